//! The decoder of an interleaved code.

mod blocks;
mod neighbours;
