//! Random words: eight interleaved xoshiro256++ generators (Blackman and Vigna, 2019).

use crate::simd::{self, Kernel, Vector};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const PAIRS: usize = 128;

/// A buffered sequence of pairs of words that depends only on a seed and a stream number.
#[repr(align(64))]
pub(super) struct Random {
    pairs: [[u64; 2]; PAIRS],
    state: [[u64; 8]; 4],
    used: usize,
}

impl Random {
    pub(super) fn new(seed: u64, stream: u64) -> Self {
        // Each state word has its own key, so two (seed, stream) pairs do not share a state.
        let mut keys = SplitMix64::seed_from_u64(seed);
        let state = [[(); 8]; 4].map(|lanes| {
            lanes.map(|()| SplitMix64::seed_from_u64(keys.next_u64() ^ stream).next_u64())
        });
        Self { pairs: [[0; 2]; PAIRS], state, used: PAIRS }
    }

    /// The pairs that are ready, at least one. Tell `leave` how many were not taken.
    #[inline(always)]
    pub(super) fn ready(&mut self) -> &[[u64; 2]] {
        if self.used == PAIRS {
            simd::dispatch(&mut *self);
            self.used = 0;
        }
        &self.pairs[self.used..]
    }

    #[inline(always)]
    pub(super) fn leave(&mut self, count: usize) {
        self.used = PAIRS - count;
    }

    /// The next pair.
    #[inline(always)]
    pub(super) fn pair(&mut self) -> [u64; 2] {
        let pair = self.ready()[0];
        self.used += 1;
        pair
    }

    /// Two numbers uniform in the open interval (0, 1).
    pub(super) fn uniforms(&mut self) -> [f64; 2] {
        self.pair().map(|word| ((word >> 12) as f64 + 0.5) / (1u64 << 52) as f64)
    }
}

/// Refills the buffer.
impl Kernel for &mut Random {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let [mut a, mut b, mut c, mut d]: [V; 4] = bytemuck::cast(self.state);
        for slot in bytemuck::bytes_of_mut(&mut self.pairs).chunks_exact_mut(64) {
            a.plus(d).rotate(23).plus(a).store(slot, 0);
            (a, b, c, d) = (a ^ d ^ b, b ^ c ^ a, c ^ a ^ b.left(17), (d ^ b).rotate(45));
        }
        self.state = bytemuck::cast([a, b, c, d]);
    }
}

#[test]
fn each_lane_is_the_published_generator() {
    let mut random = Random::new(1, 2);
    let mut lanes: [_; 8] = std::array::from_fn(|lane| {
        rand_xoshiro::Xoshiro256PlusPlus::from_seed(bytemuck::cast(
            random.state.map(|word| word[lane]),
        ))
    });
    for _ in 0..2 {
        for (i, &word) in random.ready().as_flattened().iter().enumerate() {
            assert_eq!(word, lanes[i % 8].next_u64());
        }
        random.leave(0);
    }
}
