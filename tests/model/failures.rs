//! An error that a transaction returns never vanishes.

use std::error::Error as StdError;

use movetime::prelude::*;
use movetime::{Error, ErrorKind, WarningKind};

use crate::stage::*;

/// Of ten jobs, every second one ends at once with `error`, and the others take 10.
fn half_end_with<T: Default + 'static, E: 'static>(error: fn() -> E) -> Report {
    play(move |sim| {
        let jobs = (0..10).map(|number| (f64::from(number), number % 2 == 1));
        sim.replay("job", jobs, move |ends_early| async move {
            if ends_early {
                return Err(error());
            }
            advance(10.0).await;
            Ok(T::default())
        });
    })
    .report
}

/// Finished, killed, unserved and failed, and the mean time in system.
fn endings(report: &Report) -> ([u64; 4], Option<f64>) {
    let kind = &report.kinds[0];
    ([kind.finished, kind.killed, kind.unserved, kind.failed], kind.time_in_system.mean)
}

#[test]
fn an_error_that_nobody_awaits_is_counted_left_out_and_warned_of() {
    for report in [
        half_end_with::<(), _>(|| Error::other("out of ink")),
        half_end_with::<f64, _>(|| "out of ink"),
        half_end_with::<u32, _>(|| "out of ink".to_owned()),
        half_end_with::<String, _>(|| std::io::Error::other("out of ink")),
        half_end_with::<(), Box<dyn StdError>>(|| "out of ink".into()),
        half_end_with::<bool, Box<dyn StdError + Send + Sync>>(|| "out of ink".into()),
    ] {
        assert_eq!(endings(&report), ([10, 0, 0, 5], Some(10.0)));
        assert_eq!(
            report.warnings,
            ["\"job\" returned 5 errors that nobody awaited; t=1: job #2 failed: out of ink"]
        );
        let warning = &report.typed_warnings[0];
        assert_eq!(
            (warning.kind(), warning.subject()),
            (WarningKind::TransactionsFailed, Some("job"))
        );
    }
}

#[test]
fn balking_and_timing_out_count_as_unserved_with_no_warning() {
    for report in [
        half_end_with::<(), _>(|| Balked),
        half_end_with::<f64, _>(|| TimedOut),
        half_end_with::<(), Box<dyn StdError>>(|| Balked.into()),
        half_end_with::<(), Box<dyn StdError + Send + Sync>>(|| TimedOut.into()),
    ] {
        assert_eq!((endings(&report), report.warnings.len()), (([10, 0, 5, 0], Some(10.0)), 0));
    }
}

#[test]
fn a_balker_does_not_shorten_the_time_in_system() {
    let played = play(|sim| {
        let wash = sim.resource("wash", 1);
        sim.generate_at("car", [0.0; 3], move || async move {
            let _bay = seize(wash).queue_limit(1).scoped().await?;
            advance(10.0).await;
            Ok::<(), Balked>(())
        });
    });
    assert_eq!(endings(&played.report), ([3, 0, 1, 0], Some(15.0)));
}

#[test]
fn a_result_that_cannot_be_looked_into_asks_for_fallible() {
    let report = half_end_with::<(), _>(|| std::fmt::Error);
    assert_eq!(endings(&report), ([10, 0, 0, 0], Some(5.0)));
    assert_eq!(report.typed_warnings[0].kind(), WarningKind::UncheckedResult);

    let wrapped = play(|sim| {
        sim.spawn("job", fallible(async { Err::<Vec<u8>, _>(std::fmt::Error) }));
        sim.spawn("job", fallible(async { Err::<Vec<u8>, _>(Balked) }));
        sim.spawn("job", fallible(timeout(9.0, advance(2.0))));
    });
    assert_eq!(endings(&wrapped.report), ([3, 0, 1, 1], Some(2.0)));
    assert_eq!(wrapped.report.warnings.len(), 1);
}

#[test]
fn a_result_that_is_no_result_is_no_failure() {
    let played = play(|sim| _ = sim.spawn("job", async { None::<Result<(), Error>> }));
    assert_eq!(
        (endings(&played.report), played.report.warnings.len()),
        (([1, 0, 0, 0], Some(0.0)), 0)
    );
}

#[test]
fn an_error_that_is_awaited_is_counted_but_draws_no_warning() {
    on_each_backend(|mut sim| {
        sim.spawn("parent", async {
            let known = spawn("child", async { Err::<(), _>("lost") });
            let opaque = spawn("other", async { Err::<(), _>(std::fmt::Error) });
            advance(5.0).await;
            assert!(known.await.is_err() && opaque.await.is_err());
        });
        for end in [1.0, 9.0] {
            sim.run_until(end).unwrap();
            let report = sim.report();
            assert_eq!((report.kind("child").unwrap().failed, report.warnings.len()), (1, 0));
        }
    });
}

#[test]
fn an_error_in_a_handle_of_the_host_is_warned_of_until_it_is_taken() {
    on_each_backend(|mut sim| {
        let [mut taken, dropped] =
            [(); 2].map(|()| sim.spawn("job", async { Err::<(), _>("\x1b[2J") }));
        sim.run().unwrap();
        assert!(sim.report().warnings[0].starts_with("\"job\" returned 2 errors"));
        assert!(taken.take_result().is_some());
        drop(dropped);
        assert_eq!(
            sim.report().warnings,
            ["\"job\" returned 1 error that nobody awaited; t=0: job #2 failed: \\u{1b}[2J"]
        );
    });
}

#[test]
fn a_reset_forgets_the_count_of_failures_but_keeps_the_warning() {
    let mut sim = Simulation::builder().warm_up(5.0).build();
    sim.spawn("job", async { Err::<(), _>("early") });
    sim.run_until(10.0).unwrap();
    assert_eq!((endings(&sim.report()), sim.report().warnings.len()), (([0; 4], None), 1));
}

#[test]
fn a_transaction_can_end_the_run_with_its_own_error() {
    let message = mistake(ErrorKind::Other, |sim| {
        sim.generate("gauge", 2.0, || async { stop_with_error("too hot") });
    });
    assert_eq!(message, "t=2: gauge #1 ended the run: too hot");
}
