//! How far it is to the next hit, as the sampler adds it to its cursor.
//!
//! Short jumps come from alias tables. One that is longer than a table reaches comes from inverting
//! its tail: by a logarithm where the tail is geometric, and by halving where the state is hidden.
//! A probability is drawn to a resolution of 2^-64 from a table, and of 2^-52 in a geometric tail.

use super::alias::{Alias, CELLS};
use super::cursor::{self, FAR, restart};
use super::random::Random;
use super::{Channel, dot, through, times};
use libm::{exp, expm1, log, log1p};

/// Where the state is hidden, the bit of a draw that says that the hit is in state 1.
pub(super) const BAD: u64 = 2;

pub(super) struct Jumps {
    n: usize,
    /// The log of the probability that a shot has no hit, and the probability that it has one.
    log_empty: f64,
    any_hit: f64,
    /// What the next hit of a shot adds to a cursor. Where the state is hidden there is a compact table
    /// for each state; otherwise the first serves.
    pub gaps: [Alias; 2],
    /// The draw from `gaps` that stands for all longer ones, or 0 if those leave every shot.
    pub far_gap: u64,
    /// What the first hit of a later shot adds to a cursor whose qubit is cleared.
    pub starts: Alias,
    /// Whether at least half of the draws from `starts` lie within its reach.
    pub are_starts_near: bool,
    tail: Tail,
}

enum Tail {
    Geometric(Geometric),
    Hidden(Box<Hidden>),
}

struct Geometric {
    /// The probability that qubit 0 is hit, and the log of the probability that it is clean.
    p: f64,
    log_first_clean: f64,
    /// The log of the probability that a clean qubit follows a clean one.
    log_clean: f64,
}

struct Hidden {
    /// The weights of the states at qubit 0, if it is clean and if it is hit.
    starts: [[f64; 2]; 2],
    hit: [[f64; 2]; 2],
    /// For 1, 2, 4, … qubits after one in each state: the weights of the states if all are clean,
    /// and the probability that one is hit.
    doublings: Vec<([[f64; 2]; 2], [f64; 2])>,
    /// After a hit in each state: the weights of the states at the end of the table of gaps.
    far: [[f64; 2]; 2],
    /// In a short shot with a hit, twice the qubit of the first plus its state.
    firsts: Option<Alias>,
}

/// The number of trials that fail before one succeeds, given the log of the chance to fail.
fn geometric(uniform: f64, log_fail: f64) -> u64 {
    (log(uniform) / -log_fail.abs()).min((1u64 << 40) as f64) as u64
}

impl Hidden {
    /// The table has two outcomes for each distance, and one for all beyond.
    const REACH: usize = CELLS / 2 - 1;

    /// Passes over as many clean qubits as it can, up to `most`, while the probability of a hit on
    /// them stays below `mass`. Returns how many, the weights after them, and that probability.
    fn pass(&self, mut weights: [f64; 2], mass: f64, most: usize) -> (usize, [f64; 2], f64) {
        let (mut passed, mut taken) = (0, 0.0);
        for (level, &(clean, some_hit)) in self.doublings.iter().enumerate().rev() {
            let further = taken + dot(weights, some_hit);
            if passed + (1 << level) <= most && further < mass {
                (passed, weights, taken) =
                    (passed + (1 << level), through(weights, clean), further);
            }
        }
        (passed, weights, taken)
    }

    /// How far on the hit is that a uniform `mass` picks, and whether it is in state 1.
    fn next_hit(&self, weights: [f64; 2], mass: f64, coin: f64, most: usize) -> (usize, bool) {
        let (passed, weights, _) = self.pass(weights, mass, most);
        let [good, bad] = through(weights, self.hit);
        (passed + 1, coin * (good + bad) < bad)
    }
}

impl Jumps {
    pub(super) fn new(channel: &Channel, n: usize) -> Self {
        if channel.is_hidden() { Self::hidden(channel, n) } else { Self::visible(channel, n) }
    }

    pub(super) fn is_hidden(&self) -> bool {
        matches!(self.tail, Tail::Hidden(_))
    }

    fn visible(channel: &Channel, n: usize) -> Self {
        // The last outcome of a table stands for all that lie beyond the others.
        const REACH: usize = CELLS - 1;
        let ([clean, p], [[_, begin], [end, stay]]) = (channel.start, channel.step);
        let log_clean = log1p(-begin);
        let log_empty = log1p(-p) + times(n - 1, log_clean);
        let run = |length: usize| exp(times(length, log_clean));

        let longest = (n - 1).clamp(1, REACH);
        let mut gaps = vec![(cursor::gap(1), stay)];
        gaps.extend((2..=longest).map(|gap| (cursor::gap(gap), end * run(gap - 2) * begin)));
        gaps.push((cursor::gap(longest + 1), end * run(longest - 1)));

        let mut starts = vec![(restart(n, REACH / n, 0) | FAR, exp(times(REACH / n, log_empty)))];
        for skipped in 0..REACH / n {
            starts.extend((0..n).map(|qubit| {
                let first = if qubit == 0 { p } else { clean * run(qubit - 1) * begin };
                (restart(n, skipped, qubit), exp(times(skipped, log_empty)) * first)
            }));
        }
        let gaps = Alias::new(&gaps);
        Self {
            n,
            log_empty,
            any_hit: -expm1(log_empty),
            gaps: [gaps.clone(), gaps],
            far_gap: if n > CELLS { cursor::gap(CELLS) } else { 0 },
            are_starts_near: starts[0].1 <= 0.5,
            starts: Alias::new(&starts),
            tail: Tail::Geometric(Geometric { p, log_first_clean: log1p(-p), log_clean }),
        }
    }

    fn hidden(channel: &Channel, n: usize) -> Self {
        const REACH: usize = Hidden::REACH;
        let (clean, hit) = (channel.step_to(0), channel.step_to(1));
        let doubled = |&(clean, some_hit): &([[f64; 2]; 2], [f64; 2])| {
            let later = clean.map(|row| dot(row, some_hit));
            Some((clean.map(|row| through(row, clean)), [0, 1].map(|s| some_hit[s] + later[s])))
        };
        let one = (clean, hit.map(|row| row[0] + row[1]));
        let mut tail = Hidden {
            starts: [0, 1].map(|outcome| channel.start_to(outcome)),
            hit,
            doublings: std::iter::successors(Some(one), doubled)
                .take(n.ilog2() as usize + 1)
                .collect(),
            far: [[0.0; 2]; 2],
            firsts: None,
        };
        // The weights of the states after 0, 1, 2, … clean qubits.
        let cleans =
            |weights| std::iter::successors(Some(weights), |&now| Some(through(now, clean)));
        let by_state = |draw: u64, [good, bad]: [f64; 2]| [(draw, good), (draw | BAD, bad)];

        let longest = (n - 1).clamp(1, REACH);
        let far_gap = cursor::gap(longest + 1);
        let gaps = [0, 1].map(|state| {
            let mut weights = cleans([f64::from(state == 0), f64::from(state == 1)]);
            let mut gaps: Vec<_> = (1..=longest as u64)
                .zip(&mut weights)
                .flat_map(|(gap, weights)| {
                    by_state(cursor::gap(gap as usize), through(weights, hit))
                })
                .collect();
            tail.far[state] = weights.next().unwrap_or_default();
            gaps.push((far_gap, dot(tail.far[state], [1.0; 2])));
            Alias::compact(&gaps)
        });

        let later_hit = tail.pass(tail.starts[0], f64::INFINITY, n - 1).2;
        let any_hit = (dot(tail.starts[1], [1.0; 2]) + later_hit).min(1.0);
        let log_empty = log1p(-any_hit);
        let later = cleans(tail.starts[0]).map(|weights| through(weights, hit));
        let firsts: Vec<_> = [tail.starts[1]].into_iter().chain(later).take(n.min(REACH)).collect();
        let mut starts = vec![(restart(n, REACH / n, 0) | FAR, exp(times(REACH / n, log_empty)))];
        for skipped in 0..REACH / n {
            let empty = exp(times(skipped, log_empty));
            starts.extend(firsts.iter().enumerate().flat_map(|(qubit, weights)| {
                by_state(restart(n, skipped, qubit), weights.map(|weight| weight * empty))
            }));
        }
        if n <= REACH && any_hit > 0.0 {
            let shares = firsts.as_flattened().iter().map(|weight| weight / any_hit);
            tail.firsts = Some(Alias::compact(&(0..).zip(shares).collect::<Vec<_>>()));
        }
        Self {
            n,
            log_empty,
            any_hit,
            gaps,
            far_gap: if n > REACH + 1 { far_gap } else { 0 },
            are_starts_near: starts[0].1 <= 0.5,
            starts: Alias::new(&starts),
            tail: Tail::Hidden(Box::new(tail)),
        }
    }

    /// How many shots pass without a hit; the first hit of the one after them; and, where the state
    /// is hidden, whether that hit is in state 1.
    #[cold]
    pub(super) fn first_hit(&self, random: &mut Random) -> (u64, usize, bool) {
        let [skip, place] = random.uniforms();
        // The probability that the first hit comes no later than the one drawn.
        let mass = place * self.any_hit;
        let (qubit, is_bad) = match &self.tail {
            Tail::Geometric(tail) if mass <= tail.p => (0, false),
            Tail::Geometric(tail) => {
                let passed = (log1p(-mass) - tail.log_first_clean) / tail.log_clean;
                (1 + passed as u32 as usize, false)
            }
            Tail::Hidden(tail) => {
                let [good, bad] = tail.starts[1];
                if let Some(firsts) = &tail.firsts {
                    let first = firsts.draw_compact((place * (1u128 << 64) as f64) as u64) as usize;
                    (first / 2, first % 2 == 1)
                } else if mass <= good + bad {
                    (0, mass <= bad)
                } else {
                    tail.next_hit(tail.starts[0], mass - (good + bad), random.uniforms()[0], self.n)
                }
            }
        };
        (geometric(skip, self.log_empty), qubit.min(self.n - 1), is_bad)
    }

    /// A gap that the table does not reach, and the state of the hit at its end, as above.
    #[inline]
    pub(super) fn long_gap(&self, is_bad: bool, random: &mut Random) -> (u64, bool) {
        let [place, coin] = random.uniforms();
        match &self.tail {
            Tail::Geometric(tail) => (CELLS as u64 + geometric(place, tail.log_clean), false),
            Tail::Hidden(tail) => {
                let weights = tail.far[usize::from(is_bad)];
                let mass = place * (weights[0] + weights[1]);
                let (further, is_bad) = tail.next_hit(weights, mass, coin, self.n);
                ((Hidden::REACH + further) as u64, is_bad)
            }
        }
    }
}
