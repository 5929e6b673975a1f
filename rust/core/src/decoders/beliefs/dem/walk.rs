//! Information set decoding, for a dense model whose beliefs say next to nothing.
//!
//! The cycles of a sweep give each suspect outside the *basis* as a sum of those inside, and the syndrome is such a
//! sum too. So an error with at most two flips outside the basis shows as a short sum of the syndrome and those two
//! (Lee and Brickell, 1988). The *walk* then exchanges a few flips of the basis at random, and looks again (Canteaut
//! and Chabaud, 1998). If c = a + b takes the place of a, then a = c + b, and every sum that had a gains or loses b.

use super::graph::Graph;
use super::sweep::Sweep;
use crate::channel::TIE;
use crate::decoders::beliefs::costs::UNIT;
use crate::decoders::draws::Draws;
use crate::decoders::tuning::*;
use crate::{Control, Result, bits, memory};
use libm::log;

pub(super) struct Walk<'a> {
    graph: &'a Graph,
    basis: Vec<usize>,
    others: Vec<usize>,
    /// A *plane* for every 64 flips of the basis. It has a word of the sum of each other flip, and then the syndrome's.
    sums: Vec<u64>,
    /// All ones for each sum that an exchange changes.
    changing: Vec<u64>,
    draws: Draws,
}

impl<'a> Walk<'a> {
    /// The error must lie in the sweep's window.
    pub(super) fn new(graph: &'a Graph, sweep: &Sweep, error: &[u64], seed: usize) -> Result<Self> {
        let Sweep { basis, cycles, .. } = sweep;
        let (count, mut others) = (cycles.len(), Vec::new());
        let mut sums = memory::filled(0, basis.len().div_ceil(64) * (count + 1))?;
        let mut places = memory::filled(usize::MAX, graph.weights.len())?;
        let mut add =
            |sum: usize, place: usize| sums[place / 64 * (count + 1) + sum] ^= 1 << (place % 64);
        for (place, &flip) in basis.iter().enumerate() {
            places[flip] = place;
            if bits::get(error, flip) {
                add(count, place);
            }
        }
        for cycle in 0..count {
            let (&own, terms) = cycles.items()[cycles.range(cycle)]
                .split_last()
                .expect("a cycle ends with the flip that closed it");
            let terms = terms.iter().map(|&flip| places[flip as usize]);
            terms.clone().for_each(|place| add(cycle, place));
            if bits::get(error, own as usize) {
                terms.for_each(|place| add(count, place));
            }
            others.push(own as usize);
        }
        Ok(Self {
            graph,
            basis: basis.to_vec(),
            others,
            sums,
            changing: Vec::new(),
            draws: Draws::new(seed as u64),
        })
    }

    /// The places in the basis that some sums have together.
    #[inline(always)]
    fn terms(&self, sums: &[usize]) -> impl Iterator<Item = usize> + Clone {
        self.sums.chunks_exact(self.others.len() + 1).enumerate().flat_map(
            move |(number, plane)| {
                bits::ones_of(sums.iter().fold(0, |word, &own| word ^ plane[own]))
                    .map(move |bit| 64 * number + bit)
            },
        )
    }

    /// Puts another flip in the place of one of its terms.
    #[inline(always)]
    fn exchange(&mut self, other: usize, place: usize) {
        let (length, (own, bit)) = (self.others.len() + 1, (place / 64, place % 64));
        let has_place =
            self.sums[own * length..][..length].iter().map(|sum| (sum >> bit & 1).wrapping_neg());
        self.changing.clear();
        self.changing.extend(has_place);
        self.changing[other] = 0;
        for (number, plane) in self.sums.chunks_exact_mut(length).enumerate() {
            let change = plane[other] ^ (u64::from(number == own) << bit);
            plane.iter_mut().zip(&self.changing).for_each(|(sum, mask)| *sum ^= change & mask);
        }
        std::mem::swap(&mut self.basis[place], &mut self.others[other]);
    }

    /// Proposes an exchange. It favours likely flips by Metropolis's rule.
    #[inline(always)]
    fn step(&mut self, belief: impl Fn(usize) -> i16) {
        let (other, place) =
            (self.draws.below(self.others.len()), self.draws.below(self.basis.len()));
        let loss = f64::from(belief(self.others[other])) - f64::from(belief(self.basis[place]));
        let is_term =
            self.sums[place / 64 * (self.others.len() + 1) + other] >> (place % 64) & 1 == 1;
        if is_term && (loss <= 0.0 || loss < -UNIT * log(self.draws.uniform())) {
            self.exchange(other, place);
        }
    }

    /// Replaces an error by the one that has just these flips outside the basis, if that is likelier.
    fn offer(&self, outside: &[usize], error: &mut [u64], cost: &mut f64) {
        let sums = [outside, &[self.others.len()]].concat();
        let inside = self.terms(&sums).map(|place| self.basis[place]);
        let flips = inside.chain(outside.iter().map(|&own| self.others[own]));
        let own: f64 = flips.clone().map(|flip| self.graph.weights[flip]).sum();
        if own < *cost - TIE {
            *cost = own;
            error.fill(0);
            flips.for_each(|flip| self.graph.tanner.add(error, flip));
        }
    }

    /// Offers the errors with up to two flips outside the basis, if their first plane has few terms.
    #[inline(always)]
    fn look(&self, error: &mut [u64]) {
        let (count, flips) = (self.others.len(), self.graph.tanner.flips(error).count() as u32);
        let mut cost = self.graph.tanner.flips(error).map(|flip| self.graph.weights[flip]).sum();
        let (plane, most) = (&self.sums[..=count], flips.min(MOST_TERMS));
        self.offer(&[], error, &mut cost);
        for first in 0..count {
            let left = plane[count] ^ plane[first];
            if left.count_ones() < most {
                self.offer(&[first], error, &mut cost);
            }
            let (seconds, is_short) =
                (&plane[..first.min(PAIRED)], |word: &u64| (left ^ word).count_ones() + 2 <= most);
            // Hardly any is short, and this loop has no branch.
            if seconds.iter().fold(false, |any, word| any | is_short(word)) {
                for second in (0..seconds.len()).filter(|&own| is_short(&seconds[own])) {
                    self.offer(&[first, second], error, &mut cost);
                }
            }
        }
    }

    /// Improves an error until the log of its probability is enough, or the walk has taken all its steps.
    #[inline(always)]
    pub(super) fn improve(
        &mut self,
        error: &mut [u64],
        enough: f64,
        belief: impl Fn(usize) -> i16,
        steps: usize,
        control: &Control,
    ) -> Result<()> {
        // A look tries the pairs, and about a quarter of the proposals after it lead to an exchange.
        let (proposals, count) = (self.basis.len(), self.others.len());
        let each = count * count.min(PAIRED) + proposals * self.sums.len() / 4;
        // With few other flips, few looks show all that there is.
        for _ in 0..count.min(steps / each.max(1)) {
            self.look(error);
            if self.graph.log_probability(error) > enough {
                break;
            }
            (0..proposals).for_each(|_| self.step(&belief));
            control.check()?;
        }
        Ok(())
    }
}

#[test]
fn a_walk_finds_five_flips_that_a_sweep_misses() {
    use crate::decoders::beliefs::cluster::Cluster;
    // There are two planes, and 200 random errors.
    let (mut draws, control) = (Draws::new(1), Control::new(1));
    let symptoms = [(); 200].map(|()| Vec::from_iter((0..70).filter(|_| draws.below(3) == 0)));
    let graph =
        super::examples::graph_of([70, 0], &symptoms.each_ref().map(|own| (0.01, &own[..])));
    let (truth, mut sweep) = ([100, 130, 150, 170, 199], Sweep::new(&graph, 200).unwrap());
    let window = sweep.choose(&graph.error(&[]), |_| 0, 200).remove(0);
    sweep.eliminate(window, &mut Cluster::new(&graph.tanner).unwrap(), &control).unwrap();
    // This error has the same syndrome, and lies in the basis.
    let mut error = graph.error(&truth);
    for cycle in truth.map(|flip| flip - sweep.basis.len()) {
        sweep.cycles.get(cycle).for_each(|flip| graph.tanner.add(&mut error, flip));
    }
    let mut walk = Walk::new(&graph, &sweep, &error, 0).unwrap();
    sweep.descend(&mut error, false, &control).unwrap();
    assert!(graph.tanner.flips(&error).count() > 20);
    walk.improve(&mut error, -30.0, |_| 0, 1 << 22, &control).unwrap();
    assert_eq!(error, graph.error(&truth));
}
