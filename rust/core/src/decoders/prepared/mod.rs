//! What is made in advance for one channel, and then proposes errors quickly: the table and the traps.

mod table;
mod traps;

pub(super) use table::{Shortlist, Slot, Table};
pub(super) use traps::{Aim, TrapScratch, Traps};
