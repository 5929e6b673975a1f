//! The exact answers of a small model, from the probability of every symptom that its errors can add up to.
//!
//! Those sums form a space, and have *coordinates* in its reduced echelon basis: their bits at the pivots. The first
//! pivots are detectors, and number the syndromes. The others are observables, and number a syndrome's classes. The
//! errors `D0 D1` and `D0 D1 L0` have the basis `D0 D1` and `L0`, so they have the coordinates 10 and 11.

use super::model::Model;
use super::rows::Answers;
use crate::gf2::Echelon;
use crate::{Control, Result, bits, memory};

pub(super) struct Table {
    detectors: usize,
    observables: usize,
    /// The pivots that are detectors.
    pivots: Vec<usize>,
    /// The rows of the basis, in the order of their pivots.
    basis: Vec<Vec<u64>>,
    /// For each syndrome, the coordinates of its likeliest class, and the probability of that class.
    best: Vec<(u32, f64)>,
}

impl Table {
    /// There is none if the space has more than `most` dimensions.
    pub(super) fn new(model: &Model, most: usize, control: &Control) -> Result<Option<Self>> {
        let mut echelon = Echelon::new(model.detectors + model.observables, 0, most + 1)?;
        let mut row = memory::filled(0, echelon.stride())?;
        for error in 0..model.len() {
            row.fill(0);
            model.symptoms.get(error).for_each(|target| bits::flip(&mut row, target));
            if echelon.insert(&mut row) && echelon.rows().len() > most {
                return Ok(None);
            }
            control.check()?;
        }
        let mut rows = Vec::from_iter(echelon.rows().map(|(pivot, row)| (pivot, row.to_vec())));
        rows.sort();
        let (mut pivots, basis): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let masses = masses(model, &pivots, control)?;
        pivots.retain(|&pivot| pivot < model.detectors);
        let mut best = memory::filled((0, 0.0), 1 << pivots.len())?;
        for (syndrome, own) in best.iter_mut().enumerate() {
            let classes = (syndrome..masses.len()).step_by(1 << pivots.len());
            let likelier =
                |best: usize, own: usize| if masses[own] > masses[best] { own } else { best };
            let first = classes.clone().fold(syndrome, likelier);
            let total: f64 = classes.map(|class| masses[class]).sum();
            // The mass of a syndrome may be too small for a float.
            *own = (first as u32, masses[first] / total.max(f64::MIN_POSITIVE));
        }
        Ok(Some(Self {
            detectors: model.detectors,
            observables: model.observables,
            pivots,
            basis,
            best,
        }))
    }

    pub(super) fn decode(&self, syndromes: &[&[u64]]) -> Result<Answers> {
        let (mut answers, mut symptom) =
            (Answers::new(syndromes.len(), self.observables)?, Vec::new());
        for (index, &syndrome) in syndromes.iter().enumerate() {
            let number = self
                .pivots
                .iter()
                .rfold(0, |sum, &own| 2 * sum + usize::from(bits::get(syndrome, own)));
            let (class, confidence) = self.best[number];
            syndrome.clone_into(&mut symptom);
            symptom.resize(self.basis.first().map_or(syndrome.len(), Vec::len), 0);
            bits::ones_of(class.into()).for_each(|row| bits::xor(&mut symptom, &self.basis[row]));
            // If a detector is left, no errors give this syndrome.
            let is_possible = bits::lowest(&symptom).is_none_or(|target| target >= self.detectors);
            let observables =
                bits::ones(&symptom).filter_map(|target| target.checked_sub(self.detectors));
            answers.set(index, observables, if is_possible { confidence } else { 0.0 });
        }
        Ok(answers)
    }
}

/// The probability of each sum, by its coordinates. Each error in turn moves a share of every sum to its partner.
fn masses(model: &Model, pivots: &[usize], control: &Control) -> Result<Vec<f64>> {
    let mut masses = memory::filled(0.0, 1 << pivots.len())?;
    masses[0] = 1.0;
    for (error, &p) in model.probabilities.iter().enumerate() {
        let own = model.symptoms.get(error).filter_map(|target| pivots.binary_search(&target).ok());
        let step = own.fold(0usize, |sum, place| sum | 1 << place);
        // Just one of two partners has the highest bit of the step.
        let half = 1 << step.ilog2();
        for (low, high) in masses.chunks_exact_mut(2 * half).map(|own| own.split_at_mut(half)) {
            for (place, a) in low.iter_mut().enumerate() {
                let b = &mut high[place ^ step ^ half];
                (*a, *b) = ((1.0 - p) * *a + p * *b, (1.0 - p) * *b + p * *a);
            }
        }
        control.check()?;
    }
    Ok(masses)
}

#[test]
fn two_unlikely_errors_outweigh_a_likelier_one() {
    // D0 alone comes from one error with the odds 1/3, and with L0 from two pairs with the odds 1/4 each.
    let (third, errors): (f64, [&[usize]; 4]) = (1.0 / 3.0, [&[0, 1], &[1, 4], &[0, 2], &[2, 4]]);
    let errors = [&[(0.25, &[0][..])], &errors.map(|own| (third, own))[..]].concat();
    let (model, control) = (Model::of([4, 1], &errors).0, Control::new(1));
    assert!(Table::new(&model, 3, &control).unwrap().is_none());
    let table = Table::new(&model, 4, &control).unwrap().unwrap();
    let answers = table.decode(&[&[0b0001], &[0b1000]]).unwrap();
    let ((flips, confidence), other) = (answers.get(0), third + third / 16.0);
    assert!(flips == [1] && (confidence - 0.5 / (0.5 + other)).abs() < 1e-12, "{confidence}");
    assert_eq!(answers.get(1).1, 0.0);
}
