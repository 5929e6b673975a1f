//! What is known of one shot beside its syndrome.

/// The default is a *plain* shot, of which nothing more is known.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// A packed row with a bit for each erased qubit. It is empty if none was erased.
    pub(crate) erased: &'a [u8],
    /// The priors of I, X, Z and Y on each qubit, with `skipped` others after each. It may be empty.
    pub(crate) priors: &'a [[f64; 4]],
    pub(crate) skipped: usize,
    /// Whether no qubit can be hit, unless it was erased.
    pub(crate) is_silent: bool,
}

impl Hints<'_> {
    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.erased.is_empty() && self.priors.is_empty() && !self.is_silent
    }
}
