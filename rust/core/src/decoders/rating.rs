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

/// The shots of one call, which a decoder may read in any order.
pub trait Shots {
    /// The packed syndrome of a shot, which may run on into the next, and its hints.
    fn get(&mut self, index: usize) -> (&[u8], Hints<'_>);

    /// The most qubits that have priors in one shot.
    fn most_priors(&self) -> usize {
        0
    }
}

/// Takes some shots, and fills in the packed correction and the confidence of each.
pub type Batches<'a> = Box<dyn FnMut(&mut dyn Shots, &mut [u8], &mut [f64]) -> Result<()> + 'a>;

/// Shots with no hints, in packed rows of so many bytes.
struct PlainShots<'a>(&'a [u8], usize);

impl Shots for PlainShots<'_> {
    fn get(&mut self, index: usize) -> (&[u8], Hints<'_>) {
        (&self.0[index * self.1..], Hints::default())
    }
}

/// One shot alone.
impl Shots for (&[u8], Hints<'_>) {
    fn get(&mut self, _: usize) -> (&[u8], Hints<'_>) {
        *self
    }
}

/// The session of a decoder that works on batches.
pub(super) fn one_by_one(mut batches: Batches) -> Session {
    Box::new(move |syndrome, hints, correction| {
        let mut confidence = [0.0];
        batches(&mut (syndrome, *hints), correction, &mut confidence).map(|()| confidence[0])
    })
}

/// What a caller wants to know of the correction, which is the same for the first and the last.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Just whether an error was found. Any positive confidence may stand for that.
    Answer,
    /// A first opinion, with no long search and none just for the rivals.
    Rough,
    Confidence,
}

#[derive(Clone, Copy)]
pub struct About {
    pub shape: Shape,
    pub method: Method,
    /// Whether every answer to a plain shot is the likeliest class.
    pub is_complete: bool,
    /// Whether it compares the classes of a plain shot by their exact probabilities. A likelier error in
    /// another class is then no sign that it has overlooked anything.
    pub weighs_exactly: bool,
    pub weighs_hinted_exactly: bool,
}

pub trait RatingDecoder: Send + Sync {
    fn about(&self) -> About;
    /// A session with its own scratch memory.
    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>>;

    /// The same for many shots at once, if that is faster. The results are those of a session.
    fn batches<'a>(&'a self, _: Effort, _: &'a Control) -> Result<Option<Batches<'a>>> {
        Ok(None)
    }
}

/// The confidence that two answers are both right. It is 0 only if one of them was not found.
pub(super) fn both(first: f64, second: f64) -> f64 {
    if first.min(second) == 0.0 { 0.0 } else { (first * second).max(f64::MIN_POSITIVE) }
}

/// Runs a session on each row, and makes a flag of its confidence.
fn worker<'a, Flag>(
    decoder: &'a dyn RatingDecoder,
    effort: Effort,
    control: &'a Control,
    flag_of: impl Fn(f64) -> Flag + 'a,
) -> Result<Worker<'a, Flag>> {
    let shape = decoder.about().shape;
    if let Some(mut batches) = decoder.batches(effort, control)? {
        let mut confidences = Vec::new();
        return Ok(Box::new(move |input, output, flags| {
            confidences.resize(flags.len(), 0.0);
            batches(&mut PlainShots(input, shape.strides().0), output, &mut confidences)?;
            flags.iter_mut().zip(&confidences).for_each(|(flag, &own)| *flag = flag_of(own));
            Ok(())
        }));
    }
    let mut session = decoder.session(effort, control)?;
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
        self.decoder.about().shape
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let effort = if self.min_confidence > 0.0 { Effort::Confidence } else { Effort::Answer };
        worker(&*self.decoder, effort, control, |confidence| {
            if confidence < self.min_confidence { DISCARD } else { u8::from(confidence > 0.0) }
        })
    }
}

/// Corrections with their confidences.
pub struct Confidences(pub Arc<dyn RatingDecoder>);

impl RowMap<f64> for Confidences {
    fn shape(&self) -> Shape {
        self.0.about().shape
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a, f64>> {
        worker(&*self.0, Effort::Confidence, control, |confidence| confidence)
    }
}

#[test]
fn a_confidence_becomes_a_flag() {
    use crate::decoders::examples::*;
    let decoder = Arc::new(trellis(1, 0.03, 0.0));
    let flag =
        |min_confidence| mapped(&Corrections { decoder: decoder.clone(), min_confidence }, 1).1;
    // One hit is the answer, and its six rivals of two hits are each 97 times less likely.
    assert!((mapped(&Confidences(decoder.clone()), 1).1 - 97.0 / 103.0).abs() < 0.002);
    assert_eq!([0.0, 0.9, 0.95].map(flag), [1, 1, DISCARD]);
}
