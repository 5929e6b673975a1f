//! Belief propagation, with one try of some shot in each of the 32 lanes of a vector.
//!
//! A variable's *belief* is the cost of its being 1. That is its *prior*, which comes from the noise, plus its
//! *evidence*, which is the sum of a *message* from each of its checks. An iteration takes new priors from
//! the decoder, and then updates the checks one after another.
//!
//! A check takes its own messages out of the beliefs, and tells each variable what the others imply. The weakest
//! variable gets the exact sum-product message. All others get the message that all the variables imply, which is
//! nearly as strong, and needs no second pass (Jones and others, 2003). Say that a check has fired, and its
//! variables have the costs 100, 200 and 300. Then the first gets −188, and has become the likely cause. The others
//! get −86, where the exact figures are −97 and −88.
//!
//! Lanes never mix, and a new try starts from zeros. So its outcome depends on nothing but itself.

use super::costs::{UNIT, just_one};
use super::tanner::Tanner;
use crate::decoders::draws::Draws;
use crate::simd::{Aligned, SHORTS, Vector, prefetch};
use crate::{Result, memory};
use bytemuck::pod_read_unaligned;

/// A number for each lane.
pub(super) type Lane = [i16; SHORTS];

/// No message is stronger.
const STRONGEST_MESSAGE: usize = 20 * UNIT as usize;
/// A prior moves toward a belief as if that were no farther off. The next belief then stays within 16 bits.
const FARTHEST_MEMORY: i16 = 2000;

/// The beliefs are fetched so many edges before they are needed.
const AHEAD: usize = 32;

/// How one try differs from plain belief propagation.
#[derive(Clone, Copy, Default)]
pub(super) struct Nudge {
    /// Each prior is shifted by up to the cost `shift`. The share of that is the odd number `key` times the
    /// variable's own random number, modulo 2^16.
    pub key: i16,
    pub shift: i16,
    /// Each variable's evidence counts more, by this share of 2^15.
    pub gain: i16,
    /// The first iteration assumes runs of hits on some qubits. A counter starts at the first number, and grows
    /// by the second at each qubit. The runs are where it is negative.
    pub runs: [i16; 2],
    /// A fixed prior moves by a share toward the last belief. That is the first number, give or take up to the
    /// second, in shares of 2^15.
    pub memory: [i16; 2],
}

pub(super) struct Lanes {
    beliefs: Aligned,
    priors: Aligned,
    messages: Aligned,
    /// A lane of one vector has the values of 16 checks, the first in its sign.
    syndromes: Aligned,
    /// For each variable, the top bits of its belief. See [`bit_of`].
    signs: Vec<u64>,
    /// A random number for each variable.
    draws: Vec<i16>,
    /// The numbers of a [`Nudge`], in their order.
    nudges: [Lane; 7],
    /// 0 for a lane that has just been started, and −1 for the others.
    kept: Lane,
    strongest: i16,
    /// About how many checks failed in the latest iteration.
    pub failing: Lane,
    unsolved: u64,
}

/// The bit of `Vector::top_bits` that has the sign of a lane.
#[inline(always)]
fn bit_of(lane: usize) -> usize {
    2 * lane + 1
}

#[inline(always)]
fn vector<V: Vector>(lane: &Lane) -> V {
    pod_read_unaligned(bytemuck::bytes_of(lane))
}

/// What the giver of the priors sees of the lanes.
pub(super) struct Variables<'a, V> {
    pub beliefs: &'a mut [V],
    pub priors: &'a mut [V],
    signs: &'a mut [u64],
    draws: &'a [i16],
    kept: V,
    /// The key, the shift and the gain, unless no lane has any.
    nudges: Option<[V; 3]>,
    runs: [V; 2],
    /// The key and the memory.
    memory: [V; 3],
}

impl<V: Vector> Variables<'_, V> {
    #[inline(always)]
    pub(super) fn evidence(&self, variable: usize) -> V {
        self.beliefs[variable].sub(self.priors[variable]) & self.kept
    }

    /// −1 in the lanes that assume a run of hits on the next qubit.
    #[inline(always)]
    pub(super) fn next_is_in_run(&mut self) -> V {
        let [counter, step] = self.runs;
        self.runs[0] = counter.add(step);
        counter.sign()
    }

    /// A fixed prior, moved toward the variable's last belief.
    #[inline(always)]
    pub(super) fn remembering(&self, variable: usize, prior: V) -> V {
        let [key, mean, spread] = self.memory;
        let share = V::short(self.draws[variable].swap_bytes()).mul(key).scaled(spread).add(mean);
        let limit = V::short(FARTHEST_MEMORY);
        prior.add(
            self.beliefs[variable].sub(prior).least(limit).most(V::zero().sub(limit)).scaled(share),
        )
    }

    /// Gives a variable the belief that its evidence and the noise make.
    #[inline(always)]
    pub(super) fn set(&mut self, variable: usize, evidence: V, mut belief: V) {
        if let Some([key, shift, gain]) = self.nudges {
            let share = V::short(self.draws[variable]).mul(key);
            belief = belief.add(share.scaled(shift)).add(evidence.scaled(gain));
        }
        (self.beliefs[variable], self.priors[variable]) = (belief, belief.sub(evidence));
        self.signs[variable] = belief.top_bits();
    }
}

impl Lanes {
    /// The messages to one variable never add up to more than `most_evidence`.
    pub(super) fn new(graph: &Tanner, most_evidence: usize) -> Result<Self> {
        let (vectors, mut random) = (|count: usize| Aligned::new(512 * count), Draws::new(0));
        let mut draws = memory::filled(0, graph.variables)?;
        draws.fill_with(|| random.word() as i16);
        let by_degree = most_evidence / graph.columns.longest().max(1);
        Ok(Self {
            beliefs: vectors(graph.variables)?,
            priors: vectors(graph.variables)?,
            messages: vectors(graph.edges.items().len())?,
            syndromes: vectors(graph.checks().div_ceil(16))?,
            signs: memory::filled(0, graph.variables)?,
            draws,
            nudges: Default::default(),
            kept: Lane::default(),
            strongest: STRONGEST_MESSAGE.min(by_degree) as i16,
            failing: Lane::default(),
            unsolved: 0,
        })
    }

    /// Starts a try in a lane.
    pub(super) fn start(&mut self, lane: usize, syndrome: &[u64], nudge: Nudge) {
        let parts = bytemuck::cast_slice::<u64, u16>(syndrome).iter();
        for (vector, part) in self.syndromes.view::<Lane>().iter_mut().zip(parts) {
            vector[lane] = part.reverse_bits() as i16;
        }
        let Nudge { key, shift, gain, runs: [counter, step], memory: [mean, spread] } = nudge;
        let numbers = [key, shift, gain, counter, step, mean, spread];
        self.nudges.iter_mut().zip(numbers).for_each(|(own, number)| own[lane] = number);
        self.kept[lane] = 0;
    }

    #[inline(always)]
    pub(super) fn variables<V: Vector>(&mut self) -> Variables<'_, V> {
        let Self { beliefs, priors, signs, draws, nudges, kept, .. } = self;
        let is_nudged = nudges[1..3] != [Lane::default(); 2];
        let [key, shift, gain, counter, step, mean, spread]: [V; 7] =
            pod_read_unaligned(bytemuck::bytes_of(nudges));
        let kept: V = vector(kept);
        let (nudges, runs) =
            (is_nudged.then_some([key, shift, gain]), [counter & !kept, step & !kept]);
        Variables {
            beliefs: beliefs.view(),
            priors: priors.view(),
            signs,
            draws,
            kept,
            nudges,
            runs,
            memory: [key, mean & kept, spread & kept],
        }
    }

    /// Updates every check.
    #[inline(always)]
    pub(super) fn update_checks<V: Vector>(&mut self, graph: &Tanner) {
        let signs = &mut self.signs[..];
        let (beliefs, messages) =
            (&mut self.beliefs.view::<V>()[..signs.len()], self.messages.view::<V>());
        let (kept, mut failing) = (vector::<V>(&self.kept), V::zero());
        for (group, &(mut values)) in self.syndromes.read::<V>().iter().enumerate() {
            for check in 16 * group..graph.checks().min(16 * group + 16) {
                let (all, range) = (graph.edges.items(), graph.edges.range(check));
                let (first, edges, messages) =
                    (range.start, &all[range.clone()], &mut messages[range]);
                // `others` is what all the variables but the weakest imply. It is added up in two halves, so that
                // no step has to wait for the one before.
                let (mut parity, [mut weakest, mut others, mut half]) =
                    (values, [V::short(self.strongest); 3]);
                for (index, (&variable, message)) in edges.iter().zip(&mut *messages).enumerate() {
                    // The beliefs of a long code do not fit in the cache.
                    let later = all.get(first + index + AHEAD).map_or(0, |&own| own as usize);
                    prefetch(beliefs.as_ptr().cast(), (later * V::BYTES) as isize);
                    *message = beliefs[variable as usize].sub(*message & kept);
                    let strength = message.abs();
                    let stronger = weakest.most(strength);
                    let sum =
                        if index < 3 { half.least(stronger) } else { just_one(half, stronger) };
                    (parity, weakest, half, others) =
                        (parity ^ *message, weakest.least(strength), others, sum);
                }
                let others = just_one(others, half);
                let drop = others.sub(just_one(others, weakest));
                for (&variable, message) in edges.iter().zip(messages) {
                    let heard = *message;
                    let strength = others.sub(drop & weakest.sub(heard.abs()).sign());
                    let is_one = (parity ^ heard).sign();
                    *message = (strength ^ is_one).sub(is_one);
                    let belief = heard.add(*message);
                    (beliefs[variable as usize], signs[variable as usize]) =
                        (belief, belief.top_bits());
                }
                (failing, values) = (failing.sub(parity.sign()), values.add(values));
            }
        }
        self.failing = pod_read_unaligned(bytemuck::bytes_of(&failing));
        self.kept = [-1; SHORTS];
    }

    /// Sees in which lanes the likelier values of the flips have the syndrome.
    #[inline(always)]
    pub(super) fn test<V: Vector>(&mut self, graph: &Tanner) {
        for &[flip, first, second] in &graph.unread {
            self.signs[flip] = self.signs[first] ^ self.signs[second];
        }
        let (signs, mut unsolved) = (&self.signs[..], 0);
        for (group, &(mut values)) in self.syndromes.read::<V>().iter().enumerate() {
            for check in 16 * group..graph.checks().min(16 * group + 16) {
                unsolved |=
                    graph.rows.get(check).fold(values.top_bits(), |sum, flip| sum ^ signs[flip]);
                values = values.add(values);
            }
        }
        self.unsolved = unsolved;
    }

    pub(super) fn is_solved(&self, lane: usize) -> bool {
        self.unsolved >> bit_of(lane) & 1 == 0
    }

    /// Fills an error with the likelier values of a lane's flips, but for its class.
    #[inline(always)]
    pub(super) fn read(&self, lane: usize, error: &mut [u64]) {
        let words = error.len() - 1;
        for (word, signs) in error[..words].iter_mut().zip(self.signs.as_chunks::<64>().0) {
            *word = (0..64).fold(0, |word, at| word | (signs[at] >> bit_of(lane) & 1) << at);
        }
    }

    pub(super) fn belief(&self, lane: usize, flip: usize) -> i16 {
        self.beliefs.read::<Lane>()[flip][lane]
    }
}
