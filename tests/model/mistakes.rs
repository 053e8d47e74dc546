//! Mistakes are errors, in the modeller's words.

use std::panic::{AssertUnwindSafe, catch_unwind};

use futures::FutureExt;
use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

fn panic_text(action: impl FnOnce()) -> String {
    let payload = catch_unwind(AssertUnwindSafe(action)).expect_err("it panics");
    *payload.downcast().expect("the message is formatted")
}

#[test]
fn a_nan_delay_names_the_transaction_and_the_line_and_the_report_survives() {
    let mut sim = Simulation::new(1);
    let log = [3.0, f64::NAN, 1.0, 2.0].map(|delay| (4.0, delay));
    let line = line!() + 1;
    sim.replay("job", log, |delay| async move { advance(delay).await });
    let error = sim.run().unwrap_err();
    assert_eq!(
        error.to_string(),
        format!(
            "t=4: job #2 was given a delay of NaN, but a delay must be 0 or more ({}:{line})",
            file!()
        )
    );
    assert_eq!((error.time(), error.transaction()), (Some(4.0), Some("job #2")));
    assert_eq!(sim.run(), Err(error.clone()));
    assert_eq!(sim.report().warnings, [format!("the run ended in an error: {error}")]);
    assert_eq!(sim.report().kinds[0].finished, 0);
}

#[test]
fn a_negative_delay_is_refused_wherever_it_is_given() {
    let models: [fn(&mut Simulation); 4] = [
        |sim| _ = sim.spawn("job", advance(-1.0)),
        |sim| _ = sim.spawn("job", advance(uniform(-1.0, -1.0))),
        |sim| _ = sim.spawn("job", timeout(-1.0, async {})),
        |sim| _ = sim.generate("job", -1.0, || async {}),
    ];
    for model in models {
        assert!(mistake(ErrorKind::InvalidDelay, model).contains("was given a delay of -1.0"));
    }
}

#[test]
fn releasing_what_is_not_held_is_an_error() {
    let message = mistake(ErrorKind::NotHeld, |sim| {
        let cashier = sim.resource("cashier", 1);
        visits(sim, cashier, &[("holder", 0.0, 20.0)]);
        at(sim, 12.5, "thief", async move { release(cashier) });
    });
    assert_eq!(message, "t=12.5: thief #1 released \"cashier\", which it does not hold");
}

#[test]
fn every_sort_of_handle_is_refused_by_another_simulation() {
    let mut other = Simulation::new(1);
    let (desk, shelf, stream) = (other.resource("a", 1), other.store::<u8>("a"), other.stream("a"));
    let (tally, counter, gauge) = (other.tally("a"), other.counter("a"), other.gauge("a", 0.0));
    drop(other);
    for case in 0..9 {
        let message = mistake(ErrorKind::ForeignHandle, |sim| {
            sim.resource("a", 1);
            sim.stream("a");
            sim.spawn("job", async move {
                match case {
                    0 => seize(desk).await,
                    1 => release(desk),
                    2 => _ = desk.in_use(),
                    3 => _ = shelf.get().await,
                    4 => advance(exp_mean(1.0).on(stream)).await,
                    5 => tally.record(1.0),
                    6 => counter.add(1),
                    7 => gauge.set(1.0),
                    _ => Simulation::new(1).spawn("stranger", async {}).await,
                }
            });
        });
        assert!(
            message.starts_with("t=0: job #1 used a ") && message.ends_with("another simulation")
        );
    }
}

#[test]
fn a_value_that_is_not_finite_is_refused_by_tallies_and_gauges() {
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let sizes = sim.tally("size");
        sim.spawn("job", async move { sizes.record(f64::NAN) });
    });
    assert_eq!(message, "t=0: job #1 gave \"size\" the value NaN, but it must be finite");
    mistake(ErrorKind::InvalidValue, |sim| _ = sim.gauge("stock", f64::INFINITY));
}

#[test]
fn a_begun_wait_cannot_be_continued_by_another_transaction() {
    for is_delay in [true, false] {
        let message = mistake(ErrorKind::MovedWait, |sim| {
            let desk = sim.resource("desk", 0);
            sim.spawn("parent", async move {
                let mut wait =
                    if is_delay { advance(5.0).left_future() } else { seize(desk).right_future() };
                assert!(futures::poll!(&mut wait).is_pending());
                spawn("child", wait).await;
            });
        });
        assert_eq!(message, "t=0: child #1 awaited a wait that another transaction had begun");
    }
}

#[test]
fn advance_outside_a_simulation_says_exactly_that() {
    let called = panic_text(|| drop(advance(1.0)));
    let awaited = panic_text(|| futures::executor::block_on(advance(1.0)));
    for text in [called, awaited] {
        assert!(text.starts_with("`advance` was called outside a simulation (tests"), "{text}");
    }
    assert!(panic_text(|| _ = now()).starts_with("`now` was called outside a simulation"));
}

#[test]
fn the_host_cannot_do_what_only_a_transaction_can() {
    assert_eq!(
        mistake(ErrorKind::NoTransaction, |sim| sim.within(|| set_priority(1))),
        "t=0: the host program called `set_priority`, which only a transaction can do"
    );
}

#[test]
fn an_end_in_the_past_is_refused_and_the_run_can_go_on() {
    on_each_backend(|mut sim| {
        sim.spawn("job", advance(9.0));
        sim.run_until(5.0).unwrap();
        for refused in [sim.run_until(4.0), sim.run_until(f64::NAN), sim.run_for(-1.0)] {
            assert_eq!(refused.unwrap_err().kind(), ErrorKind::InvalidEnd);
        }
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 9.0));
    });
}

#[test]
fn a_panic_passes_through_and_leaves_the_thread_fit_for_the_next_simulation() {
    on_each_backend(|mut sim| {
        let desk = sim.resource("desk", 1);
        visits(&mut sim, desk, &[("A", 0.0, 9.0), ("B", 1.0, 9.0)]);
        at(&mut sim, 2.0, "bad", async { panic!("at {}", now()) });
        assert_eq!(panic_text(|| _ = sim.run()), "at 2");
        assert_eq!(sim.run().unwrap_err().to_string(), "t=2: bad #1 panicked: at 2");
        assert_eq!(sim.report().resources[0].queue.length, 1);
        assert!(panic_text(|| _ = now()).contains("outside a simulation"));
        assert_eq!(play(|sim| _ = sim.spawn("job", advance(3.0))).report.end, 3.0);
    });
}

#[test]
fn the_report_warns_of_a_lease_that_is_not_awaited_or_not_kept() {
    let warnings = |slip: u8| {
        let played = play(|sim| {
            let desk = sim.resource("desk", 1);
            let visit = move || async move {
                let _unawaited = (slip == 0).then(|| seize(desk).scoped());
                let _kept = match slip {
                    1 => timeout(1.0, seize(desk).scoped()).await.ok().and(None),
                    2 => Some(seize(desk).scoped().await),
                    _ => None,
                };
                advance(2.0).await;
            };
            sim.generate("visitor", 1.0, visit).limit(3);
        });
        without_lines(&played.report.warnings.concat())
    };
    assert_eq!(warnings(0), r#""desk" was never seized: `scoped()` needs `.await`"#);
    assert!(warnings(1).starts_with(r#""desk" was never held for any time: keep its lease"#));
    assert_eq!(warnings(2), "");
}

#[test]
fn the_report_warns_of_a_request_that_the_resource_has_never_had_room_for() {
    let warnings = |later: u32| {
        let played = play_until(5.0, |sim| {
            let tugs = sim.resource_with("tugs", 0).shifts([(9.0, 2), (9.0, later)]).build();
            sim.generate("tanker", 1.0, move || seize(tugs).units(3));
        });
        played.report.warnings
    };
    assert_eq!(warnings(1), [r#"tanker #1 waits for 3 units of "tugs", which has had at most 2"#]);
    assert!(warnings(3).is_empty());
}

#[test]
fn a_mistake_of_the_host_in_a_call_that_must_return_is_a_panic_in_the_same_words() {
    let sim = Simulation::new(1);
    let message = panic_text(|| _ = sim.within(|| draw(uniform(2.0, 1.0))));
    assert!(message.starts_with("t=0: the host program drew from uniform(2.0, 1.0)"), "{message}");
}

#[test]
fn the_report_does_not_doubt_a_lease_that_everyone_balked_at() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 0);
        sim.spawn("visitor", async move { seize(desk).queue_limit(0).scoped().await.is_ok() });
    });
    assert_eq!((played.resource().queue.balked, played.report.warnings.len()), (1, 0));
}

#[test]
fn one_unreleased_unit_is_a_warning_with_no_count() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("visitor", seize(desk));
    });
    let [warning] = &played.report.warnings[..] else { panic!("{:?}", played.report.warnings) };
    assert!(warning.starts_with("t=0: visitor #1 ended without") && warning.ends_with(')'));
}
