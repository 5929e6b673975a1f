//! A sort that can be interrupted.

use crate::{Control, Result};
use std::cmp::Ordering;

/// This many items take a few hundredths of a second.
const AT_ONCE: usize = 1 << 19;

/// As `sort_unstable_by`. A long slice is first split at its median, which takes linear time.
pub(crate) fn by<T>(
    items: &mut [T],
    compare: &impl Fn(&T, &T) -> Ordering,
    control: &Control,
) -> Result<()> {
    control.check()?;
    if items.len() <= AT_ONCE {
        items.sort_unstable_by(compare);
        return Ok(());
    }
    let (low, _, high) = items.select_nth_unstable_by(items.len() / 2, compare);
    by(low, compare, control)?;
    by(high, compare, control)
}

#[test]
fn a_long_slice_comes_out_in_order() {
    let count = 4 * AT_ONCE;
    let mut items: Vec<usize> = (0..count).map(|i| i * 12_345 % count).collect();
    by(&mut items, &usize::cmp, &Control::new(1)).unwrap();
    assert!(items.into_iter().eq(0..count));
}
