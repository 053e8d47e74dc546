//! Times networks against the same models written by hand, and logs from the file to the report.
//!
//! `cargo bench --features network --bench network [-- hand | log]`. The contenders take turns, and
//! each result is checked.

mod by_hand;
mod log;

type Failure = Box<dyn std::error::Error>;

fn main() -> Result<(), Failure> {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let is_wanted = |part| filter.as_ref().is_none_or(|filter| filter == part);
    if is_wanted("hand") {
        by_hand::compare()?;
    }
    if is_wanted("log") {
        log::replay()?;
    }
    Ok(())
}
