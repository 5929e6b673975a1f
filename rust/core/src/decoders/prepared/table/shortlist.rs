//! The commonest answers of a short code, ready to be copied out.
//!
//! The table needs a probe and a walk for each shot, and each of those may miss the cache. Here a syndrome has
//! one slot, which holds the packed correction too. Where syndromes share a slot the likeliest keeps it, and the
//! others go to the table.

use super::Table;
use super::entries::{hash, place_of};
use crate::decoders::problem::{Geometry, write_letters};
use crate::{Result, bits, memory, simd};
use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most slots, which take 4 MiB. More would catch few more shots, and fall out of the cache.
const MAX_SLOTS: usize = 1 << 17;
/// The most qubits whose correction fits in a slot.
const MAX_QUBITS: usize = 64;
/// No syndrome has all 64 bits, since there are fewer checks than qubits.
const NO_SYNDROME: u64 = !0;
/// The rows by which each fetch runs ahead of its use: enough to hide a miss of the cache.
const AHEAD: usize = 6;

#[repr(align(32))]
pub(crate) struct Slot {
    hash: u64,
    correction: [u64; 2],
    /// The bits of its confidence, or 0 until a search has worked that out. Every search gives the same.
    confidence: AtomicU64,
}

impl Slot {
    /// The packed correction and its confidence, if that is known. If `any` will do, it is 1.
    #[inline(always)]
    pub(crate) fn answer(&self, any: bool) -> Option<(&[u8], f64)> {
        let confidence = if any { 1.0 } else { f64::from_bits(self.confidence.load(Relaxed)) };
        (confidence > 0.0).then_some((bits::as_bytes(&self.correction), confidence))
    }

    pub(crate) fn remember(&self, confidence: f64) {
        self.confidence.store(confidence.to_bits(), Relaxed);
    }
}

/// It is empty if the code is too long.
#[derive(Default)]
pub(crate) struct Shortlist {
    slots: Vec<Slot>,
    /// The bits of a syndrome, and its bytes.
    mask: u64,
    stride: usize,
}

impl Shortlist {
    pub(crate) fn new(table: &Table, geometry: &Geometry) -> Result<Self> {
        if geometry.n > MAX_QUBITS {
            return Ok(Self::default());
        }
        // There is room for every syndrome, unless that would take much more memory than the errors do.
        let count = (2 * table.count).min(table.nodes.len() / 2).clamp(1, MAX_SLOTS);
        let (mut slots, mut entries) =
            (memory::with_capacity(count)?, table.entries.iter().peekable());
        let mut operator = vec![0; geometry.length()];
        for slot in 0..count {
            let rivals =
                std::iter::from_fn(|| entries.next_if(|entry| place_of(entry.hash, count) == slot));
            let (mut hash, mut correction) = (self::hash(NO_SYNDROME), [0; 2]);
            if let Some(entry) = rivals.max_by(|a, b| a.total.total_cmp(&b.total)) {
                operator.fill(0);
                table.places(entry).for_each(|place| geometry.add(&mut operator, place));
                write_letters(geometry.n, &operator, &mut correction);
                hash = entry.hash;
            }
            slots.push(Slot { hash, correction, confidence: AtomicU64::new(0) });
        }
        Ok(Self { slots, mask: bits::low_mask(geometry.r), stride: geometry.r.div_ceil(8) })
    }

    /// Fetches in advance for the first of some packed syndromes, which have no others before them to do so.
    pub(crate) fn prefetch(&self, table: &Table, syndromes: &[u8]) {
        for row in (0..3 * AHEAD).filter_map(|row| syndromes.get(row * self.stride..)) {
            let (hash, slot) = self.slot_of(row);
            simd::prefetch(self.slots.as_ptr().wrapping_add(slot).cast(), 0);
            table.entries.prefetch(hash);
        }
    }

    /// The hash of a packed syndrome, and the index of its slot.
    #[inline(always)]
    fn slot_of(&self, row: &[u8]) -> (u64, usize) {
        let hash = hash(bits::read_word(row) & self.mask);
        (hash, place_of(hash, self.slots.len()))
    }

    /// The slot of a packed syndrome, if it has one. The syndromes that will be asked for next may follow it, and
    /// their slots and their entries of the table are then fetched in advance.
    #[inline(always)]
    pub(crate) fn find(&self, table: &Table, syndromes: &[u8]) -> Option<&Slot> {
        let (hash, slot) = self.slot_of(syndromes);
        let slot = self.slots.get(slot)?;
        if let Some(far) =
            syndromes.get(2 * AHEAD * self.stride..).and_then(<[u8]>::first_chunk::<8>)
        {
            simd::prefetch(self.slots.as_ptr().wrapping_add(self.slot_of(far).1).cast(), 0);
            let (near, its) = self.slot_of(&syndromes[AHEAD * self.stride..]);
            // A branch here would go either way at random, so a row that has a slot fetches the first entry.
            table.entries.prefetch(select_unpredictable(self.slots[its].hash == near, 0, near));
        }
        Some(slot).filter(|slot| slot.hash == hash)
    }
}

#[test]
fn the_likeliest_syndrome_of_a_slot_keeps_it_and_has_the_answer_of_the_table() {
    use crate::decoders::examples::*;
    let shot = shot(&repetition_code(12), "", 0.01, 0.5);
    let (geometry, table) = (&*shot.geometry, Table::new(shot.set_up(1 << 12)).unwrap());
    let shortlist = Shortlist::new(&table, geometry).unwrap();
    let (mut operator, mut outcomes) = (geometry.operator(""), [0; 3]);
    for syndrome in 0..1u64 << 11 {
        // The padding of a row is ignored.
        let slot = shortlist.find(&table, &(syndrome | 1 << 15).to_le_bytes()[..2]);
        let Some(entry) = table.find(geometry, &[syndrome], &mut operator) else {
            assert!(slot.is_none());
            outcomes[0] += 1;
            continue;
        };
        if let Some(slot) = slot {
            let (row, _) = slot.answer(true).unwrap();
            assert_eq!(bits::read_word(row), operator[0] | operator[1] << 12);
            assert!(slot.answer(false).is_none());
            slot.remember(0.25);
            assert_eq!(slot.answer(false).unwrap().1, 0.25);
            outcomes[1] += 1;
        } else {
            let keeper = shortlist.slots[place_of(entry.hash, shortlist.slots.len())].hash;
            assert!(table.entries.get(keeper).unwrap().total >= entry.total);
            outcomes[2] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}
