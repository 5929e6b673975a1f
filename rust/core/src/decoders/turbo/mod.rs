//! The decoder of an interleaved code.

mod beam;
mod blocks;
mod links;
mod neighbours;
