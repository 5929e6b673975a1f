//! The commonest answers of a short code, ready to be copied out.
//!
//! The table needs a probe and a walk for each shot, and each of those may miss the cache. Here a syndrome has
//! one slot, which holds the packed correction too. Where syndromes share a slot the likeliest keeps it, and the
//! others go to the table.

use super::Table;
use crate::decoders::Geometry;
use crate::{Result, bits, memory, simd};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most slots, which take 4 MiB. More would catch few more shots, and fall out of the cache.
const MAX_SLOTS: usize = 1 << 17;
/// The most qubits whose correction fits in a slot.
const MAX_QUBITS: usize = 64;
/// No syndrome has all 64 bits, since there are fewer checks than qubits.
const EMPTY: u64 = !0;
/// The rows by which fetching runs ahead: enough to hide a miss of the cache.
const AHEAD: usize = 8;

#[repr(align(32))]
pub(in crate::decoders) struct Slot {
    syndrome: u64,
    correction: [u64; 2],
    /// The bits of its confidence, or 0 until a search has worked that out. Every search gives the same.
    confidence: AtomicU64,
}

impl Slot {
    #[inline(always)]
    pub(in crate::decoders) fn write(&self, output: &mut [u8]) {
        output.copy_from_slice(&bits::as_bytes(&self.correction)[..output.len()]);
    }

    #[inline(always)]
    pub(in crate::decoders) fn confidence(&self) -> Option<f64> {
        Some(self.confidence.load(Relaxed)).filter(|&bits| bits != 0).map(f64::from_bits)
    }

    pub(in crate::decoders) fn remember(&self, confidence: f64) {
        self.confidence.store(confidence.to_bits(), Relaxed);
    }
}

pub(in crate::decoders) struct Shortlist {
    slots: Vec<Slot>,
    /// The bits of a syndrome.
    mask: u64,
    /// The bytes from a syndrome to the one whose slot is fetched in advance.
    ahead: usize,
}

/// The slot of a syndrome, among a power of two. The factor is 2^64 over the golden ratio.
#[inline(always)]
fn slot_of(syndrome: u64, slots: usize) -> usize {
    (syndrome.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - slots.trailing_zeros())) as usize
}

impl Shortlist {
    /// None if the code is too long.
    pub(in crate::decoders) fn new(table: &Table, geometry: &Geometry) -> Result<Option<Self>> {
        if geometry.n > MAX_QUBITS {
            return Ok(None);
        }
        // There is room for every syndrome, unless that would take much more memory than the errors do.
        let count = (2 * table.entries.len()).min(table.nodes.len() / 2);
        let count = count.next_power_of_two().clamp(2, MAX_SLOTS);
        let mut likeliest = memory::filled((-1.0, EMPTY), count)?;
        for (&syndrome, entry) in &table.entries {
            let rival = &mut likeliest[slot_of(syndrome, count)];
            if entry.total > rival.0 {
                *rival = (entry.total, syndrome);
            }
        }
        let (mut slots, mut operator) = (memory::with_capacity(count)?, vec![0; geometry.length()]);
        for (_, syndrome) in likeliest {
            let mut correction = [0; 2];
            if table.find(geometry, &[syndrome], &mut operator).is_some() {
                geometry.write(&operator, &mut correction);
            }
            slots.push(Slot { syndrome, correction, confidence: AtomicU64::new(0) });
        }
        Ok(Some(Self {
            slots,
            mask: bits::low_mask(geometry.r),
            ahead: AHEAD * geometry.r.div_ceil(8),
        }))
    }

    /// The slot of a packed syndrome, if it has one. The syndromes that will be asked for next may follow it.
    #[inline(always)]
    pub(in crate::decoders) fn find(&self, syndrome: &[u8]) -> Option<&Slot> {
        if let Some(later) = syndrome.get(self.ahead..).and_then(<[u8]>::first_chunk) {
            let slot = slot_of(u64::from_le_bytes(*later) & self.mask, self.slots.len());
            simd::prefetch(self.slots.as_ptr().cast(), (slot * size_of::<Slot>()) as isize);
        }
        let syndrome = bits::read_word(syndrome) & self.mask;
        Some(&self.slots[slot_of(syndrome, self.slots.len())])
            .filter(|slot| slot.syndrome == syndrome)
    }
}

#[test]
fn the_likeliest_syndrome_of_a_slot_keeps_it_and_has_the_answer_of_the_table() {
    use crate::decoders::examples::*;
    let (geometry, scorer) = (geometry_of(&repetition_code(12)), markov(0.01, 0.5, 12));
    let table = Table::new(geometry.set_up(&scorer, 1 << 12, &crate::Control::new(1))).unwrap();
    let shortlist = Shortlist::new(&table, &geometry).unwrap().unwrap();
    let (mut operator, mut outcomes) = (geometry.operator(""), [0; 3]);
    for syndrome in 0..1u64 << 11 {
        // The padding of a row is ignored.
        let slot = shortlist.find(&(syndrome | 1 << 15).to_le_bytes()[..2]);
        let Some(entry) = table.find(&geometry, &[syndrome], &mut operator) else {
            assert!(slot.is_none());
            outcomes[0] += 1;
            continue;
        };
        if let Some(slot) = slot {
            let mut row = [0; 3];
            slot.write(&mut row);
            assert_eq!(bits::read_word(&row), operator[0] | operator[1] << 12);
            assert_eq!(slot.confidence(), None);
            slot.remember(0.25);
            assert_eq!(slot.confidence(), Some(0.25));
            outcomes[1] += 1;
        } else {
            let keeper = shortlist.slots[slot_of(syndrome, shortlist.slots.len())].syndrome;
            assert!(table.entries[&keeper].total >= entry.total);
            outcomes[2] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}
