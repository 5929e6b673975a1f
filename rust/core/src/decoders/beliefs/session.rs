//! The steps of a shot of a code.

use super::chain::{self, Marks};
use super::decoder::BeliefDecoder;
use super::erased;
use super::found::Found;
use super::judge::Judge;
use super::lanes::{Lanes, Nudge, Variables};
use super::repair::Repair;
use super::shot::{Outcome, Shot};
use super::tries::{Steps, Try, Wave};
use super::weighing::Scales;
use crate::batch::Worker;
use crate::decoders::problem::{chance_of, write_letters};
use crate::decoders::rating::{Effort, Shots};
use crate::decoders::tuning::*;
use crate::simd::{self, Vector};
use crate::{Control, Result, bits};

pub(super) struct Session<'a> {
    decoder: &'a BeliefDecoder,
    effort: Effort,
    control: &'a Control<'a>,
    values: Worker<'a>,
    marks: Marks,
    /// The shots that are under way.
    shots: Vec<Shot<'a>>,
    repair: Repair,
    scales: Scales<'a>,
    judge: Option<Judge<'a>>,
    /// A Pauli row.
    row: Vec<u64>,
}

/// One call's shots and results.
pub(super) struct Call<'a> {
    pub shots: &'a mut dyn Shots,
    pub corrections: &'a mut [u8],
    pub confidences: &'a mut [f64],
}

/// What a shot needs next.
enum Next {
    Tries(usize),
    /// Its best error is the answer, which may still need a confidence.
    Answer,
    /// It is over, with this confidence.
    End(f64),
}

impl Steps for (&mut Session<'_>, Call<'_>) {
    const MOST_EVIDENCE: usize = chain::MOST_EVIDENCE;

    fn admit(&mut self, place: usize, index: usize) -> Result<Wave> {
        let (session, call) = self;
        let next = session.admit(place, index, call.shots)?;
        session.go_on(place, next, call)
    }

    fn start(&mut self, own: Try, lane: usize) -> Result<(&[u64], Nudge)> {
        let Session { decoder, shots, marks, .. } = self.0;
        marks.set(lane, decoder.graph.n, &shots[own.place].marks)?;
        Ok((&shots[own.place].syndrome, decoder.plan.nudge(own.number)))
    }

    #[inline(always)]
    fn give_priors<V: Vector>(&self, variables: Variables<V>) {
        let BeliefDecoder { graph, chain, .. } = self.0.decoder;
        match graph.has_sums {
            false => chain.pass::<V, 2>(graph, variables, &self.0.marks),
            true => chain.pass::<V, 3>(graph, variables, &self.0.marks),
        }
    }

    #[inline(always)]
    fn record(&mut self, own: Try, lanes: &Lanes, lane: usize) -> Result<()> {
        self.0.record(own, lanes, lane)
    }

    fn after_wave(&mut self, place: usize) -> Result<Wave> {
        let (session, call) = self;
        let next = session.after_wave(place, call.shots)?;
        session.go_on(place, next, call)
    }
}

impl<'a> Session<'a> {
    pub(super) fn new(
        decoder: &'a BeliefDecoder,
        effort: Effort,
        control: &'a Control,
    ) -> Result<Self> {
        let BeliefDecoder { graph, plan, values, judge, .. } = decoder;
        Ok(Self {
            decoder,
            effort,
            control,
            values: values.worker(control)?,
            marks: Marks::default(),
            shots: Vec::new(),
            repair: Repair::new(graph)?,
            scales: Scales::new(graph, plan.is_degenerate, control),
            judge: judge.as_ref().map(|judge| Judge::new(judge, control)).transpose()?,
            row: vec![0; graph.length()],
        })
    }

    /// Takes in a new shot. Erasures with no other noise are solved exactly, and the table may have the answer.
    fn admit(&mut self, place: usize, index: usize, shots: &mut dyn Shots) -> Result<Next> {
        if place == self.shots.len() {
            self.shots.push(Shot::new(&self.decoder.graph, &self.decoder.model));
        }
        let (shot, (syndrome, hints)) = (&mut self.shots[place], shots.get(index));
        let (from, to) = self.decoder.values.shape().strides();
        let values = &mut bytemuck::cast_slice_mut(&mut shot.syndrome)[..to];
        (self.values)(&syndrome[..from], values, &mut [0])?;
        simd::tuned!(shot.pose(index, &hints))?;
        if hints.is_silent {
            self.solve_erased(place)?;
            let Shot { best, guesses, .. } = &self.shots[place];
            let confidence = if best.is_complete() { chance_of(guesses.count()) } else { 0.0 };
            return Ok(Next::End(confidence));
        } else if let Some(judge) = &mut self.judge
            && let Some((correction, confidence)) = judge.look_up(syndrome, &hints, self.effort)?
        {
            shot.take(correction);
            return Ok(confidence.map_or(Next::Answer, Next::End));
        }
        Ok(Next::Tries(self.decoder.plan.first))
    }

    /// Solves what the best error leaves on the erased qubits, and finds what must be guessed there.
    fn solve_erased(&mut self, place: usize) -> Result<()> {
        let Shot { graph, noise, best: Found { error, failing, .. }, guesses, .. } =
            &mut self.shots[place];
        let cluster = &mut self.repair.cluster;
        *guesses = erased::solve(graph, noise.erased(), [error, failing], cluster, self.control)?;
        Ok(())
    }

    /// Takes the outcome of a lane's try, after the last step if it needs one.
    #[inline(always)]
    fn record(&mut self, ended: Try, lanes: &Lanes, lane: usize) -> Result<()> {
        let Self {
            decoder: BeliefDecoder { graph, plan, judge, .. }, repair, row, control, ..
        } = self;
        let belief = |flip: usize| lanes.belief(lane, flip);
        self.shots[ended.place].record(
            ended.number,
            #[inline(always)]
            |shot, outcome| {
                let Outcome { found, has_converged, beliefs, logicals } = outcome;
                *has_converged = found.read(graph, lanes, lane, &shot.syndrome);
                let Found { error, failing, log_probability } = found;
                if !*has_converged && bits::count(failing) <= plan.mendable {
                    repair.mend(graph, [error, failing], belief, plan.reach, control)?;
                }
                *log_probability = shot.noise.log_probability_kept(error, row);
                logicals.clear();
                if judge.is_some() {
                    beliefs.clear();
                    beliefs.extend((0..2 * graph.stride).map(belief));
                } else if shot.is_answered && plan.is_degenerate {
                    shot.find_logicals(belief, &mut repair.cluster, logicals, control)?;
                }
                Ok(())
            },
        )
    }

    /// Looks at a wave that has ended.
    fn after_wave(&mut self, place: usize, shots: &mut dyn Shots) -> Result<Next> {
        let Self { decoder, scales, control, judge, .. } = self;
        let (shot, plan) = (&mut self.shots[place], &decoder.plan);
        if shot.is_answered
            && let Some(judge) = judge
        {
            let (syndrome, hints) = shots.get(shot.index);
            return judge.rate(shot, syndrome, &hints).map(Next::End);
        } else if shot.is_answered {
            let light = decoder.light(control)?;
            return simd::tuned!(shot.rate(plan, light, scales, control)).map(Next::End);
        }
        simd::tuned!(shot.choose(scales))?;
        simd::tuned!(shot.try_lightest(&decoder.lightest, scales));
        let (is_confirmed, tries) = (shot.votes >= shot.votes_needed(plan), shot.wave.end);
        let is_settled = is_confirmed && shot.is_clear();
        if !is_settled && tries < plan.tries && !(is_confirmed && tries >= TRIES_IN_DOUBT) {
            return Ok(Next::Tries(plan.wave_after(tries)));
        } else if let Some(judge) = judge {
            // A long run of one letter can be a rival that no try suspects.
            if !is_settled || plan.run.is_some() || judge.is_exact(shot) {
                let (syndrome, hints) = shots.get(shot.index);
                let (correction, is_found) = judge.decide(shot, syndrome, &hints)?;
                shot.take(correction);
                return Ok(if is_found { Next::Answer } else { Next::End(0.0) });
            }
        }
        if !shot.best.is_complete() && !bits::is_zero(shot.noise.erased()) {
            return self.erasures_alone(place);
        }
        // The last step of a degenerate code is its usual way to an answer. Elsewhere it may give nonsense.
        let is_likely = || plan.is_degenerate || shot.log_odds_of_chance() < 0.0;
        let is_found = is_confirmed || (shot.best.is_complete() && is_likely());
        Ok(if is_found { Next::Answer } else { Next::End(0.0) })
    }

    /// Elimination copes with more erasures than beliefs do. So the last hope is that nothing else has happened.
    fn erasures_alone(&mut self, place: usize) -> Result<Next> {
        let Shot { best, syndrome, .. } = &mut self.shots[place];
        best.error.fill(0);
        best.failing.clone_from(syndrome);
        self.solve_erased(place)?;
        let shot = &mut self.shots[place];
        shot.best.log_probability =
            shot.noise.log_probability_kept(&shot.best.error, &mut self.row);
        shot.votes = usize::MAX;
        Ok(if shot.best.is_complete() { Next::Answer } else { Next::End(0.0) })
    }

    /// Starts a shot's next wave, or writes its results.
    fn go_on(&mut self, place: usize, next: Next, call: &mut Call) -> Result<Wave> {
        let confidence = match next {
            Next::Tries(count) => return self.shots[place].ask(count),
            Next::End(confidence) => confidence,
            Next::Answer if self.effort == Effort::Answer => 1.0,
            Next::Answer => {
                self.shots[place].is_answered = true;
                if self.judge.is_none() {
                    self.solve_erased(place)?;
                }
                self.shots[place].push_away();
                return self.shots[place].ask(PUSHED_TRIES);
            }
        };
        let (Shot { graph, index, best, .. }, row) = (&mut self.shots[place], &mut self.row);
        if !best.is_complete() {
            simd::tuned!(graph.complete(&mut best.error, &best.failing));
        }
        let bytes = graph.n.div_ceil(4);
        write_letters(graph.n, &best.error, row);
        bits::write_row(&mut call.corrections[*index * bytes..][..bytes], row);
        call.confidences[*index] = confidence;
        Ok(0..0)
    }
}
