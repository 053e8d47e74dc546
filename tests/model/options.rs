//! The clock's resolution, shuffled ties, pacing and input from other threads.

use std::time::{Duration, Instant};

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn steps_of_the_resolution_add_up_exactly() {
    for (step, count, end) in
        [(0.1, 10, 1.0), (0.3, 1_000, 300.0), (1.0 / 60.0, 180, 3.0), (0.07, 3, 0.21)]
    {
        let mut sim = Simulation::builder().resolution(step).build();
        sim.generate("job", step, || async {}).until(end);
        (0..count).for_each(|_| _ = sim.run_for(step).unwrap());
        assert_eq!((sim.now(), sim.report().kinds[0].created), (end, count));
    }
}

#[test]
fn the_resolution_makes_near_times_simultaneous() {
    let mut sim = Simulation::builder().resolution(0.1).build();
    sim.generate_at("in", [0.26, 0.27], || async { note("in") });
    sim.spawn("job", async {
        advance(0.1).await;
        note(timeout(0.2, async { (advance(0.1).await, advance(0.1).await) }).await.is_ok());
        advance(0.04).await;
        note("same");
    });
    sim.run().unwrap();
    assert_eq!(notes(), "true 0.3, in 0.3, same 0.3, in 0.3");
    for step in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = Simulation::builder().resolution(step).build().run().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidValue);
    }
}

fn shuffled(seed: u64) -> String {
    let [chains, list, clock] = BACKENDS.map(|backend| shuffled_on(backend, seed));
    assert!(chains == list && chains == clock);
    chains
}

fn shuffled_on(backend: Backend, seed: u64) -> String {
    let mut sim = on(backend).shuffle_ties(seed).build();
    for (name, priority) in [("A", 0), ("B", 0), ("C", 0), ("H", 1)] {
        at(&mut sim, 1.0, name, async move { note(name) }).with_priority(priority);
    }
    sim.run().unwrap();
    notes().chars().filter(char::is_ascii_uppercase).collect()
}

#[test]
fn shuffled_ties_take_every_order_alike_and_respect_priority() {
    let orders: Vec<String> = (0..3_000).map(shuffled).collect();
    assert_eq!(orders[7], shuffled(7));
    for order in ["HABC", "HACB", "HBAC", "HBCA", "HCAB", "HCBA"] {
        let count = orders.iter().filter(|found| *found == order).count();
        assert_near(count as f64, 500.0, 4.0 * (500.0_f64 * 5.0 / 6.0).sqrt());
    }
}

fn shop(builder: movetime::SimulationBuilder) -> Report {
    let mut sim = builder.warm_up(3.0).build();
    let desk = sim.resource_with("desk", 0).shifts([(4.0, 1), (1.0, 0)]).build();
    sim.generate("job", exp_mean(1.0), move || async move {
        let _desk = seize(desk).scoped().await;
        advance(exp_mean(0.5)).await;
    });
    sim.run_until(30.0).unwrap();
    sim.report()
}

#[test]
fn shuffling_changes_nothing_where_no_order_matters() {
    assert_eq!(shop(Simulation::builder().shuffle_ties(5)), shop(Simulation::builder()));
}

#[test]
fn a_paced_run_is_never_early_and_has_the_same_figures() {
    for backend in BACKENDS {
        let start = Instant::now();
        assert_eq!(shop(on(backend).pace(Duration::from_millis(2))), shop(on(backend)));
        assert!(start.elapsed() >= Duration::from_millis(60));
    }
}

#[test]
fn a_run_takes_all_input_of_several_threads_in_order_and_ends_when_they_are_done() {
    on_each_backend(|mut sim| {
        let ((inbox, input), seen) = (sim.inbox("input"), sim.shared([const { Vec::new() }; 3]));
        sim.spawn("reader", async move {
            loop {
                let (thread, number): (usize, u32) = input.get().await;
                seen.update(|seen| seen[thread].push(number));
                advance(1.0).await;
            }
        });
        for (thread, inbox) in vec![inbox; 3].into_iter().enumerate() {
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(10 * thread as u64));
                (0..1_000).for_each(|number| inbox.send((thread, number)).unwrap());
            });
        }
        assert!(matches!(sim.run(), Ok(Outcome::Blocked(_))));
        assert!(
            sim.within(|| seen.get()).into_iter().all(|numbers| numbers.into_iter().eq(0..1_000))
        );
        assert_eq!(sim.now(), 3_000.0);
    });
}

#[test]
fn input_to_a_paced_run_arrives_at_the_time_that_the_wall_clock_has_reached() {
    let mut sim = Simulation::builder().pace(Duration::from_millis(1)).build();
    let (inbox, input) = sim.inbox("input");
    let mut reader = sim.spawn("reader", async move {
        std::thread::spawn(move || (std::thread::sleep(Duration::from_millis(20)), inbox.send(())));
        input.get().await;
        stop();
        now()
    });
    assert_eq!(sim.run_until(1e9), Ok(Outcome::Stopped));
    assert!((20.0..1e9).contains(&reader.take_result().unwrap()));
}

#[test]
fn a_run_with_an_end_never_waits_for_input_and_late_input_comes_back() {
    on_each_backend(|mut sim| {
        let (inbox, input) = sim.inbox("input");
        sim.spawn("reader", async move { note(input.get().await) });
        sim.run_until(5.0).unwrap();
        inbox.send("hello").unwrap();
        assert_eq!((sim.run(), &*notes()), (Ok(Outcome::Finished), "hello 5"));
        drop(sim);
        assert_eq!(inbox.send("late"), Err("late"));
    });
}

#[test]
fn a_resolution_rounds_neither_the_hosts_steps_nor_an_arrival_past_closing_time() {
    let mut sim = Simulation::builder().resolution(1.0).build();
    sim.generate("job", 10.6, || async {}).until(10.7);
    (0..100).for_each(|_| _ = sim.run_for(0.25).unwrap());
    assert_eq!((sim.now(), sim.report().kinds[0].created), (25.0, 0));
}

#[test]
fn each_input_ends_the_wait_of_a_run() {
    let mut sim = Simulation::new(1);
    let ((inbox, questions), (answer, answers)) =
        (sim.inbox("questions"), std::sync::mpsc::channel());
    sim.spawn("oracle", async move { while answer.send(questions.get().await).is_ok() {} });
    let asker = std::thread::spawn(move || {
        [1, 2].map(|question| {
            std::thread::sleep(Duration::from_millis(20));
            inbox.send(question).unwrap();
            answers.recv().unwrap()
        })
    });
    sim.run().unwrap();
    assert_eq!(asker.join().unwrap(), [1, 2]);
}
