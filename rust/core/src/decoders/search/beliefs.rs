//! Belief propagation: each qubit's probable letter, from the light stabilizers.
//!
//! A check knows whether the error anticommutes with it. It tells each of its qubits the odds that
//! the qubit's own letter anticommutes, given what the others believe. Each qubit multiplies the
//! odds from its checks into its *evidence*. Between sweeps, the noise turns the evidence of the
//! other qubits into each one's *prior*.
//!
//! The beliefs only order the qubits, so no answer depends on their being right.

use crate::decoders::problem::{Geometry, Noise, likeliest};

/// No check is ever surer than this, so that it can be outvoted.
const SUREST: f64 = 1.0 - 1e-6;
/// Evidence is held within these limits, so that no product overflows.
const RANGE: (f64, f64) = (1e-100, 1e100);

/// Whether two letters anticommute.
fn anticommute(a: usize, b: usize) -> bool {
    a != 0 && b != 0 && a != b
}

/// Light stabilizers, each as a list of places.
pub(super) struct Checks {
    places: Vec<u16>,
    ends: Vec<usize>,
}

impl Checks {
    pub(super) fn new<'a>(geometry: &Geometry, rows: impl Iterator<Item = &'a [u64]>) -> Self {
        let mut checks = Self { places: Vec::new(), ends: vec![0] };
        for row in rows {
            checks.places.extend(geometry.places(row).map(|place| place as u16));
            checks.ends.push(checks.places.len());
        }
        checks
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len() - 1
    }

    fn range(&self, check: usize) -> std::ops::Range<usize> {
        self.ends[check]..self.ends[check + 1]
    }

    /// Whether a check anticommutes with the error that has these letters.
    #[inline(always)]
    fn is_flipped(&self, check: usize, letter: impl Fn(usize) -> usize) -> bool {
        let places = self.places[self.range(check)].iter().map(|&place| usize::from(place));
        places.fold(false, |sum, place| sum ^ anticommute(place % 4, letter(place / 4)))
    }
}

#[derive(Default)]
pub(super) struct Beliefs {
    flipped: Vec<bool>,
    /// For each qubit and letter.
    priors: Vec<[f64; 4]>,
    evidence: Vec<[f64; 4]>,
    /// For each place of each check: the odds that it last sent.
    odds: Vec<f64>,
    /// For each place of one check: its qubit's lean towards commuting, from −1 to 1, and the
    /// product of the leans before it.
    leans: Vec<[f64; 2]>,
}

impl Beliefs {
    /// Takes the value of each check from any one error with the syndrome.
    pub(super) fn observe(&mut self, checks: &Checks, geometry: &Geometry, error: &[u64]) {
        let is_flipped =
            |check: usize| checks.is_flipped(check, |qubit| geometry.letter(error, qubit));
        self.flipped.clear();
        self.flipped.extend((0..checks.len()).map(is_flipped));
        self.evidence.resize(geometry.n, [1.0; 4]);
        self.odds.resize(checks.places.len(), 1.0);
        self.leans.resize(geometry.n, [0.0; 2]);
    }

    /// Forgets all messages. The odds of a hit on each qubit start out scaled by `nudge`.
    pub(super) fn restart(&mut self, mut nudge: impl FnMut() -> f64) {
        self.odds.fill(1.0);
        for evidence in &mut self.evidence {
            *evidence = [1.0, nudge(), nudge(), nudge()];
        }
    }

    /// The weight of each letter on a qubit.
    #[inline(always)]
    pub(super) fn of(&self, qubit: usize) -> [f64; 4] {
        std::array::from_fn(|letter| self.priors[qubit][letter] * self.evidence[qubit][letter])
    }

    /// Runs up to `sweeps` sweeps, and returns whether the likeliest letters came to fit every check.
    #[inline(always)]
    pub(super) fn propagate(&mut self, checks: &Checks, noise: &Noise, sweeps: usize) -> bool {
        for sweep in 0..sweeps {
            if sweep == 0 || noise.is_correlated() {
                noise.marginals(|qubit| self.evidence[qubit], &mut self.priors);
            }
            (0..checks.len()).for_each(|check| self.update_check(checks, check));
            let letter = |qubit: usize| likeliest(self.of(qubit));
            if (0..checks.len()).all(|c| checks.is_flipped(c, letter) == self.flipped[c]) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn update_check(&mut self, checks: &Checks, check: usize) {
        let (places, first) = (&checks.places[checks.range(check)], checks.ends[check]);
        // The two letters that anticommute with each of X, Z and Y.
        let others = |place: u16| [[0, 0], [2, 3], [1, 3], [1, 2]][usize::from(place % 4)];
        let mut before = if self.flipped[check] { -SUREST } else { SUREST };
        for (i, &place) in places.iter().enumerate() {
            let (weights, [a, b]) = (self.of(usize::from(place / 4)), others(place));
            // Scaling this side by the check's own last message takes that message out.
            let commuting = (weights[0] + weights[usize::from(place % 4)]) * self.odds[first + i];
            let anticommuting = weights[a] + weights[b];
            self.leans[i] = [(commuting - anticommuting) / (commuting + anticommuting), before];
            before *= self.leans[i][0];
        }
        let mut after = 1.0;
        for (i, &place) in places.iter().enumerate().rev() {
            let lean = self.leans[i][1] * after;
            let odds = (1.0 - lean) / (1.0 + lean);
            let change = odds / std::mem::replace(&mut self.odds[first + i], odds);
            for letter in others(place) {
                let evidence = &mut self.evidence[usize::from(place / 4)][letter];
                *evidence = (*evidence * change).clamp(RANGE.0, RANGE.1);
            }
            after *= self.leans[i][0];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// The beliefs on the checks ZZI and IZZ, after the error `XII`.
    fn after_an_x(rates: [f64; 3]) -> (Beliefs, bool) {
        let shot = shot(&repetition_code(3), "XII", 0.1, 0.0).with(|qubit| evenly(rates[qubit]));
        let (rows, mut beliefs) =
            (["ZZI", "IZZ"].map(|row| shot.geometry.operator(row)), Beliefs::default());
        let checks = Checks::new(&shot.geometry, rows.iter().map(Vec::as_slice));
        beliefs.observe(&checks, &shot.geometry, &shot.operator);
        assert_eq!(beliefs.flipped, [true, false]);
        beliefs.restart(|| 1.0);
        let fits = beliefs.propagate(&checks, &shot.noise, 8);
        (beliefs, fits)
    }

    fn flipped_share(beliefs: &Beliefs, qubit: usize) -> f64 {
        let [i, x, z, y] = beliefs.of(qubit);
        (x + y) / (i + x + z + y)
    }

    #[test]
    fn on_a_tree_the_beliefs_are_exact() {
        // A qubit has X or Y with probability 0.1, so XII has the odds 0.081 : 0.009 against IXX.
        let (beliefs, fits) = after_an_x([0.15; 3]);
        assert!(fits);
        for (qubit, expected) in [0.9, 0.1, 0.1].into_iter().enumerate() {
            assert!((flipped_share(&beliefs, qubit) - expected).abs() < 1e-4);
        }
    }

    #[test]
    fn other_priors_lead_to_the_other_error() {
        let (beliefs, fits) = after_an_x([0.001, 0.3, 0.3]);
        assert!(fits && flipped_share(&beliefs, 0) < 0.02 && flipped_share(&beliefs, 1) > 0.98);
    }
}
