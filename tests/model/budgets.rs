//! Runs with a budget of steps or wall time.

use std::time::Duration;

use movetime::prelude::*;
use movetime::{Budget, ErrorKind, Failures};

use crate::stage::*;

/// Has ties, deadlines, shifts, failures by busy time, samples and a stop.
fn workshop(sim: &mut Simulation) {
    let lathe = sim.resource_with("lathe", 2).shifts([(7.0, 2), (3.0, 1)]).build();
    let wear = Failures::by_busy_time(exp_mean(4.0), 1.0);
    let saw = sim.resource_with("saw", 2).failures(wear).build();
    let job = move || async move {
        if timeout(3.0, seize(lathe)).await.is_ok() {
            advance(exp_mean(0.7)).await;
            release(lathe);
        }
        visit("sawn", saw, 0.5).await;
    };
    sim.generate("job", 1.0, job).batch(2).until(40.0);
    sim.sample("look", 0.5, move || note(lathe.queue_len()));
    at(sim, 17.0, "boss", async { stop() });
}

#[test]
fn a_run_in_pieces_has_the_trajectory_of_an_unbroken_run() {
    let budgets = [1, 2, 7, 1_000].map(Budget::steps);
    let times = [Duration::ZERO, Duration::from_micros(20), Duration::MAX].map(Budget::wall_time);
    for (backend, end) in BACKENDS.into_iter().flat_map(|it| [(it, 30.0), (it, f64::INFINITY)]) {
        let play = |budget: Option<Budget>| {
            let mut sim = on(backend).warm_up(5.0).build();
            workshop(&mut sim);
            let mut run = || loop {
                match budget.map(|it| sim.run_with_budget(end, it)) {
                    Some(Ok(Outcome::BudgetSpent)) => {}
                    outcome => break (outcome.unwrap_or_else(|| sim.run_until(end)), sim.now()),
                }
            };
            ([run(), run()], notes(), sim.report())
        };
        let whole = play(None);
        assert_eq!(whole.0[0], (Ok(Outcome::Stopped), 17.0));
        for budget in budgets.into_iter().chain(times) {
            assert_eq!(play(Some(budget)), whole, "{budget:?} on {backend:?}");
        }
    }
}

#[test]
fn a_budget_of_steps_ends_a_run_in_the_middle_of_an_instant() {
    on_each_backend(|mut sim| {
        for name in ["A", "B", "C", "D", "E"] {
            sim.spawn(name, async move { note(name) });
        }
        let mut run = |steps| (sim.run_with_budget(9.0, Budget::steps(steps)).unwrap(), notes());
        assert_eq!(run(0), (Outcome::BudgetSpent, String::new()));
        assert_eq!(run(3), (Outcome::BudgetSpent, "A 0, B 0, C 0".to_owned()));
        assert_eq!(run(3), (Outcome::Finished, "D 0, E 0".to_owned()));
        assert_eq!(sim.now(), 9.0);
    });
}

#[test]
fn samples_and_shifts_count_so_that_they_cannot_stall_a_frame() {
    let mut sim = Simulation::new(1);
    sim.sample("look", 1.0, || note("seen"));
    assert_eq!(sim.run_with_budget(1e15, Budget::steps(2)), Ok(Outcome::BudgetSpent));
    assert_eq!(notes(), "seen 1, seen 2");

    let mut sim = Simulation::new(1);
    sim.resource_with("desk", 1).shifts([(1.0, 1), (1.0, 0)]).build();
    assert_eq!(sim.run_with_budget(1e15, Budget::steps(10)), Ok(Outcome::BudgetSpent));
    assert!(sim.now() <= 10.0);
}

#[test]
fn wall_time_ends_an_endless_run_after_at_least_one_step() {
    let mut sim = Simulation::new(1);
    sim.generate("tick", 1.0, || async {}).offset(0.0);
    for length in [Duration::ZERO, Duration::ZERO, Duration::from_millis(1)] {
        let outcome = sim.run_with_budget(f64::INFINITY, Budget::wall_time(length));
        assert_eq!(outcome, Ok(Outcome::BudgetSpent));
    }
    assert!(sim.report().kinds[0].created > 0);
}

#[test]
fn a_budgeted_run_waits_neither_for_an_inbox_nor_for_the_pace() {
    let mut sim = Simulation::builder().pace(Duration::from_secs(3_600)).build();
    let (inbox, orders) = sim.inbox("orders");
    sim.spawn("cook", async move { advance(orders.get().await).await });
    let mut run = || sim.run_with_budget(f64::INFINITY, Budget::steps(100)).unwrap();
    assert!(matches!(run(), Outcome::Blocked(_)));
    inbox.send(2.0).unwrap();
    assert_eq!((run(), sim.now()), (Outcome::Finished, 2.0));
}

#[test]
fn mistakes_come_through_whatever_the_budget() {
    let mut sim = Simulation::new(1);
    let kind = |sim: &mut Simulation, end, steps| {
        sim.run_with_budget(end, Budget::steps(steps)).unwrap_err().kind()
    };
    assert_eq!(kind(&mut sim, -1.0, 1), ErrorKind::InvalidEnd);
    sim.spawn("wrong", advance(-1.0));
    assert_eq!([kind(&mut sim, 5.0, 1), kind(&mut sim, 5.0, 0)], [ErrorKind::InvalidDelay; 2]);
}
