//! The cost of the `network` feature.

fn main() {}
