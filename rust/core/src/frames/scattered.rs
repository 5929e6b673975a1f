//! Errors made of single bits anywhere: a few of them, a pattern, or the likeliest.
//!
//! The *column* of a position is the syndrome of an error there alone. Two wrong bits `i` and `j`
//! have `column[j] = syndrome + column[i]`, so one look-up for each `i` finds every pair. Each
//! further bit multiplies the look-ups by about the length.

use super::Model;
use super::fits::Fits;
use crate::classical::{Flips, by_cost};
use crate::gf2::fingerprint;
use crate::{Control, Error, Result, memory};
use rustc_hash::FxHashMap;

/// Steps between polls.
const STRETCH: usize = 1 << 14;

/// The fingerprint of each position's column, in frames of one length.
pub(super) struct Columns(Vec<u64>);

/// From a fingerprint back to its positions. There are several past the period of the generator.
pub(super) struct Index {
    last: FxHashMap<u64, u32>,
    /// For each position, the one before it with the same fingerprint.
    earlier: Vec<Option<u32>>,
}

impl Columns {
    pub(super) fn new(model: &Model, n: usize, control: &Control) -> Result<Self> {
        let mut columns = model.modulus.fingerprints(n, control)?;
        let field: Vec<u64> = model.field.iter().map(|&power| columns[power]).collect();
        columns.reverse();
        columns[n - field.len()..].copy_from_slice(&field);
        Ok(Self(columns))
    }

    pub(super) fn index(&self, control: &Control) -> Result<Index> {
        let mut last = FxHashMap::default();
        // A table that is half empty rejects most misses at the first probe.
        last.try_reserve(2 * self.0.len()).map_err(|_| Error::OutOfMemory)?;
        let mut earlier = memory::with_capacity(self.0.len())?;
        for (position, &column) in self.0.iter().enumerate() {
            earlier.push(last.insert(column, position as u32));
            if position % STRETCH == STRETCH - 1 {
                control.check()?;
            }
        }
        Ok(Index { last, earlier })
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
        for (i, column) in self.0.iter().enumerate().skip(from) {
            let mut partner = index.last.get(&(rest ^ column)).copied();
            while let Some(j) = partner.map(|j| j as usize).filter(|&j| j > i && !fits.settled()) {
                fits.offer([&chosen[..], &[i, j]].concat())?;
                partner = index.earlier[j];
            }
            if most > 2 && !fits.settled() {
                chosen.push(i);
                self.extend(fits, index, chosen, rest ^ column, most - 1)?;
                chosen.pop();
            }
            // Below the top level, at most one call in 64 polls.
            if i % STRETCH == STRETCH - 1 || (most > 2 && i % 64 == 63) {
                fits.control.check()?;
            }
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
