//! The place of a hit, in one word, so that the sampler's hot loop is one addition and one choice.
//!
//! ```text
//!  63            39   38    37  36        18   17  16        0
//! +----------------+-----+-----+------------+-----+-----------+
//! |     qubit      | far | end |    shot    | end |   lane    |
//! +----------------+-----+-----+------------+-----+-----------+
//! ```
//!
//! Each count starts below its end by the room that is left, so running out sets a known bit. With
//! `n = 35`, qubit 0 is stored as `2^25 - 35`. A jump of 10 from qubit 30 then carries out of the word,
//! which says that the shot is over. With 512 lanes to fill, lane 0 is `2^17 - 512`, and the 512th
//! shot sets the first `end`. So one test of three bits covers every reason to leave the loop.

use std::hint::select_unpredictable;

const LANES_END: u64 = 1 << 17;
const SHOT: u32 = 18;
const SHOTS_END: u64 = 1 << 19;
const QUBIT: u32 = 39;
const QUBITS_END: usize = 1 << (64 - QUBIT);
/// Set by a restart that lies beyond the table of starts.
pub(super) const FAR: u64 = 1 << 38;

/// What moves a cursor on by some qubits.
pub(super) const fn gap(qubits: usize) -> u64 {
    (qubits as u64) << QUBIT
}

/// What moves a cursor to a qubit of a later shot and to the next lane, past `skipped` empty shots.
pub(super) fn restart(n: usize, skipped: usize, qubit: usize) -> u64 {
    gap(QUBITS_END - n + qubit) | (skipped as u64 + 1) << SHOT | 1
}

#[derive(Clone, Copy)]
pub(super) struct Cursor {
    word: u64,
    /// What the fields hold for lane 0 and for qubit 0, and the shot at which the stream ends.
    lane_zero: u64,
    qubit_zero: usize,
    end: u64,
}

impl Cursor {
    /// At lane 0 of `lanes`, and at a qubit of `n` in a shot that is fewer than 2^19 before `end`.
    #[inline(always)]
    pub(super) fn new(lanes: usize, [shot, end]: [u64; 2], [qubit, n]: [usize; 2]) -> Self {
        let (lane_zero, qubit_zero) = (LANES_END.saturating_sub(lanes as u64), QUBITS_END - n);
        let word = gap(qubit_zero + qubit) | (shot + SHOTS_END - end) << SHOT | lane_zero;
        Self { word, lane_zero, qubit_zero, end }
    }

    #[inline(always)]
    pub(super) fn lane(self) -> usize {
        (self.word % (2 * LANES_END) - self.lane_zero) as usize
    }

    #[inline(always)]
    pub(super) fn shot(self) -> u64 {
        (self.word >> SHOT) % (2 * SHOTS_END) + self.end - SHOTS_END
    }

    #[inline(always)]
    pub(super) fn qubit(self) -> usize {
        (self.word >> QUBIT) as usize - self.qubit_zero
    }

    /// Whether the lanes or the shots have run out.
    #[inline(always)]
    pub(super) fn is_done(self) -> bool {
        self.word & (LANES_END | SHOTS_END << SHOT) != 0
    }

    #[inline(always)]
    pub(super) fn is_far(self) -> bool {
        self.word & FAR != 0
    }

    #[inline(always)]
    pub(super) fn is_done_or_far(self) -> bool {
        self.word & (LANES_END | SHOTS_END << SHOT | FAR) != 0
    }

    /// Moves on by a [`gap`], or if that leaves the shot, by a [`restart`]. Returns whether it left.
    #[inline(always)]
    pub(super) fn advance(&mut self, gap: u64, restart: u64) -> bool {
        let (next, has_left) = self.word.overflowing_add(gap);
        self.word = select_unpredictable(has_left, self.word % (1 << QUBIT) + restart, next);
        has_left
    }

    /// Goes on from a far restart by another restart, in the same lane.
    #[inline(always)]
    pub(super) fn restart_again(&mut self, restart: u64) {
        self.word = (self.word - FAR) % (1 << QUBIT) + restart - (1 << SHOT | 1);
    }

    /// Goes on from a far restart, past `skipped` more empty shots, to a qubit.
    #[inline(always)]
    pub(super) fn land(&mut self, skipped: u64, qubit: usize) {
        // Past the end of the stream, it no longer matters how far.
        self.word += (skipped.min(SHOTS_END / 2) << SHOT) + gap(qubit);
        self.word -= FAR;
    }
}
