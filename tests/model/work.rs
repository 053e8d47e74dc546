//! Work that knows how much is left, speeds and changeovers.

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use movetime::prelude::*;
use movetime::{ErrorKind, WarningKind};

use crate::stage::*;

async fn job(name: &str, machine: Resource, amount: f64) {
    let _machine = seize(machine).scoped().await;
    Work::new(amount).on(machine).await;
    note(name);
}

/// Takes a unit away for `length`.
async fn rush(machine: Resource, length: f64) {
    set_priority(1);
    let _machine = preempt(machine).scoped().await;
    advance(length).await;
}

/// Changes over for 2 unless the server is set up for `product`.
async fn lot(machine: Resource, product: usize, amount: f64) {
    let _machine = preempt(machine).scoped().await;
    let step = |last| async move {
        note(format!("{product} after {last:?}"));
        if last != Some(product) {
            advance(2.0).await;
        }
    };
    Work::new(amount).on(machine).changeover(product, step).await;
    note(format!("{product} done"));
}

fn set_speeds(sim: &mut Simulation, machine: Resource, changes: &[(f64, f64)]) {
    for &(time, speed) in changes {
        at(sim, time, "dial", async move { machine.set_speed(speed) });
    }
}

#[test]
fn an_eviction_is_no_progress_and_interrupted_work_goes_on_with_the_rest() {
    for is_on_machine in [false, true] {
        let played = play(|sim| {
            let machine = sim.resource("machine", 1);
            let worker = sim.spawn("job", async move {
                let _machine = seize(machine).scoped().await;
                let mut work = Work::new(10.0);
                while !work.is_done() {
                    let ended = match is_on_machine {
                        true => interruptible(work.on(machine)).await,
                        false => interruptible(work.run()).await,
                    };
                    note(format!("left {}", work.left()));
                    if ended.is_err() {
                        advance(1.0).await;
                    }
                }
            });
            at(sim, 2.0, "rush", rush(machine, 3.0));
            at(sim, 7.0, "boss", async move { worker.interrupt(()) });
        });
        assert_eq!(played.notes, "left 6 7, left 0 14");
    }
}

#[test]
fn a_timeout_that_passes_during_an_eviction_takes_off_only_what_was_done() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        sim.spawn("job", async move {
            let _machine = seize(machine).scoped().await;
            let mut work = Work::new(10.0);
            assert!(timeout(4.0, work.on(machine)).await.is_err());
            note(work.left());
            work.on(machine).await;
            work.on(machine).changeover(0, |_| advance(5.0)).await;
            note("done");
        });
        at(sim, 2.0, "rush", rush(machine, 3.0));
    });
    assert_eq!(played.notes, "8 5, done 13");
}

#[test]
fn preemptible_work_takes_its_rest_to_another_resource() {
    let played = play(|sim| {
        let [old, new] = [("old", 1.0), ("new", 3.0)]
            .map(|(name, speed)| sim.resource_with(name, 1).speeds([speed]).build());
        sim.spawn("job", async move {
            let mut work = Work::new(10.0);
            seize(old).await;
            assert!(preemptible(old, work.on(old)).await.is_err());
            let _new = seize(new).scoped().await;
            work.on(new).await;
            note("done");
        });
        at(sim, 4.0, "fault", async move { old.fail() });
    });
    assert_eq!(played.notes, "done 6");
}

#[test]
fn work_resumes_at_the_speed_of_the_server_that_it_gets() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 2).speeds([2.0, 1.0]).build();
        at(sim, 0.0, "A", job("A", machine, 10.0));
        at(sim, 1.0, "B", job("B", machine, 10.0));
        at(sim, 2.0, "rush", rush(machine, 20.0));
    });
    assert_eq!(played.notes, "A 5, B 9.5");
    assert_eq!(played.report.typed_warnings, []);
}

#[test]
fn a_change_of_speed_applies_at_once_and_speed_zero_stands_still() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        at(sim, 0.0, "A", job("A", machine, 10.0));
        set_speeds(sim, machine, &[(2.0, 2.0), (3.0, 0.0), (10.0, 0.5)]);
    });
    assert_eq!((&*played.notes, played.resource().utilisation), ("A 22", Some(1.0)));
}

#[test]
fn a_speed_that_is_set_during_an_eviction_applies_from_the_resumption() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        at(sim, 0.0, "A", job("A", machine, 10.0));
        at(sim, 2.0, "rush", rush(machine, 3.0));
        set_speeds(sim, machine, &[(3.0, 4.0)]);
    });
    assert_eq!(played.notes, "A 7");
}

#[test]
fn work_with_only_rounding_error_left_ends_when_the_machine_stops() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        at(sim, 0.1, "A", job("A", machine, 0.2));
        set_speeds(sim, machine, &[(0.3, 0.0)]);
    });
    assert_eq!(played.notes, format!("A {}", 0.1 + 0.2));
}

#[test]
fn the_speeds_of_resource_and_server_multiply_and_the_slowest_server_sets_the_pace() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 3).speeds([1.0, 2.0, 4.0]).build();
        at(sim, 0.0, "A", job("A", machine, 10.0));
        sim.spawn("B", async move {
            let _two = seize(machine).units(2).scoped().await;
            Work::new(24.0).on(machine).await;
            note("B");
        });
        at(sim, 2.0, "dial", async move {
            machine.set_server_speed(0, 4.0);
            machine.set_speed(2.0);
        });
        sim.spawn("watcher", async move {
            wait_until("a change", || machine.server_speed(0) * machine.speed() == 8.0).await;
            note("seen");
        });
    });
    assert_eq!(played.notes, "seen 2, A 3, B 7");
}

#[test]
fn a_restart_goes_back_past_changes_of_speed() {
    for evicts_operator in [false, true] {
        let played = play(|sim| {
            let [machine, operator] = ["machine", "operator"]
                .map(|name| sim.resource_with(name, 1).restart_when_evicted().build());
            sim.spawn("A", async move {
                let _operator = seize(operator).scoped().await;
                job("A", machine, 10.0).await;
            });
            set_speeds(sim, machine, &[(2.0, 2.0)]);
            at(sim, 3.0, "rush", rush(if evicts_operator { operator } else { machine }, 1.0));
        });
        assert_eq!(played.notes, "A 9");
    }
}

#[test]
fn work_in_a_combinator_hears_of_speeds_and_resumptions() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 2).speeds([2.0, 1.0]).build();
        at(sim, 0.0, "A", job("A", machine, 10.0));
        at(sim, 1.0, "B", async move {
            FuturesUnordered::from_iter([job("B", machine, 10.0)]).next().await;
        });
        at(sim, 2.0, "rush", rush(machine, 20.0));
        set_speeds(sim, machine, &[(6.0, 3.5)]);
    });
    assert_eq!(played.notes, "A 5, B 7");
}

#[test]
fn work_that_is_evicted_in_its_own_move_begins_when_it_resumes() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 1).speeds([2.0]).build();
        sim.spawn("A", async move {
            let _machine = seize(machine).scoped().await;
            machine.fail();
            Work::new(10.0).on(machine).await;
            note("A");
        });
        at(sim, 3.0, "fitter", async move { machine.repair() });
    });
    assert_eq!(played.notes, "A 8");
}

#[test]
fn a_changeover_runs_again_on_resuming() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        at(sim, 0.0, "lot", lot(machine, 1, 10.0));
        at(sim, 5.0, "lot", lot(machine, 2, 3.0)).with_priority(1);
    });
    assert_eq!(
        played.notes,
        "1 after None 0, 2 after Some(1) 5, 2 done 10, 1 after Some(2) 10, 1 done 19"
    );
}

#[test]
fn a_changeover_that_is_cut_short_sets_up_nothing_and_begins_afresh() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        at(sim, 0.0, "lot", lot(machine, 1, 1.0));
        at(sim, 3.0, "lot", lot(machine, 2, 1.0));
        at(sim, 4.0, "rush", rush(machine, 1.0));
    });
    assert_eq!(
        played.notes,
        "1 after None 0, 1 done 3, 2 after Some(1) 3, 2 after None 5, 2 done 8"
    );
}

#[test]
fn a_server_keeps_its_set_up_through_a_breakdown() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 1).breakdowns(5.0, 1.0).build();
        at(sim, 0.0, "lot", lot(machine, 1, 4.0));
    });
    assert_eq!(played.notes, "1 after None 0, 1 after Some(1) 6, 1 done 7");
}

#[test]
fn each_server_has_its_own_set_up() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 2).servers(Selection::Cyclic).build();
        sim.replay("lot", [(0.0, 7), (2.0, 8), (4.0, 7), (6.0, 7)], move |product| async move {
            let _machine = seize(machine).scoped().await;
            let step = |last| async move { note(format!("{} {last:?}", machine.server())) };
            Work::new(0.0).on(machine).changeover(product, step).await;
        });
    });
    assert_eq!(played.notes, "0 None 0, 1 None 2, 0 Some(7) 4, 1 Some(8) 6");
}

#[test]
fn a_kill_ends_the_work_and_frees_the_server() {
    let played = play(|sim| {
        let machine = sim.resource("machine", 1);
        let victim = at(sim, 0.0, "A", job("A", machine, 10.0));
        at(sim, 0.0, "B", job("B", machine, 4.0));
        at(sim, 3.0, "boss", async move { victim.kill() });
        set_speeds(sim, machine, &[(5.0, 2.0)]);
    });
    assert_eq!(played.notes, "B 6");
}

#[test]
fn drawn_work_under_a_square_wave_of_speed_agrees_with_the_integral() {
    // The speed is 1 and 3 in turn, for one unit of time each.
    let done_by = |time: f64| {
        let rest = time % 2.0;
        (time - rest) * 2.0 + rest.min(1.0) + 3.0 * (rest - 1.0).max(0.0)
    };
    let played = play_until(200.0, |sim| {
        let machine = sim.resource("machine", 100);
        sim.spawn("dial", async move {
            for speed in [3.0, 1.0].into_iter().cycle() {
                advance(1.0).await;
                machine.set_speed(speed);
            }
        });
        sim.generate("job", uniform(0.0, 2.0), move || async move {
            let _machine = seize(machine).scoped().await;
            let mut work = Work::new(exp_mean(10.0));
            let (amount, start) = (work.left(), now());
            work.on(machine).await;
            assert_near(done_by(now()) - done_by(start), amount, 1e-9);
        });
    });
    assert!(played.report.kind("job").unwrap().finished > 150);
}

#[test]
fn a_speed_that_no_work_uses_is_warned_of() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 1).speeds([2.0]).build();
        visits(sim, machine, &[("A", 0.0, 4.0)]);
    });
    let warnings = played.report.typed_warnings.iter().map(|it| (it.kind(), it.subject()));
    assert_eq!(Vec::from_iter(warnings), [(WarningKind::UnusedSpeed, Some("machine"))]);
}

#[test]
fn mistakes_name_their_cause() {
    let invalid = |model: fn(&mut Simulation)| mistake(ErrorKind::InvalidValue, model);
    assert_eq!(
        invalid(|sim| _ = sim.resource_with("m", 2).speeds([1.0]).build()),
        "t=0: the host program gave \"m\" 1 speed for 2 servers"
    );
    assert_eq!(
        invalid(|sim| _ = sim.resource_with("m", 1).speeds([-1.0]).build()),
        "t=0: the host program gave \"m\" a speed of -1.0, but it must be finite and 0 or more"
    );
    assert_eq!(
        invalid(|sim| {
            let machine = sim.resource_with("m", 2).speeds([1.0; 2]).build();
            sim.spawn("A", async move { machine.set_server_speed(2, 1.0) });
        }),
        "t=0: A #1 named server 2 of \"m\", which has 2 servers, numbered from 0"
    );
    assert_eq!(
        invalid(|sim| {
            let machine = sim.resource("m", 2);
            sim.spawn("A", lot(machine, 0, 1.0));
        }),
        "t=0: A #1 began a changeover on \"m\", which has several units and no `servers` rule"
    );
    let not_held = mistake(ErrorKind::NotHeld, |sim| {
        let machine = sim.resource("m", 1);
        sim.spawn("A", async move { Work::new(1.0).on(machine).await });
    });
    assert_eq!(not_held, "t=0: A #1 began work on \"m\", which it does not hold");
    mistake(ErrorKind::InvalidDelay, |sim| _ = sim.spawn("A", async { _ = Work::new(-1.0) }));
}
