//! The cost of the `timeline` feature.

fn main() {}
