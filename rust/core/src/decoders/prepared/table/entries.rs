//! A hash table whose place for a key is known without reading it, so that it can be fetched in advance.
//!
//! The entries lie in the order of their hashes, each at the place that its hash points to or just after. So a
//! look-up ends at the first hash that is not less than its own. With hashes up to 100 and ten places, the
//! hashes 12, 15 and 23 go to the places 1, 2 and 3, and a look-up of 13 reads the places 1 and 2.

use super::list::Node;
use crate::{Result, memory, simd};

/// Multiplies by 2^64 over the golden ratio, so different keys have different hashes.
#[inline(always)]
pub(super) fn hash(key: u64) -> u64 {
    key.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Scales a hash to a number below `places`.
#[inline(always)]
pub(super) fn place_of(hash: u64, places: usize) -> usize {
    ((u128::from(hash) * places as u128) >> 64) as usize
}

/// What the listed errors of one syndrome add up to.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Entry {
    pub(super) hash: u64,
    /// The likeliest error of the heaviest class. A copy of its node saves a miss of the cache.
    pub(super) node: Node,
    /// The probability of that class, and of all classes.
    pub mass: f64,
    pub(super) total: f64,
}

impl Entry {
    /// An empty place ends every look-up. No list is long enough to have its parent.
    const EMPTY: Self =
        Self { hash: !0, node: Node { parent: !0, place: 0 }, mass: 0.0, total: 0.0 };

    /// `unlisted` is the probability of this syndrome's errors that are not in the list.
    pub(crate) fn confidence(&self, unlisted: f64) -> f64 {
        (self.mass / (self.total + unlisted).max(f64::MIN_POSITIVE)).max(f64::MIN_POSITIVE)
    }

    fn is_taken(&self) -> bool {
        self.node.parent != Self::EMPTY.node.parent
    }
}

pub(super) struct Entries {
    /// It ends at the last entry, whether that is before or after the last place that a hash points to.
    by_place: Vec<Entry>,
    places: usize,
}

impl Entries {
    /// With room for `count` entries. A third of the places stay empty: fewer would lengthen the look-ups.
    pub(super) fn new(count: usize) -> Result<Self> {
        let places = count + count / 2;
        Ok(Self { by_place: memory::with_capacity(places + places.isqrt())?, places })
    }

    /// Adds an entry whose hash is greater than any before.
    pub(super) fn push(&mut self, entry: Entry) -> Result<()> {
        let gap = place_of(entry.hash, self.places).saturating_sub(self.by_place.len());
        memory::reserve(&mut self.by_place, gap + 1)?;
        self.by_place.extend(std::iter::repeat_n(Entry::EMPTY, gap).chain([entry]));
        Ok(())
    }

    /// In the order of their hashes.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.by_place.iter().filter(|entry| entry.is_taken())
    }

    #[inline(always)]
    pub(super) fn get(&self, hash: u64) -> Option<&Entry> {
        let mut later = self.by_place.get(place_of(hash, self.places)..)?.iter();
        later
            .find(|entry| entry.hash >= hash)
            .filter(|entry| entry.hash == hash && entry.is_taken())
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        let offset = place_of(hash, self.places) * size_of::<Entry>();
        simd::prefetch(self.by_place.as_ptr().cast(), offset as isize);
    }
}

#[test]
fn a_look_up_finds_just_what_was_added() {
    let percent = |hash: u64| u64::MAX / 100 * hash;
    let added = [0, percent(12), percent(15), percent(23), percent(98), percent(99), !0];
    for count in [6, 7] {
        let mut entries = Entries::new(7).unwrap();
        for (parent, &hash) in (0..).zip(&added[..count]) {
            entries.push(Entry { hash, node: Node { parent, place: 1 }, ..Entry::EMPTY }).unwrap();
        }
        let found = |hash: u64| entries.get(hash).map(|entry| entry.node.parent as usize);
        for hash in (0..=100).map(percent).chain([!0]) {
            assert_eq!(found(hash), added[..count].iter().position(|&other| other == hash));
        }
        assert_eq!(entries.iter().count(), count);
    }
}
