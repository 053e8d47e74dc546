//! The `movetime` command.

fn main() {}
