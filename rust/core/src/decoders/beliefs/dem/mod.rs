//! The decoder of any detector error model.

mod model;
mod rows;
mod table;
