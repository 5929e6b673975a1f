//! Decides how many traps there are, and draws them.
//!
//! Four steps take turns. *Draw* makes a batch of panels. *Learn* tries them on the survey's errors
//! that no earlier trap has caught, and favours the patterns that caught some. *Stop* asks whether
//! more traps could still lower the infidelity. At the end, *summarise* turns the catches into what a
//! shot may still find after each step of its search.

use super::holders::Holders;
use super::panel::Panel;
use super::patterns::{Choice, Patterns};
use super::plan::Plan;
use super::survey::{Sample, Survey, TINY};
use super::trap::Trap;
use crate::decoders::draws::Draws;
use crate::decoders::problem::SetUp;
use crate::decoders::tuning::{ENOUGH, STALLED};
use crate::{Result, memory, simd};
use libm::log;
use std::f64::consts::LN_2;

/// A panel, with what is needed to test it on the survey.
struct Drawn {
    panel: Panel,
    /// The pattern of each trap.
    choices: Vec<Choice>,
    holders: Holders,
}

impl Drawn {
    /// The first rotation at which some trap holds the error, and the first such trap.
    fn first_catch(&self, sample: &Sample, turns: &[usize]) -> Option<(usize, usize)> {
        turns.iter().enumerate().find_map(|(rotation, &down)| {
            let mut traps = !0;
            // The first few hits of a heavy error rule out every trap.
            for places in sample.places.chunks(8) {
                traps &= self.holders.of(places, down);
                if traps == 0 {
                    return None;
                }
            }
            Some((rotation, traps.trailing_zeros() as usize))
        })
    }
}

/// The log probabilities, for one syndrome, of the errors that have not been seen so far, and of
/// those among them that the rest of the search would find.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub log_unseen: f64,
    pub log_findable: f64,
    /// The errors that are less likely than this have as much mass as those that have not been seen.
    pub log_reach: f64,
}

pub(super) struct Schedule {
    pub panels: Vec<Panel>,
    /// Those of the first panel, if there is one.
    pub holders: Option<Holders>,
    /// A *step* tries one panel at one rotation. Entry `i` holds after the table and `i` steps.
    pub outlooks: Vec<Outlook>,
    /// The log probability under which an error is lost among the others of its syndrome.
    pub log_floor: f64,
}

impl Schedule {
    pub(super) fn with_nothing_unseen() -> Self {
        let [log_unseen, log_findable, log_reach] = [f64::NEG_INFINITY; 3];
        let outlook = Outlook { log_unseen, log_findable, log_reach };
        Self { panels: Vec::new(), holders: None, outlooks: vec![outlook], log_floor: 0.0 }
    }

    /// Errors of probability `listed` or more need no trap. `crowding` is added to the log of what
    /// each syndrome may still have to find.
    pub(super) fn new(set_up: SetUp, plan: &Plan, listed: f64, crowding: f64) -> Result<Self> {
        let mut draft = Draft::new(set_up, plan, Survey::new(set_up, listed)?);
        while !draft.should_stop() {
            let first = draft.panels.len();
            // Batches grow by a quarter, so the patterns are learnt early and threads have work later.
            let count = (first / 4).clamp(1, 64).min(plan.panels - first);
            draft.learn(set_up.control.map(count, |i| draft.draw(first + i))?)?;
        }
        draft.summarise(crowding)
    }
}

/// A schedule that is being made.
struct Draft<'a> {
    set_up: SetUp<'a>,
    plan: &'a Plan,
    /// It keeps only the samples that no trap has caught.
    survey: Survey,
    patterns: Patterns,
    panels: Vec<Panel>,
    holders: Option<Holders>,
    /// The probability of the errors that each step is the first to find.
    found: Vec<f64>,
    /// After each number of panels, the infidelity beyond the best possible.
    excess: Vec<f64>,
}

impl<'a> Draft<'a> {
    fn new(set_up: SetUp<'a>, plan: &'a Plan, survey: Survey) -> Self {
        let patterns = Patterns::new(set_up.model, plan.r);
        let excess = vec![survey.samples.iter().map(|sample| sample.useful).sum()];
        let (panels, holders, found) = Default::default();
        Self { set_up, plan, survey, patterns, panels, holders, found, excess }
    }

    fn should_stop(&self) -> bool {
        self.panels.len() >= self.plan.panels
            || self.panels.iter().map(Panel::bytes).sum::<usize>() >= self.plan.bytes
            || has_converged(&self.excess, self.survey.best_infidelity)
    }

    /// The panel with this number, which also seeds it.
    fn draw(&self, number: usize) -> Result<Drawn> {
        let (Self { set_up, plan, patterns, .. }, letters) = (self, self.set_up.model.letters);
        let mut random = Draws::new(number as u64);
        let choices: Vec<Choice> = (0..plan.traps).map(|_| patterns.draw(&mut random)).collect();
        let mut traps = Vec::new();
        for &choice in &choices {
            traps.push(simd::tuned!(Trap::draw(*set_up, patterns.get(choice), &mut random))?);
        }
        Ok(Drawn {
            panel: Panel::new(&traps, plan, letters, number)?,
            choices,
            holders: Holders::new(&traps, plan.n, letters)?,
        })
    }

    /// Adds a batch, and credits each sample that it catches to the first step that does.
    fn learn(&mut self, batch: Vec<Drawn>) -> Result<()> {
        let Self { set_up, plan, survey, patterns, panels, holders, found, excess } = self;
        let turns: Vec<_> = (0..plan.rotations).map(|i| plan.places(i)).collect();
        let first_catch = |sample: &Sample| {
            let mut panels = batch.iter().enumerate();
            panels.find_map(|(i, drawn)| Some((i, drawn.first_catch(sample, &turns)?)))
        };
        let parts: Vec<&[Sample]> = survey.samples.chunks(256).collect();
        let test = |part: usize| Ok(Vec::from_iter(parts[part].iter().map(first_catch)));
        let mut catches = set_up.control.map(parts.len(), test)?.into_iter().flatten();

        let mut caught = Vec::new();
        memory::reserve(found, batch.len() * plan.rotations)?;
        found.resize((panels.len() + batch.len()) * plan.rotations, 0.0);
        survey.samples.retain(|sample| {
            let Some(Some((index, (rotation, trap)))) = catches.next() else { return true };
            found[(panels.len() + index) * plan.rotations + rotation] += sample.weight;
            caught.push((batch[index].choices[trap], sample.useful / sample.weight));
            false
        });
        patterns.learn(batch.iter().flat_map(|drawn| drawn.choices.iter().copied()), &caught);
        for drawn in batch {
            panels.push(drawn.panel);
            holders.get_or_insert(drawn.holders);
        }
        excess.resize(panels.len() + 1, survey.samples.iter().map(|sample| sample.useful).sum());
        Ok(())
    }

    fn summarise(self, crowding: f64) -> Result<Schedule> {
        let Survey { samples, best_infidelity, log_floor, hopeless, tail } = self.survey;
        let never = hopeless + samples.iter().map(|sample| sample.weight).sum::<f64>();
        let per_syndrome = |mass: f64| log(mass.max(TINY)) - self.plan.r as f64 * LN_2;
        let (mut outlooks, mut ahead) = (memory::with_capacity(self.found.len() + 1)?, 0.0);
        for mass in self.found.into_iter().chain([0.0]).rev() {
            ahead += mass;
            // The survey cannot tell that less than this is ahead.
            let log_findable = per_syndrome(ahead + ENOUGH * best_infidelity) + crowding;
            let reached = tail.partition_point(|&[_, after]| after > never + ahead);
            let (log_unseen, log_reach) = (per_syndrome(never + ahead), tail[reached][0]);
            outlooks.push(Outlook { log_unseen, log_findable, log_reach });
        }
        outlooks.reverse();
        Ok(Schedule { panels: self.panels, holders: self.holders, outlooks, log_floor })
    }
}

/// Whether more panels would gain little, given the `excess` after each number of them.
fn has_converged(excess: &[f64], best_infidelity: f64) -> bool {
    let count = excess.len() - 1;
    let infidelity = best_infidelity + excess[count];
    (count > 0 && excess[count] <= ENOUGH * infidelity)
        || (count >= 8 && excess[count / 4] - excess[count] <= STALLED * infidelity)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn drawing_stops_when_little_is_left_or_little_was_gained() {
        assert!(!has_converged(&[0.0], 1.0));
        assert!(has_converged(&[5.0, ENOUGH], 1.0) && !has_converged(&[5.0, 2.0 * ENOUGH], 1.0));
        let with_tail = |last: f64| [9.0, 4.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, last];
        assert!(has_converged(&with_tail(1.0 - STALLED), 1.0));
        assert!(!has_converged(&with_tail(0.9), 1.0));
    }

    #[test]
    fn a_catch_moves_its_probability_from_the_unseen_to_the_findable() {
        let shot = shot(&five_qubit_code(), "", 0.1, 0.0);
        let (geometry, plan) =
            (&shot.geometry, Plan::new(&shot.geometry, Default::default(), 4096));
        let sample = |error: &str, weight: f64| {
            let places = geometry.places(&geometry.operator(error)).map(|at| at as u16).collect();
            Sample { places, weight, useful: weight }
        };
        // A trap is two qubits. Some trap of the first step holds the one hit, and none holds three.
        let samples = vec![sample("IIYII", 0.32), sample("XXXII", 0.12)];
        let tail = vec![[-2.0, 0.3], [-6.0, 0.1], [-8.0, 0.0]];
        let survey =
            Survey { samples, best_infidelity: 0.0, log_floor: -9.0, hopeless: 0.04, tail };

        let mut draft = Draft::new(shot.set_up(0), &plan, survey);
        let drawn = draft.draw(0).unwrap();
        draft.learn(vec![drawn]).unwrap();
        assert_eq!(draft.excess, [0.44, 0.12]);
        assert_eq!(draft.found, [0.32, 0.0, 0.0, 0.0, 0.0]);

        // Each of the 16 syndromes has a sixteenth of every mass.
        let outlooks = draft.summarise(0.0).unwrap().outlooks;
        assert_close(outlooks[0].log_unseen.exp(), 0.03);
        assert_close(outlooks[0].log_findable.exp(), 0.02);
        assert_close(outlooks[1].log_unseen.exp(), 0.01);
        assert_eq!([outlooks[0].log_reach, outlooks[1].log_reach], [-2.0, -6.0]);
        assert!(outlooks.len() == 6 && outlooks[1].log_findable < -600.0);
    }
}
