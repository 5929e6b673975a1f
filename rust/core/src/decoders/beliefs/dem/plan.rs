//! How much work a shot of a model gets, and how its tries differ. That depends on the budget alone.

use crate::decoders::beliefs::costs::UNIT;
use crate::decoders::beliefs::lanes::Nudge;
use crate::decoders::beliefs::repair::Reach;
use crate::decoders::beliefs::tries::Stamina;
use crate::decoders::draws::Draws;
use crate::decoders::tuning::*;

pub(super) struct Plan {
    /// The most tries for an answer.
    pub tries: usize,
    pub stamina: Stamina,
    pub reach: Reach,
    /// The most suspects in a window of a sweep. A small budget leaves it as it is, since a narrower window would
    /// hide the rivals that keep a confidence true.
    pub window: usize,
    /// The most word operations of one walk.
    pub steps: usize,
}

impl Plan {
    pub(super) fn new(budget: usize) -> Self {
        Self {
            tries: budget.div_ceil(BUDGET_PER_TRY),
            stamina: Stamina {
                iterations: MOST_ITERATIONS.min(budget.isqrt()),
                patience: MODEL_PATIENCE,
            },
            reach: Reach { largest: budget.isqrt(), misses: 1 },
            window: budget.max(DEFAULT_BUDGET).isqrt(),
            steps: budget,
        }
    }

    /// The tries of the wave that follows so many.
    pub(super) fn wave_after(&self, tries: usize) -> usize {
        (tries * MODEL_GROWTH).min(LARGEST_WAVE).min(self.tries - tries)
    }
}

/// The first try is plain belief propagation. Each later one is nudged in a way that its number fixes, and has the
/// random memory of Relay-BP (Müller and others, 2025).
pub(super) fn nudge(number: usize) -> Nudge {
    if number == 0 {
        return Nudge::default();
    }
    let (key, shift) = (Draws::new(number as u64).word() as i16 | 1, (UNIT * MODEL_SHIFT) as i16);
    Nudge { key, shift, memory: MEMORY.map(|share| (share * 32768.0) as i16), ..Nudge::default() }
}

#[test]
fn the_waves_use_up_the_tries_that_the_budget_pays_for() {
    let waves = |plan: Plan| {
        let next = |&done: &usize| (done < plan.tries).then(|| done + plan.wave_after(done));
        Vec::from_iter(std::iter::successors(Some(1), next))
    };
    assert_eq!(
        [1, 1 << 19, DEFAULT_BUDGET].map(Plan::new).map(waves),
        [&[1][..], &[1, 4, 8], &[1, 4, 16, 64]]
    );
}
