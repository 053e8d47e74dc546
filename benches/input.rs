//! The cost of the `input` feature.

fn main() {}
