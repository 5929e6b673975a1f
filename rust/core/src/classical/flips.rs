//! Every set of positions, from the cheapest up, where each position has a cost.
//!
//! Number the positions by rising cost. The set whose last position is `j` leads to two others: one
//! adds `j + 1`, and the other puts `j + 1` in place of `j`. From `{0}` that reaches each set once,
//! and never lowers the cost, so a heap gives them in order. With the costs 1, 3 and 5:
//!
//! ```text
//! {0}: 1 ─┬─ {1}: 3 ───┬─ {2}: 5
//!         │            └─ {1,2}: 8
//!         └─ {0,1}: 4 ─┬─ {0,2}: 6
//!                      └─ {0,1,2}: 9
//! ```

use crate::{Error, Result, memory};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The set numbered `prefix`, with the position `last` added. Set 0 is empty.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Set {
    /// The bits of an `f64` that is not negative, which sort as the numbers do.
    cost: u64,
    prefix: u32,
    last: u32,
}

impl Set {
    pub(crate) fn cost(self) -> f64 {
        f64::from_bits(self.cost)
    }

    pub(crate) fn last(self) -> usize {
        self.last as usize
    }
}

#[derive(Default)]
pub(crate) struct Flips {
    costs: Vec<f64>,
    given: Vec<Set>,
    waiting: BinaryHeap<Reverse<Set>>,
}

impl Flips {
    /// Starts again, with costs that are finite, sorted and not negative.
    pub(crate) fn restart(&mut self, costs: impl ExactSizeIterator<Item = f64>) -> Result<()> {
        self.costs.clear();
        self.given.clear();
        self.waiting.clear();
        memory::reserve(&mut self.costs, costs.len())?;
        self.costs.extend(costs);
        self.given.push(Set { cost: 0, prefix: 0, last: 0 });
        self.wait(0, 0);
        Ok(())
    }

    pub(crate) fn costs(&self) -> &[f64] {
        &self.costs
    }

    fn wait(&mut self, prefix: u32, last: u32) {
        if let Some(cost) = self.costs.get(last as usize) {
            let cost = (self.given[prefix as usize].cost() + cost).to_bits();
            self.waiting.push(Reverse(Set { cost, prefix, last }));
        }
    }

    /// The cheapest set that is not empty and has not been given yet.
    pub(crate) fn next(&mut self) -> Result<Option<Set>> {
        let Some(Reverse(set)) = self.waiting.pop() else {
            return Ok(None);
        };
        memory::reserve(&mut self.given, 1)?;
        self.waiting.try_reserve(2).map_err(|_| Error::OutOfMemory)?;
        self.given.push(set);
        self.wait(set.prefix, set.last + 1);
        self.wait(self.given.len() as u32 - 1, set.last + 1);
        Ok(Some(set))
    }

    /// The positions of a set that `next` gave, from the last down.
    pub(crate) fn positions(&self, set: Set) -> impl Iterator<Item = usize> {
        let prefix = |set: &Set| (set.prefix > 0).then(|| self.given[set.prefix as usize]);
        std::iter::successors(Some(set), prefix).map(Set::last)
    }

    /// The roots of the branches that hold all the sets still to come.
    pub(crate) fn waiting(&self) -> impl Iterator<Item = Set> {
        self.waiting.iter().map(|&Reverse(set)| set)
    }
}

/// The positions, sorted by rising cost and then by number.
pub(crate) fn by_cost(order: &mut Vec<(u64, u32)>, costs: &[f64]) -> Result<()> {
    order.clear();
    memory::reserve(order, costs.len())?;
    order.extend(costs.iter().zip(0..).map(|(cost, position)| (cost.abs().to_bits(), position)));
    order.sort_unstable();
    Ok(())
}

#[test]
fn every_set_comes_once_and_in_order() -> Result<()> {
    let mut flips = Flips::default();
    flips.restart([1.0, 3.0, 5.0].into_iter())?;
    let mut seen = Vec::new();
    while let Some(set) = flips.next()? {
        seen.push((set.cost(), flips.positions(set).map(|at| 1 << at).sum::<u8>()));
    }
    let expected = [(1.0, 1), (3.0, 2), (4.0, 3), (5.0, 4), (6.0, 5), (8.0, 6), (9.0, 7)];
    assert_eq!(seen, expected);
    Ok(())
}
