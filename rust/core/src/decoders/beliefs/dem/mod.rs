//! The decoder of any detector error model.

mod chance;
#[cfg(test)]
mod examples;
mod graph;
mod model;
mod rows;
mod sweep;
mod table;
mod walk;
