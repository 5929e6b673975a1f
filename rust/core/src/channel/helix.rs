//! The channel's chain, seen block by block in an interleaved code.
//!
//! A state is the set of rows of one block that are in state 1 of the chain.
//! From a block to the next, each of the `m` rows
//! takes one step of the chain. Row `i` of the last block leads to row `i + 1` of the first, so a
//! pass fixes those `m - 1` rows, the *boundary*, and the passes are summed. Eight boundaries go
//! through the lanes of one pass. Sums run in a fixed order, so no result depends on the level.

use crate::channel::Channel;
use crate::simd::{Vector, no_gathers};
use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 8;

/// One probability for each boundary of a pass.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Mass<V>(V);

impl<V: Vector> Mass<V> {
    #[inline(always)]
    pub(crate) fn all(value: f64) -> Self {
        Self(V::splat(value.to_bits()))
    }

    #[inline(always)]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        self.times(Self::all(factor))
    }

    #[inline(always)]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self(self.0.float_plus(other.0))
    }

    #[inline(always)]
    pub(crate) fn times(self, other: Self) -> Self {
        Self(self.0.float_times(other.0))
    }

    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        no_gathers();
        let [a, b, c, d, e, f, g, h]: [f64; LANES] = bytemuck::cast(self);
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: f64) {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))[lane] = value;
    }
}

/// Multiplies by the Kronecker power of `matrix[from][to]`, two rows of the block at a time.
#[inline(always)]
pub(crate) fn step<V: Vector>(states: &mut [Mass<V>], matrix: [[f64; 2]; 2]) {
    #[inline(always)]
    fn pair<V: Vector>(clean: Mass<V>, hit: Mass<V>, matrix: [[f64; 2]; 2]) -> (Mass<V>, Mass<V>) {
        (
            clean.scaled(matrix[0][0]).plus(hit.scaled(matrix[1][0])),
            clean.scaled(matrix[0][1]).plus(hit.scaled(matrix[1][1])),
        )
    }
    let mut stride = 1;
    if states.len().ilog2() % 2 == 1 {
        for [clean, hit] in states.as_chunks_mut::<2>().0 {
            (*clean, *hit) = pair(*clean, *hit, matrix);
        }
        stride = 2;
    }
    while stride < states.len() {
        let mut first = 0;
        while first < states.len() {
            let (low, high) = states[first..first + 4 * stride].split_at_mut(2 * stride);
            let ((a, b), (c, d)) = (low.split_at_mut(stride), high.split_at_mut(stride));
            for i in 0..stride {
                let ((p, q), (r, s)) = (pair(a[i], b[i], matrix), pair(c[i], d[i], matrix));
                ((a[i], c[i]), (b[i], d[i])) = (pair(p, r, matrix), pair(q, s, matrix));
            }
            first += 4 * stride;
        }
        stride *= 4;
    }
}

/// The states of the first block, given each boundary.
#[inline(always)]
pub(crate) fn open<V: Vector>(states: &mut [Mass<V>], channel: &Channel, boundaries: &[usize]) {
    states.fill(Mass::all(0.0));
    for (lane, &boundary) in boundaries.iter().enumerate() {
        states[2 * boundary].set(lane, channel.start[0]);
        states[2 * boundary + 1].set(lane, channel.start[1]);
    }
}

/// For each state of the last block, the probability that it leads to each boundary.
#[inline(always)]
pub(crate) fn close<V: Vector>(states: &mut [Mass<V>], channel: &Channel, boundaries: &[usize]) {
    let rows = states.len().ilog2();
    states[0] = Mass::all(1.0);
    for row in 0..rows {
        // The last row is the last qubit, and leads nowhere.
        let mut factors = [Mass::all(1.0); 2];
        if row + 1 < rows {
            for (lane, &boundary) in boundaries.iter().enumerate() {
                factors[0].set(lane, channel.step[0][boundary >> row & 1]);
                factors[1].set(lane, channel.step[1][boundary >> row & 1]);
            }
        }
        for state in 0..1 << row {
            (states[state], states[state | 1 << row]) =
                (states[state].times(factors[0]), states[state].times(factors[1]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{self, Kernel};

    /// The weights of two rows after a step from the state 01, and those that close on the boundary 1.
    struct TwoRows(Channel);

    impl Kernel for TwoRows {
        type Output = [[f64; 4]; 2];
        #[inline(always)]
        fn run<V: Vector>(self) -> Self::Output {
            let (mut stepped, mut closing) = ([Mass::<V>::all(0.0); 4], [Mass::<V>::all(0.0); 4]);
            stepped[0b01].set(0, 1.0);
            step(&mut stepped, self.0.step);
            close(&mut closing, &self.0, &[1]);
            [stepped, closing]
                .map(|states| states.map(|mass| bytemuck::cast::<_, [f64; LANES]>(mass)[0]))
        }
    }

    #[test]
    fn each_row_takes_one_step_of_the_chain() {
        // A state stays as it is with probability 3/4.
        let [stepped, closing] = simd::dispatch(TwoRows(Channel::new(0.5, 0.5).unwrap()));
        assert_eq!(stepped, [3.0, 9.0, 1.0, 3.0].map(|sixteenths| sixteenths / 16.0));
        assert_eq!(closing, [0.25, 0.75, 0.25, 0.75]);
    }
}
