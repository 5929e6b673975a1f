//! A channel on the qubits of one block, with the tables that give the probability of an error.

use crate::channel::{Ceiling, Channel, ErasedLikelihood, Likelihood};

pub(crate) struct Model {
    /// It is softened, so that every error is possible.
    pub channel: Channel,
    pub is_independent: bool,
    pub likelihood: Likelihood,
    pub erased: ErasedLikelihood,
    pub ceiling: Ceiling,
    /// The second likeliest letter, and the likeliest. Every letter is a product of these.
    pub letters: [usize; 2],
}

impl Model {
    pub(crate) fn new(given: &Channel, n: usize) -> Self {
        let (channel, likelihood) = (given.softened(), Likelihood::new(given, n));
        Self {
            channel,
            is_independent: given.is_independent(),
            erased: ErasedLikelihood::new(given, n),
            ceiling: likelihood.ceiling(),
            likelihood,
            letters: [1, 0].map(|rank| channel.ranked_letters()[rank]),
        }
    }

    /// The log probability of an operator, as `geometry.rs` lays it out.
    #[inline(always)]
    pub(crate) fn log_probability(&self, operator: &[u64]) -> f64 {
        let words = operator.len() / 2;
        self.likelihood.of(&operator[..words], &operator[words..2 * words])
    }
}
