//! The searches that need nothing made in advance for the noise, so that it may differ in every shot.
//!
//! `enumerate.rs` adds up every error of a small code, and `nearby.rs` finds those of up to three hits.
//! `rounds.rs` looks further, and `moves.rs` visits the neighbours of the best errors. They all add to the
//! shot's pool, and `unseen.rs` accounts for the errors that they have not tried.

mod descent;
mod enumerate;
mod light;
mod moves;
mod nearby;
mod ordered;
mod pairs;
mod plan;
mod rounds;
mod sample;
mod unseen;

pub(super) use enumerate::add_up;
pub(super) use light::Light;
pub(super) use plan::Plan;
pub(super) use rounds::{Kind, Lead, Searcher};
pub(super) use unseen::Unseen;
