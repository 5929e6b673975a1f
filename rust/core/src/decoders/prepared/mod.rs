//! What is made in advance for one channel, and then proposes errors quickly: the table and the traps.

mod table;
mod traps;

use super::problem::{Geometry, Model};
use crate::Control;
pub(super) use table::{Entry, Shortlist, Slot, Table};
pub(super) use traps::{TrapScratch, Traps};

#[derive(Clone, Copy)]
pub(super) struct SetUp<'a> {
    pub geometry: &'a Geometry,
    pub model: &'a Model,
    pub budget: usize,
    pub control: &'a Control<'a>,
}
