//! Follows many prefixes at once, for a class of the shot that beats the one found block by block.
//!
//! A prefix can be dropped once it is lighter than a whole class that is already known. That test
//! is exact, and is used up to `HORIZON` blocks. In a longer code it would drop nothing early on, so
//! the future is cut off at the horizon: a prefix must outweigh the known path `HORIZON` blocks on,
//! and of two prefixes whose last `HORIZON` classes agree, only the heavier goes on.

use super::TrellisDecoder;
use super::chain::Chain;
use crate::channel::TIE;
use crate::decoders::tuning::HORIZON;
use crate::simd::{Aligned, Vector};
use crate::{Result, memory};

/// The log probability that a prefix up to `block` must pass, given that of the known path.
#[inline(always)]
pub(super) fn floor(path: &[f64], block: usize) -> f64 {
    path[(block + HORIZON).min(path.len() - 1)] + TIE
}

#[derive(Clone, Copy)]
struct Prefix {
    log_probability: f64,
    /// The last `HORIZON` classes, two bits each, with the latest lowest.
    recent: u32,
    /// The place in the beam of the prefix that this one continues.
    parent: u32,
}

#[derive(Default)]
pub(super) struct Beam {
    /// The prefixes kept at each block, one block after the other, and where each block's begin.
    prefixes: Vec<Prefix>,
    starts: Vec<usize>,
    children: Vec<Prefix>,
    /// The forward messages of the latest prefixes, and room for those of their children.
    messages: [Vec<Aligned>; 2],
}

impl Beam {
    /// Replaces `classes` if it finds likelier ones than those, whose prefixes weigh `path`.
    #[inline(always)]
    pub(super) fn improve<V: Vector>(
        &mut self,
        decoder: &TrellisDecoder,
        chain: &mut Chain,
        path: &[f64],
        classes: &mut [u8],
    ) -> Result<bool> {
        let last = path.len() - 1;
        self.prefixes.clear();
        self.prefixes.push(Prefix { log_probability: 0.0, recent: 0, parent: 0 });
        self.starts.clear();
        self.starts.push(0);
        self.make_room(0, 1, chain)?;
        chain.open::<V>(decoder, &mut self.messages[0][0]);
        for block in 0..=last {
            self.children.clear();
            let count = 4 * (self.prefixes.len() - self.starts[block]);
            memory::reserve(&mut self.children, count)?;
            memory::reserve(&mut self.prefixes, count)?;
            memory::reserve(&mut self.starts, 1)?;
            for (parent, prefix) in self.prefixes[self.starts[block]..].iter().enumerate() {
                chain.pace()?;
                let chances = chain.chances::<V>(decoder, block, &mut self.messages[0][parent]);
                self.children.extend((0..4).map(|class| Prefix {
                    log_probability: prefix.log_probability + libm::log(chances[class]),
                    recent: (prefix.recent << 2 | class as u32) % (1 << (2 * HORIZON)),
                    parent: parent as u32,
                }));
            }
            self.prune(floor(path, block), decoder.width);
            self.starts.push(self.prefixes.len());
            self.prefixes.extend_from_slice(&self.children);
            if block < last {
                self.make_room(1, self.children.len(), chain)?;
                let [parents, children] = &mut self.messages;
                for (child, message) in self.children.iter().zip(children) {
                    chain.pace()?;
                    message.view::<V>().copy_from_slice(parents[child.parent as usize].view());
                    chain.advance::<V>(decoder, block, child.recent as usize % 4, message);
                }
                self.messages.swap(0, 1);
            }
        }
        let is_better = self.children[0].log_probability > floor(path, last);
        if is_better {
            let mut place = 0;
            for block in (0..=last).rev() {
                let prefix = self.prefixes[self.starts[block + 1] + place];
                (classes[block], place) = (prefix.recent as u8 % 4, prefix.parent as usize);
            }
        }
        Ok(is_better)
    }

    fn make_room(&mut self, side: usize, count: usize, chain: &Chain) -> Result<()> {
        let messages = &mut self.messages[side];
        while messages.len() < count {
            memory::reserve(messages, 1)?;
            messages.push(chain.message()?);
        }
        Ok(())
    }

    /// Leaves the children that go on, heaviest first. The heaviest always does.
    fn prune(&mut self, floor: f64, width: usize) {
        let children = &mut self.children;
        // Log probabilities are not positive, so their magnitudes' bits sort as they do, reversed.
        let lightness = |prefix: &Prefix| prefix.log_probability.abs().to_bits();
        let least = children.iter().map(lightness).min();
        children.retain(|child| child.log_probability > floor || Some(lightness(child)) == least);
        children.sort_by_key(|child| (child.recent, lightness(child)));
        children.dedup_by_key(|child| child.recent);
        children.sort_by_key(lightness);
        children.truncate(width);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pruned(children: &[(f64, u32)], floor: f64, width: usize) -> Vec<(f64, u32)> {
        let prefix = |&(log_probability, recent)| Prefix { log_probability, recent, parent: 0 };
        let mut beam = Beam { children: children.iter().map(prefix).collect(), ..Beam::default() };
        beam.prune(floor, width);
        beam.children.iter().map(|child| (child.log_probability, child.recent)).collect()
    }

    #[test]
    fn the_heaviest_prefix_of_each_recent_past_goes_on() {
        let children = [(-3.0, 1), (-1.0, 2), (-2.0, 1), (-9.0, 3), (-4.0, 0)];
        assert_eq!(pruned(&children, -5.0, 9), [(-1.0, 2), (-2.0, 1), (-4.0, 0)]);
        assert_eq!(pruned(&children, -5.0, 2), [(-1.0, 2), (-2.0, 1)]);
        assert_eq!(pruned(&children, 0.0, 9), [(-1.0, 2)]);
    }

    #[test]
    fn a_prefix_must_beat_the_known_path_at_the_horizon() {
        let path: Vec<f64> = (0..2 * HORIZON).map(|block| -(block as f64)).collect();
        assert_eq!(floor(&path, 1), path[1 + HORIZON] + TIE);
        assert_eq!(floor(&path, HORIZON + 5), path[2 * HORIZON - 1] + TIE);
    }
}
