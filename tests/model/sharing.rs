//! Processors: small models with exact times. `sharing_checks` has the long runs.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;

use futures::StreamExt;
use futures::future::join;
use futures::stream::FuturesUnordered;
use movetime::prelude::*;
use movetime::{ErrorKind, Processor, WarningKind};

use crate::stage::*;

/// Starts a job for each `(name, arrival, work)`, which notes its name as it leaves.
fn jobs(sim: &mut Simulation, cpu: Processor, jobs: &[(&'static str, f64, f64)]) {
    jobs.iter().for_each(|&(name, start, work)| weighted_job(sim, cpu, (name, start, work), 1.0));
}

fn weighted_job(sim: &mut Simulation, cpu: Processor, job: (&'static str, f64, f64), weight: f64) {
    let (name, start, work) = job;
    at(sim, start, name, async move {
        cpu.serve(work).weight(weight).await;
        note(name);
    });
}

fn speeds(sim: &mut Simulation, cpu: Processor, changes: &[(f64, f64)]) {
    sim.replay("change", changes.to_vec(), move |speed| async move { cpu.set_speed(speed) });
}

const THREE: [(&str, f64, f64); 3] = [("A", 0.0, 4.0), ("B", 1.0, 2.0), ("C", 2.0, 1.0)];

#[test]
fn jobs_share_the_speed_equally_and_that_is_service() {
    let played = play(|sim| {
        let cpu = sim.processor("cpu", 1.0);
        jobs(sim, cpu, &THREE);
    });
    assert_eq!(played.notes, "C 5, B 6, A 7");
    let cpu = played.resource();
    assert_eq!((cpu.entries, cpu.utilisation, cpu.mean_holding_time), (3, Some(1.0), Some(5.0)));
    assert_eq!(cpu.mean_in_use, Some(15.0 / 7.0));
    assert_eq!((cpu.queue.mean_wait, cpu.queue.max_length), (Some(0.0), 0));
    assert!(played.report.warnings.is_empty());
}

#[test]
fn a_job_counts_as_many_times_as_its_weight_also_under_a_cap() {
    let model = |cap| {
        play(move |sim| {
            let cpu = sim.processor_with("cpu", 4.0).max_job_speed(cap).build();
            weighted_job(sim, cpu, ("light", 0.0, 6.0), 1.0);
            weighted_job(sim, cpu, ("heavy", 0.0, 6.0), 3.0);
        })
    };
    assert_eq!(model(f64::INFINITY).notes, "heavy 2, light 3");
    assert_eq!(model(2.0).notes, "heavy 2, light 4");
    let capped = model(0.5);
    assert_eq!(capped.notes, "heavy 4, light 12");
    assert_eq!(capped.resource().utilisation, Some(12.0 / (4.0 * 12.0)));
}

#[test]
fn the_total_speed_follows_the_number_that_share() {
    let played = play(|sim| {
        let gpu = sim.processor_with("gpu", 1.0).speedup(|n| [1.0, 4.0][n as usize - 1]).limit(2);
        let gpu = gpu.build();
        jobs(sim, gpu, &[("A", 0.0, 9.0), ("B", 1.0, 2.0), ("C", 1.0, 4.0)]);
    });
    assert_eq!(played.notes, "B 2, C 4, A 6");
}

#[test]
fn the_queue_behind_a_limit_follows_its_discipline() {
    let model = |discipline| {
        play(move |sim| {
            let cpu = sim.processor_with("cpu", 1.0).limit(1).discipline(discipline).build();
            for (name, priority, work) in
                [("A", 0, 1.0), ("B", 0, 3.0), ("C", 1, 4.0), ("D", 0, 2.0)]
            {
                sim.spawn(name, async move {
                    set_priority(priority);
                    cpu.serve(work).key(work).await;
                    note(name);
                });
            }
        })
    };
    assert_eq!(model(Discipline::Priority).notes, "A 1, C 5, B 8, D 10");
    assert_eq!(model(Discipline::Key).notes, "A 1, D 3, B 6, C 10");
    let fifo = model(Discipline::Fifo);
    assert_eq!(fifo.notes, "A 1, B 4, C 8, D 10");
    assert_eq!(fifo.resource().queue.total_wait, 1.0 + 4.0 + 8.0);
}

#[test]
fn a_change_of_speed_acts_at_once_and_a_stop_keeps_the_work_done() {
    let played = play(|sim| {
        let cpu = sim.processor("cpu", 1.0);
        jobs(sim, cpu, &[("A", 0.0, 6.0), ("B", 3.0, 2.0)]);
        speeds(sim, cpu, &[(2.0, 0.0), (6.0, 2.0)]);
        at(sim, 0.0, "watcher", async move {
            wait_until("a crowd", move || cpu.in_use() == 2).await;
            note("two");
            wait_until("a restart", move || cpu.speed() > 0.0).await;
            note("on");
        });
    });
    assert_eq!(played.notes, "two 3, on 6, B 8, A 9");
    let cpu = played.resource();
    assert_eq!((cpu.utilisation, cpu.availability), (Some(1.0), Some(5.0 / 9.0)));
}

#[test]
fn a_dropped_wait_leaves_the_processor_or_its_queue() {
    let played = play(|sim| {
        let cpu = sim.processor_with("cpu", 1.0).limit(2).build();
        jobs(sim, cpu, &[("A", 0.0, 5.0)]);
        at(sim, 0.0, "sharer", timeout(2.0, cpu.serve(9.0)));
        at(sim, 0.0, "waiter", timeout(1.0, cpu.serve(9.0)));
        let victim = at(sim, 0.0, "victim", cpu.serve(f64::INFINITY));
        at(sim, 4.0, "killer", async move { victim.kill() });
    });
    assert_eq!((&*played.notes, played.report.end), ("A 7", 7.0));
    let cpu = played.resource();
    assert_eq!((cpu.entries, cpu.queue.reneged, cpu.in_use), (3, 1, 0));
    assert_eq!(cpu.mean_holding_time, Some((7.0 + 2.0 + 2.0) / 3.0));
}

#[test]
fn patience_for_admission_ends_only_a_wait_in_the_queue() {
    let played = play(|sim| {
        let cpu = sim.processor_with("cpu", 1.0).limit(1).build();
        for (name, patience, work) in
            [("A", 1.0, 3.0), ("B", 2.0, 1.0), ("C", 3.0, 0.0), ("D", 4.0, 5.0)]
        {
            sim.spawn(name, async move {
                let mut job = cpu.serve(work);
                if timeout(patience, job.admitted()).await.is_ok() {
                    note(format!("{name} starts"));
                    job.await;
                    note(name);
                }
            });
        }
    });
    assert_eq!(played.notes, "A starts 0, A 3, C starts 3, C 3, D starts 3, D 8");
    assert_eq!(played.resource().queue.reneged, 1);
}

#[test]
fn a_job_that_is_cancelled_never_moves_the_clock() {
    let played = play(|sim| {
        let cpu = sim.processor("cpu", 1.0);
        sim.spawn("job", timeout(2.0, cpu.serve(9.0)));
    });
    assert_eq!(played.report.end, 2.0);
}

#[test]
fn jobs_that_end_together_leave_first_and_move_by_priority_then_arrival() {
    let played = play(|sim| {
        let cpu = sim.processor("cpu", 1.0);
        sim.spawn("onlooker", async move {
            set_priority(9);
            advance(3.0).await;
            note(format!("{} left", cpu.in_use()));
        });
        for (name, priority) in [("A", 0), ("B", 0), ("C", 1)] {
            sim.spawn(name, async move {
                set_priority(priority);
                timeout(3.0, cpu.serve(1.0)).await.unwrap();
                note(name);
            });
        }
    });
    assert_eq!(played.notes, "0 left 3, C 3, A 3, B 3");
}

#[test]
fn rounding_error_does_not_hold_a_job_past_a_deadline_or_a_stop() {
    // The work is a little more than 0.3.
    let work = 0.1 + 0.2;
    let played = play(|sim| {
        let (one, other) = (sim.processor("one", 1.0), sim.processor("other", 1.0));
        jobs(sim, one, &[("before the stop", 0.0, work)]);
        speeds(sim, one, &[(0.3, 0.0)]);
        sim.spawn("job", async move { note(timeout(0.3, other.serve(work)).await.is_ok()) });
    });
    assert_eq!(played.notes, "before the stop 0.3, true 0.3");
}

#[test]
fn no_work_takes_no_time_even_at_a_speed_of_0() {
    let played = play(|sim| {
        let cpu = sim.processor("cpu", 0.0);
        jobs(sim, cpu, &[("A", 1.0, 0.0)]);
    });
    assert_eq!(played.notes, "A 1");
}

#[test]
fn ends_are_rounded_to_the_resolution() {
    for backend in BACKENDS {
        let mut sim = on(backend).resolution(1.0).build();
        let cpu = sim.processor("cpu", 1.0);
        jobs(&mut sim, cpu, &[("A", 0.0, 1.1), ("B", 0.0, 1.2), ("C", 0.0, 1.5), ("D", 0.0, 3.3)]);
        sim.run().unwrap();
        // A is due at 4.4. Then B has 0.2 to go among three, and C 1/6 among two.
        assert_eq!(notes(), "A 4, B 5, C 5, D 7");
    }
}

#[test]
fn a_small_job_keeps_its_digits_beside_extreme_weights() {
    let played = play_until(9.0, |sim| {
        let cpu = sim.processor("cpu", 1.0);
        // While this one is alone, each unit of weight gets 10²⁰ in a unit of time.
        weighted_job(sim, cpu, ("idle", 0.0, 8.0), 1e-20);
        jobs(sim, cpu, &[("A", 1.0, 0.25), ("B", 1.0, 0.5)]);
    });
    assert_eq!(played.notes, "A 1.5, B 1.75, idle 8.75");
}

#[test]
fn nobody_is_woken_but_for_the_end_of_its_own_job() {
    let polls = Rc::new(Cell::new(0));
    play(|sim| {
        let cpu = sim.processor_with("cpu", 1.0).limit(10).build();
        speeds(sim, cpu, &[(5.0, 0.0), (7.0, 3.0)]);
        at(sim, 1.0, "quitter", timeout(3.0, cpu.serve(9.0)));
        for number in 0..50 {
            let polls = Rc::clone(&polls);
            at(sim, f64::from(number) / 2.0, "job", async move {
                let mut job = pin!(cpu.serve(uniform(1.0, 5.0)));
                poll_fn(|cx| (polls.set(polls.get() + 1), job.as_mut().poll(cx)).1).await;
            });
        }
    });
    assert_eq!(polls.get(), 2 * 50 * BACKENDS.len());
}

#[test]
fn one_transaction_can_have_several_jobs_in_a_combinator() {
    let played = play(|sim| {
        let cpu = sim.processor_with("cpu", 1.0).limit(2).build();
        sim.spawn("all", async move {
            let job = |work| async move { (cpu.serve(work).await, work).1 };
            let mut all: FuturesUnordered<_> = [4.0, 1.0, 2.0].map(job).into_iter().collect();
            while let Some(work) = all.next().await {
                note(work);
            }
        });
    });
    assert_eq!(played.notes, "1 2, 2 6, 4 7");
}

#[test]
fn a_job_goes_on_while_its_transaction_is_evicted_elsewhere() {
    let played = play(|sim| {
        let (cpu, desk) = (sim.processor("cpu", 1.0), sim.resource("desk", 1));
        at(sim, 0.0, "victim", async move {
            let _desk = seize(desk).scoped().await;
            cpu.serve(2.0).await;
            note("victim");
        });
        at(sim, 1.0, "boss", async move {
            set_priority(1);
            let _desk = preempt(desk).scoped().await;
            advance(4.0).await;
        });
    });
    assert_eq!((&*played.notes, played.resource().mean_holding_time), ("victim 5", Some(2.0)));
}

#[test]
fn a_job_in_service_is_neither_a_deadlock_nor_a_long_wait() {
    let model = |sim: &mut Simulation| {
        let (cpu, lock) =
            (sim.processor_with("cpu", 1.0).limit(1).build(), sim.resource("lock", 1));
        jobs(sim, cpu, &[("quick", 0.0, 0.125)]);
        // One has the lock and waits for the processor, whose job waits for the lock.
        at(sim, 1.0, "first", async move {
            let _lock = seize(lock).scoped().await;
            advance(2.0).await;
            cpu.serve(1.0).await;
        });
        at(sim, 2.0, "second", join(cpu.serve(100.0), visit("second", lock, 1.0)));
    };
    let warnings = play_until(3.0, model).report.typed_warnings;
    assert!(warnings.iter().all(|it| it.kind() != WarningKind::Deadlock), "{warnings:?}");
    assert_eq!(play(model).notes, "quick 0.125, second 104");

    let played = play_until(1_000.0, |sim| {
        let cpu = sim.processor("cpu", 1.0);
        jobs(sim, cpu, &[("quick", 0.0, 0.125), ("long", 1.0, 1e6)]);
    });
    assert_eq!((played.outcome, played.report.warnings), (Ok(Outcome::TimeReached), Vec::new()));
}

#[test]
fn jobs_at_a_processor_that_stays_stopped_are_blocked() {
    let played = attempt(|sim| {
        let cpu = sim.processor_with("cpu", 0.0).limit(1).build();
        jobs(sim, cpu, &THREE[..2]);
    });
    let due = r#"nothing is left to happen, with 2 transactions blocked:
  A #1 waits for the end of its work at "cpu", whose speed is 0
  B #1 waits for "cpu", whose speed is 0"#;
    assert_eq!(without_lines(&played.blocked().to_string()), due);
}

#[test]
fn an_overload_draws_one_warning_with_or_without_a_limit() {
    for limit in [u32::MAX, 5] {
        let played = play_until(1_000.0, |sim| {
            let cpu = sim.processor_with("cpu", 1.0).limit(limit).build();
            sim.generate("job", 1.0, move || cpu.serve(2.0));
        });
        let kinds: Vec<_> = played.report.typed_warnings.iter().map(|it| it.kind()).collect();
        assert_eq!(kinds, [WarningKind::GrowingQueue]);
    }
}

#[test]
fn a_reset_starts_the_figures_afresh_and_leaves_the_jobs_alone() {
    let played = play_until(9.0, |sim| {
        let cpu = sim.processor("cpu", 1.0);
        jobs(sim, cpu, &THREE);
        at(sim, 5.5, "reset", async { reset_statistics() });
    });
    assert_eq!(played.notes, "C 5, B 6, A 7");
    let cpu = played.resource();
    assert_eq!((cpu.entries, cpu.mean_holding_time), (0, Some(6.0)));
    assert_eq!((cpu.utilisation, cpu.mean_in_use), (Some(1.5 / 3.5), Some(2.0 / 3.5)));
}

#[test]
fn utilisation_by_kind_by_period_and_in_a_group_is_the_share_of_the_speed() {
    let played = play_until(8.0, |sim| {
        sim.set_detail(Detail::new().by_kind().period(4.0));
        let (cpu, _) = (sim.processor("cpu 1", 1.0), sim.processor("cpu 2", 1.0));
        weighted_job(sim, cpu, ("heavy", 0.0, 3.0), 3.0);
        jobs(sim, cpu, &[("light", 0.0, 2.0)]);
    });
    assert_eq!(played.notes, "heavy 4, light 5");
    let shares = |row: &movetime::report::ResourceReport| {
        let periods = row.periods.iter().take(2).map(|it| &it.figures);
        let rows = [row].into_iter().chain(&row.kinds).chain(periods);
        rows.map(|row| row.utilisation.unwrap() * 16.0).collect::<Vec<_>>()
    };
    assert_eq!(shares(played.resource()), [10.0, 6.0, 4.0, 16.0, 4.0]);
    assert_eq!(played.resource().kinds[1].mean_in_use, Some(5.0 / 8.0));
    let grouped = played.report.grouped(|name| name.split(' ').next().unwrap().to_owned());
    assert_eq!(shares(&grouped.resources[0]), [5.0, 3.0, 2.0, 8.0, 2.0]);
}

#[test]
fn a_record_has_the_wait_and_the_service_of_a_job() {
    on_each_backend(|mut sim| {
        sim.keep_records();
        let cpu = sim.processor_with("cpu", 1.0).limit(2).build();
        sim.replay("job", [(0.0, 3.0), (1.0, 3.0), (2.0, 2.0)], move |work| cpu.serve(work));
        sim.run().unwrap();
        let times: Vec<_> =
            sim.records().iter().map(|it| (it.visits[0].wait, it.visits[0].service)).collect();
        assert_eq!(times, [(0.0, 5.0), (0.0, 6.0), (3.0, 3.0)]);
    });
}

#[test]
fn a_bad_value_is_a_mistake() {
    let refused = |model: fn(&mut Simulation), given: &str| {
        let message = mistake(ErrorKind::InvalidValue, model);
        assert!(message.contains(&format!("gave \"cpu\" {given}, but that must be")), "{message}");
    };
    refused(|sim| _ = sim.processor("cpu", -1.0), "a speed of -1.0");
    refused(|sim| _ = sim.processor("cpu", f64::INFINITY), "a speed of inf");
    refused(|sim| _ = sim.processor_with("cpu", 1.0).limit(0).build(), "a limit of 0");
    refused(
        |sim| _ = sim.processor_with("cpu", 1.0).max_job_speed(0.0).build(),
        "a greatest job speed of 0.0",
    );
    let run = |speedup: f64, work: f64, weight: f64, speed: f64| {
        mistake(ErrorKind::InvalidValue, |sim| {
            let cpu = sim.processor_with("cpu", 1.0).speedup(move |_| speedup).build();
            weighted_job(sim, cpu, ("job", 0.0, work), weight);
            speeds(sim, cpu, &[(0.5, speed)]);
        })
    };
    assert_eq!(
        run(1.0, 1.0, 0.0, 1.0),
        "t=0: job #1 gave \"cpu\" a job with a weight of 0.0, but that must be finite and above 0"
    );
    assert!(run(-1.0, 1.0, 1.0, 1.0).contains("1 job, for which its speedup is -1.0"));
    assert!(run(1.0, -1.0, 1.0, 1.0).contains("a job with negative or NaN work"));
    assert!(run(1.0, 1.0, 1.0, f64::NAN).contains("t=0.5: change #1 gave \"cpu\" a speed of NaN"));
}

#[test]
fn a_job_belongs_to_its_simulation_and_its_transaction() {
    let foreign = Simulation::new(1).processor("cpu", 1.0);
    let message = mistake(ErrorKind::ForeignHandle, |sim| jobs(sim, foreign, &THREE));
    assert_eq!(message, "t=0: A #1 used a processor of another simulation");
    mistake(ErrorKind::MovedWait, |sim| {
        let cpu = sim.processor("cpu", 1.0);
        sim.spawn("giver", async move {
            let mut job = cpu.serve(5.0);
            _ = timeout(1.0, &mut job).await;
            spawn("taker", job).await;
        });
    });
}
