//! Prints the seconds and the figure of one workload.

#[path = "../../../workloads/models.rs"]
mod models;
#[path = "../../../workloads/spec.rs"]
#[allow(dead_code, reason = "the figure is checked by the caller")]
mod spec;

fn main() -> Result<(), String> {
    spec::time_one(&std::env::args().nth(1).unwrap_or_default(), models::run)
}
