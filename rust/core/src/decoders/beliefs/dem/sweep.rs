//! The *sweep* around an error: ordered statistics on its own flips, and on those that a try suspects most.
//!
//! Elimination takes those flips from the likeliest on. Each that is a sum of earlier ones closes a *cycle*: a set
//! of flips with no syndrome. So the error plus a cycle has the same syndrome. It may be likelier, and it is a rival
//! if the cycle flips an observable. With the errors `D0`, `D1` and `D0 D1 L0`, the third closes the one cycle, and
//! that turns the first two into the third.
//!
//! Elimination takes more than linear time, so the suspects of a large model are cut into *windows* of neighbours.

use super::graph::Graph;
use crate::channel::TIE;
use crate::decoders::beliefs::cluster::Cluster;
use crate::gf2::Lists;
use crate::{Control, Result, bits, memory};
use std::ops::Range;

pub(super) struct Sweep<'a> {
    graph: &'a Graph,
    /// The most suspects of a window.
    largest: usize,
    /// Each suspect as a number: its rank in the high half, and the flip in the low half.
    suspects: Vec<u64>,
    /// The suspects of the latest window that closed no cycle, and the cycles of the others.
    pub basis: Vec<usize>,
    pub cycles: Lists,
    /// A syndrome of zeros.
    none: Vec<u64>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(graph: &'a Graph, largest: usize) -> Result<Self> {
        let (suspects, none) = (
            memory::with_capacity(graph.weights.len())?,
            vec![0; graph.tanner.checks().div_ceil(64)],
        );
        Ok(Self { graph, largest, suspects, basis: Vec::new(), cycles: Lists::default(), none })
    }

    /// Chooses so many suspects, and returns their windows.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        error: &[u64],
        belief: impl Fn(usize) -> i16,
        count: usize,
    ) -> Vec<Range<usize>> {
        let rank = |flip: usize| {
            if bits::get(error, flip) { 0 } else { (i32::from(belief(flip)) + (1 << 16)) as u64 }
        };
        let all = self.graph.weights.len();
        self.suspects.clear();
        self.suspects.extend((0..all).map(|flip| rank(flip) << 32 | flip as u64));
        let count = count.min(all);
        self.suspects.select_nth_unstable(count - 1);
        let windows = count.div_ceil(self.largest);
        if windows > 1 {
            self.suspects[..count].sort_unstable_by_key(|&own| own as u32);
        }
        (0..windows).map(move |own| own * count / windows..(own + 1) * count / windows).collect()
    }

    /// Finds the cycles of a window.
    #[inline(always)]
    pub(super) fn eliminate(
        &mut self,
        window: Range<usize>,
        cluster: &mut Cluster,
        control: &Control,
    ) -> Result<()> {
        let suspects = &mut self.suspects[window];
        suspects.sort_unstable();
        cluster.clear();
        self.cycles.clear();
        self.basis.clear();
        for flip in suspects.iter().map(|&own| own as u32 as usize) {
            if cluster.add_flip(&self.graph.tanner, flip, &self.none)? {
                self.basis.push(flip);
            } else {
                self.cycles.push(cluster.dependence())?;
                control.check()?;
            }
        }
        Ok(())
    }

    /// Adds the best cycle to an error, as long as that makes it likelier. It may have to keep its class.
    #[inline(always)]
    pub(super) fn descend(
        &self,
        error: &mut [u64],
        keeps_class: bool,
        control: &Control,
    ) -> Result<()> {
        let is_allowed =
            |cycle: usize| !keeps_class || self.graph.tanner.class_of(self.cycles.get(cycle)) == 0;
        loop {
            let gain = |cycle: usize| (self.graph.log_gain(error, self.cycles.get(cycle)), cycle);
            let gains =
                (0..self.cycles.len()).map(gain).filter(|own| own.0 > TIE && is_allowed(own.1));
            let Some((_, best)) = gains.max_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(()) };
            self.cycles.get(best).for_each(|flip| self.graph.tanner.add(error, flip));
            control.check()?;
        }
    }

    /// The cycles that change the class.
    #[inline(always)]
    pub(super) fn logicals(&self) -> impl Iterator<Item = impl Iterator<Item = usize> + Clone> {
        let cycles = (0..self.cycles.len()).map(|cycle| self.cycles.get(cycle));
        cycles.filter(|own| self.graph.tanner.class_of(own.clone()) != 0)
    }
}

#[test]
fn a_cycle_is_found_if_all_its_flips_are_suspects_of_one_window() {
    let (graph, control) = (super::examples::chain(&[0.1; 5]), Control::new(1));
    let swept = |count: usize, largest: usize, keeps_class: bool| {
        let (mut sweep, mut error) =
            (Sweep::new(&graph, largest).unwrap(), graph.error(&[0, 2, 4]));
        for window in sweep.choose(&error, |_| 0, count) {
            sweep.eliminate(window, &mut Cluster::new(&graph.tanner).unwrap(), &control).unwrap();
            sweep.descend(&mut error, keeps_class, &control).unwrap();
        }
        Vec::from_iter(graph.tanner.flips(&error))
    };
    assert_eq!(swept(9, 5, false), [1, 3]);
    assert_eq!([swept(4, 5, false), swept(5, 4, false), swept(5, 5, true)], [[0, 2, 4]; 3]);
}
