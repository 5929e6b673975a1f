//! Small codes for the unit tests, and operators written as text.

use super::problem::{Geometry, Hints, Model, SetUp, Shot};
use super::{DEFAULT_BUDGET, Effort, RatingDecoder, TrellisDecoder};
pub(super) use crate::Control;
use crate::batch::{self, RowMap};
pub(super) use crate::channel::Channel;
use crate::decoders::draws::Draws;
pub(super) use crate::quantum::{Interleaved, Stabilizer};
use crate::{bits, gf2::Matrix};

/// The letters, in the order of their numbers.
const LETTERS: &str = "IXZY";

fn letters(text: &str) -> impl Iterator<Item = (usize, usize)> {
    text.chars().map(|letter| LETTERS.find(letter).unwrap()).enumerate()
}

/// The code of these generators and logical operators.
pub(super) fn code(generators: &[&str], logicals: &[&str]) -> Stabilizer {
    let (rows, n) = ([generators, logicals].concat(), generators[0].len());
    let matrix = Matrix::build(rows.len(), 2 * n, |i, row| {
        for (qubit, letter) in letters(rows[i]) {
            bits::ones_of(letter as u64).for_each(|half| bits::flip(row, half * n + qubit));
        }
    });
    Stabilizer::new(matrix.unwrap(), generators.len(), &Control::new(1)).unwrap()
}

/// Its syndrome has a bit for each pair of neighbours of which just one has X or Y.
pub(super) fn repetition_code(n: usize) -> Stabilizer {
    let pair = |first: usize| format!("{}ZZ{}", "I".repeat(first), "I".repeat(n - 2 - first));
    let pairs: Vec<String> = (0..n - 1).map(pair).collect();
    let generators: Vec<&str> = pairs.iter().map(String::as_str).collect();
    code(&generators, &[&"X".repeat(n), &format!("Z{}", "I".repeat(n - 1))])
}

/// Random rows in place of a code. They do not commute, which the traps never notice.
pub(super) fn random_code(n: usize, k: usize) -> Stabilizer {
    let mut random = Draws::new(0);
    let rows = Matrix::build(n + k, 2 * n, |_, row| {
        (0..2 * n).filter(|_| random.word() % 2 == 1).for_each(|bit| bits::flip(row, bit))
    });
    Stabilizer::new(rows.unwrap(), n - k, &Control::new(1)).unwrap()
}

/// Each of its 15 errors on one qubit has a syndrome of its own.
pub(super) fn five_qubit_code() -> Stabilizer {
    code(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], &["XXXXX", "ZZZZZ"])
}

pub(super) fn geometry_of(code: &Stabilizer) -> Geometry {
    Geometry::new(code, &Control::new(1)).unwrap()
}

pub(crate) fn markov(p: f64, mu: f64) -> Channel {
    Channel::new(p, mu).unwrap()
}

/// The plain shot in which an error has happened, with an empty pool. Its code and channel are leaked.
pub(super) fn shot_under(code: &Stabilizer, error: &str, channel: Channel) -> Shot<'static> {
    let parts = (geometry_of(code), Model::new(&channel, code.n), Control::new(1));
    let (geometry, model, control) = &*Box::leak(Box::new(parts));
    let (syndrome, operator) = (vec![geometry.syndrome(error)], geometry.operator(error));
    Shot { syndrome, operator, ..Shot::new(geometry, model, control) }
}

pub(super) fn shot(code: &Stabilizer, error: &str, p: f64, mu: f64) -> Shot<'static> {
    shot_under(code, error, markov(p, mu))
}

/// The trellis of `k` interleaved five-qubit blocks.
pub(super) fn trellis(k: usize, p: f64, mu: f64) -> TrellisDecoder {
    TrellisDecoder::new(Interleaved::new(5, 1, k).unwrap(), &markov(p, mu), DEFAULT_BUDGET).unwrap()
}

/// The output and the flag of a map, for one row of at most 64 bits.
pub(super) fn mapped<Flag: Send + Default + Copy>(map: &dyn RowMap<Flag>, row: u64) -> (u64, Flag) {
    let ((from, to), mut output, mut flag) = (map.shape().strides(), [0; 8], [Flag::default()]);
    let input = &row.to_le_bytes()[..from];
    batch::apply(map, input, &mut output[..to], &mut flag, true, &Control::new(1)).unwrap();
    (u64::from_le_bytes(output), flag[0])
}

/// The correction and the confidence that a decoder gives for one row.
pub(super) fn answer(own: &dyn RatingDecoder, geometry: &Geometry, row: &[u8]) -> (String, f64) {
    let (control, mut operator) = (Control::new(1), geometry.operator(""));
    let mut output = vec![0; geometry.n.div_ceil(4)];
    let mut session = own.session(Effort::Confidence, &control).unwrap();
    let confidence = session(row, &Hints::default(), &mut output).unwrap();
    geometry.read(&output, &mut operator);
    (geometry.text(&operator), confidence)
}

/// The probabilities of the letters on a qubit that is hit at this rate, by X, Y or Z alike.
pub(super) fn evenly(rate: f64) -> [f64; 4] {
    [1.0 - rate, rate / 3.0, rate / 3.0, rate / 3.0]
}

impl Geometry {
    pub(super) fn operator(&self, text: &str) -> Vec<u64> {
        let mut operator = vec![0; self.length()];
        letters(text).for_each(|(qubit, letter)| self.add(&mut operator, 4 * qubit + letter));
        operator
    }

    pub(super) fn text(&self, operator: &[u64]) -> String {
        (0..self.n)
            .map(|qubit| char::from(LETTERS.as_bytes()[self.letter(operator, qubit)]))
            .collect()
    }

    /// Of a code with at most 64 generators.
    pub(super) fn syndrome(&self, text: &str) -> u64 {
        letters(text).fold(0, |sum, (qubit, letter)| sum ^ self.syndrome_at(4 * qubit + letter)[0])
    }
}

impl Shot<'_> {
    pub(super) fn with(mut self, priors_of: impl Fn(usize) -> [f64; 4]) -> Self {
        self.noise.weigh(false, priors_of);
        self
    }

    pub(super) fn set_up(&self, budget: usize) -> SetUp<'_> {
        SetUp { geometry: &self.geometry, model: self.noise.model, budget, control: self.control }
    }

    pub(super) fn answer(&self) -> String {
        self.geometry.text(self.pool.answer().unwrap())
    }

    /// The errors in the pool, in the order of the alphabet. Each must have the syndrome.
    pub(super) fn found(&self) -> Vec<String> {
        let text = |number: usize| self.geometry.text(self.pool.get(number).0);
        let mut found: Vec<String> = (0..self.pool.len()).map(text).collect();
        assert!(found.iter().all(|error| self.geometry.syndrome(error) == self.syndrome[0]));
        found.sort();
        found
    }
}

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}
