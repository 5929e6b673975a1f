//! What comes of a repair.

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// The positions to flip, sorted. There are none if the frame is valid.
    Flip(Vec<usize>),
    /// No candidate has the frame's syndrome.
    NoFit,
    /// None of the likeliest errors has it, and there are more than those `tried`.
    CutShort { tried: usize },
    /// Several have, and none is likelier than the others.
    Ambiguous,
    /// So many errors fit a frame with erased bits, each with `2^open_bits` values of those.
    Several { errors: usize, open_bits: usize },
    /// The same, where the count was given up.
    Countless { errors: usize, open_bits: usize },
    /// The candidates carry more than the risk allowed.
    TooRisky,
    /// One solution fits, but the erased bits alone carry more than the risk allowed.
    TooManyErased,
    /// The scattered bits need more than [`super::MAX_LOOK_UPS`].
    TooMuchWork,
    /// The frame is shorter than a CRC, or does not suit the [`super::Framing`].
    NoBody,
    /// No repair could be trusted, for the reason given.
    Unsafe(&'static str),
    /// The frame is damaged, and longer than [`crate::classical::MAX_LENGTH`].
    TooLong,
}

pub struct Repair {
    pub outcome: Outcome,
    /// The share of garbled frames that the call accepts, at most. If that is too much, that it would.
    pub risk: f64,
}
