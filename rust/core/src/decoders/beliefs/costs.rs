//! *Costs*, in which belief propagation does all its arithmetic.
//!
//! The cost of an event is minus the log of its odds, in 64ths, as a number of 16 bits. So odds of 1 : 100 cost
//! 295, a product of odds is a sum of costs, and a negative cost means that the event is the likelier outcome.
//! Integers are twice as many to a vector as floats, need no division, and round alike on every CPU.

use crate::channel::Square;
use crate::simd::{Vector, ln};

/// The cost of the odds 1 : e.
pub(super) const UNIT: f64 = 64.0;
/// No single factor of the noise costs more. A channel's least probability of 1e-12 is within it.
const GREATEST: f64 = 30.0 * UNIT;
/// The cost beyond which [`bonus`] is 0.
const REACH: i16 = 212;

/// The cost of some odds, which may be 0.
#[inline(always)]
pub(super) fn cost(odds: f64) -> i16 {
    let own = (-UNIT * ln(odds.clamp(1e-300, 1e300))).clamp(-GREATEST, GREATEST);
    (own + 0.5f64.copysign(own)) as i16
}

/// `log(1 + e^-gap)` for a gap of 0 or more, to within 0.04. It is the parabola `(REACH - gap)² / 1024`.
#[inline(always)]
fn bonus<V: Vector>(gap: V) -> V {
    let near = V::short(REACH).excess(gap);
    near.scaled(near.mul(V::short(32)))
}

/// The cost of either of two events.
#[inline(always)]
pub(super) fn either<V: Vector>(a: V, b: V) -> V {
    a.least(b).sub(bonus(a.sub(b).abs()))
}

/// The cost of just one of two independent events, whose costs are 0 or more.
#[inline(always)]
pub(super) fn just_one<V: Vector>(a: V, b: V) -> V {
    let (low, sum, reach) = (a.least(b), a.add(b), V::short(REACH));
    let (near, far) = (reach.excess(sum.sub(low).sub(low)), reach.excess(sum));
    low.sub(near.sub(far).scaled(near.add(far).mul(V::short(32))))
}

/// The probabilities `[from][to]` between two choices of 0 or 1, as costs.
#[derive(Clone, Copy)]
pub(super) struct Step([[i16; 2]; 2]);

impl Step {
    pub(super) fn new(probabilities: Square) -> Self {
        Self(probabilities.map(|row| row.map(cost)))
    }

    pub(super) fn transposed(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[a, c], [b, d]])
    }

    /// The cost of 1 in the second choice, from that of 1 in the first.
    #[inline(always)]
    pub(super) fn of<V: Vector>(self, from: V) -> V {
        let [[a, b], [c, d]] = self.0;
        either(V::short(b), from.add(V::short(d))).sub(either(V::short(a), from.add(V::short(c))))
    }
}

#[test]
fn sums_of_odds_are_close_to_the_exact_ones() {
    use crate::simd::Narrow;
    let close = |found: Narrow, odds: f64| (found.words()[0] as i16 - cost(odds)).abs() <= 5;
    let all = [1.0, 0.7, 0.3, 0.05, 0.01, 1e-6];
    for (a, b) in all.into_iter().flat_map(|a| all.map(|b| (a, b))) {
        let [x, y] = [a, b].map(|odds| Narrow::short(cost(odds)));
        assert!(close(either(x, y), a + b) && close(just_one(x, y), (a + b) / (1.0 + a * b)));
        assert!(close(
            Step::new([[0.9, 0.1], [0.5, 0.5]]).of(x),
            (0.1 + 0.5 * a) / (0.9 + 0.5 * a)
        ));
    }
    assert_eq!([0.01, 100.0, 0.0].map(cost), [295, -295, 1920]);
}
