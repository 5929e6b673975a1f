//! A fixed matrix, applied to planes: each output is the XOR of a list of planes.
//!
//! Loading the planes takes most of the time, so two that many outputs need are added up in advance, into a
//! spare plane. If `x = a + b + c` and `y = b + c + d`, then `e = b + c` leaves `x = a + e` and `y = d + e`.
//! Spare planes are paired in their turn. On a dense matrix that halves the loads.

use crate::planes::{MAX_PLANES, Plane, PlaneList};
use crate::simd::{self, Kernel, Vector};
use crate::{Result, bits, memory};

/// A spare plane costs about as much as three terms of a list, so it must save at least this many.
const FEWEST_USERS: usize = 4;
/// The later planes among which a partner is sought. More find better pairs, and take longer to try.
const REACH: usize = 32;
/// The most spare planes for each input. More save few loads, and crowd the cache.
const SPARES_PER_INPUT: usize = 2;

pub(super) struct PlaneSums {
    /// The two planes that make each spare one. The spare planes follow the inputs.
    pairs: Vec<[usize; 2]>,
    lists: Vec<PlaneList>,
}

/// Pairs up planes, with the most useful pairs first. `users` has a bit for each output that needs a plane.
#[inline(always)]
fn pair_up(users: &mut Vec<Vec<u64>>, outputs: usize) -> Vec<[usize; 2]> {
    let most_planes = (users.len() * (1 + SPARES_PER_INPUT)).min(MAX_PLANES);
    let (mut pairs, mut wanted) = (Vec::new(), outputs / 2);
    while wanted >= FEWEST_USERS {
        let mut first = 0;
        while first < users.len() && users.len() < most_planes {
            let shared =
                |second: usize| users[first].iter().zip(&users[second]).map(|(a, b)| a & b);
            let count = |second: usize| {
                shared(second).map(|word| word.count_ones() as usize).sum::<usize>()
            };
            // Most planes soon have too few users left, and need no search.
            let reach = if count(first) >= wanted { REACH } else { 0 };
            let best = (first + 1..users.len()).take(reach).max_by_key(|&second| count(second));
            if let Some(second) = best.filter(|&second| count(second) >= wanted) {
                let both = Vec::from_iter(shared(second));
                bits::xor(&mut users[first], &both);
                bits::xor(&mut users[second], &both);
                users.push(both);
                pairs.push([first, second]);
            }
            first += 1;
        }
        wanted = wanted * 3 / 4;
    }
    pairs
}

impl PlaneSums {
    /// Row `i` says to which of the outputs input `i` is added.
    pub(super) fn new(mut rows: Vec<Vec<u64>>, outputs: usize) -> Result<Self> {
        memory::ensure_room(rows.len() * outputs * size_of::<u16>())?;
        let pairs = simd::tuned!(pair_up(&mut rows, outputs));
        let list =
            |output| (0..rows.len()).filter(|&plane| bits::get(&rows[plane], output)).collect();
        let lists: Vec<PlaneList> = (0..outputs).map(list).collect();
        Ok(Self { pairs, lists })
    }

    /// The spare planes that [`Self::apply`] needs after the inputs.
    pub(super) fn spares(&self) -> usize {
        self.pairs.len()
    }

    /// `planes` has just the inputs, which stay as they are, and the spare planes.
    pub(super) fn apply(&self, planes: &mut [Plane], output: &mut [Plane]) {
        simd::dispatch(Apply { sums: self, planes, output });
    }
}

struct Apply<'a> {
    sums: &'a PlaneSums,
    planes: &'a mut [Plane],
    output: &'a mut [Plane],
}

impl Kernel for Apply<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (PlaneSums { pairs, lists }, planes) = (self.sums, Plane::view::<V>(self.planes));
        for (spare, &[first, second]) in (planes.len() - pairs.len()..).zip(pairs) {
            planes[spare] = planes[first] ^ planes[second];
        }
        for (list, output) in lists.iter().zip(Plane::view(self.output)) {
            *output = list.fold(planes, V::bitxor);
        }
    }
}

#[test]
fn a_pair_that_enough_outputs_need_gets_a_spare_plane() {
    // Eight outputs need the inputs 0 and 2. Just three need the input 1 too.
    let mut users = vec![vec![0b1_1111_1111], vec![0b111], vec![0b1111_1111]];
    assert_eq!(pair_up(&mut users, 9), [[0, 2]]);
    assert_eq!(users, [[0b1_0000_0000], [0b111], [0], [0b1111_1111]]);
}
