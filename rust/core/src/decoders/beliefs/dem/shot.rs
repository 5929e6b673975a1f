//! One shot of a model, from its first try to its answer.
//!
//! Tries vote as those of a code do. Two errors often differ in several parts of a large model, and each is the
//! better in some. So the best error takes over every part of another that makes it likelier.

use super::graph::Graph;
use crate::channel::TIE;
use crate::decoders::beliefs::found::Found;
use crate::decoders::beliefs::tries::{Wave, next_wave};
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::{Control, Result, memory};

/// What a try has found.
#[derive(Default)]
pub(super) struct Outcome {
    pub found: Found,
    pub has_converged: bool,
    /// The log odds of the closest rival in its sweep.
    pub closest: f64,
    /// The answer's closest rivals, if it was a try for the confidence.
    pub rivals: Lists,
}

/// Room to cut the difference of two errors into parts.
pub(super) struct Parts {
    left: Vec<u64>,
    flips: Vec<usize>,
    parts: Lists,
}

impl Parts {
    pub(super) fn new(graph: &Graph) -> Result<Self> {
        Ok(Self {
            left: memory::filled(0, graph.tanner.length())?,
            flips: Vec::new(),
            parts: Lists::default(),
        })
    }

    pub(super) fn of(&mut self, graph: &Graph, errors: [&[u64]; 2]) -> Result<&Lists> {
        graph.tanner.cut(errors, &mut self.left, &mut self.flips, &mut self.parts)?;
        Ok(&self.parts)
    }
}

#[derive(Default)]
pub(super) struct Shot {
    /// Its place in the batch.
    pub index: usize,
    pub syndrome: Vec<u64>,
    /// The log of the syndrome's probability by chance.
    pub log_chance: f64,
    /// It may have more than were asked for, which an earlier shot has left.
    pub outcomes: Vec<Outcome>,
    /// The numbers of the latest wave's tries.
    pub wave: Wave,
    pub best: Found,
    pub is_confirmed: bool,
    /// Whether the best error is the answer, so that further tries are only for its confidence.
    pub is_answered: bool,
}

impl Shot {
    /// Turns to a new shot.
    pub(super) fn pose(&mut self, graph: &Graph, index: usize, syndrome: &[u64]) {
        (self.index, self.wave, self.is_answered) = (index, 0..0, false);
        syndrome.clone_into(&mut self.syndrome);
        // No tie fires.
        self.syndrome.resize(graph.tanner.checks().div_ceil(64), 0);
        self.log_chance = graph.chance.of(&self.syndrome);
    }

    /// Starts a wave of so many tries.
    pub(super) fn ask(&mut self, graph: &Graph, count: usize) -> Result<Wave> {
        next_wave(&graph.tanner, &mut self.wave, &mut self.outcomes, count)
    }

    /// The tries whose errors have the syndrome.
    pub(super) fn complete(&self) -> impl Iterator<Item = &Outcome> + Clone {
        self.outcomes[..self.wave.end].iter().filter(|own| own.found.is_complete())
    }

    /// Those of them that have the class of the best error.
    pub(super) fn voters(&self, graph: &Graph) -> impl Iterator<Item = &Outcome> + Clone {
        let class = graph.tanner.class(&self.best.error);
        self.complete().filter(move |own| graph.tanner.class(&own.found.error) == class)
    }

    /// Lets the best error take the better parts of the others. Returns the log odds of the closest rival among them.
    fn merge(&mut self, graph: &Graph, room: &mut Parts, control: &Control) -> Result<f64> {
        let (Self { outcomes, wave, best, .. }, mut closest) = (self, f64::MIN);
        for _ in 0..WEIGHINGS {
            let before = best.log_probability;
            closest = f64::MIN;
            for Outcome { found, .. } in
                outcomes[..wave.end].iter().filter(|own| own.found.is_complete())
            {
                let parts = room.of(graph, [&best.error, &found.error])?;
                for part in (0..parts.len()).map(|number| parts.get(number)) {
                    let gain = graph.log_gain(&best.error, part.clone());
                    if graph.tanner.class_of(part.clone()) != 0 {
                        closest = closest.max(-gain.abs());
                    }
                    if gain > TIE {
                        part.for_each(|flip| graph.tanner.add(&mut best.error, flip));
                        best.log_probability += gain;
                    }
                }
                control.check()?;
            }
            if best.log_probability == before {
                break;
            }
        }
        Ok(closest)
    }

    /// Takes the latest wave into the best error. Returns whether that is settled.
    pub(super) fn choose(
        &mut self,
        graph: &Graph,
        room: &mut Parts,
        control: &Control,
    ) -> Result<bool> {
        for number in self.wave.clone() {
            let found = &self.outcomes[number].found;
            if number == 0 || found.beats(&self.best) {
                self.best.copy(found);
            }
        }
        let closest = self.merge(graph, room, control)?;
        let closest = self.voters(graph).fold(closest, |closest, own| closest.max(own.closest));
        let votes: usize = self.voters(graph).map(|own| 1 + usize::from(own.has_converged)).sum();
        let is_unlikely = self.best.log_probability < self.log_chance;
        let needed = MODEL_VOTES[usize::from(graph.is_dense)]
            * if is_unlikely { VOTES_IF_UNLIKELY } else { 1 };
        self.is_confirmed = votes >= needed;
        Ok(self.is_confirmed && (closest < -CLEAR || self.wave.end >= TRIES_IN_DOUBT))
    }
}

#[test]
fn the_best_error_takes_the_better_part_of_each_try() {
    // Each of two detectors has a likely error, and an unlikely one that flips an observable.
    let errors: [(f64, &[usize]); 4] = [(0.2, &[0]), (0.1, &[0, 2]), (0.2, &[1]), (0.001, &[1, 3])];
    let (graph, mut shot) = (super::examples::graph_of([2, 2], &errors), Shot::default());
    shot.pose(&graph, 0, &[0b11]);
    shot.ask(&graph, 2).unwrap();
    for (own, flips) in shot.outcomes.iter_mut().zip([[0, 3], [1, 2]]) {
        let error = graph.error(&flips);
        own.found =
            Found { log_probability: graph.log_probability(&error), error, failing: vec![0] };
    }
    let is_settled =
        shot.choose(&graph, &mut Parts::new(&graph).unwrap(), &Control::new(1)).unwrap();
    assert_eq!((shot.best.error, is_settled), (graph.error(&[0, 2]), false));
}
