//! The readable log, and the stamp.

use std::process::Command;

use movetime::prelude::*;
use movetime::timeline::{LogFormat, Stamp};
use tracing::subscriber::with_default;
use tracing::{Instrument, info, info_span};

use crate::listener::Screen;
use crate::{HOSTILE, on, workshop};

pub(crate) fn logged(filter: &str, f: impl FnOnce()) -> String {
    let screen = Screen::default();
    let plain = tracing_subscriber::fmt().with_ansi(false).with_writer(screen.clone());
    with_default(plain.with_env_filter(filter).event_format(LogFormat::new()).finish(), f);
    screen.text()
}

fn run_shopper() {
    let mut sim = on(Backend::Chains);
    let shopping = async {
        advance(1.5).await;
        info!(items = 4, "paying");
    };
    sim.spawn("shopper", async { shopping.instrument(info_span!("till", lane = 2)).await });
    sim.run().unwrap();
}

#[test]
fn the_log_reads_as_sentences() {
    let mut sim = on(Backend::Chains);
    workshop(&mut sim);
    let due = r#"t=0         the run starts, with seed 1 and replication 0
t=0         "machine" has 1 unit
t=0         job #1 arrives
t=0         job #1 seizes "machine"
t=0         job #1 advances by 4
t=1         job #2 arrives
t=1         job #2 queues for "machine"
t=2         rush #1 arrives with priority 1
t=2         job #1 is preempted from "machine" by rush #1
t=2         rush #1 seizes "machine"
t=2         rush #1 advances by 2
t=4         rush #1 releases "machine"
t=4         job #1 resumes on "machine" after 2
t=4         rush #1 terminates
t=6         job #1 releases "machine"
t=6         job #2 seizes "machine" after waiting 5
t=6         job #1 terminates
t=6         job #2 advances by 1
"#;
    assert_eq!(logged("debug", || _ = sim.run_until(6.5).unwrap()), due);
}

#[test]
fn own_events_have_the_time_and_the_transaction_with_or_without_our_spans() {
    for filter in ["info", "info,movetime::span=debug"] {
        let text = logged(filter, || (info!("outside"), run_shopper()).1);
        assert_eq!(
            text,
            "INFO outside\nt=1.5       shopper #1 INFO till{lane=2}: paying items=4\n"
        );
    }
    let screen = Screen::default();
    let stock = tracing_subscriber::fmt().with_ansi(false).with_writer(screen.clone());
    with_default(stock.with_timer(Stamp::new()).finish(), run_shopper);
    assert!(screen.text().starts_with("t=1.5 shopper #1  INFO till{lane=2}"), "{}", screen.text());
}

#[test]
fn the_lines_of_a_second_simulation_are_marked() {
    let text = logged("info", || (0..2).for_each(|_| run_shopper()));
    let marks: Vec<_> = text.lines().map(|line| line.starts_with("[sim ")).collect();
    assert_eq!(marks, [false, true]);
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let mut sim = on(Backend::Chains);
    let desk = sim.resource(HOSTILE, 1);
    sim.spawn(HOSTILE, seize(desk));
    let text = logged("debug", || _ = sim.run().unwrap());
    assert!(text.lines().all(|line| line.starts_with("t=0") && !line.contains(char::is_control)));
    assert_eq!(text.lines().count(), 6);
}

/// A global subscriber would reach the other tests, so this one runs again in a process of its own.
#[test]
fn one_call_installs_the_log_and_rust_log_filters_it() {
    const CHILD: &str = "MOVETIME_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        run_shopper();
        assert!(movetime::timeline::log() && !movetime::timeline::log());
        return run_shopper();
    }
    let printed = |filter: &str| {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.arg("one_call_installs_the_log").env(CHILD, "1").env("RUST_LOG", filter);
        let output = child.output().unwrap();
        assert!(output.status.success());
        let text = String::from_utf8(output.stderr).unwrap();
        ["shopper #1 advances by 1.5", "shopper #1 INFO"].map(|line| text.matches(line).count())
    };
    assert_eq!([printed(""), printed("info"), printed("off")], [[1, 1], [0, 1], [0, 0]]);
}
