//! The likeliest logical class of a syndrome, for any code on qubits.
//!
//! The plain algorithm would add up the probabilities of all the errors with the syndrome, class by
//! class, and answer with the heaviest class. Say that these three errors have the syndrome:
//!
//! ```text
//! error   class   probability
//! e1      A       3e-6          the likeliest error
//! e2      B       2e-6
//! e3      B       2e-6          e2 times a stabilizer
//! ```
//!
//! The answer is `e2`, with the confidence 4/7. But there are `2^(n+k)` such errors, so this decoder
//! does the sum over those that it can find:
//!
//! 1. `table` lists the likeliest errors in advance. It answers most shots with one look-up.
//! 2. `trapping` guesses sets of qubits that hold the error, and solves for it in each. It
//!    serves dense codes, in which the errors of one syndrome are as good as unrelated.
//! 3. `guided` serves codes with light stabilizers or logical operators, in which one likely
//!    error has likely neighbours. It chooses its sets from the syndrome, and visits the neighbours.
//!
//! What they find goes into a `pool.rs`. The errors that they would miss have some total probability
//! `U`, which a survey measures in advance, and about `U / 2^r` of it falls on any one syndrome.
//! So the confidence is `best class / (all found + U / 2^r)`, and the search can stop as soon as
//! an error dwarfs the part of `U / 2^r` that more search could find. If `U / 2^r` is 1e-6 above, the
//! confidence is 4/8.

use super::guided::{self, Guided, Shot};
use super::operators::Operators;
use super::pool::Pool;
use super::rating::{MAX_BUDGET, RatingDecoder, Session};
use super::table::Table;
use super::trapping::{self, TO_DECIDE, TO_RATE, Trapping};
use crate::batch::{RowMap, Shape, Worker};
use crate::channel::Channel;
use crate::error::ensure;
use crate::gf2::LinearMap;
use crate::quantum::Stabilizer;
use crate::{Control, Result, bits};
use std::sync::Arc;

pub struct LikeliestDecoder {
    operators: Operators,
    /// Syndromes to some Pauli row that has them.
    pure_errors: LinearMap,
    bursts: Option<Arc<dyn RowMap>>,
    table: Table,
    trapping: Trapping,
    guided: Option<Guided>,
}

type Stage = fn(&Guided, Shot, &mut guided::Memory) -> Result<()>;

/// One thread's memory.
struct Memory<'a> {
    control: &'a Control<'a>,
    pool: Pool,
    operator: Vec<u64>,
    /// A Pauli row, and a syndrome.
    row: Vec<u64>,
    syndrome: Vec<u64>,
    bursts: Option<Worker<'a>>,
    trapping: trapping::Memory,
    /// Made on first use, since it is large.
    guided: Option<guided::Memory>,
}

impl LikeliestDecoder {
    /// `budget` is about the most solutions tried for one shot, and also bounds the memory. The
    /// answer of `bursts`, a burst decoder, competes with those found.
    pub fn new(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        ensure!(
            bursts
                .iter()
                .map(|map| map.shape())
                .all(|s| (s.input, s.output) == (code.r, 2 * code.n)),
            "the burst decoder belongs to another code"
        );
        let operators = Operators::new(code, channel.softened())?;
        let pure_errors = code.pure_errors(control)?;
        let table = Table::new(&operators, budget, control)?;
        let guided = if table.has_every_error() {
            None
        } else {
            Guided::new(code, &operators, budget, control)?
        };
        let is_backup = guided.as_ref().is_some_and(Guided::has_beliefs);
        let trapping =
            Trapping::new(code, &operators, &pure_errors, &table, budget, is_backup, control)?;
        Ok(Self { operators, pure_errors, bursts, table, trapping, guided })
    }

    /// Leaves a correction in `memory.operator`, and returns its confidence, or 1 unless `rated`.
    fn decode(&self, syndrome: &[u8], rated: bool, memory: &mut Memory) -> Result<f64> {
        let Self { operators, trapping, .. } = self;
        bits::read_row(&mut memory.syndrome, syndrome, operators.r);
        let listed = self.table.find(operators, &memory.syndrome, &mut memory.operator);
        match listed {
            Some(_) if !rated => return Ok(1.0),
            Some(entry) if self.guided.is_none() && trapping.is_rated_at_once(entry.mass) => {
                return Ok(entry.confidence(trapping.unlisted()));
            }
            _ => {}
        }
        memory.pool.clear();
        memory.trapping.start(&memory.syndrome);
        if listed.is_some() {
            // The table's answer stands, but it may have rivals that are not listed.
            memory.offer(operators);
            self.guide(memory, Guided::search)?;
            self.guide(memory, Guided::weigh_classes)?;
        } else {
            self.search(syndrome, memory)?;
            let Some(answer) = memory.pool.answer() else {
                return Ok(0.0);
            };
            memory.operator.copy_from_slice(answer);
        }
        if !rated {
            return Ok(1.0);
        }
        let mut most = 1.0;
        if !self.has_beliefs() {
            trapping.search(
                operators,
                TO_RATE,
                &mut memory.pool,
                &mut memory.trapping,
                memory.control,
            )?;
            // That search may not have come upon a rival that the table knows.
            most = listed.map_or(1.0, |entry| entry.confidence(0.0));
        }
        let class = operators.class(&memory.operator);
        Ok(memory.pool.confidence(class, trapping.log_unseen(&memory.trapping)).min(most))
    }

    /// Fills the pool for a syndrome that is not listed, and leaves some operator with that syndrome
    /// in `memory.operator`.
    fn search(&self, syndrome: &[u8], memory: &mut Memory) -> Result<()> {
        let (operators, from) = (&self.operators, self.operators.r.div_ceil(8));
        let mut is_burst = [0];
        if let Some(bursts) = &mut memory.bursts {
            let row = &mut bytemuck::cast_slice_mut(&mut memory.row)[..operators.n.div_ceil(4)];
            bursts(&syndrome[..from], row, &mut is_burst)?;
        } else {
            self.pure_errors.apply(syndrome, &mut memory.row);
        }
        operators.read(bits::as_bytes(&memory.row), &mut memory.operator);
        if is_burst == [1] {
            memory.offer(operators);
        }

        if self.has_beliefs() {
            self.guide(memory, Guided::search)?;
        }
        let Memory { pool, trapping, control, .. } = memory;
        let before = pool.log_likeliest();
        self.trapping.search(operators, TO_DECIDE, pool, trapping, control)?;
        if !self.has_beliefs() || memory.pool.log_likeliest() > before {
            self.guide(memory, Guided::search)?;
        }
        self.guide(memory, Guided::weigh_classes)
    }

    fn has_beliefs(&self) -> bool {
        self.guided.as_ref().is_some_and(Guided::has_beliefs)
    }

    /// Runs a stage of the guided search, if the code has one.
    fn guide(&self, memory: &mut Memory, stage: Stage) -> Result<()> {
        let Some(guided) = &self.guided else { return Ok(()) };
        let Memory { pool, operator, syndrome, guided: scratch, control, .. } = memory;
        let scratch = match scratch {
            Some(scratch) => scratch,
            empty => empty.insert(guided.memory(&self.operators)?),
        };
        let shot = Shot { operators: &self.operators, syndrome, witness: operator, pool, control };
        stage(guided, shot, scratch)
    }
}

impl Memory<'_> {
    fn offer(&mut self, operators: &Operators) {
        self.pool.offer(&self.operator, operators.log_probability(&self.operator));
    }
}

impl RatingDecoder for LikeliestDecoder {
    fn shape(&self) -> Shape {
        // Even a chunk of the hardest shots ends within a fifth of a second or so.
        let work = self.trapping.work() + self.guided.as_ref().map_or(0, Guided::work);
        let chunk = ((1 << 25) / (work + 1)).clamp(1, 256);
        Shape { input: self.operators.r, output: 2 * self.operators.n, chunk }
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let operators = &self.operators;
        let mut memory = Memory {
            control,
            pool: Pool::new(operators.length()),
            operator: vec![0; operators.length()],
            row: vec![0; self.pure_errors.words()],
            syndrome: vec![0; operators.r.div_ceil(64)],
            bursts: self.bursts.as_ref().map(|map| map.worker(control)).transpose()?,
            trapping: self.trapping.memory(operators)?,
            guided: None,
        };
        Ok(Box::new(move |syndrome, output| {
            let confidence = self.decode(syndrome, rated, &mut memory)?;
            operators.write(&memory.operator, &mut memory.row);
            bits::write_row(output, &memory.row);
            Ok(confidence)
        }))
    }

    fn is_complete(&self) -> bool {
        self.table.has_every_syndrome()
    }
}
