//! What the threads of a decoder share.

use super::chain::Chain;
use super::checks::LightChecks;
use super::graph::Graph;
use super::plan::Plan;
use super::shot::Lightest;
use crate::batch::RowMap;
use crate::channel::Channel;
use crate::decoders::block::BlockDecoder;
use crate::decoders::problem::Model;
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::planes::built_once;
use crate::quantum::{Blockwise, LightLogicals, Sparse};
use crate::{Control, Result};
use std::sync::{Arc, OnceLock};

pub(super) struct BeliefDecoder {
    /// Maps a syndrome to the value of every check.
    pub values: Arc<dyn RowMap>,
    pub graph: Graph,
    pub chain: Chain,
    pub model: Model,
    pub plan: Plan,
    pub judge: Option<BlockDecoder>,
    pub lightest: Lightest,
    light: OnceLock<LightLogicals>,
}

impl BeliefDecoder {
    /// For `width` neighbouring blocks of a code that has `depth`.
    pub(super) fn new(
        checks: &LightChecks,
        [width, depth]: [usize; 2],
        judge: Option<BlockDecoder>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let LightChecks { code, values } = checks.clone();
        let values = if width == 1 { values } else { Arc::new(Blockwise::new(values, width)?) };
        let operators = listed(&code, LISTING_BUDGETS[0], control)?.listed;
        let qubits =
            Lists::collect((0..operators.len()).map(|i| operators.get(i).map(|bit| bit % code.n)))?;
        let lightest = Lightest { on_qubit: qubits.transposed(code.n)?, operators };
        let graph = Graph::new(code, width, control)?;
        let (chain, model) = (Chain::new(channel, [width, depth]), Model::new(channel, graph.n));
        let plan = Plan::new(&graph, &model, budget, judge.is_some());
        Ok(Self { values, graph, chain, model, plan, judge, lightest, light: OnceLock::new() })
    }

    /// The light logical operators of a block, from a longer search. Only a confidence needs them.
    pub(super) fn light(&self, control: &Control) -> Result<&LightLogicals> {
        built_once(&self.light, || listed(&self.graph.code, LISTING_BUDGETS[1], control))
    }
}

fn listed(code: &Sparse, budget: u64, control: &Control) -> Result<LightLogicals> {
    // The search counts its work as progress, and the caller's progress is in shots.
    let goes_on = |_| control.check().is_ok();
    code.light_logicals(LISTED_PER_QUBIT * code.n, budget, &Control::new(1).polling(&goes_on))
}
