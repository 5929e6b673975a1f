//! The steps of the shots of a model.
//!
//! Every try has the model's own priors. Its error is mended if it has not converged, and is then improved by a sweep.

use super::graph::Graph;
use super::plan::{Plan, nudge};
use super::rivals;
use super::rows::Answers;
use super::shot::{Outcome, Parts, Shot};
use super::sweep::Sweep;
use super::walk::Walk;
use crate::decoders::beliefs::lanes::{Lanes, Nudge, Variables};
use crate::decoders::beliefs::repair::Repair;
use crate::decoders::beliefs::tries::{Steps, Tries, Try, Wave};
use crate::decoders::rating::Effort;
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::simd::Vector;
use crate::{Control, Result};

struct Session<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    effort: Effort,
    syndromes: &'a [&'a [u64]],
    answers: Answers,
    control: &'a Control<'a>,
    shots: Vec<Shot>,
    repair: Repair,
    sweep: Sweep<'a>,
    parts: Parts,
    /// Room for what stands in for the beliefs of a dense model.
    guess: Vec<i16>,
}

pub(super) fn decode(
    graph: &Graph,
    plan: &Plan,
    effort: Effort,
    syndromes: &[&[u64]],
    control: &Control,
) -> Result<Answers> {
    let mut session = Session {
        graph,
        plan,
        effort,
        syndromes,
        answers: Answers::new(syndromes.len(), graph.width)?,
        control,
        shots: Vec::new(),
        repair: Repair::new(&graph.tanner)?,
        sweep: Sweep::new(graph, plan.window)?,
        parts: Parts::new(graph)?,
        guess: Vec::new(),
    };
    Tries::new(&graph.tanner, plan.stamina, control).run(syndromes.len(), &mut session)?;
    Ok(session.answers)
}

impl Session<'_> {
    /// The number of suspects in the sweep around an error. In a dense model, any flip may have a part.
    #[inline(always)]
    fn suspects(&self, error: &[u64]) -> usize {
        let count = SUSPECTS[0] + SUSPECTS[1] * self.graph.tanner.flips(error).count();
        if self.graph.is_dense { count.max(self.plan.reach.largest) } else { count }
    }

    /// Improves an error that has the syndrome, and returns the log odds of its closest rival.
    #[inline(always)]
    fn improve(
        &mut self,
        own: Try,
        error: &mut [u64],
        belief: impl Fn(usize) -> i16 + Copy,
    ) -> Result<f64> {
        let windows = self.sweep.choose(error, belief, self.suspects(error));
        let Self { graph, plan, control, shots, repair, sweep, .. } = self;
        // Where a model has several dense parts, nonsense in one of them is still likelier than chance in all.
        let enough = graph.log_usual.max(shots[own.place].log_chance + TO_END_WALK);
        let may_walk = graph.is_dense && windows.len() == 1;
        let mut closest = f64::MIN;
        for window in windows {
            sweep.eliminate(window, &mut repair.cluster, control)?;
            if may_walk && graph.log_probability(error) < enough {
                let mut walk = Walk::new(graph, sweep, error, own.number)?;
                walk.improve(error, enough, belief, plan.steps, control)?;
            }
            sweep.descend(error, false, control)?;
            closest =
                sweep.logicals().map(|cycle| graph.log_gain(error, cycle)).fold(closest, f64::max);
        }
        Ok(closest)
    }

    /// Lists the closest rivals of a shot's answer.
    #[inline(always)]
    fn seek_rivals(
        &mut self,
        place: usize,
        belief: impl Fn(usize) -> i16,
        found: &mut Lists,
    ) -> Result<()> {
        let answer = &self.shots[place].best.error;
        found.clear();
        for window in self.sweep.choose(answer, belief, RATING_WIDTH * self.suspects(answer)) {
            self.sweep.eliminate(window, &mut self.repair.cluster, self.control)?;
            rivals::note(self.graph, answer, &self.sweep, found, self.control)?;
        }
        Ok(())
    }
}

impl Steps for Session<'_> {
    /// A prior and the evidence are all that is added up.
    const MOST_EVIDENCE: usize = 24_000;

    fn admit(&mut self, place: usize, index: usize) -> Result<Wave> {
        if place == self.shots.len() {
            self.shots.push(Shot::default());
        }
        self.shots[place].pose(self.graph, index, self.syndromes[index]);
        self.shots[place].ask(self.graph, 1)
    }

    fn start(&mut self, own: Try, _: usize) -> Result<(&[u64], Nudge)> {
        Ok((&self.shots[own.place].syndrome, nudge(own.number)))
    }

    #[inline(always)]
    fn give_priors<V: Vector>(&self, mut variables: Variables<V>) {
        for (flip, &cost) in self.graph.costs.iter().enumerate() {
            let evidence = variables.evidence(flip);
            let prior = variables.remembering(flip, V::short(cost));
            variables.set(flip, evidence, prior.add(evidence));
        }
    }

    #[inline(always)]
    fn record(&mut self, own: Try, lanes: &Lanes, lane: usize) -> Result<()> {
        let (graph, mut guess) = (self.graph, std::mem::take(&mut self.guess));
        if graph.is_dense {
            graph.guess(&self.shots[own.place].syndrome, own.number, &mut guess);
        }
        let belief =
            |flip: usize| if graph.is_dense { guess[flip] } else { lanes.belief(lane, flip) };
        let mut outcome = std::mem::take(&mut self.shots[own.place].outcomes[own.number]);
        let Outcome { found, has_converged, closest, rivals } = &mut outcome;
        *has_converged = found.read(&graph.tanner, lanes, lane, &self.shots[own.place].syndrome);
        if !*has_converged {
            if graph.is_dense {
                found.error.fill(0);
                found.failing.clone_from(&self.shots[own.place].syndrome);
            }
            let rows = [&mut found.error[..], &mut found.failing];
            self.repair.mend(&graph.tanner, rows, belief, self.plan.reach, self.control)?;
        }
        if found.is_complete() {
            *closest = self.improve(own, &mut found.error, belief)?;
        }
        found.log_probability = graph.log_probability(&found.error);
        if self.shots[own.place].is_answered {
            self.seek_rivals(own.place, belief, rivals)?;
        }
        (self.shots[own.place].outcomes[own.number], self.guess) = (outcome, guess);
        Ok(())
    }

    fn after_wave(&mut self, place: usize) -> Result<Wave> {
        let Self { graph, plan, effort, answers, control, shots, parts, .. } = self;
        let shot = &mut shots[place];
        let confidence = if shot.is_answered {
            shot.rate(graph, parts, control)?
        } else if !shot.choose(graph, parts, control)? && shot.wave.end < plan.tries {
            return shot.ask(graph, plan.wave_after(shot.wave.end));
        } else if *effort == Effort::Confidence && shot.best.is_complete() {
            shot.is_answered = true;
            return shot.ask(graph, RATING_TRIES);
        } else {
            f64::from(shot.best.is_complete())
        };
        let flips =
            graph.tanner.flips(&shot.best.error).flat_map(|flip| graph.observables.get(flip));
        answers.set(shot.index, flips, confidence);
        Ok(0..0)
    }
}
