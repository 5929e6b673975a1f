//! The light logical operators of a sparse code, and the bounds on its distance that they give.

use super::{Class, Sparse, partner};
use crate::error::ensure;
use crate::gf2::Lists;
use crate::quantum::Distance;
use crate::quantum::clusters::{Clusters, DEEPEST, Sought};
use crate::{Control, Result, bits};

pub(crate) struct LightLogicals {
    /// The ones of each operator's Pauli row. None of them has a lighter operator of zero syndrome within it.
    pub listed: Lists,
    /// The least weight of any that is left out, and a guess at how many have that weight.
    pub next_weight: usize,
    pub next_count: usize,
}

impl Sparse {
    fn weight(&self, operator: &[usize]) -> usize {
        let mut qubits = Vec::from_iter(operator.iter().map(|bit| bit % self.n));
        qubits.sort_unstable();
        qubits.chunk_by(|a, b| a == b).count()
    }

    /// Searches at one weight after another, until the budget ends or `goes_on` refuses a list of at most
    /// `count` operators from each first letter. Returns the first weight with no complete search, and the work.
    fn deepen(
        &self,
        leaders: &[usize],
        (count, budget): (usize, u64),
        mut goes_on: impl FnMut(Vec<Vec<usize>>) -> Result<bool>,
        control: &Control,
    ) -> Result<(usize, u64)> {
        let is_pure =
            |row: usize| self.generators.get(row).is_sorted_by(|a, b| a / self.n == b / self.n);
        let is_css = (0..self.generators.len()).all(is_pure);
        let kinds: &[&[usize]] = if is_css { &[&[1], &[2]] } else { &[&[1, 2, 3]] };
        let clusters = |own| Clusters::new(&self.flips, self.generators.len(), own, |q| leaders[q]);
        let parts: Vec<Clusters> = kinds.iter().copied().map(clusters).collect::<Result<_>>()?;
        let is_logical = |operator: &[usize]| {
            let mut class = vec![0; self.classes.stride()];
            operator.iter().for_each(|&bit| self.add_class(&mut class, bit));
            !bits::is_zero(&class)
        };
        let mut spent = 0;
        for weight in 1..=DEEPEST {
            let mut all = Vec::new();
            for part in &parts {
                let sought =
                    Sought { weight, count, budget: budget - spent, is_logical: &is_logical };
                let (found, work) = part.search(sought, control)?;
                spent += work;
                let Some(found) = found else { return Ok((weight, spent)) };
                all.extend(found);
            }
            if !goes_on(all)? {
                return Ok((weight, spent));
            }
        }
        Ok((DEEPEST + 1, spent))
    }

    /// The lightest logical operator of the standard form.
    fn lightest_of_the_form(&self) -> Vec<usize> {
        let mut weights = vec![0; self.class_bits()];
        (0..self.pivots.len())
            .flat_map(|row| bits::ones(self.classes.row(row)))
            .for_each(|i| weights[i] += 1);
        let lightest = (0..weights.len()).min_by_key(|&i| weights[i]).unwrap_or(0);
        let anticommutes = |&bit: &usize| match self.class_of[bit] {
            Class::None => false,
            Class::Bit(own) => own == lightest,
            Class::Row(row) => bits::get(self.classes.row(row), lightest),
        };
        (0..2 * self.n).filter(anticommutes).map(|bit| partner(bit, self.n)).collect()
    }

    /// Bounds on the distance after about `budget` word operations, and a Pauli row that has the weight of the
    /// upper bound. `leaders` has, for each qubit, the first that a symmetry of the code maps it to.
    pub fn distance(
        &self,
        leaders: &[usize],
        budget: u64,
        control: &Control,
    ) -> Result<(Distance, Vec<u64>)> {
        let fits =
            leaders.len() == self.n && leaders.iter().all(|&own| leaders.get(own) == Some(&own));
        ensure!(fits, "expected a leader for each qubit");
        let mut lightest = self.lightest_of_the_form();
        let (mut weight, most) = (0, self.weight(&lightest));
        let goes_on = |found: Vec<Vec<usize>>| {
            weight += 1;
            found.first().inspect(|own| lightest.clone_from(own));
            Ok(found.is_empty() && weight + 1 < most)
        };
        let (lower, work) = self.deepen(leaders, (1, budget), goes_on, control)?;
        let (upper, mut pauli) = (self.weight(&lightest), vec![0; (2 * self.n).div_ceil(64)]);
        lightest.iter().for_each(|&bit| bits::flip(&mut pauli, bit));
        Ok((Distance { lower: lower.max(weight + 1).min(upper), upper, work }, pauli))
    }

    /// The lightest logical operators, as far as a budget and a limit on their number allow.
    pub(crate) fn light_logicals(
        &self,
        most: usize,
        budget: u64,
        control: &Control,
    ) -> Result<LightLogicals> {
        /// One first letter may have this many times its even share of the operators.
        const UNEVEN: usize = 16;
        let (mut listed, mut next_count) = (Lists::default(), 1);
        let (leaders, count) = (Vec::from_iter(0..self.n), UNEVEN * most.div_ceil(self.n));
        let goes_on = |found: Vec<Vec<usize>>| {
            let is_whole = found.len() <= most
                && found.chunk_by(|a, b| a[0] == b[0]).all(|own| own.len() < count);
            next_count = found.len().max(1);
            if is_whole {
                listed = Lists::collect(found)?;
            }
            Ok(is_whole)
        };
        let (next_weight, _) = self.deepen(&leaders, (count, budget), goes_on, control)?;
        Ok(LightLogicals { listed, next_weight, next_count })
    }
}

#[test]
fn the_light_logicals_of_shors_code() {
    let pairs = [0, 1, 3, 4, 6, 7].map(|first| format!("{:I<9}", "I".repeat(first) + "ZZ"));
    let code = Sparse::of(&[&pairs[..], &["XXXXXXIII".into(), "IIIXXXXXX".into()]].concat());
    let control = Control::new(1);
    let (found, pauli) = code.distance(&Vec::from_iter(0..9), 1 << 20, &control).unwrap();
    assert_eq!((found.lower, found.upper, bits::count(&pauli)), (3, 3, 3));
    // X on one of the three rows, or Z on one qubit of each row.
    assert_eq!(code.light_logicals(30, 1 << 20, &control).unwrap().listed.len(), 3 + 27);
    let few = code.light_logicals(29, 1 << 20, &control).unwrap();
    assert_eq!((few.listed.len(), few.next_weight, few.next_count), (0, 3, 30));
}
