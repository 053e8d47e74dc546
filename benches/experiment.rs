//! The cost of the `experiment` feature.

fn main() {}
