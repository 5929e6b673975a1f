//! Runs the tries of many shots, and keeps the lanes full. A lane whose try has ended takes the next try that
//! waits, or else the first of a new shot.
//!
//! A shot asks for its tries in *waves*. Those of one wave run side by side, and the shot looks at their outcomes
//! in a fixed order once all have ended. So its answer does not depend on which lanes were free.

use super::lanes::{Lanes, Nudge, Variables};
use super::tanner::Tanner;
use crate::simd::{self, Kernel, SHORTS, Vector};
use crate::{Control, Result, memory};
use std::collections::VecDeque;
use std::ops::Range;

/// The numbers of some tries of one shot. A shot that asks for none has ended.
pub(super) type Wave = Range<usize>;

/// Starts the wave of so many tries that follows a shot's latest, and makes room for their outcomes.
pub(super) fn next_wave<Outcome: Default>(
    graph: &Tanner,
    wave: &mut Wave,
    outcomes: &mut Vec<Outcome>,
    count: usize,
) -> Result<Wave> {
    *wave = wave.end..wave.end + count;
    if outcomes.len() < wave.end {
        memory::ensure_room(count * 16 * graph.length())?;
        outcomes.resize_with(wave.end, Outcome::default);
    }
    Ok(wave.clone())
}

/// What a decoder does at each step of a shot. A shot that is under way has a *place*, which a later one reuses.
pub(super) trait Steps {
    /// The most evidence on a variable, for which the sums of `give_priors` stay within 16 bits.
    const MOST_EVIDENCE: usize;

    /// Takes in the shot with this index, at an old place or the next new one.
    fn admit(&mut self, place: usize, index: usize) -> Result<Wave>;
    /// Readies the priors for a try in a lane, and gives that try's syndrome and nudge.
    fn start(&mut self, own: Try, lane: usize) -> Result<(&[u64], Nudge)>;
    /// Gives every variable its belief for the next iteration. It must be `#[inline(always)]`.
    fn give_priors<V: Vector>(&self, variables: Variables<V>);
    /// Takes the outcome of a try that has ended. It must be `#[inline(always)]`.
    fn record(&mut self, own: Try, lanes: &Lanes, lane: usize) -> Result<()>;
    fn after_wave(&mut self, place: usize) -> Result<Wave>;
}

/// The place of a shot, and the number of a try in that shot.
#[derive(Clone, Copy)]
pub(super) struct Try {
    pub place: usize,
    pub number: usize,
}

/// A try ends once it has converged, or after so many iterations: in all, and in a row with no progress.
#[derive(Clone, Copy)]
pub(super) struct Stamina {
    pub iterations: usize,
    pub patience: usize,
}

#[derive(Clone, Copy)]
struct Progress {
    iterations: usize,
    /// The fewest checks that have failed, and the iteration in which they first did.
    fewest: (u16, usize),
}

pub(super) struct Tries<'a> {
    graph: &'a Tanner,
    stamina: Stamina,
    control: &'a Control<'a>,
    /// They are made on first use, since they are large and some calls need none.
    lanes: Option<Lanes>,
    running: [Option<(Try, Progress)>; SHORTS],
    queue: Queue,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Try>,
    /// The tries that are running or waiting: in all, and at each place.
    count: usize,
    open: Vec<usize>,
    free: Vec<usize>,
}

impl Queue {
    fn free_place(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.open.push(0);
            self.open.len() - 1
        })
    }

    fn push(&mut self, place: usize, wave: Wave) {
        (self.open[place], self.count) = (wave.len(), self.count + wave.len());
        self.free.extend(wave.is_empty().then_some(place));
        self.waiting.extend(wave.map(|number| Try { place, number }));
    }

    /// Returns whether that was the last try of its wave.
    fn end(&mut self, own: Try) -> bool {
        (self.open[own.place], self.count) = (self.open[own.place] - 1, self.count - 1);
        self.open[own.place] == 0
    }
}

struct Iteration<'a, S>(&'a Tanner, &'a S, &'a mut Lanes);

impl<S: Steps> Kernel for Iteration<'_, S> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(graph, steps, lanes) = self;
        steps.give_priors::<V>(lanes.variables());
        lanes.update_checks::<V>(graph);
        lanes.test::<V>(graph);
    }
}

impl Progress {
    /// Counts an iteration that left so many checks failing. Returns whether the try has run out of stamina.
    fn is_spent(&mut self, failing: u16, stamina: Stamina) -> bool {
        self.iterations += 1;
        self.fewest = self.fewest.min((failing, self.iterations));
        self.iterations >= stamina.iterations.min(self.fewest.1 + stamina.patience)
    }
}

impl<'a> Tries<'a> {
    pub(super) fn new(graph: &'a Tanner, stamina: Stamina, control: &'a Control) -> Self {
        let (running, queue) = Default::default();
        Self { graph, stamina, control, lanes: None, running, queue }
    }

    /// Takes so many shots through their steps.
    pub(super) fn run<S: Steps>(&mut self, shots: usize, steps: &mut S) -> Result<()> {
        let (Self { graph, stamina, control, lanes, running, queue }, mut later) = (self, 0..shots);
        loop {
            while queue.count < SHORTS
                && let Some(index) = later.next()
            {
                let place = queue.free_place();
                queue.push(place, steps.admit(place, index)?);
                control.check()?;
            }
            if queue.count == 0 {
                return Ok(());
            }
            let lanes = memory::made_once(lanes, || Lanes::new(graph, S::MOST_EVIDENCE))?;
            for (lane, slot) in running.iter_mut().enumerate().filter(|(_, slot)| slot.is_none()) {
                let Some(next) = queue.waiting.pop_front() else { break };
                let (syndrome, nudge) = steps.start(next, lane)?;
                lanes.start(lane, syndrome, nudge);
                *slot = Some((next, Progress { iterations: 0, fewest: (u16::MAX, 0) }));
            }
            simd::dispatch(Iteration(graph, steps, lanes));
            control.check()?;
            for (lane, slot) in running.iter_mut().enumerate() {
                let has_ended = |(_, progress): &mut (Try, Progress)| {
                    lanes.is_solved(lane) || progress.is_spent(lanes.failing[lane] as u16, *stamina)
                };
                let Some((ended, _)) = slot.take_if(has_ended) else { continue };
                simd::tuned!(steps.record(ended, lanes, lane))?;
                if queue.end(ended) {
                    queue.push(ended.place, steps.after_wave(ended.place)?);
                }
            }
        }
    }
}

#[test]
fn a_try_goes_on_while_fewer_checks_fail() {
    let spent_after = |failing: [u16; 6]| {
        let mut progress = Progress { iterations: 0, fewest: (u16::MAX, 0) };
        let stamina = Stamina { iterations: 6, patience: 2 };
        failing.into_iter().position(|count| progress.is_spent(count, stamina)).map(|at| at + 1)
    };
    assert_eq!(
        [[9, 9, 9, 1, 1, 1], [9, 9, 8, 9, 8, 1], [9, 8, 7, 6, 5, 4]].map(spent_after),
        [3, 5, 6].map(Some)
    );
}
