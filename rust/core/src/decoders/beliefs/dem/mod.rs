//! The decoder of any detector error model.
//!
//! The model is simplified, and cut into independent pieces (`model.rs`). A small piece is answered exactly, from a
//! table (`table.rs`). Any other becomes a graph with a flip for each error (`graph.rs`), and its shots take the
//! lanes, the tries and the last step that a code's shots take (`session.rs`).
//!
//! 1. A try's beliefs converge, or the last step mends what they leave.
//! 2. Elimination on the flips that it suspects then improves its error, and shows close rivals (`sweep.rs`).
//! 3. In a dense model, an unlikely error starts a longer search (`chance.rs`, `walk.rs`).
//! 4. Until the answer is settled, the shot gets further waves of tries, whose errors are merged (`shot.rs`).
//! 5. A confidence takes a few more tries, which look for the answer's rivals (`rivals.rs`).

mod chance;
#[cfg(test)]
mod examples;
mod graph;
mod model;
mod plan;
mod rivals;
mod rows;
mod session;
mod shot;
mod sweep;
mod table;
mod walk;

use crate::decoders::rating::{Effort, MAX_BUDGET, both};
use crate::decoders::tuning::*;
use crate::error::ensure;
use crate::gf2::Lists;
use crate::{Control, Result, bits, memory};
use graph::Graph;
use model::Model;
use plan::Plan;
use rows::distinct;
use table::Table;

/// A chunk of shots has at most so many, and about so many bytes. A larger one repeats more syndromes, and leaves
/// the lanes idle for less of its time.
const CHUNK_SHOTS: usize = 1 << 16;
const CHUNK_BYTES: usize = 1 << 23;

enum Method {
    Table(Table),
    Lanes(Box<Graph>),
}

/// The decoder of one piece, and the numbers that its detectors and observables have in the whole model.
struct Part {
    method: Method,
    detectors: Vec<usize>,
    observables: Vec<usize>,
}

pub struct DemDecoder {
    /// The numbers of detectors and of observables.
    sizes: [usize; 2],
    plan: Plan,
    parts: Vec<Part>,
    /// The targets that every shot has flipped.
    sure: Vec<u64>,
    /// The confidence in all that the parts leave out.
    ceiling: f64,
}

impl DemDecoder {
    /// `sizes` has the numbers of detectors and of observables. Each list of `symptoms` has the detectors that an
    /// error flips, and `detectors + j` for each observable `j`.
    pub fn new(
        sizes: [usize; 2],
        symptoms: &Lists,
        probabilities: &[f64],
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let (model, sure) = Model::new(sizes, symptoms, probabilities, control)?;
        let entries = (budget as u64 * TABLE_STEPS_PER_BUDGET / model.len().max(1) as u64).max(1);
        let dimensions = (entries.ilog2() as usize).min(MOST_DIMENSIONS);
        let (mut parts, mut ceiling, [detectors, observables]) = (Vec::new(), 1.0, sizes);
        // Pieces may share observables, so only a table of the whole is sure to have the likeliest class.
        if detectors > 0
            && let Some(table) = Table::new(&model, dimensions, control)?
        {
            let (detectors, observables) = ((0..detectors).collect(), (0..observables).collect());
            parts.push(Part { method: Method::Table(table), detectors, observables });
        } else {
            ceiling = model.chance_of_none_unseen();
            model.pieces(|piece| {
                if piece.model.observables == 0 {
                    return Ok(());
                }
                let method = match Table::new(&piece.model, dimensions, control)? {
                    Some(table) => Method::Table(table),
                    None => Method::Lanes(Box::new(Graph::new(&piece.model, control)?)),
                };
                let (own, later) = piece.targets.split_at(piece.model.detectors);
                let observables = later.iter().map(|target| target - detectors).collect();
                parts.push(Part { method, detectors: own.to_vec(), observables });
                Ok(())
            })?;
        }
        Ok(Self { sizes, plan: Plan::new(budget), parts, sure, ceiling })
    }

    /// Takes packed rows of detection events, and fills in the packed observables and the confidence of each.
    pub fn decode(
        &self,
        events: &[u8],
        flips: &mut [u8],
        confidences: &mut [f64],
        effort: Effort,
        control: &Control,
    ) -> Result<()> {
        let ([from, to], shots) = (self.sizes.map(|size| size.div_ceil(8)), confidences.len());
        ensure!(
            [events.len(), flips.len()] == [shots * from, shots * to],
            "{shots} shots need {from} bytes each of events and {to} of flips"
        );
        flips.fill(0);
        confidences.fill(self.ceiling);
        for observable in bits::ones(&self.sure).filter_map(|own| own.checked_sub(self.sizes[0])) {
            flips.chunks_exact_mut(to).for_each(|row| bits::flip_packed(row, observable));
        }
        let chunk = (CHUNK_BYTES / (from + to + 1)).min(CHUNK_SHOTS);
        for (number, confidences) in confidences.chunks_mut(chunk).enumerate() {
            let (events, flips) =
                (&events[number * chunk * from..], &mut flips[number * chunk * to..]);
            for part in &self.parts {
                let rows = self.syndromes(part, events, confidences.len())?;
                let (syndromes, places) = distinct(&rows, confidences.len());
                let answers = match &part.method {
                    Method::Table(table) => table.decode(&syndromes)?,
                    Method::Lanes(graph) => {
                        session::decode(graph, &self.plan, effort, &syndromes, control)?
                    }
                };
                for (shot, place) in places.into_iter().enumerate() {
                    let ((own, confidence), row) = (answers.get(place), &mut flips[shot * to..]);
                    bits::ones(own).for_each(|flip| bits::flip_packed(row, part.observables[flip]));
                    confidences[shot] = both(confidences[shot], confidence);
                }
                control.check()?;
            }
        }
        Ok(())
    }

    /// A row of words for each shot, with the part's detectors less the sure flips.
    fn syndromes(&self, part: &Part, events: &[u8], shots: usize) -> Result<Vec<u64>> {
        let (from, words) = (self.sizes[0].div_ceil(8), part.detectors.len().div_ceil(64));
        let mut rows = memory::filled(0, shots * words)?;
        let mut place = 0;
        // Neighbours are copied together, as far as one word allows.
        for run in part.detectors.chunks(64).flat_map(|own| own.chunk_by(|a, b| a + 1 == *b)) {
            let (sure, mask) =
                (bits::bits_at(bits::as_bytes(&self.sure), run[0]), bits::low_mask(run.len()));
            for (shot, row) in rows.chunks_exact_mut(words).enumerate() {
                let own = bits::bits_at(&events[shot * from..], run[0]);
                row[place / 64] |= ((own ^ sure) & mask) << (place % 64);
            }
            place += run.len();
        }
        Ok(rows)
    }
}
