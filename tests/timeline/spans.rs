//! The spans, and the modeller's own events inside them.

use movetime::prelude::*;
use tracing::dispatcher::with_default;
use tracing::{Instrument, info, info_span};
use tracing_subscriber::fmt::format::FmtSpan;

use crate::listener::{Screen, heard};
use crate::{BACKENDS, on, workshop};

const SPANS: &str = "info,movetime::span=debug";

fn within(seed: u64, kind: &str, number: u64, time: f64) -> String {
    format!(
        "simulation{{seed={seed} replication=0}}:\
         transaction{{kind={kind} number={number} priority=0}}:move{{t={time:?}}}"
    )
}

async fn greeter() {
    info!("hello");
    advance(2.0).await;
    info!("goodbye");
}

#[test]
fn own_events_carry_the_transaction_and_the_time_across_awaits() {
    for backend in BACKENDS {
        let mut sim = on(backend);
        sim.generate_at("guest", [0.0, 1.0], greeter);
        let due = [(1, 0.0, "hello"), (2, 1.0, "hello"), (1, 2.0, "goodbye"), (2, 3.0, "goodbye")];
        let due = due.map(|(n, time, text)| format!("{}: {text}", within(1, "guest", n, time)));
        assert_eq!(heard(SPANS, || _ = sim.run().unwrap()), due);
    }
}

#[test]
fn own_spans_stay_with_their_transaction() {
    let mut sim = on(Backend::Chains);
    sim.spawn("guest", async { greeter().instrument(info_span!("visit")).await });
    sim.generate_at("other", [1.0], || async { info!("between") });
    let (guest, other) = (within(1, "guest", 1, 0.0), within(1, "other", 1, 1.0));
    assert_eq!(
        heard(SPANS, || _ = sim.run().unwrap()),
        [
            format!("{guest}:visit: hello"),
            format!("{other}: between"),
            format!("{guest}:visit: goodbye")
        ]
    );
}

#[test]
fn a_new_priority_is_recorded_in_the_span() {
    let mut sim = on(Backend::Chains);
    sim.spawn("guest", async {
        set_priority(7);
        info!("promoted");
    });
    assert!(heard(SPANS, || _ = sim.run().unwrap())[0].contains("priority=7}"));
}

#[test]
fn a_filter_on_the_span_follows_one_transaction() {
    let mut sim = on(Backend::Chains);
    workshop(&mut sim);
    let lines = heard("[transaction{number=2}]=debug", || _ = sim.run().unwrap());
    let what =
        |line: &String| line.split(": ").nth(1)?.split(" kind=job").next().map(str::to_owned);
    let due = "generate t=1.0, queue t=1.0, seize t=6.0, advance t=6.0, wake t=7.0, \
               release t=7.0, terminate t=7.0";
    assert_eq!(lines.iter().filter_map(what).collect::<Vec<_>>().join(", "), due);
}

#[test]
fn a_nested_simulation_is_inside_its_transaction_and_has_its_own_clock() {
    let mut sim = on(Backend::Chains);
    sim.generate_at("planner", [5.0], || async {
        let mut inner = Simulation::new(2);
        inner.spawn("guest", greeter());
        inner.run().unwrap();
        info!("planned");
    });
    let outer = within(1, "planner", 1, 5.0);
    assert_eq!(
        heard(SPANS, || _ = sim.run().unwrap())[1..],
        [format!("{outer}:{}: goodbye", within(2, "guest", 1, 2.0)), format!("{outer}: planned")]
    );
}

#[test]
fn a_simulation_can_go_from_one_subscriber_to_another_and_outlive_both() {
    let (mut sim, screens) = (on(Backend::Chains), [Screen::default(), Screen::default()]);
    sim.spawn("guest", greeter());
    sim.spawn("stayer", advance(9.0));
    for (screen, (time, text)) in screens.iter().zip([(0.0, "hello"), (2.0, "goodbye")]) {
        with_default(&screen.stock(SPANS), || sim.run_until(time)).unwrap();
        assert_eq!(screen.lines(), [format!("{}: {text}", within(1, "guest", 1, time))]);
    }
    assert_eq!(heard(SPANS, || drop(sim)), [""; 0]);
}

#[test]
fn a_panic_in_the_model_leaves_no_span_entered() {
    let mut sim = on(Backend::Chains);
    sim.spawn("guest", async { panic!("in the model") });
    let lines = heard(SPANS, || {
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| sim.run())).is_err());
        info!("afterwards");
    });
    assert_eq!(lines, ["afterwards"]);
}

#[test]
fn a_transaction_does_not_inherit_the_span_of_one_that_has_ended() {
    let mut sim = on(Backend::Chains);
    sim.generate_at("guest", [0.0, 5.0], greeter);
    let lines = heard(SPANS, || _ = sim.run().unwrap());
    assert_eq!(lines[2], format!("{}: hello", within(1, "guest", 2, 5.0)));
}

#[test]
fn a_second_run_goes_on_in_the_spans_of_the_first() {
    let (mut sim, screen) = (on(Backend::Chains), Screen::default());
    sim.spawn("guest", greeter());
    let subscriber = tracing_subscriber::fmt().with_env_filter(SPANS).with_writer(screen.clone());
    with_default(
        &subscriber.with_ansi(false).with_span_events(FmtSpan::NEW).finish().into(),
        || {
            (0..3).for_each(|end| _ = sim.run_until(end.into()).unwrap());
        },
    );
    // One for the simulation, one for the guest, and one for each of its moves.
    assert_eq!(screen.text().lines().filter(|line| line.ends_with("new")).count(), 4);
}
