//! Prints the seconds and the figure of one case.

#[path = "../../src/case.rs"]
#[allow(dead_code, reason = "the figure is checked by the caller")]
mod case;
#[path = "../../../workloads/models.rs"]
mod models;
#[path = "../../src/ours.rs"]
mod ours;
#[path = "../../../workloads/spec.rs"]
#[allow(dead_code, reason = "the figure is checked by the caller")]
mod spec;

fn main() -> Result<(), String> {
    ours::MODELS.time(&std::env::args().nth(1).unwrap_or_default())
}
