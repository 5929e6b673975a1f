//! Repairs frames of any length, and keeps what each length needs for the next frame.

use super::candidates::guesses;
use super::fits::Fits;
use super::mode_s::ModeS;
use super::restore::Restoring;
use super::scattered::{Columns, Index};
use super::{Bits, Candidates, Framing, MAX_LOOK_UPS, Model, Outcome, Repair, Request, bursts};
use crate::classical::MAX_LENGTH;
use crate::control::lock;
use crate::error::ensure;
use crate::{Control, Result, bits, memory};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, OnceLock};

/// About the most memory that plans keep, besides that of the newest.
const KEPT_BYTES: usize = 32 << 20;

/// What the caller knows of one frame's damage.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// The cost of flipping each position. An infinite cost forbids the flip.
    pub reliability: Option<&'a [f64]>,
    /// The positions whose values are unknown, which rise.
    pub erased: &'a [usize],
}

/// The candidates for one length and one request, and the tables that they need.
struct Plan {
    request: Request,
    candidates: Candidates,
    risk: f64,
    is_too_much_work: bool,
    columns: OnceLock<Columns>,
    index: OnceLock<Index>,
}

/// The value of a cell, which `make` gives the first time.
fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

/// Plans by their length and the hash of their request.
#[derive(Default)]
struct Plans {
    known: FxHashMap<(usize, u64), Arc<Plan>>,
    bytes: usize,
}

pub struct Repairer {
    pub model: Model,
    pub framing: Framing,
    mode_s: Option<ModeS>,
    plans: Mutex<Plans>,
}

impl Repairer {
    pub fn new(model: Model, framing: Framing) -> Self {
        Self { mode_s: ModeS::of(&model, &framing), model, framing, plans: Mutex::default() }
    }

    /// The candidates that a request means for a body of `n` bits, and their risk.
    pub fn candidates(
        &self,
        n: usize,
        request: &Request,
        control: &Control,
    ) -> Result<(Candidates, f64)> {
        let width = self.model.width();
        ensure!((width..=MAX_LENGTH).contains(&n), "a frame has {width} to {MAX_LENGTH} bits");
        let candidates = match &request.candidates {
            Some(given) => given.clone(),
            None => Candidates::within(request.max_risk, &self.model, n, control)?,
        };
        ensure!(candidates.burst <= width, "a burst has at most {width} bits");
        let risk = candidates.risk(n, width);
        Ok((candidates, risk))
    }

    fn plan(&self, n: usize, request: &Request, control: &Control) -> Result<Arc<Plan>> {
        let key = (n, FxBuildHasher.hash_one((&request.candidates, request.max_risk.to_bits())));
        if let Some(plan) = lock(&self.plans).known.get(&key)
            && plan.request.candidates == request.candidates
            && plan.request.max_risk == request.max_risk
        {
            return Ok(plan.clone());
        }
        let (candidates, risk) = self.candidates(n, request, control)?;
        // A column takes 8 bytes, and its entry in the index up to 90.
        let offsets: usize = candidates.patterns.iter().map(Vec::len).sum();
        let bytes = 1024 + 64 * offsets + n * if candidates.bits > 1 { 100 } else { 8 };
        let plan = Arc::new(Plan {
            request: request.clone(),
            is_too_much_work: candidates.look_ups(n) > MAX_LOOK_UPS as f64,
            candidates,
            risk,
            columns: OnceLock::new(),
            index: OnceLock::new(),
        });
        let mut plans = lock(&self.plans);
        if plans.bytes + bytes > KEPT_BYTES {
            *plans = Plans::default();
        }
        plans.bytes += bytes;
        plans.known.insert(key, plan.clone());
        Ok(plan)
    }

    /// Finds the one candidate that makes the frame valid, or with reliabilities the likeliest.
    pub fn repair(
        &self,
        frame: Bits,
        request: &Request,
        hints: Hints,
        control: &Control,
    ) -> Result<Repair> {
        self.attempt(frame, request, hints, true, control)
    }

    /// `repair`, which counts the solutions of an ambiguous frame only if that is wanted.
    fn attempt(
        &self,
        frame: Bits,
        request: &Request,
        hints @ Hints { reliability, erased }: Hints,
        is_count_wanted: bool,
        control: &Control,
    ) -> Result<Repair> {
        let (n, first) = (frame.count, 8 * self.framing.skip);
        ensure!(
            reliability.is_none_or(|costs| costs.len() == n && costs.iter().all(|&c| c >= 0.0)),
            "reliability needs one number that is not negative for each of {n} bits"
        );
        ensure!(
            erased.is_sorted_by(|a, b| a < b) && erased.last().is_none_or(|&last| last < n),
            "erased positions must rise, and lie within the {n} bits of the frame"
        );
        if self.framing.is_bare() && self.mode_s.is_none() {
            return self.search(frame, request, hints, is_count_wanted, control);
        }
        let Some(body) = self.framing.body(&self.model, frame) else {
            return Ok(Repair { outcome: Outcome::NoBody, risk: 0.0 });
        };
        if erased.first().is_some_and(|&at| at < first) {
            let reason = "an erased bit lies in the skipped bytes, which the CRC cannot restore";
            return Ok(Repair { outcome: Outcome::Unsafe(reason), risk: 1.0 });
        }
        // An erased bit of the trailer has just been found to be right.
        let mut erased = &erased[..erased.partition_point(|&at| at < first + body.count)];
        let shifted: Vec<usize>;
        if first > 0 {
            shifted = erased.iter().map(|at| at - first).collect();
            erased = &shifted;
        }
        let reliability = reliability.map(|costs| &costs[first..first + body.count]);
        let hints = Hints { reliability, erased };
        let mut repair = self.search(body, request, hints, is_count_wanted, control)?;
        if let Some(rules) = &self.mode_s
            && let Some(reason) =
                rules.objection(&self.model, body, erased, &repair.outcome, control)?
        {
            repair.outcome = Outcome::Unsafe(reason);
        }
        if let Outcome::Flip(positions) = &mut repair.outcome {
            positions.iter_mut().for_each(|at| *at += first);
        }
        Ok(repair)
    }

    /// `attempt` for a body, in which the positions then count.
    fn search(
        &self,
        body: Bits,
        request: &Request,
        Hints { reliability, erased }: Hints,
        is_count_wanted: bool,
        control: &Control,
    ) -> Result<Repair> {
        let (model, n) = (&self.model, body.count);
        let by_chance = libm::scalbn(1.0, -(model.width() as i32));
        let Some(syndrome) = model.syndrome(body, control)? else {
            return Ok(Repair { outcome: Outcome::NoBody, risk: 0.0 });
        };
        if !erased.is_empty() {
            let restoring = Restoring { model, n, syndrome: &syndrome, erased, is_count_wanted };
            return restoring.run(request, reliability, control);
        }
        let valid = bits::is_zero(&syndrome);
        // Where no repair may be tried, only a valid frame is accepted.
        let refuse = |outcome, risk| {
            Ok(if valid {
                Repair { outcome: Outcome::Flip(Vec::new()), risk: by_chance }
            } else {
                Repair { outcome, risk }
            })
        };
        if n > MAX_LENGTH {
            return refuse(Outcome::TooLong, by_chance);
        }
        let mut fits = Fits::new(model, n, &syndrome, reliability, control);
        let free = reliability.map_or(n, |costs| costs.iter().filter(|c| c.is_finite()).count());
        let mut cut_short = None;

        let risk = if let (Some(reliability), None) = (reliability, &request.candidates) {
            if libm::scalbn(request.max_risk, model.width() as i32) < 2.0 {
                return refuse(Outcome::TooRisky, 2.0 * by_chance);
            }
            let (tried, has_more) = guesses(request.max_risk, model.width() as i32, free);
            cut_short = has_more.then_some(Outcome::CutShort { tried });
            if !valid {
                let columns = Columns::new(model, n, control)?;
                columns.offer_likeliest(&mut fits, reliability, tried - 1)?;
            }
            tried as f64 * by_chance
        } else {
            let plan = self.plan(n, request, control)?;
            let risk = match reliability {
                Some(costs) if free < n => plan.candidates.risk_among(costs, &[], model.width()),
                _ => plan.risk,
            };
            if risk > request.max_risk {
                return refuse(Outcome::TooRisky, risk);
            }
            if plan.is_too_much_work {
                return refuse(Outcome::TooMuchWork, risk);
            }
            if !valid {
                plan.offer_all(&mut fits)?;
            }
            risk
        };
        let outcome = match fits.outcome() {
            _ if valid => Outcome::Flip(Vec::new()),
            Outcome::NoFit => cut_short.unwrap_or(Outcome::NoFit),
            outcome => outcome,
        };
        Ok(Repair { outcome, risk })
    }

    /// The outcome for each of `count` frames. `frame` gives one, with its hints.
    pub fn repair_all<'a>(
        &self,
        count: usize,
        frame: impl Fn(usize) -> Result<(Bits<'a>, Hints<'a>)> + Sync,
        request: &Request,
        control: &Control,
    ) -> Result<Vec<Outcome>> {
        const TASK: usize = 256;
        let mut outcomes = memory::filled(Outcome::NoFit, count)?;
        control.for_each(
            outcomes.chunks_mut(TASK).enumerate(),
            || Ok(()),
            |(), (task, outcomes)| {
                for (i, outcome) in outcomes.iter_mut().enumerate() {
                    let (bits, hints) = frame(task * TASK + i)?;
                    *outcome = self.attempt(bits, request, hints, false, control)?.outcome;
                    if bits.count > 4096 || request.candidates.is_some() {
                        control.check()?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(outcomes)
    }
}

impl Plan {
    fn offer_all(&self, fits: &mut Fits) -> Result<()> {
        let Candidates { burst, bits, ref patterns } = self.candidates;
        let (model, n, control) = (fits.model, fits.n, fits.control);
        let columns = || cached(&self.columns, || Columns::new(model, n, control));
        // A single bit is a burst of 1.
        let burst = burst.max(bits.min(1));
        if burst > 0 {
            bursts::offer_all(fits, burst)?;
        }
        if bits > 1 && !fits.settled() {
            let index = cached(&self.index, || columns()?.index(&[], control))?;
            columns()?.offer_scattered(fits, index, bits)?;
        }
        patterns.iter().try_for_each(|offsets| columns()?.offer_pattern(fits, offsets))
    }
}
