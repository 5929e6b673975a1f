//! A fixed matrix, applied to planes: each output is the XOR of a list of inputs.

use crate::planes::Plane;
use crate::simd::{self, Kernel, Vector};
use crate::{Result, bits, memory};

pub(super) struct PlaneSums(Vec<Vec<u16>>);

impl PlaneSums {
    /// Row `i` says to which of the outputs input `i` is added. There are at most 2^16 rows.
    pub(super) fn new<'a>(
        rows: impl ExactSizeIterator<Item = &'a [u64]>,
        outputs: usize,
    ) -> Result<Self> {
        memory::ensure_room(rows.len() * outputs * size_of::<u16>())?;
        let mut terms = vec![Vec::new(); outputs];
        for (input, row) in rows.enumerate() {
            bits::ones(row).for_each(|output| terms[output].push(input as u16));
        }
        terms.iter_mut().for_each(Vec::shrink_to_fit);
        Ok(Self(terms))
    }

    pub(super) fn apply(&self, input: &[Plane], output: &mut [Plane]) {
        simd::dispatch(Apply { sums: self, input, output });
    }
}

struct Apply<'a> {
    sums: &'a PlaneSums,
    input: &'a [Plane],
    output: &'a mut [Plane],
}

impl Kernel for Apply<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let input = Plane::read::<V>(self.input);
        for (terms, output) in self.sums.0.iter().zip(Plane::view::<V>(self.output)) {
            let (fours, rest) = terms.as_chunks::<4>();
            let mut sum = V::zero();
            for four in fours {
                let [a, b, c, d] = [0, 1, 2, 3].map(|i| &input[usize::from(four[i])]);
                sum = sum ^ ((*a ^ *b) ^ (*c ^ *d));
            }
            for &term in rest {
                sum = sum ^ input[usize::from(term)];
            }
            *output = sum;
        }
    }
}
