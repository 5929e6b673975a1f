//! The decoder of any detector error model.

mod chance;
#[cfg(test)]
mod examples;
mod graph;
mod model;
mod plan;
mod rivals;
mod rows;
mod shot;
mod sweep;
mod table;
mod walk;
