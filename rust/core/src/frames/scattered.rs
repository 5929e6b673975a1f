//! Errors made of single bits anywhere: a few of them, a pattern, or the likeliest.
//!
//! The *column* of a position is the syndrome of an error there alone. Two wrong bits `i` and `j`
//! have `column[j] = syndrome + column[i]`, so one look-up for each `i` finds every pair. Each
//! further bit multiplies the look-ups by about the length.

use super::Model;
use super::fits::Fits;
use crate::classical::{Flips, by_cost};
use crate::gf2::fingerprint;
use crate::{Control, Result, bits, memory};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Steps between polls.
const STRETCH: usize = 1 << 14;

/// The fingerprint of each position's column, in frames of one length.
pub(super) struct Columns(Vec<u64>);

/// From a fingerprint back to its positions. There are several past the period of the generator.
pub(super) struct Index {
    /// A bit for each slot that some fingerprint has. Nearly every look-up misses, and ends here.
    slots: Vec<u64>,
    last: FxHashMap<u64, u32>,
    /// For each position, the one before it with the same fingerprint.
    earlier: Vec<Option<u32>>,
}

impl Index {
    /// The top bits of a product with 2^64 over the golden ratio.
    #[inline(always)]
    fn slot(&self, fingerprint: u64) -> usize {
        (fingerprint.wrapping_mul(0x9E37_79B9_7F4A_7C15)
            >> (58 - self.slots.len().trailing_zeros())) as usize
    }
}

impl Columns {
    pub(super) fn new(model: &Model, n: usize, control: &Control) -> Result<Self> {
        Ok(Self::of_powers(model, model.modulus.fingerprints(n, control)?))
    }

    /// From a fingerprint for each power of `X` in the frame, the lowest first.
    pub(super) fn of_powers(model: &Model, mut columns: Vec<u64>) -> Self {
        let n = columns.len();
        let field: Vec<u64> = model.field.iter().map(|&power| columns[power]).collect();
        columns.reverse();
        columns[n - field.len()..].copy_from_slice(&field);
        Self(columns)
    }

    /// The index of all positions but the `erased` ones, which rise.
    pub(super) fn index(&self, erased: &[usize], control: &Control) -> Result<Index> {
        let count = self.0.len();
        // A hash table has up to 2.3 places of 17 bytes for each entry.
        memory::ensure_room(40 * count)?;
        let mut index = Index {
            last: FxHashMap::with_capacity_and_hasher(count, FxBuildHasher),
            slots: memory::filled(0, 2 * count.next_power_of_two())?,
            earlier: memory::with_capacity(count)?,
        };
        let mut erased = erased.iter().peekable();
        for (position, &column) in self.0.iter().enumerate() {
            if erased.next_if_eq(&&position).is_some() {
                index.earlier.push(None);
                continue;
            }
            let slot = index.slot(column);
            index.slots[slot / 64] |= 1 << (slot % 64);
            index.earlier.push(index.last.insert(column, position as u32));
            if position % STRETCH == STRETCH - 1 {
                control.check()?;
            }
        }
        Ok(index)
    }

    /// Offers each error of 2 to `most` bits.
    pub(super) fn offer_scattered(
        &self,
        fits: &mut Fits,
        index: &Index,
        most: usize,
    ) -> Result<()> {
        self.extend(fits, index, &mut Vec::new(), fingerprint(fits.syndrome), most)
    }

    /// Offers each error that adds from 2 to `most` later bits to `chosen`. `rest` is what those
    /// must add up to.
    fn extend(
        &self,
        fits: &mut Fits,
        index: &Index,
        chosen: &mut Vec<usize>,
        rest: u64,
        most: usize,
    ) -> Result<()> {
        let from = chosen.last().map_or(0, |last| last + 1);
        for first in (from..self.0.len()).step_by(STRETCH) {
            let columns = &self.0[first..self.0.len().min(first + STRETCH)];
            for (i, column) in (first..).zip(columns) {
                if bits::get(&index.slots, index.slot(rest ^ column)) {
                    Self::offer_partners(fits, index, chosen, i, rest ^ column)?;
                }
            }
            if columns.len() == STRETCH {
                fits.control.check()?;
            }
        }
        for i in (from..self.0.len()).take_while(|_| most > 2) {
            if fits.settled() {
                break;
            }
            if fits.is_erased(i) {
                continue;
            }
            chosen.push(i);
            self.extend(fits, index, chosen, rest ^ self.0[i], most - 1)?;
            chosen.pop();
            if i % 64 == 63 {
                fits.control.check()?;
            }
        }
        Ok(())
    }

    /// Offers `chosen` and `i` with each later position whose column is `wanted`.
    #[cold]
    fn offer_partners(
        fits: &mut Fits,
        index: &Index,
        chosen: &[usize],
        i: usize,
        wanted: u64,
    ) -> Result<()> {
        let mut partner = index.last.get(&wanted).copied().filter(|_| !fits.is_erased(i));
        while let Some(j) = partner.map(|j| j as usize).filter(|&j| j > i && !fits.settled()) {
            fits.offer([chosen, &[i, j]].concat())?;
            partner = index.earlier[j];
        }
        Ok(())
    }

    /// Offers a pattern at each place where it lies within the frame.
    pub(super) fn offer_pattern(&self, fits: &mut Fits, offsets: &[usize]) -> Result<()> {
        let wanted = fingerprint(fits.syndrome);
        for start in 0..self.0.len().saturating_sub(offsets[offsets.len() - 1]) {
            if offsets.iter().fold(0, |sum, offset| sum ^ self.0[start + offset]) == wanted {
                fits.offer(offsets.iter().map(|offset| start + offset).collect())?;
            }
            if start % 1024 == 0 {
                fits.control.check()?;
            }
        }
        Ok(())
    }

    /// Offers the first that fits of the `most` likeliest errors, and any that tie with it.
    pub(super) fn offer_likeliest(
        &self,
        fits: &mut Fits,
        reliability: &[f64],
        most: usize,
    ) -> Result<()> {
        let (mut order, mut flips) = (Vec::new(), Flips::default());
        by_cost(&mut order, reliability)?;
        order.retain(|&(cost, _)| f64::from_bits(cost).is_finite());
        flips.restart(order.iter().map(|&(cost, _)| f64::from_bits(cost)))?;
        let wanted = fingerprint(fits.syndrome);
        for guesses in 1..=most {
            let Some(set) = flips.next()?.filter(|set| !fits.beats(set.cost())) else { break };
            let positions = || flips.positions(set).map(|i| order[i].1 as usize);
            if positions().fold(0, |sum, position| sum ^ self.0[position]) == wanted {
                fits.offer(positions().collect())?;
            }
            if guesses % STRETCH == 0 {
                fits.control.check()?;
            }
        }
        Ok(())
    }
}
