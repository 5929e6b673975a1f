//! Allocations whose size the caller controls. They fail with an error, where `vec!` would abort.
//!
//! Asking the allocator is not enough, for two reasons. Linux grants memory that it does not have,
//! and kills the process that touches it. And the small allocations all around are plain ones, which
//! abort if a large one has just taken the last free page. So every few megabytes, [`ensure_room`]
//! checks that the system has the memory, with some to spare. In between, it checks just the
//! address space, with less to spare.

mod system;

use crate::{Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What a check leaves for plain allocations, and for all others up to the next check.
const SPARE: usize = 32 << 20;
/// What every allocation leaves of the address space, for the plain ones of its own thread.
const MARGIN: usize = 1 << 20;
/// A check reads some files, so it is made once in this many bytes. Crumbs are not even counted.
const BETWEEN_CHECKS: usize = 8 << 20;
const CRUMB: usize = 16 << 10;

/// Fails unless there is room for `bytes` more. Call it before code that cannot allocate through
/// this module, such as a hash table or a `collect`.
pub fn ensure_room(bytes: usize) -> Result<()> {
    static UNCHECKED: AtomicUsize = AtomicUsize::new(0);
    if bytes < CRUMB {
        return Ok(());
    }
    let counted = bytes.min(BETWEEN_CHECKS);
    let is_due = UNCHECKED.fetch_add(counted, Relaxed) + counted >= BETWEEN_CHECKS;
    let wanted = bytes.saturating_add(if is_due { SPARE } else { MARGIN });
    if !has_address_space(wanted) {
        return Err(Error::OutOfMemory);
    }
    if is_due {
        if system::available().is_some_and(|free| free < wanted as u64) {
            return Err(Error::OutOfMemory);
        }
        UNCHECKED.store(0, Relaxed);
    }
    Ok(())
}

/// Whether another thread may start. The C library ends the process if a new thread gets its stack
/// and nothing more, and so does a plain allocation while another thread holds the last page.
pub(crate) fn has_room_for_thread() -> bool {
    has_address_space(SPARE)
}

/// A trial allocation is never touched, so it tests the address space and takes no memory.
fn has_address_space(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let fits = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&trial);
    fits
}

/// Makes room for `more` items.
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    // A vector at least doubles when it grows.
    ensure_room(more.max(items.capacity()).saturating_mul(size_of::<T>()))?;
    items.try_reserve(more).map_err(|_| Error::OutOfMemory)
}

/// An empty vector with room for `count` items.
pub(crate) fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, count)?;
    Ok(items)
}

/// `count` copies of `value`.
pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>> {
    let mut items = with_capacity(count)?;
    items.resize(count, value);
    Ok(items)
}

/// Appends `count` copies of `value`.
pub(crate) fn extend<T: Clone>(items: &mut Vec<T>, value: T, count: usize) -> Result<()> {
    reserve(items, count)?;
    items.resize(items.len() + count, value);
    Ok(())
}

/// What is in a slot, which is filled if it is empty. That suits what is large and seldom needed.
pub(crate) fn made_once<T>(
    slot: &mut Option<T>,
    make: impl FnOnce() -> Result<T>,
) -> Result<&mut T> {
    match slot {
        Some(made) => Ok(made),
        empty => Ok(empty.insert(make()?)),
    }
}

/// As [`filled`], for so much memory that touching it can take a second. `check` may interrupt it.
pub(crate) fn filled_politely<T: Clone>(
    value: T,
    count: usize,
    check: impl Fn() -> Result<()>,
) -> Result<Vec<T>> {
    let mut items = with_capacity(count)?;
    for end in (0..count).step_by(BETWEEN_CHECKS / size_of::<T>()).skip(1) {
        items.resize(end, value.clone());
        check()?;
    }
    items.resize(count, value);
    Ok(items)
}

#[test]
#[cfg(target_os = "linux")]
fn more_than_the_system_has_free_is_refused() {
    let free = system::available().unwrap() as usize;
    assert_eq!(ensure_room(free + (256 << 20)), Err(Error::OutOfMemory));
    assert_eq!(ensure_room(BETWEEN_CHECKS), Ok(()));
}
