//! Small models for the tests.

use super::graph::Graph;
use super::model::Model;
use crate::Control;

/// A repetition code whose errors have these probabilities. Error `i` flips the detectors `i - 1` and `i`, and the
/// first flips the observable.
pub(super) fn chain(probabilities: &[f64]) -> Graph {
    let last = probabilities.len() - 1;
    let symptom = |i: usize| match i {
        0 => vec![0, last],
        _ => Vec::from_iter((i - 1..=i).filter(|&own| own < last)),
    };
    let symptoms = Vec::from_iter((0..=last).map(symptom));
    let errors = probabilities.iter().zip(&symptoms).map(|(&p, own)| (p, &own[..]));
    graph_of([last, 1], &Vec::from_iter(errors))
}

pub(super) fn graph_of(sizes: [usize; 2], errors: &[(f64, &[usize])]) -> Graph {
    Graph::new(&Model::of(sizes, errors).0, &Control::new(1)).unwrap()
}

impl Graph {
    pub(super) fn error(&self, flips: &[usize]) -> Vec<u64> {
        let mut error = vec![0; self.tanner.length()];
        flips.iter().for_each(|&flip| self.tanner.add(&mut error, flip));
        error
    }
}
