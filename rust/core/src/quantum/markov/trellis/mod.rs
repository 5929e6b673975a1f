//! Forward–backward decoding of an interleaved code: each block gets its likeliest logical class.
//!
//! The errors of a block with syndrome word `w` are `(x | Px + w + constant)` for every `x` and both
//! constants. The class of one is the parity of `x` and the constant.

use super::helix::{self, LANES, Mass};
use crate::batch::{RowMap, Shape, Worker};
use crate::channel::Channel;
use crate::error::ensure;
use crate::quantum::Interleaved;
use crate::simd::{self, Aligned, Kernel, Vector};
use crate::{Result, bits};

/// The most states that the forward pass may keep: with their beliefs, 544 MiB for each thread.
const MAX_STATES: usize = 1 << 22;

pub struct TrellisDecoder {
    code: Interleaved,
    channel: Channel,
    /// How many boundaries are summed, the likeliest first. A lone block needs none.
    boundaries: usize,
    /// `Px` for each `x`.
    spread: Vec<usize>,
    /// For each set of rows, the chance of one given error on them.
    share: Vec<f64>,
    /// For each set of rows, the chance that they are the hit ones of a block.
    prior: Vec<f64>,
}

struct Memory {
    words: Vec<usize>,
    /// For each block and state: the likelihood of the block's syndrome.
    evidence: Vec<f64>,
    forward: Aligned,
    backward: Aligned,
    /// For each block and state: its weight given all the other blocks, summed over the passes.
    belief: Aligned,
    /// The beliefs of one block, summed over the lanes.
    weights: Vec<f64>,
    order: Vec<usize>,
}

impl TrellisDecoder {
    pub fn new(code: Interleaved, channel: &Channel, boundaries: usize) -> Result<Self> {
        let Interleaved { m, c, k } = code;
        ensure!(m <= 22 && k << m <= MAX_STATES, "the limit is k * 2^m <= {MAX_STATES}");
        let channel = channel.softened();
        let turn = |x: usize, by: usize| (x << by | x >> (m - by)) & ((1 << m) - 1);
        // The rows of one block are k qubits apart.
        let apart = channel.over(k);
        let prior = |set: usize| {
            (1..m).map(|i| apart[set >> (i - 1) & 1][set >> i & 1]).product::<f64>()
                * channel.start[set & 1]
        };
        Ok(Self {
            code,
            channel,
            boundaries: if k == 1 { 0 } else { boundaries.clamp(1, 1 << (m - 1)) },
            spread: (0..1 << m).map(|x| turn(x, c) ^ turn(x, m - c)).collect(),
            share: (0..1 << m).map(|set: usize| 1.0 / 3u64.pow(set.count_ones()) as f64).collect(),
            prior: (0..1 << m).map(prior).collect(),
        })
    }

    /// The two Z parts that go with `x` in a block with this word.
    #[inline(always)]
    fn z_parts(&self, word: usize, x: usize) -> [usize; 2] {
        let z = self.spread[x] ^ word;
        [z, z ^ (self.spread.len() - 1)]
    }

    /// Adds one pass to the beliefs, which so far have the log scale `scale`. Returns their new one.
    #[inline(always)]
    fn pass<V: Vector>(&self, memory: &mut Memory, first: usize, scale: f64) -> f64 {
        let (k, states) = (self.code.k, self.spread.len());
        let Memory { evidence, forward, backward, belief, order, .. } = memory;
        let (forward, belief) = (forward.view::<Mass<V>>(), belief.view::<Mass<V>>());
        let backward = &mut backward.view::<Mass<V>>()[..states];
        let boundaries = &order[first..(first + LANES).min(self.boundaries)];
        // Weighs the states by a block's evidence, scales them to sum to 1, and returns their sum.
        #[inline(always)]
        fn observe<V: Vector>(masses: &mut [Mass<V>], evidence: &[f64]) -> f64 {
            let mut total = Mass::all(0.0);
            for (mass, &likelihood) in masses.iter().zip(evidence) {
                total = total.plus(mass.scaled(likelihood));
            }
            let total = total.sum().max(f64::MIN_POSITIVE);
            let inverse = 1.0 / total;
            for (mass, &likelihood) in masses.iter_mut().zip(evidence) {
                *mass = mass.scaled(likelihood * inverse);
            }
            total
        }

        let mut log_likelihood = 0.0;
        helix::open(&mut forward[..states], &self.channel, boundaries);
        for block in 1..k {
            forward.copy_within((block - 1) * states..block * states, block * states);
            let current = &mut forward[block * states..][..states];
            log_likelihood += libm::log(observe(current, &evidence[(block - 1) * states..]));
            helix::step(current, self.channel.step);
        }

        let [[a, b], [c, d]] = self.channel.step;
        let (mut kept, mut added, mut new_scale) = (0.0, 0.0, scale);
        helix::close(backward, &self.channel, boundaries);
        for block in (0..k).rev() {
            let (forward, evidence) =
                (&forward[block * states..][..states], &evidence[block * states..][..states]);
            let mut total = Mass::all(0.0);
            for state in 0..states {
                total = total.plus(forward[state].times(backward[state]).scaled(evidence[state]));
            }
            let total = total.sum();
            if total < f64::MIN_POSITIVE {
                // No error has these boundaries.
                return new_scale;
            }
            if block + 1 == k {
                log_likelihood += libm::log(total);
                new_scale = scale.max(log_likelihood);
                (kept, added) =
                    (libm::exp(scale - new_scale), libm::exp(log_likelihood - new_scale));
            }
            let factor = added / total;
            let belief = &mut belief[block * states..][..states];
            for state in 0..states {
                belief[state] = belief[state]
                    .scaled(kept)
                    .plus(forward[state].times(backward[state]).scaled(factor));
            }
            if block > 0 {
                observe(backward, evidence);
                helix::step(backward, [[a, c], [b, d]]);
            }
        }
        new_scale
    }

    /// Decodes the words in `memory`.
    #[inline(always)]
    fn decode<V: Vector>(&self, memory: &mut Memory, output: &mut [u8]) {
        let (Interleaved { m, k, .. }, states) = (self.code, self.spread.len());
        memory.evidence.fill(0.0);

        for (evidence, &word) in memory.evidence.chunks_exact_mut(states).zip(&memory.words) {
            for x in 0..states {
                for z in self.z_parts(word, x) {
                    evidence[x | z] += self.share[x | z];
                }
            }
        }
        if k > 1 && self.boundaries < states / 2 {
            let chance = |state: usize| memory.evidence[state] * self.prior[state];
            let weight = |boundary: usize| chance(2 * boundary) + chance(2 * boundary + 1);
            memory.order.sort_unstable_by(|&a, &b| weight(b).total_cmp(&weight(a)).then(a.cmp(&b)));
        }
        memory.belief.view::<u8>().fill(0);
        let mut scale = f64::NEG_INFINITY;
        for first in (0..self.boundaries).step_by(LANES) {
            scale = self.pass::<V>(memory, first, scale);
        }

        output.fill(0);
        for block in 0..k {
            // A lone block's weights stay at the prior.
            if k > 1 {
                for (weight, belief) in memory
                    .weights
                    .iter_mut()
                    .zip(&memory.belief.view::<Mass<V>>()[block * states..])
                {
                    *weight = belief.sum();
                }
            }
            // For each class: its mass, and its likeliest error.
            let mut classes = [(0.0, -1.0, 0); 4];
            for x in 0..states {
                for (constant, z) in self.z_parts(memory.words[block], x).into_iter().enumerate() {
                    let class = &mut classes[2 * (x.count_ones() as usize % 2) + constant];
                    let mass = memory.weights[x | z] * self.share[x | z];
                    class.0 += mass;
                    if mass > class.1 {
                        (class.1, class.2) = (mass, (z as u64) << m | x as u64);
                    }
                }
            }
            let best = classes
                .into_iter()
                .fold(classes[0], |best, class| if class.0 > best.0 { class } else { best });
            bits::ones(&[best.2]).for_each(|row| bits::flip_packed(output, row * k + block));
        }
    }
}

struct Decode<'a>(&'a TrellisDecoder, &'a mut Memory, &'a mut [u8]);

impl Kernel for Decode<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        self.0.decode::<V>(self.1, self.2);
    }
}

impl RowMap for TrellisDecoder {
    fn shape(&self) -> Shape {
        let Interleaved { m, k, .. } = self.code;
        Shape::new((m - 1) * k, 2 * m * k, (k << m).saturating_mul(self.boundaries + 8) / 4)
    }

    fn worker(&self) -> Worker<'_> {
        let (Interleaved { m, k, .. }, states) = (self.code, self.spread.len());
        let mut memory = Memory {
            words: vec![0; k],
            evidence: vec![0.0; k * states],
            forward: Aligned::new(512 * k * states),
            backward: Aligned::new(512 * states),
            belief: Aligned::new(512 * k * states),
            weights: self.prior.clone(),
            order: (0..states / 2).collect(),
        };
        // Most shots have one of a few syndromes, so recent answers are kept, by a hash of the words.
        let mut recent = vec![(Vec::new(), Vec::new()); ((1 << 16) / k).clamp(1, 1 << 13)];
        Box::new(move |input, output, flags| {
            for (syndrome, output, flag) in self.shape().rows(input, output, flags) {
                *flag = 1;
                for (block, word) in memory.words.iter_mut().enumerate() {
                    let bit = |row: usize| {
                        usize::from(syndrome[(row * k + block) / 8] >> ((row * k + block) % 8) & 1)
                    };
                    *word = (0..m - 1).fold(0, |word, row| word | bit(row) << row);
                }
                let hash = memory.words.iter().fold(0, |hash, &word| {
                    (hash ^ word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
                });
                let slot = ((hash >> 32) * recent.len() as u64) >> 32;
                let (words, answer) = &mut recent[slot as usize];
                if *words != memory.words {
                    words.clone_from(&memory.words);
                    answer.resize(output.len(), 0);
                    simd::dispatch(Decode(self, &mut memory, answer));
                }
                output.copy_from_slice(answer);
            }
        })
    }
}
