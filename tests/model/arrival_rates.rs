//! Generators whose rate is changed, and that pause and resume.

use movetime::prelude::*;
use movetime::{ErrorKind, GeneratorControl, from_fn};

use crate::stage::*;

async fn arrive() {
    note("at");
}

#[derive(Clone, Copy)]
enum Command {
    Pause,
    Resume,
    Rate(f64),
}

use Command::{Pause, Rate, Resume};

/// Starts a transaction for each `(time, command)`.
fn steer(sim: &mut Simulation, control: GeneratorControl, commands: &[(f64, Command)]) {
    for &(time, command) in commands {
        at(sim, time, "manager", async move {
            match command {
                Pause => control.pause(),
                Resume => control.resume(),
                Rate(rate) => control.set_rate(rate),
            }
        });
    }
}

/// The first four arrivals at gaps of 10.
fn steered(commands: &[(f64, Command)]) -> String {
    let played = play(|sim| {
        let control = sim.generate("part", 10.0, arrive).limit(4).control();
        steer(sim, control, commands);
    });
    played.notes
}

fn created(sim: &Simulation) -> f64 {
    sim.report().kind("call").unwrap().created as f64
}

#[test]
fn a_new_rate_does_not_wait_for_the_old_gap() {
    for (backend, first_rate, is_by_host) in BACKENDS
        .into_iter()
        .flat_map(|backend| [(backend, 0.001, true), (backend, 0.001, false), (backend, 0.0, true)])
    {
        let counts = (0..20).map(|seed| {
            let mut sim = on(backend).seed(seed).build();
            let calls =
                sim.generate("call", exp_rate(first_rate), || async {}).until(110.0).control();
            if is_by_host {
                sim.run_until(10.0).unwrap();
                sim.within(|| calls.set_rate(10.0));
            } else {
                steer(&mut sim, calls, &[(10.0, Rate(10.0))]);
            }
            assert_eq!(sim.run(), Ok(Outcome::Finished));
            assert!(sim.now() <= 110.0);
            created(&sim)
        });
        assert_estimates(counts, 1_000.0 + 10.0 * first_rate, 0.04);
    }
}

#[test]
fn a_rate_scales_what_is_left_of_the_gap() {
    assert_eq!(steered(&[(15.0, Rate(0.5))]), "at 10, at 16, at 18, at 20");
    assert_eq!(
        steered(&[(5.0, Rate(0.05)), (10.0, Rate(0.1))]),
        "at 12.5, at 22.5, at 32.5, at 42.5"
    );
    assert_eq!(steered(&[(4.0, Rate(0.0)), (100.0, Rate(0.2))]), "at 103, at 108, at 113, at 118");
}

#[test]
fn a_rate_that_is_set_again_and_again_starves_nobody() {
    // Each two units of time use up 1/16 + 3/16 of a gap.
    let rates = [1.0 / 16.0, 3.0 / 16.0].into_iter().cycle();
    let commands: Vec<_> = (0..40).map(f64::from).zip(rates.map(Rate)).collect();
    let played = play_until(33.0, |sim| {
        let control = sim.generate("part", 10.0, || async { note(now().round()) }).control();
        steer(sim, control, &commands);
    });
    let times = played.notes.split(", ").map(|note| note.split(' ').next().unwrap());
    assert_eq!(times.collect::<Vec<_>>(), ["8", "16", "24", "32"]);
}

#[test]
fn gaps_of_any_known_mean_come_at_the_rate() {
    let gaps: [Box<dyn Variate>; 7] = [
        Box::new(normal(1.0, 2.0)),
        Box::new(weibull(3.0, 5.0)),
        Box::new(empirical([1.0, 2.0, 6.0])),
        Box::new(piecewise([(0.0, 1.0), (0.5, 2.0), (1.0, 10.0)])),
        Box::new(movetime::random::pareto(4.0, 3.0)),
        Box::new(uniform(1.0, 2.0).mixed_with(exp_mean(2.0).times(3.0).plus(1.0), 0.25)),
        Box::new(exp_mean(2.0).times(3.0)),
    ];
    for gaps in gaps.map(std::rc::Rc::<dyn Variate>::from) {
        let counts = (0..20).map(|seed| {
            let mut sim = Simulation::new(seed);
            let stream = sim.stream("gaps");
            let calls = sim.generate("call", gaps.clone().on(stream), || async {}).control();
            sim.within(|| calls.set_rate(5.0));
            sim.run_until(200.0).unwrap();
            created(&sim)
        });
        assert_estimates(counts, 1_000.0, 0.05);
    }
}

#[test]
fn a_pause_stops_the_gap_where_it_is() {
    assert_eq!(steered(&[(25.0, Pause), (55.0, Resume)]), "at 10, at 20, at 60, at 70");
    assert_eq!(steered(&[(0.0, Pause), (1.0, Pause), (3.0, Resume)]), "at 13, at 23, at 33, at 43");
    assert_eq!(steered(&[(5.0, Resume)]), "at 10, at 20, at 30, at 40");
    let slowed = steered(&[(5.0, Pause), (6.0, Rate(0.05)), (50.0, Resume)]);
    assert_eq!(slowed, "at 60, at 80, at 100, at 120");
}

#[test]
fn a_pause_holds_an_arrival_of_its_own_instant_that_has_not_come() {
    assert_eq!(steered(&[(20.0, Pause), (23.0, Resume)]), "at 10, at 23, at 33, at 43");
    assert_eq!(steered(&[(20.0, Pause), (20.0, Resume)]), "at 10, at 20, at 30, at 40");
}

#[test]
fn a_paused_generator_keeps_no_run_going() {
    on_each_backend(|mut sim| {
        let calls = sim.generate("call", 10.0, || async {}).limit(2).control();
        steer(&mut sim, calls, &[(12.0, Pause)]);
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 12.0));
        sim.within(|| calls.resume());
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 20.0));
        sim.within(|| calls.set_rate(1.0));
        assert_eq!((sim.run(), created(&sim)), (Ok(Outcome::Finished), 2.0));
    });
}

#[test]
fn an_offset_is_paused_but_not_scaled() {
    let played = play(|sim| {
        let control = sim.generate("part", 10.0, arrive).offset(4.0).batch(2).limit(3).control();
        steer(sim, control, &[(1.0, Rate(1.0)), (2.0, Pause), (7.0, Resume)]);
    });
    assert_eq!(played.notes, "at 9, at 9, at 10");
}

#[test]
fn a_log_leaves_out_what_falls_in_a_pause() {
    let played = play(|sim| {
        let control = sim.generate_at("part", [1.0, 3.0, 4.0, 6.0, 9.0], arrive).control();
        steer(sim, control, &[(2.0, Pause), (6.0, Resume), (7.0, Pause), (8.0, Resume)]);
    });
    assert_eq!(played.notes, "at 1, at 6, at 9");
}

#[test]
fn a_varying_rate_keeps_to_the_clock_through_a_pause() {
    let counts = (0..40).map(|seed| {
        let mut sim = Simulation::new(seed);
        let day = varying_rate([(10.0, 20.0), (10.0, 0.0)]);
        let calls = sim.generate("call", day, || async { assert!(now() % 20.0 <= 10.0) }).control();
        steer(&mut sim, calls, &[(5.0, Pause), (12.0, Resume), (21.0, Pause), (24.0, Resume)]);
        sim.run_until(40.0).unwrap();
        created(&sim)
    });
    assert_estimates(counts, 20.0 * (5.0 + 1.0 + 6.0), 0.06);
}

#[test]
fn the_closure_that_makes_an_arrival_can_pause_its_generator() {
    let played = play(|sim| {
        let own = sim.shared(None);
        let make = move || {
            let control: GeneratorControl = own.get().unwrap();
            control.pause();
            async move {
                arrive().await;
                advance(5.0).await;
                control.resume();
            }
        };
        let control = sim.generate("part", 10.0, make).limit(3).control();
        sim.within(|| own.set(Some(control)));
    });
    assert_eq!(played.notes, "at 10, at 25, at 40");
}

#[test]
fn a_control_that_is_never_used_changes_no_arrival() {
    let arrivals = |has_control| {
        let mut sim = Simulation::new(3);
        let generator = sim.generate("call", exp_mean(0.7), arrive).until(30.0);
        _ = (has_control == 1).then(|| generator.control());
        sim.run_until(10.0).unwrap();
        _ = (has_control == 2).then(|| generator.control());
        sim.run().unwrap();
        notes()
    };
    assert!(arrivals(0).len() > 300 && arrivals(0) == arrivals(1) && arrivals(0) == arrivals(2));
}

#[test]
fn a_control_can_be_taken_between_runs() {
    on_each_backend(|mut sim| {
        let generator = sim.generate("call", exp_rate(0.001), || async {});
        sim.run_until(10.0).unwrap();
        let calls = generator.control();
        sim.within(|| calls.set_rate(10.0));
        sim.run_until(110.0).unwrap();
        assert_near(created(&sim), 1_000.0, 4.0 * 1_000_f64.sqrt());
    });
}

#[test]
fn the_closing_time_of_a_controlled_generator_can_move() {
    on_each_backend(|mut sim| {
        let generator = sim.generate("part", 10.0, arrive);
        generator.control();
        sim.run_until(15.0).unwrap();
        let generator = generator.until(18.0);
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 15.0));
        sim.run_until(33.0).unwrap();
        generator.until(55.0);
        sim.run().unwrap();
        assert_eq!(notes(), "at 10, at 43, at 53");
    });
}

#[test]
fn a_rate_that_cannot_be_had_is_a_mistake() {
    let refusal = |make: fn(&mut Simulation) -> movetime::Generator, rate| {
        mistake(ErrorKind::InvalidValue, |sim| {
            let control = make(sim).control();
            steer(sim, control, &[(0.5, Rate(rate))]);
        })
    };
    assert_eq!(
        refusal(|sim| sim.generate("call", 1.0, arrive), -1.0),
        "t=0.5: manager #1 gave the generator of \"call\" a rate of -1.0, but it must be finite and \
         0 or more"
    );
    refusal(|sim| sim.generate("call", 1.0, arrive), f64::NAN);
    refusal(|sim| sim.generate("call", 1.0, arrive), f64::INFINITY);
    for message in [
        refusal(|sim| sim.generate_at("call", [1.0], arrive), 1.0),
        refusal(|sim| sim.generate("call", varying_rate([(1.0, 1.0)]), arrive), 1.0),
        refusal(|sim| sim.generate("call", from_fn(|| 1.0), arrive), 1.0),
    ] {
        assert!(message.ends_with("it has no gaps of a known, finite mean above 0"), "{message}");
    }
    mistake(ErrorKind::ForeignHandle, |sim| {
        let control = Simulation::new(1).generate("call", 1.0, arrive).control();
        steer(sim, control, &[(0.0, Pause)]);
    });
}

#[test]
fn a_control_for_a_generator_that_has_closed_is_a_mistake() {
    on_each_backend(|mut sim| {
        let generator = sim.generate("call", 1_000.0, arrive).until(110.0);
        sim.run_until(10.0).unwrap();
        generator.control();
        let error = sim.run().unwrap_err().to_string();
        assert!(error.contains("a control after its last arrival; take it before"), "{error}");
    });
}

#[test]
fn a_time_that_the_clock_has_rounded_past_is_not_missed() {
    for backend in BACKENDS {
        let mut sim = on(backend).resolution(1.0).build();
        sim.generate_at("part", [0.6, 0.7, 2.2], arrive).control();
        sim.run().unwrap();
        assert_eq!(notes(), "at 1, at 1, at 2");
    }
}
