//! A sparse matrix, as a list of the ones in each row.

use crate::error::ensure;
use crate::{Result, memory};
use std::ops::Range;

/// The rows 110 and 001 have the `items` 0, 1, 2 and the `starts` 0, 2, 3.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists {
    items: Vec<u32>,
    starts: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl Lists {
    /// `starts` has the place in `items` of each list, and then the number of items.
    pub fn new(items: &[u32], starts: &[u32]) -> Result<Self> {
        let spans = starts.first() == Some(&0) && starts.last() == Some(&(items.len() as u32));
        ensure!(
            spans && starts.is_sorted(),
            "the starts must ascend from 0 to the number of items"
        );
        memory::ensure_room(size_of_val(items) + size_of_val(starts))?;
        Ok(Self { items: items.to_vec(), starts: starts.to_vec() })
    }

    pub(crate) fn collect<List: IntoIterator<Item = usize>>(
        lists: impl IntoIterator<Item = List>,
    ) -> Result<Self> {
        let mut all = Self::default();
        lists.into_iter().try_for_each(|list| all.push(list)).map(|()| all)
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = usize>) -> Result<()> {
        for item in list {
            memory::extend(&mut self.items, item as u32, 1)?;
        }
        memory::extend(&mut self.starts, self.items.len() as u32, 1)
    }

    pub(crate) fn clear(&mut self) {
        self.items.clear();
        self.starts.truncate(1);
    }

    /// The number of lists.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all the lists, one list after the other.
    #[inline(always)]
    pub(crate) fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where one list is among those.
    #[inline(always)]
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn get(&self, list: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.items[self.range(list)].iter().map(|&item| item as usize)
    }

    /// The length of the longest list.
    pub(crate) fn longest(&self) -> usize {
        (0..self.len()).map(|list| self.range(list).len()).max().unwrap_or(0)
    }

    /// For each item below `count`, the lists that have it, in ascending order.
    pub(crate) fn transposed(&self, count: usize) -> Result<Self> {
        let mut starts = memory::filled(0, count + 1)?;
        self.items.iter().for_each(|&item| starts[item as usize] += 1);
        (1..=count).for_each(|item| starts[item] += starts[item - 1]);
        // Each now marks the end of its list, and moves down as the list is filled.
        let mut items = memory::filled(0, self.items.len())?;
        for list in (0..self.len()).rev() {
            for item in self.get(list) {
                starts[item] -= 1;
                items[starts[item] as usize] = list as u32;
            }
        }
        Ok(Self { items, starts })
    }
}

#[test]
fn rows_become_columns() {
    let rows = Lists::collect([vec![0, 3], vec![], vec![3, 1]]).unwrap();
    assert_eq!(rows, Lists::new(&[0, 3, 3, 1], &[0, 2, 2, 4]).unwrap());
    let columns = Lists::collect([vec![0], vec![2], vec![], vec![0, 2]]).unwrap();
    assert_eq!((rows.transposed(4).unwrap(), rows.longest()), (columns, 2));
    assert!(Lists::new(&[0, 3], &[0, 3, 2]).is_err());
}
