//! The `movetime` command. It links to the library's public API, and compiles its own copies of
//! the private `text.rs` and `save.rs`.
//!
//! `arguments` and `values` read the command line, `commands` has one function for each command but
//! `new`, `staff` and `fit`, `study` runs replications, `inspection` a single run that is looked
//! into, `choice` picks the metrics to show, and `output` writes.

// A seed has to give the same run everywhere. `.clippy.toml` lists what would spoil that.
#![cfg_attr(not(test), deny(clippy::disallowed_methods, clippy::disallowed_types))]

mod arguments;
mod choice;
mod commands;
mod failure;
mod fit;
mod gpss;
mod inspection;
mod new;
mod output;
mod presenter;
mod records;
#[cfg_attr(not(test), expect(dead_code, reason = "the library uses the rest"))]
#[path = "../../save.rs"]
mod save;
mod staff;
mod study;
#[expect(dead_code, reason = "the library uses the rest")]
#[path = "../../text.rs"]
mod text;
mod values;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::Parser;

fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::New(arguments) => new::new(&arguments),
        Command::Check(arguments) => commands::check(&arguments),
        Command::Run(arguments) => commands::run(&arguments),
        Command::Sweep(arguments) => commands::sweep(&arguments),
        Command::Compare(arguments) => commands::compare(&arguments),
        Command::Staff(arguments) => staff::staff(&arguments),
        Command::Fit(arguments) => fit::fit(&arguments),
        Command::Gpss(arguments) => gpss::gpss(arguments),
        Command::Merge(arguments) => commands::merge(&arguments),
    };
    let Err(failure) = done else { return ExitCode::SUCCESS };
    output::tell("error", failure.message);
    ExitCode::from(failure.code as u8)
}
