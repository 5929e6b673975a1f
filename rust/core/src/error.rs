//! The one error type.

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// An argument is out of range, or does not fit the others.
    Invalid(String),
    /// An unpacked row holds a value other than 0 or 1, or a packed row has a 1 in its padding.
    BadRow,
    /// The caller asked the work to stop.
    Interrupted,
    /// An allocation failed.
    OutOfMemory,
}

pub type Result<T> = std::result::Result<T, Error>;

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Invalid(cause) => cause,
            Self::BadRow => "a batch holds a value other than 0 or 1, or padding that is not 0",
            Self::Interrupted => "interrupted",
            Self::OutOfMemory => "there is not enough memory",
        })
    }
}

impl std::error::Error for Error {}

/// Returns `Error::Invalid` with the message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;
