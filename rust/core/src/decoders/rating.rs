//! Decoders that say how sure they are, and the row maps made of them.

use super::choose::Method;
use super::problem::Hints;
use crate::batch::{RowMap, Shape, Worker};
use crate::simulate::DISCARD;
use crate::{Control, Result};
use std::sync::Arc;

/// The greatest budget of any decoder.
pub const MAX_BUDGET: usize = 1 << 28;

/// Takes a packed syndrome and hints, fills in a packed correction, and returns its *confidence*:
/// the probability that its logical class is right. That is 0 just where no error was found.
pub type Session<'a> = Box<dyn FnMut(&[u8], &Hints, &mut [u8]) -> Result<f64> + 'a>;

pub trait RatingDecoder: Send + Sync {
    fn shape(&self) -> Shape;

    /// A session with its own scratch memory. Unless `rated`, it may save work by returning any
    /// positive number for a correction that it found. The corrections are the same.
    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>>;

    fn method(&self) -> Method;

    /// Whether every answer to a plain shot is the likeliest class.
    fn is_complete(&self) -> bool;

    /// Whether it compares classes by their exact probabilities. A likelier error in another class
    /// is then no sign that it has overlooked anything.
    fn weighs_exactly(&self, has_hints: bool) -> bool {
        self.is_complete() && !has_hints
    }
}

/// The confidence that two answers are both right. It is 0 only if one of them was not found.
pub(super) fn both(first: f64, second: f64) -> f64 {
    if first.min(second) == 0.0 { 0.0 } else { (first * second).max(f64::MIN_POSITIVE) }
}

/// Runs a session on each row, and makes a flag of its confidence.
fn worker<'a, Flag>(
    decoder: &'a dyn RatingDecoder,
    rated: bool,
    control: &'a Control,
    flag_of: impl Fn(f64) -> Flag + 'a,
) -> Result<Worker<'a, Flag>> {
    let (shape, mut session) = (decoder.shape(), decoder.session(rated, control)?);
    Ok(Box::new(move |input, output, flags| {
        for (syndrome, output, flag) in shape.rows(input, output, flags) {
            *flag = flag_of(session(syndrome, &Hints::default(), output)?);
        }
        Ok(())
    }))
}

/// Corrections, flagged 1 if found and 0 if not, or [`DISCARD`] below the least confidence.
pub struct Corrections {
    pub decoder: Arc<dyn RatingDecoder>,
    pub min_confidence: f64,
}

impl RowMap for Corrections {
    fn shape(&self) -> Shape {
        self.decoder.shape()
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        worker(&*self.decoder, self.min_confidence > 0.0, control, |confidence| {
            if confidence < self.min_confidence { DISCARD } else { u8::from(confidence > 0.0) }
        })
    }
}

/// Corrections with their confidences.
pub struct Confidences(pub Arc<dyn RatingDecoder>);

impl RowMap<f64> for Confidences {
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a, f64>> {
        worker(&*self.0, true, control, |confidence| confidence)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// Takes its syndrome as its confidence in percent, and answers with whether it was asked to rate.
    struct Echo;

    impl RatingDecoder for Echo {
        fn shape(&self) -> Shape {
            Shape::new(8, 1, 1)
        }

        fn session<'a>(&'a self, rated: bool, _: &'a Control) -> Result<Session<'a>> {
            Ok(Box::new(move |syndrome, _, output| {
                output[0] = rated.into();
                Ok(f64::from(syndrome[0]) / 100.0)
            }))
        }

        fn method(&self) -> Method {
            Method::Table
        }

        fn is_complete(&self) -> bool {
            true
        }
    }

    #[test]
    fn a_confidence_becomes_a_flag_and_is_worked_out_only_if_needed() {
        let flags = |min_confidence: f64| {
            [0, 40, 50].map(|percent| {
                mapped(&Corrections { decoder: Arc::new(Echo), min_confidence }, percent)
            })
        };
        assert_eq!(flags(0.0), [(0, 0), (0, 1), (0, 1)]);
        assert_eq!(flags(0.5), [(1, DISCARD), (1, DISCARD), (1, 1)]);
        assert_eq!(mapped(&Confidences(Arc::new(Echo)), 40), (1, 0.4));
    }
}
