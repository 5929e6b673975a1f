//! The numbers of some planes, kept in the form that makes a loop over them shortest.

use super::{MAX_PLANES, Plane};
use crate::simd::Vector;

/// The words of a plane. An x86 address can scale a number by 8, but not by the 64 bytes of a plane.
const WORDS: usize = size_of::<Plane>() / 8;

pub(crate) struct PlaneList {
    /// The first word of each plane, and one more than the highest number of a plane.
    starts: Box<[u16]>,
    end: usize,
}

impl FromIterator<usize> for PlaneList {
    /// The numbers must be below [`MAX_PLANES`].
    fn from_iter<I: IntoIterator<Item = usize>>(numbers: I) -> Self {
        const { assert!(MAX_PLANES * WORDS <= 1 << 16) };
        let starts: Box<[u16]> = numbers.into_iter().map(|plane| (plane * WORDS) as u16).collect();
        let end = starts.iter().max().map_or(0, |&start| usize::from(start) / WORDS + 1);
        Self { starts, end }
    }
}

impl PlaneList {
    /// Calls `visit` with a turn, 0 or 1, and the first word of each plane. The loop is unrolled four times.
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, usize)) {
        let (fours, rest) = self.starts.as_chunks::<4>();
        for four in fours {
            for i in 0..4 {
                visit(i / 2, usize::from(four[i]));
            }
        }
        for i in 0..3 {
            let Some(&start) = rest.get(i) else { break };
            visit(i / 2, usize::from(start));
        }
    }

    /// Combines the listed planes in any order, starting from zero. Two totals take turns, so that neither
    /// waits for its last step.
    #[inline(always)]
    pub(crate) fn fold<V: Vector>(&self, planes: &[V], combine: impl Fn(V, V) -> V) -> V {
        assert!(self.end <= planes.len() && V::BYTES == size_of::<Plane>());
        let (words, mut totals) = (planes.as_ptr().cast::<u64>(), [V::zero(); 2]);
        self.for_each(
            #[inline(always)]
            // SAFETY: each start is that of a plane below `end`.
            |turn, start| totals[turn] = combine(totals[turn], unsafe { *words.add(start).cast() }),
        );
        combine(totals[0], totals[1])
    }

    /// XORs `added` into each listed plane.
    #[inline(always)]
    pub(crate) fn add<V: Vector>(&self, planes: &mut [V], added: V) {
        assert!(self.end <= planes.len() && V::BYTES == size_of::<Plane>());
        let words = planes.as_mut_ptr().cast::<u64>();
        self.for_each(
            #[inline(always)]
            |_, start| {
                // SAFETY: each start is that of a plane below `end`.
                let plane = unsafe { &mut *words.add(start).cast::<V>() };
                *plane = *plane ^ added;
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{self, Kernel};

    /// Adds 64 to the listed planes among 1, 2, 4, 8, 16 and 32, and then gives their XOR.
    struct AddAndFold(PlaneList);

    impl Kernel for AddAndFold {
        type Output = u64;
        #[inline(always)]
        fn run<V: Vector>(self) -> u64 {
            let mut planes = [V::zero(); 6];
            (0..6).for_each(|i| planes[i] = V::splat(1 << i));
            self.0.add(&mut planes, V::splat(64));
            self.0.fold(&planes, V::bitxor).words()[7]
        }
    }

    #[test]
    fn just_the_listed_planes_are_changed_and_combined() {
        assert_eq!(simd::dispatch(AddAndFold([5, 0, 1, 3, 4].into_iter().collect())), 0b111_1011);
    }

    #[test]
    #[should_panic(expected = "self.end <= planes.len()")]
    fn a_list_never_reaches_past_the_planes() {
        simd::dispatch(AddAndFold([0, 6].into_iter().collect()));
    }
}
