//! Single servers that fail, and their repairers.

use movetime::prelude::*;
use movetime::{ErrorKind, Failures};

use crate::stage::*;

fn machines(sim: &mut Simulation, count: u32, failures: Failures) -> Resource {
    sim.resource_with("machine", count).failures(failures).build()
}

fn note_capacity(sim: &mut Simulation, machine: Resource, times: &[f64]) {
    for &time in times {
        at(sim, time, "look", async move { note(machine.capacity()) });
    }
}

#[test]
fn a_repair_is_neither_work_nor_an_entry() {
    let played = play_until(20.0, |sim| {
        let failures = Failures::by_clock(10.0, 6.0).server(0);
        let detail = Detail::new().period(10.0);
        let machine = sim.resource_with("machine", 2).failures(failures).detail(detail).build();
        visits(sim, machine, &[("A", 0.0, 4.0)]);
    });
    let row = played.resource();
    assert_eq!((row.utilisation, row.entries, row.breakdowns), (Some(4.0 / 34.0), 1, 1));
    assert_eq!((row.availability, row.servers[0].utilisation), (Some(0.85), Some(4.0 / 14.0)));
    let periods = row.periods.iter().map(|it| (it.figures.breakdowns, it.figures.availability));
    assert_eq!(Vec::from_iter(periods)[..2], [(0, Some(1.0)), (1, Some(0.7))]);
}

#[test]
fn a_failed_server_counts_against_every_shift() {
    for server in 0..3 {
        let played = play(|sim| {
            let builder = sim.resource_with("machine", 0).shifts([(8.0, 3), (8.0, 2)]);
            let machine = builder.failures(Failures::by_clock(6.0, 4.0).server(server)).build();
            note_capacity(sim, machine, &[7.0, 9.0, 11.0]);
        });
        assert_eq!(played.notes, "2 7, 1 9, 2 11");
    }
}

#[test]
fn busy_time_adds_up_over_jobs() {
    let played = play(|sim| {
        let machine = machines(sim, 1, Failures::by_busy_time(10.0, 2.0));
        visits(sim, machine, &[("A", 0.0, 6.0), ("B", 20.0, 6.0), ("C", 40.0, 6.0)]);
    });
    assert_eq!((&*played.notes, played.resource().breakdowns), ("A 6, B 28, C 46", 1));
}

#[test]
fn work_that_ends_as_its_server_fails_has_ended_and_the_next_waits() {
    for (start, length, uptime) in [(0.0, 4.0, 4.0), (0.1, 0.2, 0.2), (0.7, 0.1, 0.1)] {
        let played = play(|sim| {
            let machine = machines(sim, 1, Failures::by_busy_time(uptime, 2.0));
            visits(sim, machine, &[("A", start, length), ("B", start, 0.0)]);
        });
        let end: f64 = start + length;
        assert_eq!(played.notes, format!("A {end}, B {}", end + 2.0));
        assert_eq!(played.resource().evictions, 0);
    }
}

#[test]
fn only_the_failed_servers_holder_is_evicted_and_takes_the_next_free_server() {
    for (count, notes) in [(2, "B 6, A 12"), (3, "B 6, A 10")] {
        let played = play(|sim| {
            let machine = machines(sim, count, Failures::by_clock(4.0, 50.0).server(0));
            visits(sim, machine, &[("A", 0.0, 10.0), ("B", 1.0, 5.0)]);
        });
        assert_eq!(played.notes, notes);
        assert_eq!((played.resource().evictions, played.resource().entries), (1, 2));
    }
}

#[test]
fn the_clock_stands_still_off_duty_and_in_a_breakdown_of_the_whole() {
    let played = play(|sim| {
        let shifts = [(2.0, 1), (10.0, 0), (f64::INFINITY, 1)];
        let builder = sim.resource_with("machine", 0).shifts(shifts).breakdowns(13.0, 3.0);
        let machine = builder.failures(Failures::by_clock(5.0, 1.0)).build();
        sim.spawn("watcher", async move {
            wait_until("a change", || machine.is_server_broken(0)).await;
            note("failed");
        });
    });
    assert_eq!(played.notes, "failed 18");
}

#[test]
fn a_failure_only_interrupts_overtime() {
    let played = play(|sim| {
        let builder = sim.resource_with("machine", 0).shifts([(2.0, 1), (f64::INFINITY, 0)]);
        let machine = builder.failures(Failures::by_busy_time(4.0, 3.0)).build();
        visits(sim, machine, &[("A", 0.0, 6.0)]);
    });
    assert_eq!((&*played.notes, played.resource().overtime), ("A 9", 4.0));
}

#[test]
fn a_cut_while_a_server_is_down_makes_overtime_until_its_repair() {
    let played = play(|sim| {
        let builder = sim.resource_with("machine", 0).shifts([(8.0, 3), (f64::INFINITY, 2)]);
        let machine = builder.failures(Failures::by_clock(6.0, 4.0).server(2)).build();
        visits(sim, machine, &[("A", 0.0, 12.0), ("B", 0.0, 13.0), ("C", 9.0, 1.0)]);
    });
    assert_eq!((&*played.notes, played.resource().overtime), ("A 12, B 13, C 13", 2.0));
}

#[test]
fn a_server_with_two_failures_works_when_both_are_repaired() {
    let played = play(|sim| {
        let builder = sim.resource_with("machine", 1).failures(Failures::by_clock(4.0, 1.0));
        let machine = builder.failures(Failures::by_busy_time(4.0, 3.0)).build();
        visits(sim, machine, &[("A", 0.0, 5.0)]);
    });
    assert_eq!((&*played.notes, played.resource().breakdowns), ("A 8", 2));
}

#[test]
fn the_model_can_fail_and_repair_a_server() {
    let played = play(|sim| {
        let machine = sim.resource_with("machine", 2).servers(Selection::InOrder).build();
        visits(sim, machine, &[("A", 0.0, 4.0), ("B", 0.0, 9.0)]);
        at(sim, 1.0, "fault", async move {
            for _ in 0..2 {
                machine.fail_server(0);
            }
            for _ in 0..2 {
                advance(1.0).await;
                machine.repair_server(0);
            }
        });
    });
    assert_eq!(played.notes, "A 6, B 9");
}

#[test]
fn repairs_queue_for_the_repairer_and_are_its_work() {
    let played = play(|sim| {
        let fitter = sim.resource("fitter", 1);
        let machine = machines(sim, 2, Failures::by_busy_time(10.0, 3.0).repairer(fitter));
        visits(sim, machine, &[("A", 0.0, 15.0), ("B", 0.0, 15.0)]);
    });
    assert_eq!(played.notes, "A 18, B 21");
    let [fitter, machine] = &played.report.resources[..] else { panic!() };
    assert_eq!((fitter.entries, fitter.utilisation), (2, Some(6.0 / 21.0)));
    assert_eq!(fitter.queue.mean_wait, Some(1.5));
    assert_eq!((machine.entries, machine.breakdowns), (2, 2));
    assert_eq!(machine.utilisation, Some(30.0 / 33.0));
    assert_eq!(played.report.kind("repair of machine").unwrap().finished, 2);
}

#[test]
fn a_repair_follows_its_repairers_shifts_and_speed() {
    for (restarts, notes) in [(false, "A 22"), (true, "A 23")] {
        let played = play(|sim| {
            let builder = sim.resource_with("fitter", 0).shifts([(5.0, 1), (15.0, 0)]);
            let builder = builder.evict_at_shift_change().speeds([2.0]);
            let fitter = if restarts { builder.restart_when_evicted() } else { builder }.build();
            let machine = machines(sim, 1, Failures::by_busy_time(4.0, 4.0).repairer(fitter));
            visits(sim, machine, &[("A", 0.0, 5.0)]);
        });
        assert_eq!(played.notes, notes);
    }
}

#[test]
fn a_repair_may_preempt_the_repairers_other_work_and_follows_a_change_of_speed() {
    let played = play(|sim| {
        let fitter = sim.resource("fitter", 1);
        let failures = Failures::by_busy_time(4.0, 5.0).repairer(fitter).priority(1).preempting();
        let machine = machines(sim, 1, failures);
        visits(sim, machine, &[("A", 0.0, 5.0)]);
        visits(sim, fitter, &[("bench", 0.0, 10.0)]);
        at(sim, 5.0, "dial", async move { fitter.set_speed(2.0) });
    });
    assert_eq!(played.notes, "A 8, bench 13");
}

#[test]
fn an_operator_can_be_taken_from_the_job_to_repair_its_machine() {
    let played = play(|sim| {
        let operator = sim.resource("operator", 1);
        let failures = Failures::by_busy_time(4.0, 2.0).repairer(operator);
        let machine = machines(sim, 1, failures.priority(1).preempting());
        sim.spawn("A", async move {
            let _operator = seize(operator).scoped().await;
            visit("A", machine, 9.0).await;
        });
    });
    assert_eq!(played.notes, "A 13");
}

#[cfg(feature = "timeline")]
#[test]
fn the_timeline_shows_the_failure_and_its_repair() {
    on_each_backend(|mut sim| {
        let timeline = movetime::timeline::Timeline::new();
        let fitter = sim.resource("fitter", 1);
        let machine = machines(&mut sim, 1, Failures::by_busy_time(4.0, 2.0).repairer(fitter));
        visits(&mut sim, machine, &[("A", 0.0, 5.0)]);
        timeline.record(|| sim.run()).unwrap();
        let history = |kind| timeline.recording().history(kind, 1).unwrap().to_string();
        let (job, repair) = (history("A"), history("repair of machine"));
        assert!(job.contains("\"machine\" had no capacity from 4 to 6"), "{job}");
        assert!(repair.contains("4      6  in service at \"fitter\""), "{repair}");
        assert_eq!(notes(), "A 7");
    });
}

#[test]
fn a_repair_that_is_killed_ends_at_once() {
    let played = play(|sim| {
        let fitter = sim.resource("fitter", 1);
        let machine = machines(sim, 1, Failures::by_busy_time(4.0, 50.0).repairer(fitter));
        visits(sim, machine, &[("A", 0.0, 5.0)]);
        at(sim, 6.0, "boss", async move { fitter.holders()[0].kill() });
    });
    assert_eq!(played.notes, "A 7");
}

#[test]
fn a_run_ends_when_only_failures_and_repairs_are_left() {
    for has_idle_server in [false, true] {
        on_each_backend(|mut sim| {
            let fitter = sim.resource_with("fitter", 0).shifts([(8.0, 1), (1.0, 0)]).build();
            let machine = machines(&mut sim, 20, Failures::by_clock(1.0, 5.0).repairer(fitter));
            visits(&mut sim, machine, &[("A", 2.0, 0.5)]);
            if has_idle_server {
                sim.spawn("idler", std::future::pending::<()>());
            }
            let blocked = match sim.run().unwrap() {
                Outcome::Blocked(blocked) => blocked.count(),
                outcome => usize::from(outcome != Outcome::Finished) * 100,
            };
            assert_eq!((&*notes(), sim.now(), blocked), ("A 6.5", 6.5, has_idle_server.into()));
        });
    }
}

#[test]
fn a_transaction_that_waits_for_the_repairer_keeps_the_run_going() {
    let played = play(|sim| {
        let fitter = sim.resource("fitter", 1);
        machines(sim, 1, Failures::by_clock(2.0, 5.0).repairer(fitter));
        visits(sim, fitter, &[("bench", 3.0, 1.0)]);
    });
    assert_eq!(played.notes, "bench 8");
}

#[test]
fn a_repair_that_can_never_begin_leaves_the_job_blocked() {
    on_each_backend(|mut sim| {
        let fitter = sim.resource("fitter", 0);
        let builder = sim.resource_with("machine", 1).shifts([(10.0, 1), (10.0, 1)]);
        let machine = builder.failures(Failures::by_clock(2.0, 5.0).repairer(fitter)).build();
        visits(&mut sim, machine, &[("A", 0.0, 3.0)]);
        let Ok(Outcome::Blocked(blocked)) = sim.run() else { panic!("the job is blocked") };
        assert_eq!((blocked.count(), sim.now()), (1, 2.0));
        assert!(blocked.to_string().contains("which has 1 failed server"), "{blocked}");
    });
}

#[test]
fn a_run_gives_up_on_servers_that_never_work_together() {
    let played = attempt(|sim| {
        let fitter = sim.resource("fitter", 1);
        let machine = machines(sim, 2, Failures::by_clock(1.0, 5.0).repairer(fitter));
        at(sim, 2.0, "A", seize(machine).units(2));
    });
    assert_eq!(played.blocked().count(), 1);
}

#[test]
fn stepping_and_a_reset_leave_the_failures_where_they_were() {
    on_each_backend(|mut sim| {
        let machine = machines(&mut sim, 1, Failures::by_busy_time(4.0, 2.0));
        visits(&mut sim, machine, &[("A", 0.0, 10.0)]);
        sim.run_until(5.0).unwrap();
        sim.reset_statistics();
        while sim.step().unwrap() == Outcome::Stepped {}
        let row = sim.within(|| machine.report());
        assert_eq!((&*notes(), row.breakdowns, row.availability), ("A 14", 1, Some(6.0 / 9.0)));
    });
}

#[test]
fn machines_with_one_repairer_agree_with_the_finite_source_queue() {
    // With 4 machines, the chance that n are down is proportional to 4!/(4 - n)! times 0.2^n.
    let weights = [1.0, 0.8, 0.48, 0.192, 0.0384];
    let busy = 1.0 - weights[0] / weights.iter().sum::<f64>();
    for backend in BACKENDS {
        let rows = Vec::from_iter((0..20).map(|seed| {
            let mut sim = on(backend).seed(seed).build();
            let fitter = sim.resource("fitter", 1);
            machines(
                &mut sim,
                4,
                Failures::by_clock(exp_mean(5.0), exp_mean(1.0)).repairer(fitter),
            );
            sim.run_until(2_000.0).unwrap();
            sim.report().resources
        }));
        assert_estimates(rows.iter().map(|rows| rows[0].utilisation.unwrap()), busy, 0.04);
        let availability = busy * 5.0 / 4.0;
        assert_estimates(rows.iter().map(|rows| rows[1].availability.unwrap()), availability, 0.02);
    }
}

#[test]
fn no_work_is_lost_or_made_whatever_disturbs_it() {
    // Whole times, so that changes often coincide.
    let whole = |most: u32| weighted(Vec::from_iter((0..=most).map(|it| (f64::from(it), 1.0))));
    let rules = [Selection::InOrder, Selection::Random, Selection::LongestIdle, Selection::Cyclic];
    for seed in 0..48 {
        let reports = BACKENDS.map(|backend| {
            let mut sim = on(backend).seed(seed).build();
            let fitter = sim.resource_with("fitter", 1).breakdowns(whole(20), whole(3)).build();
            let builder = sim
                .resource_with("machine", 0)
                .shifts([(7.0, 4), (5.0, 1), (3.0, 0), (6.0, 3)])
                .servers(rules[seed as usize % 4].clone())
                .breakdowns(whole(40), whole(3))
                .failures(Failures::by_clock(whole(30), whole(6)))
                .failures(Failures::by_busy_time(whole(12), whole(3)).repairer(fitter));
            let machine = if seed % 3 == 0 { builder.evict_at_shift_change() } else { builder };
            let machine = machine.build();
            let total = sim.shared(0.0);
            let job = move || async move {
                set_priority(draw(whole(2)) as i32);
                let units = 1 + draw(whole(1)) as u32;
                let _held = preempt(machine).units(units).scoped().await;
                let mut work = Work::new(whole(6));
                total.set(total.get() + work.left() * f64::from(units));
                work.on(machine).await;
            };
            sim.generate("job", whole(8), job).limit(60);
            assert_eq!(sim.run(), Ok(Outcome::Finished), "seed {seed}");
            let (row, total) = sim.within(|| (machine.report(), total.get()));
            assert_near(row.mean_in_use.unwrap() * sim.now(), total, 1e-9);
            assert_eq!((row.entries, row.servers.len()), (60, 4));
            assert!(row.breakdowns > 10);
            row
        });
        assert!(reports.iter().all(|report| *report == reports[0]), "seed {seed}");
    }
}

#[test]
fn mistakes_name_their_cause() {
    let given = |failures: fn() -> Failures| {
        mistake(ErrorKind::InvalidValue, |sim| {
            let machine = machines(sim, 2, failures());
            visits(sim, machine, &[("A", 0.0, 1.0)]);
        })
    };
    assert!(given(|| Failures::by_clock(0.0, 0.0)).ends_with("too short to move the clock"));
    assert!(given(|| Failures::by_busy_time(0.0, 0.0)).ends_with("too short to move the clock"));
    assert!(given(|| Failures::by_clock(1.0, 1.0).priority(1)).ends_with("but no repairer"));
    assert!(given(|| Failures::by_clock(1.0, 1.0).server(2)).contains("which has 2 servers"));
    mistake(ErrorKind::InvalidDelay, |sim| _ = machines(sim, 1, Failures::by_clock(-1.0, 1.0)));
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let machine = machines(sim, 1, Failures::by_clock(5.0, 1.0));
        sim.spawn("A", async move { machine.repair_server(0) });
    });
    assert_eq!(message, "t=0: A #1 repaired server 0 of \"machine\", which nobody has made fail");
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let machine = sim.resource("machine", 2);
        sim.spawn("A", async move { machine.fail_server(0) });
    });
    assert_eq!(message, "t=0: A #1 named server 0 of \"machine\", which has no `servers` rule");
}
