//! The cases on movetime, from the library's own benchmarks and examples.

use movetime::Simulation;

use crate::case::Models;

#[expect(dead_code, reason = "the example's `main`")]
#[path = "../../../examples/treatment_centre.rs"]
mod example;

pub const MODELS: Models = Models { standard: crate::models::run, centre };

fn centre(seed: u64) -> u64 {
    let mut sim = Simulation::new(seed);
    example::plain_day(&mut sim).expect("the model has no mistakes");
    sim.report().kind("patient").map_or(0, |patients| patients.finished)
}
