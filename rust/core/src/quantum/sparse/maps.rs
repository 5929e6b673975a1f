//! The row maps of a sparse code. Each takes time in proportion to the ones of its input.

use super::Sparse;
use crate::batch::{RowMap, Shape, Worker};
use crate::{Control, Result, bits, memory, simd};
use std::sync::Arc;

type Apply = Box<dyn Fn(&[u64], &mut [u64]) + Send + Sync>;

pub struct SparseMap {
    shape: Shape,
    /// Adds the image of a row to zeros.
    apply: Apply,
}

impl SparseMap {
    /// The ones of an input are taken to cost `cost` word operations each.
    fn new(sizes: [usize; 2], cost: usize, apply: Apply) -> Self {
        Self { shape: Shape::new(sizes[0], sizes[1], sizes[0] * cost / 16), apply }
    }

    /// Fills `output` with the image of a row of whole words.
    pub(crate) fn map(&self, input: &[u64], output: &mut [u64]) {
        output.fill(0);
        (self.apply)(input, output);
    }
}

impl RowMap for SparseMap {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        let words = |bits: usize| memory::filled(0, bits.div_ceil(64));
        let (mut row, mut image) = (words(self.shape.input)?, words(self.shape.output)?);
        Ok(Box::new(move |input, output, flags| {
            for (input, output, flag) in self.shape.rows(input, output, flags) {
                bits::read_row(&mut row, input, self.shape.input);
                self.map(&row, &mut image);
                bits::write_row(output, &image);
                *flag = 1;
            }
            Ok(())
        }))
    }
}

impl Sparse {
    /// The runs of neighbouring generators in the basis: where each starts among all, where it starts in the
    /// basis, and its length.
    fn runs(&self) -> Vec<[usize; 3]> {
        let runs = self.basis.chunk_by(|a, b| a + 1 == *b);
        runs.scan(0, |at, run| Some([run[0], std::mem::replace(at, *at + run.len()), run.len()]))
            .collect()
    }

    /// Pauli rows to their syndromes against every generator, or against the basis alone.
    pub fn syndromes(&self, of_all: bool) -> Result<SparseMap> {
        let count = if of_all { self.generators.len() } else { self.basis.len() };
        let place =
            |row: usize| if of_all { Some(row) } else { self.basis.binary_search(&row).ok() };
        let flips = (0..2 * self.n).map(|bit| self.flips.get(bit).filter_map(place));
        let flips = crate::gf2::Lists::collect(flips)?;
        let apply = move |pauli: &[u64], syndrome: &mut [u64]| {
            for bit in bits::ones(pauli) {
                flips.get(bit).for_each(|row| bits::flip(syndrome, row));
            }
        };
        Ok(SparseMap::new([2 * self.n, count], 4, Box::new(apply)))
    }

    /// Pauli rows to logical classes.
    pub fn classes(self: &Arc<Self>) -> SparseMap {
        let code = self.clone();
        let apply = move |pauli: &[u64], class: &mut [u64]| {
            simd::tuned!(for bit in bits::ones(pauli) {
                code.add_class(class, bit);
            })
        };
        SparseMap::new([2 * self.n, self.class_bits()], self.classes.stride(), Box::new(apply))
    }

    /// Syndromes against every generator, to those against the basis.
    pub fn pick(&self) -> SparseMap {
        let runs = self.runs();
        let apply = move |whole: &[u64], picked: &mut [u64]| {
            runs.iter()
                .for_each(|&[from, to, count]| bits::xor_range(picked, to, whole, from, count));
        };
        SparseMap::new([self.generators.len(), self.basis.len()], 1, Box::new(apply))
    }

    /// The reverse, which works the other bits out.
    pub fn spread(self: &Arc<Self>) -> SparseMap {
        let (code, runs) = (self.clone(), self.runs());
        let apply = move |picked: &[u64], whole: &mut [u64]| {
            runs.iter()
                .for_each(|&[to, from, count]| bits::xor_range(whole, to, picked, from, count));
            for (i, &row) in code.dependent.iter().enumerate() {
                whole[row / 64] |= u64::from(bits::dot(code.factors.row(i), whole)) << (row % 64);
            }
        };
        let sizes = [self.basis.len(), self.generators.len()];
        SparseMap::new(sizes, 1 + self.dependent.len() / 4, Box::new(apply))
    }
}

#[test]
fn the_maps_of_the_four_qubit_code() {
    let code = Arc::new(Sparse::of(&["XXXX", "XXXX", "ZZZZ", "YYYY"]));
    let image = |map: SparseMap, row: u64| {
        let mut image = [!0];
        map.map(&[row], &mut image);
        image[0]
    };
    // Z on qubit 0.
    assert_eq!(
        [true, false].map(|of_all| image(code.syndromes(of_all).unwrap(), 1 << 4)),
        [0b1011, 0b01]
    );
    assert_eq!([image(code.pick(), 0b1100), image(code.spread(), 0b10)], [0b10, 0b1100]);
    // The example at the head of `mod.rs`, and a stabilizer.
    assert_eq!([0b0011, 0b1100, 0b1111].map(|xs| image(code.classes(), xs)), [0b1100, 0b1100, 0]);
}
