//! A timeline of a model with queueing and preemption.

fn main() {}
