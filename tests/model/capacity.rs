//! Capacity that changes: by hand, by shifts and by breakdowns.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

const EVER: f64 = f64::INFINITY;

#[test]
fn a_shift_changes_before_the_transactions_of_its_instant() {
    let played = play(|sim| {
        let desk =
            sim.resource_with("desk", 0).shifts([(5.0, 0), (5.0, 1), (5.0, 0), (EVER, 1)]).build();
        visits(sim, desk, &[("A", 0.0, 5.0), ("B", 0.0, 5.0), ("C", 0.0, 5.0)]);
    });
    assert_eq!(played.notes, "A 10, B 20, C 25");
}

#[test]
fn a_cut_lets_work_finish_and_serves_nobody_until_there_is_room() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 3);
        visits(sim, desk, &[("A", 0.0, 5.0), ("B", 1.0, 5.0), ("C", 2.0, 5.0), ("D", 3.0, 5.0)]);
        at(sim, 4.0, "boss", async move { desk.set_capacity(1) });
    });
    assert_eq!(played.notes, "A 5, B 6, C 7, D 12");
}

#[test]
fn a_cut_that_evicts_takes_the_latest_first() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 3);
        visits(sim, desk, &[("A", 0.0, 5.0), ("B", 1.0, 5.0), ("C", 2.0, 5.0), ("D", 3.0, 5.0)]);
        at(sim, 4.0, "boss", async move {
            desk.set_capacity(1);
            desk.evict_excess();
        });
    });
    assert_eq!(played.notes, "A 5, B 7, C 10, D 15");
}

#[test]
fn utilisation_is_the_busy_integral_over_the_capacity_integral() {
    let played = play_until(300.0, |sim| {
        let desk =
            sim.resource_with("desk", 0).shifts([(100.0, 2), (100.0, 0), (100.0, 1)]).build();
        visits(sim, desk, &[("A", 0.0, 60.0), ("B", 150.0, 40.0)]);
    });
    assert_eq!(
        (played.resource().utilisation, played.resource().mean_capacity),
        (Some(1.0 / 3.0), Some(1.0))
    );
}

#[test]
fn an_evicting_shift_spares_work_that_ends_with_it() {
    let played = play(|sim| {
        let desk = sim
            .resource_with("desk", 0)
            .shifts([(8.0, 2), (16.0, 0)])
            .evict_at_shift_change()
            .build();
        visits(sim, desk, &[("A", 0.0, 8.0), ("B", 0.0, 20.0)]);
    });
    assert_eq!((&*played.notes, played.resource().evictions), ("A 8, B 52", 2));
}

#[test]
fn shifts_keep_a_run_going_only_for_those_whom_they_can_help() {
    let with_request = |units| {
        attempt(|sim| {
            let desk = sim.resource_with("desk", 0).shifts([(8.0, 1), (8.0, 2)]).build();
            at(sim, 1.0, "job", super::units::take("out", seize(desk).units(units), 1.0));
        })
    };
    assert_eq!((with_request(2).outcome, with_request(2).report.end), (Ok(Outcome::Finished), 9.0));
    assert_eq!((with_request(3).blocked().count(), with_request(3).report.end), (1, 1.0));
}

#[test]
fn shifts_that_never_coincide_end_as_blocked() {
    let played = attempt(|sim| {
        let day = sim.resource_with("day", 0).shifts([(12.0, 1), (12.0, 0)]).build();
        let night = sim.resource_with("night", 0).shifts([(12.0, 0), (12.0, 1)]).build();
        sim.spawn("job", seize_all([day, night]));
    });
    assert_eq!(played.blocked().count(), 1);
}

#[test]
fn a_scheduled_change_is_a_step_and_an_event() {
    on_each_backend(|mut sim| {
        let desk = sim.resource_with("desk", 0).shifts([(5.0, 0), (5.0, 1)]).build();
        assert_eq!(sim.next_event_time(), None);
        visits(&mut sim, desk, &[("A", 0.0, 7.0)]);
        let mut times = Vec::new();
        while let Some(time) = sim.next_event_time() {
            assert_eq!((sim.step(), sim.now()), (Ok(Outcome::Stepped), time));
            times.push(time);
        }
        assert_eq!((times, &*notes()), (vec![0.0, 5.0, 5.0, 10.0, 12.0], "A 12"));
    });
}

#[test]
fn a_breakdown_holds_up_work_until_every_failure_is_repaired() {
    let played = play(|sim| {
        let lathe = sim.resource("lathe", 1);
        visits(sim, lathe, &[("A", 0.0, 10.0), ("B", 3.0, 5.0)]);
        sim.generate_at("fault", [2.0, 4.0], move || async move {
            lathe.fail();
            advance(3.0).await;
            lathe.repair();
            note(lathe.is_broken());
        });
    });
    assert_eq!(played.notes, "true 5, false 7, A 15, B 20");
    let row = played.resource();
    assert_eq!((row.breakdowns, row.availability, row.utilisation), (2, Some(0.75), Some(1.0)));
}

#[test]
fn scheduled_breakdowns_and_shifts_overlay_each_other() {
    let played = play(|sim| {
        let lathe = sim
            .resource_with("lathe", 0)
            .shifts([(5.0, 0), (EVER, 1)])
            .breakdowns(4.0, 2.0)
            .build();
        visits(sim, lathe, &[("A", 0.0, 9.0)]);
    });
    // It works from 6 to 10, from 12 to 16, and from 18.
    assert_eq!(played.notes, "A 19");
}

#[test]
fn a_repair_as_the_shift_ends_serves_nobody() {
    let played = play(|sim| {
        let lathe =
            sim.resource_with("lathe", 0).shifts([(6.0, 0), (6.0, 1)]).breakdowns(5.0, 1.0).build();
        let press =
            sim.resource_with("press", 0).shifts([(6.0, 1), (6.0, 0)]).breakdowns(5.0, 1.0).build();
        at(sim, 5.5, "job", async move {
            seize_any([press, lathe]).await;
            note(press.in_use());
            release(lathe);
        });
    });
    assert_eq!(played.notes, "0 6");
}

#[test]
fn numbered_servers_go_off_duty_idle_ones_first() {
    let played = play_until(30.0, |sim| {
        let shifts = [(10.0, 3), (10.0, 1), (EVER, 4)];
        let tills = sim.resource_with("till", 0).servers(Selection::InOrder).shifts(shifts).build();
        sim.replay("job", [(0.0, 12.0), (0.0, 14.0), (11.0, 1.0)], move |length| async move {
            let _till = seize(tills).scoped().await;
            note(tills.server());
            advance(length).await;
        });
    });
    assert_eq!(played.notes, "0 0, 1 0, 1 14");
    let shares: Vec<_> =
        played.resource().servers.iter().map(|row| row.utilisation.unwrap()).collect();
    assert_eq!(shares, [12.0 / 22.0, 15.0 / 28.0, 0.0, 0.0]);
}

#[test]
fn schedules_that_cannot_be_kept_are_refused() {
    for shifts in [&[][..], &[(0.0, 1)], &[(f64::NAN, 1)], &[(EVER, 1), (1.0, 2)]] {
        mistake(ErrorKind::InvalidValue, |sim| {
            _ = sim.resource_with("desk", 1).shifts(shifts.to_vec()).build()
        });
    }
    let standstill =
        |sim: &mut Simulation| _ = sim.resource_with("desk", 1).breakdowns(0.0, 0.0).build();
    assert!(mistake(ErrorKind::InvalidValue, standstill).ends_with("too short to move the clock"));
    let too_many = |sim: &mut Simulation| {
        _ = sim.resource_with("desk", u32::MAX).servers(Selection::Cyclic).build()
    };
    assert!(mistake(ErrorKind::InvalidValue, too_many).ends_with("the limit is 1000000"));
    let needless = mistake(ErrorKind::InvalidValue, |sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("job", async move { desk.repair() });
    });
    assert_eq!(needless, "t=0: job #1 repaired \"desk\", which nobody has made fail");
}

#[test]
fn work_that_always_ends_within_a_shift_keeps_the_run_going() {
    let played = play(|sim| {
        let day = sim.resource_with("day", 0).shifts([(12.0, 1), (12.0, 0)]).build();
        let night = sim.resource_with("night", 0).shifts([(12.0, 0), (12.0, 1)]).build();
        sim.spawn("worker", async move {
            for desk in [day, night].into_iter().cycle().take(3_000) {
                let _desk = seize(desk).scoped().await;
                advance(1.0).await;
            }
        });
    });
    assert_eq!(played.report.end, 35_989.0);
}

#[test]
fn a_busy_schedule_elsewhere_does_not_end_the_wait_for_a_shift() {
    let played = play(|sim| {
        let desk = sim.resource_with("desk", 0).shifts([(9_000.0, 0), (1.0, 1)]).build();
        sim.resource_with("other", 1).breakdowns(1.0, 0.5).build();
        visits(sim, desk, &[("A", 0.0, 1.0)]);
    });
    assert_eq!(played.notes, "A 9001");
}

#[test]
fn stepping_gives_up_on_a_hopeless_wait_where_a_run_does() {
    let [mut run, mut stepped] = [(); 2].map(|()| {
        let mut sim = Simulation::new(1);
        let desk = sim.resource_with("desk", 0).shifts([(1.0, 1), (1.0, 2)]).build();
        sim.spawn("job", wait_until("three", move || desk.capacity() == 3));
        sim
    });
    let last = (0..10_000).map(|_| stepped.step()).find(|outcome| *outcome != Ok(Outcome::Stepped));
    assert_eq!((last, stepped.now()), (Some(run.run()), run.now()));
}

#[test]
fn a_breakdown_to_come_can_free_a_waiter_from_a_blocked_holder() {
    let played = play(|sim| {
        let (lathe, parts) =
            (sim.resource_with("lathe", 1).breakdowns(10.0, 1.0).build(), sim.store("parts"));
        sim.spawn("low", async move {
            let _lathe = seize(lathe).scoped().await;
            note(parts.get().await);
        });
        let high = async move {
            let _lathe = seize(lathe).scoped().await;
            parts.put("part").await;
        };
        at(sim, 1.0, "high", high).with_priority(1);
    });
    assert_eq!(played.notes, "part 11");
}

#[test]
fn changes_of_shift_while_something_else_goes_on_do_not_use_up_the_patience_of_a_run() {
    let played = play(|sim| {
        let often = sim.resource_with("often", 0).shifts([(1.0, 1), (2.0, 0)]).build();
        let late = sim.resource_with("late", 0).shifts([(4501.5, 0), (f64::INFINITY, 1)]).build();
        sim.spawn("job", seize_all([often, late]));
        sim.spawn("bystander", advance(4502.0));
    });
    assert_eq!(played.report.end, 4503.0);
}

#[test]
fn overtime_resumes_after_a_repair_ahead_of_those_who_wait_for_the_next_shift() {
    // The breakdown comes in the overtime, with the end of the shift, or before that.
    for (uptime, downtime, notes) in
        [(9.0, 0.5, "A 10.5"), (8.0, 0.5, "A 10.5"), (7.5, 1.0, "A 11")]
    {
        let played = play_until(20.0, |sim| {
            let lathe = sim.resource_with("lathe", 0).shifts([(8.0, 1), (16.0, 0)]);
            let lathe = lathe.breakdowns(uptime, downtime).build();
            visits(sim, lathe, &[("A", 7.0, 3.0)]);
            at(sim, 7.25, "B", visit("B", lathe, 1.0)).with_priority(1);
        });
        assert_eq!(played.notes, notes);
    }
}

#[test]
fn a_run_waits_for_the_repair_that_overtime_needs_though_no_shift_is_to_come() {
    let played = play(|sim| {
        let lathe = sim.resource_with("lathe", 0).shifts([(8.0, 1), (EVER, 0)]);
        let lathe = lathe.breakdowns(9.0, 0.5).build();
        visits(sim, lathe, &[("A", 7.0, 3.0)]);
    });
    assert_eq!((&*played.notes, played.resource().overtime), ("A 10.5", 2.0));
}

#[test]
fn work_outlasts_a_cut_and_a_failure_by_hand_unless_the_cut_evicts() {
    for (evicts, notes) in [(false, "A 6, B 6"), (true, "A 6, B 10")] {
        let played = play(|sim| {
            let desk = sim.resource("desk", 2);
            visits(sim, desk, &[("A", 0.0, 5.0), ("B", 0.0, 5.0)]);
            at(sim, 1.0, "boss", async move {
                desk.set_capacity(1);
                if evicts {
                    desk.evict_excess();
                }
                advance(1.0).await;
                desk.fail();
                advance(1.0).await;
                desk.repair();
            });
        });
        assert_eq!(played.notes, notes);
    }
}

#[test]
fn a_preemptor_interrupts_overtime_and_no_more_of_it_than_it_needs() {
    let preempted_at = |time, shifts: [(f64, u32); 2]| {
        play(|sim| {
            let desk = sim.resource_with("desk", 0).shifts(shifts).build();
            visits(sim, desk, &[("A", 0.0, 10.0), ("B", 1.0, 10.0)]);
            at(sim, time, "P", super::units::take("P", preempt(desk), 2.0)).with_priority(1);
        })
    };
    for (time, later) in [(7.0, 0), (9.0, 1)] {
        let played = preempted_at(time, [(8.0, 2), (99.0, later)]);
        // B gets the first server that is free: that of the preemptor, or that of A.
        let notes = if later == 0 { "P 9, A 10, B 13" } else { "A 10, P 11, B 12" };
        assert_eq!((&*played.notes, played.resource().evictions), (notes, 1));
    }
}

#[test]
fn a_remainder_that_is_only_rounding_error_neither_waits_nor_restarts() {
    // 0.1 + 0.2 is a little more than 0.3.
    let end_of_work = |cause: &str, length: f64| {
        let played = play_until(5.0, |sim| {
            let desk = sim.resource_with("desk", 1).restart_when_evicted();
            let desk = match cause {
                "shift" | "told" => desk.shifts([(0.3, 1), (9.0, 0)]).evict_at_shift_change(),
                "breakdown" => desk.breakdowns(0.3, 9.0),
                _ => desk,
            }
            .build();
            let cause = cause.to_owned();
            let (is_told, is_joined) = (cause == "told", cause == "joined");
            at(sim, 0.1, "job", async move {
                seize(desk).await;
                if is_told {
                    let Ok(()) = preemptible(desk, advance(length)).await else { return };
                } else if is_joined {
                    futures::future::join(advance(0.1), advance(length)).await;
                } else {
                    advance(length).await;
                }
                note("done");
                // With more to do, the job is evicted like any other.
                advance(1.0).await;
                note("too soon");
            });
            let other = async move {
                match &*cause {
                    "fail" => desk.fail(),
                    "preempt" | "joined" => super::units::take("P", preempt(desk), 9.0).await,
                    _ => {}
                }
            };
            at(sim, 0.3, "other", other).with_priority(1);
        });
        played.notes
    };
    for cause in ["shift", "told", "breakdown", "fail", "preempt", "joined"] {
        assert_eq!(end_of_work(cause, 0.2), "done 0.3", "{cause}");
        assert_eq!(end_of_work(cause, 0.2 + 1e-10), "", "{cause}");
    }
}
