//! The likeliest codeword, given how sure the receiver is of each bit.
//!
//! Flipping a bit costs the size of its log-likelihood ratio, and the likeliest codeword is the one
//! that costs least. The plain algorithm tries flips by rising cost until one makes a codeword,
//! which takes about `2^r` tries on a bad word.
//!
//! **A trap** saves most of them. Take the `r` cheapest bits whose columns are independent. Whatever
//! is flipped outside them, just one choice inside makes a codeword, so only the outside is guessed
//! and every guess gives a codeword. The search ends when the next guess alone costs more than the
//! best codeword, which proves that one the likeliest.
//!
//! For the (3,1) repetition code and the ratios (−1, −2, +4), the bits read 110 and the trap is the
//! first two. Flipping nothing outside gives 000 for 1 + 2. The next guess costs 4, so 000 wins.
//!
//! **Confidence** is the best codeword's share of the probability of all. Those not reached are
//! estimated: each guess that is left would need a random one of the `2^r` choices in the trap.

use super::Crc;
use super::flips::{Flips, Set, by_cost};
use crate::error::ensure;
use crate::gf2::Echelon;
use crate::{Control, Result, bits, memory};
use libm::exp;

/// Guesses made even after the answer is proved, so that its nearest rivals count in its confidence.
const LEAST_GUESSES: u64 = 24;
/// Larger ratios count as this, so that their sums stay finite.
const CERTAIN: f64 = 1e100;

struct Decoder<'a> {
    /// Column `i` is `X^i mod g`, in `words` words.
    columns: &'a [u64],
    words: usize,
    r: usize,
    budget: u64,
}

/// A thread's memory.
#[derive(Default)]
struct Scratch {
    order: Vec<(u64, u32)>,
    /// The bits of the trap and the other bits, each from the cheapest up.
    inside: Vec<usize>,
    outside: Vec<usize>,
    /// For each bit outside that has been guessed so far, the bits of the trap that make up for it.
    answers: Vec<u64>,
    flips: Flips,
    branches: Vec<f64>,
}

/// The codewords found so far.
struct Found {
    cost: f64,
    guess: Option<Set>,
    in_trap: Vec<u64>,
    /// The probability of them all, over that of the best.
    mass: f64,
}

impl Found {
    fn add(&mut self, cost: f64, guess: Set, in_trap: &[u64]) {
        if cost < self.cost {
            self.mass = self.mass * exp(cost - self.cost) + 1.0;
            (self.cost, self.guess) = (cost, Some(guess));
            self.in_trap.copy_from_slice(in_trap);
        } else {
            self.mass += exp(self.cost - cost);
        }
    }
}

impl Decoder<'_> {
    fn column(&self, bit: usize) -> &[u64] {
        &self.columns[bit * self.words..][..self.words]
    }

    /// Splits the bits. A row of the result is a syndrome, then the trap's bits that give it.
    fn choose_trap(&self, scratch: &mut Scratch, control: &Control) -> Result<Echelon> {
        let Scratch { order, inside, outside, .. } = scratch;
        let mut trap = Echelon::new(64 * self.words, 64 * self.words, self.r)?;
        let mut row = vec![0; 2 * self.words];
        inside.clear();
        outside.clear();
        memory::reserve(outside, order.len())?;
        for bit in order.iter().map(|&(_, bit)| bit as usize) {
            let mut independent = false;
            if inside.len() < self.r {
                row.fill(0);
                row[..self.words].copy_from_slice(self.column(bit));
                bits::flip(&mut row[self.words..], inside.len());
                independent = trap.insert(&mut row);
                if self.words > 1 {
                    control.check()?;
                }
            }
            if independent { inside.push(bit) } else { outside.push(bit) }
        }
        Ok(trap)
    }

    /// Writes the likeliest codeword that the budget reaches, and returns its confidence.
    fn decode(
        &self,
        ratios: &[f64],
        word: &mut [u8],
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<f64> {
        let words = self.words;
        let cost_of = |bit: usize| ratios[bit].abs().min(CERTAIN);
        by_cost(&mut scratch.order, ratios)?;
        let trap = self.choose_trap(scratch, control)?;
        let Scratch { inside, outside, answers, flips, branches, .. } = scratch;
        let trap_cost = |flipped: &[u64]| bits::ones(flipped).map(|i| cost_of(inside[i])).sum();

        let mut row = vec![0; 2 * words];
        for (bit, (value, &ratio)) in word.iter_mut().zip(ratios).enumerate() {
            *value = u8::from(ratio < 0.0);
            for (sum, term) in row.iter_mut().zip(self.column(bit)) {
                *sum ^= term * u64::from(*value);
            }
        }
        trap.reduce(&mut row);
        let unguessed = row[words..].to_vec();
        let mut found = Found {
            cost: trap_cost(&unguessed),
            guess: None,
            in_trap: unguessed.clone(),
            mass: 1.0,
        };

        answers.clear();
        flips.restart(outside.iter().map(|&bit| cost_of(bit)))?;
        for guesses in 1..self.budget {
            let Some(guess) = flips.next()? else { break };
            // Guesses reach the bits outside one by one, and most are never reached.
            if answers.len() == guess.last() * words {
                row.fill(0);
                row[..words].copy_from_slice(self.column(outside[guess.last()]));
                trap.reduce(&mut row);
                answers.extend_from_slice(&row[words..]);
            }
            let in_trap = &mut row[..words];
            in_trap.copy_from_slice(&unguessed);
            flips.positions(guess).for_each(|i| bits::xor(in_trap, &answers[i * words..]));
            found.add(guess.cost() + trap_cost(in_trap), guess, in_trap);
            if guess.cost() >= found.cost && guesses >= LEAST_GUESSES {
                break;
            }
            if guesses % 4096 == 0 {
                control.check()?;
            }
        }

        bits::ones(&found.in_trap).for_each(|i| word[inside[i]] ^= 1);
        if let Some(guess) = found.guess {
            flips.positions(guess).for_each(|i| word[outside[i]] ^= 1);
        }
        let per_guess: f64 = inside.iter().map(|&bit| (1.0 + exp(-cost_of(bit))) / 2.0).product();
        let confidence = 1.0 / (found.mass + per_guess * mass_left(flips, found.cost, branches)?);
        // The mass that is left overflows only where the word is hopeless.
        Ok(if confidence.is_nan() { 0.0 } else { confidence })
    }
}

/// The sum of `exp(best - cost)` over the guesses that have not been made.
///
/// The branch below a waiting set replaces its last position `j` with any positions from `j` on.
/// `branches[j]` is the weight of those choices over that of `j` alone.
fn mass_left(flips: &Flips, best: f64, branches: &mut Vec<f64>) -> Result<f64> {
    let costs = flips.costs();
    branches.clear();
    memory::reserve(branches, costs.len())?;
    branches.resize(costs.len(), 1.0);
    let mut any_later = 1.0;
    for j in (1..costs.len()).rev() {
        any_later *= 1.0 + exp(-costs[j]);
        branches[j - 1] = any_later + exp(costs[j - 1] - costs[j]) * branches[j];
    }
    Ok(flips.waiting().map(|set| exp(best - set.cost()) * branches[set.last()]).sum())
}

impl Crc {
    /// Decodes rows of `n` log-likelihood ratios, positive for 0, into rows of one byte for each
    /// bit. `budget` is the most codewords to try for a row.
    pub fn decode_soft(
        &self,
        ratios: &[f64],
        budget: u64,
        words: &mut [u8],
        confidence: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let n = self.n;
        ensure!(
            ratios.len() == words.len() && confidence.len().checked_mul(n) == Some(words.len()),
            "expected {} rows of {n} values",
            confidence.len()
        );
        ensure!((1..=1 << 31).contains(&budget), "the budget must lie in 1..2^31");
        let columns = self.modulus.powers(&[1], n, control)?;
        let decoder =
            Decoder { columns: &columns, words: self.modulus.words(), r: self.r(), budget };
        let rows = (2048 / n).max(1);
        let tasks = ratios
            .chunks(rows * n)
            .zip(words.chunks_mut(rows * n))
            .zip(confidence.chunks_mut(rows));
        control.for_each(
            tasks,
            || Ok(Scratch::default()),
            |scratch, ((ratios, words), confidence)| {
                for ((ratios, word), sure) in
                    ratios.chunks(n).zip(words.chunks_mut(n)).zip(confidence)
                {
                    *sure = decoder.decode(ratios, word, scratch, control)?;
                }
                Ok(())
            },
        )
    }
}
