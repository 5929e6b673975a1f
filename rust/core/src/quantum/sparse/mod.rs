//! A stabilizer code on qubits that is held as lists of its generators, so that it may be long.
//!
//! The generators may be dependent. The earliest independent ones are the *basis*. One elimination at set-up
//! gives the logical classes, an error for each syndrome, and how the other generators follow from the basis.
//!
//! It takes its pivots among the X columns first, and then among the Z columns of the other qubits. The qubits
//! with no pivot are *free*. An operator times the reduced rows of its pivot columns has a letter on a free qubit
//! just if it acts on that logical qubit. For XXXX and ZZZZ the pivots are X0 and Z1, so X0 X1 has the class of
//! X2 X3. These are the logical operators of the standard form.

mod distance;
mod maps;

use crate::error::ensure;
use crate::gf2::{Elimination, Lists, Matrix};
use crate::limits::MAX_SPARSE_QUBITS;
use crate::{Control, Result, bits, memory};
pub(crate) use distance::LightLogicals;
pub use maps::SparseMap;

/// What one bit of a Pauli row adds to the logical class.
#[derive(Clone, Copy)]
enum Class {
    None,
    Bit(usize),
    /// A row of `classes`.
    Row(usize),
}

pub struct Sparse {
    pub(crate) n: usize,
    /// The ones in the Pauli row of each generator, and the generators that each bit of a Pauli row flips.
    pub(crate) generators: Lists,
    pub(crate) flips: Lists,
    basis: Vec<usize>,
    /// The other generators, and for each the set of those in the basis whose product it is.
    dependent: Vec<usize>,
    factors: Matrix,
    /// For each reduced row: its pivot column, the generators whose product it is, and its class.
    pivots: Vec<usize>,
    products: Matrix,
    classes: Matrix,
    class_of: Vec<Class>,
}

/// The bit of a Pauli row that anticommutes with this one.
pub(crate) fn partner(bit: usize, n: usize) -> usize {
    if bit < n { bit + n } else { bit - n }
}

fn flips_of(generators: &Lists, n: usize) -> Result<Lists> {
    let fits = n <= MAX_SPARSE_QUBITS && generators.len() <= MAX_SPARSE_QUBITS;
    ensure!(fits, "the limit is {MAX_SPARSE_QUBITS} qubits, and as many generators");
    ensure!(generators.items().iter().all(|&bit| (bit as usize) < 2 * n), "a row has 2n bits");
    let partners = (0..generators.len()).map(|row| generators.get(row).map(|bit| partner(bit, n)));
    Lists::collect(partners)?.transposed(2 * n)
}

/// The first two generators that do not commute, if there are any.
pub fn first_clash(generators: &Lists, n: usize, control: &Control) -> Result<Option<[usize; 2]>> {
    let (flips, mut syndrome) = (flips_of(generators, n)?, vec![0; generators.len().div_ceil(64)]);
    for row in 0..generators.len() {
        let flipped = generators.get(row).flat_map(|bit| flips.get(bit));
        flipped.for_each(|other| bits::flip(&mut syndrome, other));
        if let Some(other) = bits::lowest(&syndrome) {
            return Ok(Some([row, other]));
        }
        control.check()?;
    }
    Ok(None)
}

/// Eliminates the generators. Each row has a Pauli row, and from the next word on the generators that make it.
fn eliminated(generators: &Lists, n: usize, control: &Control) -> Result<Elimination> {
    let (count, tags) = (generators.len(), (2 * n).next_multiple_of(64));
    let mut elimination = Elimination::new(Matrix::build(count, tags + count, |i, row| {
        generators.get(i).chain([tags + i]).for_each(|bit| bits::flip(row, bit))
    })?)?;
    for half in [0, n] {
        let mut columns = vec![0; tags / 64];
        let taken = elimination.pivots.iter().map(|own| own.0);
        (0..n).chain(taken).for_each(|qubit| bits::flip(&mut columns, half + qubit));
        elimination.clear(&columns, control)?;
    }
    Ok(elimination)
}

impl Sparse {
    /// The generators must commute.
    pub fn new(generators: Lists, n: usize, control: &Control) -> Result<Self> {
        let flips = flips_of(&generators, n)?;
        let Elimination { matrix, pivots, is_pivot } = eliminated(&generators, n, control)?;
        let (count, k, tags) = (generators.len(), n - pivots.len(), (2 * n).div_ceil(64));
        let (basis, dependent): (Vec<_>, Vec<_>) = (0..count).partition(|&row| is_pivot[row]);

        let mut class_of = memory::filled(Class::None, 2 * n)?;
        pivots.iter().zip(0..).for_each(|(own, i)| class_of[own.0] = Class::Row(i));
        let is_free =
            |&q: &usize| matches!([class_of[q], class_of[n + q]], [Class::None, Class::None]);
        for (i, qubit) in Vec::from_iter((0..n).filter(is_free)).into_iter().enumerate() {
            // Z anticommutes with a logical X, and those come first.
            [class_of[n + qubit], class_of[qubit]] = [Class::Bit(i), Class::Bit(k + i)];
        }
        let classes = Matrix::build(pivots.len(), 2 * k, |i, class| {
            for bit in bits::ones(&matrix.row(pivots[i].1)[..tags]) {
                if let Class::Bit(own) = class_of[bit] {
                    bits::flip(class, own);
                }
            }
        })?;
        control.check()?;
        let products = Matrix::build(pivots.len(), count, |i, row| {
            row.copy_from_slice(&matrix.row(pivots[i].1)[tags..]);
        })?;
        let factors = Matrix::build(dependent.len(), count, |i, row| {
            row.copy_from_slice(&matrix.row(dependent[i])[tags..]);
            bits::flip(row, dependent[i]);
        })?;
        let pivots = pivots.iter().map(|own| own.0).collect();
        Ok(Self {
            n,
            generators,
            flips,
            basis,
            dependent,
            factors,
            pivots,
            products,
            classes,
            class_of,
        })
    }

    pub fn basis(&self) -> &[usize] {
        &self.basis
    }

    /// The bits in a logical class.
    pub(crate) fn class_bits(&self) -> usize {
        self.classes.columns()
    }

    /// The generators of the basis whose product is this one.
    pub fn factors(&self, row: usize) -> Vec<usize> {
        let of_dependent = |i: usize| bits::ones(self.factors.row(i)).collect();
        self.dependent.binary_search(&row).map_or(vec![row], of_dependent)
    }

    /// For each generator, whether the product of its signed factors is minus it.
    ///
    /// The operator of `(x | z)` is `i^(x·z) X^x Z^z`. In a product, moving each Z past the later X
    /// gives a minus sign, and the powers of `i` add up: XX · ZZ = X^11 Z^11 = i^-2 YY = -YY.
    pub fn implied_signs(&self, is_negative: &[bool], control: &Control) -> Result<Vec<bool>> {
        ensure!(is_negative.len() == self.generators.len(), "expected a sign for each generator");
        let (n, mut signs) = (self.n, is_negative.to_vec());
        let xs = |row: usize| self.generators.get(row).filter(move |&bit| bit < n);
        let is_y = |row: usize, qubit: usize| self.generators.get(row).any(|bit| bit == n + qubit);
        let ys =
            Vec::from_iter((0..signs.len()).map(|row| xs(row).filter(|&q| is_y(row, q)).count()));
        for &row in &self.dependent {
            let (mut product, mut quarter_turns) = (vec![0; (2 * n).div_ceil(64)], 3 * ys[row]);
            for factor in self.factors(row) {
                let swaps = xs(factor).filter(|&qubit| bits::get(&product, n + qubit)).count();
                quarter_turns += ys[factor] + 2 * (swaps + usize::from(is_negative[factor]));
                self.generators.get(factor).for_each(|bit| bits::flip(&mut product, bit));
            }
            signs[row] = quarter_turns % 4 == 2;
            control.check()?;
        }
        Ok(signs)
    }

    /// Adds the class of one bit of a Pauli row.
    #[inline(always)]
    pub(crate) fn add_class(&self, class: &mut [u64], bit: usize) {
        match self.class_of[bit] {
            Class::None => {}
            Class::Bit(own) => bits::flip(class, own),
            Class::Row(row) => bits::xor(class, self.classes.row(row)),
        }
    }

    /// The ones of some Pauli row with this syndrome, which has a bit for every generator.
    #[inline(always)]
    pub(crate) fn pure_error(&self, syndrome: &[u64]) -> impl Iterator<Item = usize> {
        let is_flipped = move |&row: &usize| bits::dot(self.products.row(row), syndrome);
        (0..self.pivots.len()).filter(is_flipped).map(|row| partner(self.pivots[row], self.n))
    }
}

#[cfg(test)]
impl Sparse {
    pub(crate) fn rows_of(texts: &[impl AsRef<str>]) -> Lists {
        let ones = |text: &str| {
            let halves = [(0, ['X', 'Y']), (text.len(), ['Z', 'Y'])].into_iter();
            let of_half =
                |(first, letters)| text.match_indices(letters).map(move |own| first + own.0);
            Vec::from_iter(halves.flat_map(of_half))
        };
        Lists::collect(texts.iter().map(|text| ones(text.as_ref()))).unwrap()
    }

    pub(crate) fn of(texts: &[impl AsRef<str>]) -> Self {
        Self::new(Self::rows_of(texts), texts[0].as_ref().len(), &Control::new(1)).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependent_generator_gets_its_factors_and_its_sign() {
        let code = Sparse::of(&["XXII", "XXII", "ZZII", "YYII", "IIXX"]);
        assert_eq!(
            (code.basis(), code.factors(3), code.factors(4)),
            (&[0, 2, 4][..], vec![0, 2], vec![4])
        );
        let signs = |given: [bool; 5]| code.implied_signs(&given, &Control::new(1)).unwrap();
        assert_eq!(signs([false; 5]), [false, false, false, true, false]);
        assert_eq!(signs([true, false, false, false, false]), [true, true, false, false, false]);
    }

    #[test]
    fn a_pure_error_has_its_syndrome() {
        let code = Sparse::of(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]);
        for syndrome in 0..16 {
            let flipped =
                Vec::from_iter(code.pure_error(&[syndrome]).flat_map(|bit| code.flips.get(bit)));
            assert_eq!(flipped.iter().fold(0, |sum, check| sum ^ 1 << check), syndrome);
        }
    }

    #[test]
    fn the_first_clash_is_named() {
        let clash = |rows| first_clash(&Sparse::rows_of(rows), 3, &Control::new(1)).unwrap();
        assert_eq!(
            [clash(&["XXI", "ZZI", "YYZ"]), clash(&["XXI", "ZZI", "IXX"])],
            [None, Some([1, 2])]
        );
    }
}
