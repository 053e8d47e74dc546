//! Numbered servers and the rules that choose among them.

use movetime::prelude::*;

use crate::stage::*;

/// The servers that jobs of `(arrival, length)` get, out of three.
fn chosen(selection: Selection, jobs: &[(f64, f64)]) -> Vec<usize> {
    let played = play(|sim| {
        let tills = sim.resource_with("till", 3).servers(selection.clone()).build();
        sim.replay("job", jobs.to_vec(), move |length| async move {
            seize(tills).await;
            note(tills.server());
            advance(length).await;
            release(tills);
        });
    });
    played.notes.split(", ").map(|note| note[..1].parse().unwrap()).collect()
}

/// Three jobs at once that end at 9, 2 and 5, and then four that never overlap.
const JOBS: &[(f64, f64)] =
    &[(0.0, 9.0), (0.0, 2.0), (0.0, 5.0), (10.0, 1.0), (12.0, 5.0), (18.0, 1.0), (20.0, 1.0)];

#[test]
fn each_rule_chooses_its_server() {
    assert_eq!(chosen(Selection::InOrder, JOBS), [0, 1, 2, 0, 0, 0, 0]);
    assert_eq!(chosen(Selection::Cyclic, JOBS), [0, 1, 2, 0, 1, 2, 0]);
    assert_eq!(chosen(Selection::LongestIdle, JOBS), [0, 1, 2, 1, 2, 0, 1]);
    assert_eq!(chosen(Selection::LeastUsed, JOBS), [0, 1, 2, 1, 1, 2, 2]);
    assert_eq!(chosen(Selection::Priority(vec![-1, 0, 5]), JOBS), [2, 1, 0, 2, 2, 2, 2]);
}

#[test]
fn the_cyclic_rule_passes_over_a_busy_server() {
    let jobs = &[(0.0, 1.0), (2.0, 99.0), (4.0, 1.0), (6.0, 1.0), (8.0, 1.0)];
    assert_eq!(chosen(Selection::Cyclic, jobs), [0, 1, 2, 0, 2]);
}

#[test]
fn a_waiter_gets_the_server_that_was_released() {
    let jobs = &[(0.0, 9.0), (0.0, 2.0), (0.0, 5.0), (1.0, 9.0), (1.0, 9.0)];
    assert_eq!(chosen(Selection::InOrder, jobs), [0, 1, 2, 1, 2]);
}

#[test]
fn a_random_choice_is_uniform_whichever_server_was_chosen_before() {
    let jobs = (0..18_001).map(|n| (f64::from(n), 0.5)).collect::<Vec<_>>();
    let mut pairs = [0.0_f64; 9];
    for pair in chosen(Selection::Random, &jobs).windows(2) {
        pairs[3 * pair[0] + pair[1]] += 1.0;
    }
    let chi_square: f64 = pairs.iter().map(|count| (count - 2_000.0).powi(2) / 2_000.0).sum();
    // The 99.9% point for eight degrees of freedom.
    assert!(chi_square < 26.1, "{pairs:?}");
}

#[test]
fn the_report_has_a_row_for_each_server() {
    let played = play(|sim| {
        let tills = sim.resource_with("till", 3).servers(Selection::InOrder).build();
        visits(sim, tills, &[("A", 0.0, 4.0), ("B", 1.0, 2.0), ("C", 6.0, 2.0)]);
    });
    let rows = played.resource().servers.iter().map(|row| (row.entries, row.utilisation.unwrap()));
    assert_eq!(rows.collect::<Vec<_>>(), [(2, 0.75), (1, 0.25), (0, 0.0)]);
}

#[test]
fn a_resource_and_its_only_server_agree_on_utilisation_and_overtime() {
    let with_work = |length| {
        play_until(24.0, |sim| {
            let desk = sim.resource_with("desk", 0).shifts([(8.0, 1), (16.0, 0)]);
            let desk = desk.servers(Selection::InOrder).build();
            visits(sim, desk, &[("A", 0.0, length)]);
        })
    };
    let played = with_work(10.0);
    let (row, server) = (played.resource(), played.resource().servers[0]);
    assert_eq!(
        [(row.utilisation, row.overtime), (server.utilisation, server.overtime)],
        [(Some(1.25), 2.0); 2]
    );
    assert_eq!(played.report.to_string().matches("overtime").count(), 2);
    assert!(!with_work(8.0).report.to_string().contains("overtime"));
}

#[cfg(feature = "experiment")]
#[test]
fn overtime_is_a_metric_of_an_experiment() {
    let model = |sim: &mut Simulation| {
        let desk = sim.resource_with("desk", 0).shifts([(8.0, 1), (16.0, 0)]);
        let desk = desk.servers(Selection::InOrder).build();
        sim.spawn("job", async move {
            let _desk = seize(desk).scoped().await;
            advance(10.0).await;
        });
        sim.run()
    };
    let results =
        movetime::experiment::Experiment::new(|sim, _| model(sim)).replications(2).run().unwrap();
    for metric in ["desk.overtime", "desk.server[0].overtime"] {
        assert_eq!(results.scenarios()[0].values(metric).unwrap(), [(0, 2.0), (1, 2.0)]);
    }
}

#[test]
fn the_servers_add_up_to_their_resource_through_shifts_evictions_and_a_warm_up() {
    for seed in 0..20 {
        let mut sim = Simulation::builder().seed(seed).warm_up(20.0).build();
        let pool = sim.resource_with("pool", 0).shifts([(4.0, 3), (3.0, 1), (2.0, 0)]);
        let pool = pool.servers(Selection::Cyclic).breakdowns(exp_mean(7.0), 0.5).build();
        sim.generate("job", exp_mean(2.0), move || async move {
            set_priority(draw(uniform_int(0, 1)));
            let _held = preempt(pool).scoped().await;
            advance(uniform(1.0, 4.0)).await;
        });
        // The overtime is also integrated from outside, in small steps.
        let seen = sim.tally("beyond");
        sim.sample("look", 0.01, move || {
            seen.record(pool.in_use().saturating_sub(pool.capacity()).into());
        });
        sim.run_until(100.0).unwrap();
        let report = sim.report();
        let row = &report.resources[0];
        assert!(row.overtime > 1.0 && row.evictions > 0);
        assert_near(report.tallies[0].values.total * 0.01, row.overtime, 0.2);
        assert_near(row.servers.iter().map(|it| it.overtime).sum::<f64>(), row.overtime, 1e-9);
        assert_eq!(row.servers.iter().map(|it| it.entries).sum::<u64>(), row.entries);
    }
}

#[test]
fn a_grant_that_is_given_up_after_a_reset_takes_no_other_entry_with_it() {
    on_each_backend(|mut sim| {
        let desk = sim.resource_with("desk", 1).servers(Selection::InOrder).build();
        sim.spawn("first", async move {
            seize(desk).await;
            advance(1.0).await;
            release(desk);
            stop();
        });
        let second = sim.spawn("second", visit("B", desk, 1.0));
        sim.spawn("third", visit("C", desk, 1.0));
        sim.run().unwrap();
        sim.reset_statistics();
        sim.within(|| second.kill());
        sim.run().unwrap();
        let row = &sim.report().resources[0];
        assert_eq!((row.entries, row.servers[0].entries, &*notes()), (1, 1, "C 2"));
    });
}
