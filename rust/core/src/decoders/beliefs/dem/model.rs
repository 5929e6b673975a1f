//! A detector error model in its simplest form, and its independent pieces.
//!
//! A model is a list of independent errors. The *symptom* of an error is the detectors and the observables that it
//! flips, in one list of *targets*: observable `j` has the number `detectors + j`.

use crate::error::ensure;
use crate::gf2::Lists;
use crate::limits::{MAX_DETECTORS, MAX_ENTRIES};
use crate::{Control, Result, bits, memory};
use rustc_hash::FxHashMap;

/// Each symptom is in ascending order and not empty, no two are the same, and each probability is in (0, 1/2].
#[derive(Debug, Default, PartialEq)]
pub(super) struct Model {
    pub detectors: usize,
    pub observables: usize,
    pub symptoms: Lists,
    pub probabilities: Vec<f64>,
}

/// Some errors that share no detector with any others.
pub(super) struct Piece {
    pub model: Model,
    /// The number in the whole model of each of its targets.
    pub targets: Vec<usize>,
}

impl Model {
    /// The simplest model with the same outcomes, and the targets that are flipped in every shot on top of those.
    ///
    /// A target that a symptom names twice drops out. An error of probability 0.9 is a sure flip, and an error of
    /// probability 0.1 that undoes it. Two errors with one symptom are one, which happens if just one of them does.
    pub(super) fn new(
        [detectors, observables]: [usize; 2],
        symptoms: &Lists,
        probabilities: &[f64],
        control: &Control,
    ) -> Result<(Self, Vec<u64>)> {
        let targets = detectors.saturating_add(observables);
        ensure!(detectors <= MAX_DETECTORS, "the limit is {MAX_DETECTORS} detectors");
        ensure!(observables <= MAX_ENTRIES, "the limit is {MAX_ENTRIES} observables");
        ensure!(symptoms.len() == probabilities.len(), "each error needs one probability");
        ensure!(
            probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
            "a probability must lie in 0..=1"
        );
        ensure!(
            symptoms.items().iter().all(|&own| (own as usize) < targets),
            "a target is out of range"
        );

        let (mut sorted, mut own) = (Lists::default(), Vec::new());
        for error in 0..symptoms.len() {
            own.clear();
            own.extend(symptoms.get(error));
            own.sort_unstable();
            sorted
                .push(own.chunk_by(usize::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]))?;
        }
        let mut model = Self { detectors, observables, ..Self::default() };
        let (mut sure, mut known) =
            (memory::filled(0, targets.div_ceil(64))?, FxHashMap::default());
        memory::ensure_room(64 * sorted.len())?;
        for (error, &given) in probabilities.iter().enumerate() {
            let (symptom, p) = (&sorted.items()[sorted.range(error)], given.min(1.0 - given));
            if given > 0.5 {
                sorted.get(error).for_each(|target| bits::flip(&mut sure, target));
            }
            if p > 0.0 && !symptom.is_empty() {
                let place = *known.entry(symptom).or_insert(model.len());
                if place == model.len() {
                    model.push(sorted.get(error), 0.0)?;
                }
                model.probabilities[place] = just_one(model.probabilities[place], p);
            }
            control.check()?;
        }
        Ok((model, sure))
    }

    fn push(&mut self, symptom: impl IntoIterator<Item = usize>, probability: f64) -> Result<()> {
        memory::extend(&mut self.probabilities, probability, 1)?;
        self.symptoms.push(symptom)
    }

    /// The number of errors.
    pub(super) fn len(&self) -> usize {
        self.probabilities.len()
    }

    pub(super) fn detectors_of(&self, error: usize) -> impl Iterator<Item = usize> + Clone {
        self.symptoms.get(error).take_while(|&target| target < self.detectors)
    }

    /// Those are counted from 0.
    pub(super) fn observables_of(&self, error: usize) -> impl Iterator<Item = usize> {
        self.symptoms.get(error).filter_map(|target| target.checked_sub(self.detectors))
    }

    /// The probability that no error happens which flips observables alone. Such errors are in no piece.
    pub(super) fn chance_of_none_unseen(&self) -> f64 {
        let unseen = (0..self.len()).filter(|&error| self.detectors_of(error).next().is_none());
        unseen.map(|error| 1.0 - self.probabilities[error]).product()
    }

    /// Hands over each piece. Its errors come as a breadth-first search meets them, so neighbours stay close.
    pub(super) fn pieces(&self, mut take: impl FnMut(Piece) -> Result<()>) -> Result<()> {
        let rows = self.symptoms.transposed(self.detectors + self.observables)?;
        let mut is_reached = memory::filled(false, self.detectors)?;
        let mut is_taken = memory::filled(false, self.len())?;
        for first in 0..self.detectors {
            if std::mem::replace(&mut is_reached[first], true) {
                continue;
            }
            let (mut detectors, mut errors, mut done) = (vec![first], Vec::new(), 0);
            while let Some(&detector) = detectors.get(done) {
                for error in rows.get(detector) {
                    if !std::mem::replace(&mut is_taken[error], true) {
                        memory::extend(&mut errors, error, 1)?;
                        let is_new = |&own: &usize| !std::mem::replace(&mut is_reached[own], true);
                        detectors.extend(self.detectors_of(error).filter(is_new));
                    }
                }
                done += 1;
            }
            take(self.piece(detectors, &errors)?)?;
        }
        Ok(())
    }

    /// The piece of some errors, with all their detectors.
    fn piece(&self, mut targets: Vec<usize>, errors: &[usize]) -> Result<Piece> {
        let detectors = targets.len();
        for observable in errors.iter().flat_map(|&error| self.observables_of(error)) {
            memory::extend(&mut targets, self.detectors + observable, 1)?;
        }
        targets.sort_unstable();
        targets.dedup();
        targets.shrink_to_fit();
        let mut model =
            Self { detectors, observables: targets.len() - detectors, ..Self::default() };
        for &error in errors {
            let number = |target: usize| targets.partition_point(|&own| own < target);
            model.push(self.symptoms.get(error).map(number), self.probabilities[error])?;
        }
        Ok(Piece { model, targets })
    }
}

/// The probability of just one of two independent events.
pub(super) fn just_one(a: f64, b: f64) -> f64 {
    a + b - 2.0 * a * b
}

#[cfg(test)]
impl Model {
    pub(super) fn of(sizes: [usize; 2], errors: &[(f64, &[usize])]) -> (Self, Vec<u64>) {
        let symptoms = Lists::collect(errors.iter().map(|own| own.1.iter().copied())).unwrap();
        let probabilities = Vec::from_iter(errors.iter().map(|own| own.0));
        Self::new(sizes, &symptoms, &probabilities, &Control::new(1)).unwrap()
    }
}

#[test]
fn errors_are_cancelled_turned_round_and_merged() {
    let errors: [(f64, &[usize]); 5] =
        [(0.25, &[2, 1, 0, 1]), (0.0, &[1]), (0.75, &[0, 2]), (1.0, &[1, 2]), (0.5, &[1, 1])];
    let (model, sure) = Model::of([2, 1], &errors);
    assert_eq!((model.symptoms.items(), &model.probabilities[..]), (&[0, 2][..], &[0.375][..]));
    assert_eq!(sure, [0b011]);
}

#[test]
fn a_shared_observable_does_not_join_two_pieces() {
    let errors: [(f64, &[usize]); 4] =
        [(0.1, &[2]), (0.2, &[1, 4]), (0.25, &[3]), (0.3, &[0, 2, 4])];
    let ((model, _), mut pieces) = (Model::of([3, 2], &errors), Vec::new());
    let take = |own: Piece| {
        pieces.push((own.targets, own.model));
        Ok(())
    };
    model.pieces(take).unwrap();
    let first = Model::of([2, 1], &[(0.3, &[0, 1, 2]), (0.1, &[1])]).0;
    assert_eq!(
        pieces,
        [(vec![0, 2, 4], first), (vec![1, 4], Model::of([1, 1], &[(0.2, &[0, 1])]).0)]
    );
    assert_eq!(model.chance_of_none_unseen(), 0.75);
}
