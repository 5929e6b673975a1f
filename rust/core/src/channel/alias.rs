//! Walker's alias method, in integers: each probability is kept to a multiple of 2^-64.

pub(super) const CELLS: usize = 512;
const SHIFT: u32 = 64 - CELLS.ilog2();

/// Turns one random word into one outcome, with no branch.
#[derive(Clone)]
pub(super) struct Alias {
    /// A word in a cell gives the cell's second outcome if it is below this, and the first if not.
    limits: [u64; CELLS],
    outcomes: [[u64; 2]; CELLS],
    /// The bits of a word below its cell. A compact table leaves its later cells unused.
    shift: u32,
}

impl Alias {
    /// A table for at most [`CELLS`] outcomes whose probabilities sum to 1.
    pub(super) fn new(distribution: &[(u64, f64)]) -> Self {
        Self::with_cells(distribution, CELLS)
    }

    /// A table that takes no more of the cache than its outcomes need. Use [`Self::draw_compact`].
    pub(super) fn compact(distribution: &[(u64, f64)]) -> Self {
        Self::with_cells(distribution, distribution.len().next_power_of_two().max(2))
    }

    fn with_cells(distribution: &[(u64, f64)], cells: usize) -> Self {
        let shift = 64 - cells.ilog2();
        let capacity = 1i128 << shift;
        let mut weights = [0i128; CELLS];
        for (weight, &(_, probability)) in weights.iter_mut().zip(distribution) {
            *weight = (probability * (1u128 << 64) as f64) as i128;
        }
        // The likeliest outcome absorbs the rounding, so an impossible one stays impossible.
        let likeliest = (0..cells).max_by_key(|&i| weights[i]).unwrap_or(0);
        weights[likeliest] += (1 << 64) - weights.iter().sum::<i128>();

        let outcome = |i: usize| distribution.get(i).map_or(0, |entry| entry.0);
        let mut table = Self {
            limits: std::array::from_fn(|i| (i as u64) << shift),
            outcomes: std::array::from_fn(|i| [outcome(i); 2]),
            shift,
        };
        let (mut light, mut heavy): (Vec<_>, Vec<_>) =
            (0..cells).partition(|&i| weights[i] < capacity);
        while let (Some(cell), Some(&donor)) = (light.pop(), heavy.last()) {
            table.limits[cell] += weights[cell] as u64;
            table.outcomes[cell][0] = outcome(donor);
            weights[donor] -= capacity - weights[cell];
            if weights[donor] < capacity {
                light.extend(heavy.pop());
            }
        }
        table
    }

    #[inline(always)]
    pub(super) fn draw(&self, word: u64) -> u64 {
        self.outcome((word >> SHIFT) as usize, word)
    }

    #[inline(always)]
    pub(super) fn draw_compact(&self, word: u64) -> u64 {
        self.outcome((word >> self.shift) as usize % CELLS, word)
    }

    #[inline(always)]
    fn outcome(&self, cell: usize, word: u64) -> u64 {
        self.outcomes.as_flattened()[2 * cell + usize::from(word < self.limits[cell])]
    }
}

#[test]
fn cells_add_up_to_each_probability() {
    let distribution = [(0, 1.0 / 3.0), (1, 0.0), (2, 1e-9), (3, 2.0 / 3.0 - 1e-9)];
    let table = Alias::new(&distribution);
    let mut words = [0u128; 4];
    for cell in 0..CELLS {
        let below = u128::from(table.limits[cell] - ((cell as u64) << SHIFT));
        words[table.outcomes[cell][1] as usize] += below;
        words[table.outcomes[cell][0] as usize] += (1 << SHIFT) - below;
    }
    for (count, (_, probability)) in words.into_iter().zip(distribution) {
        assert!((count as f64 / 2f64.powi(64) - probability).abs() <= 1e-10 * probability);
    }
}
