//! Arrivals.

use std::cell::Cell;
use std::rc::Rc;

use movetime::prelude::*;
use movetime::{ErrorKind, Generator};

use crate::stage::*;

async fn arrive() {
    note("in");
}

fn every_ten(options: fn(Generator) -> Generator) -> String {
    play_until(35.0, |sim| _ = options(sim.generate("job", 10.0, arrive))).notes
}

#[test]
fn each_option_shapes_the_arrivals() {
    assert_eq!(every_ten(|g| g), "in 10, in 20, in 30");
    assert_eq!(every_ten(|g| g.offset(0.0)), "in 0, in 10, in 20, in 30");
    assert_eq!(every_ten(|g| g.offset(18.0)), "in 18, in 28");
    assert_eq!(every_ten(|g| g.limit(2)), "in 10, in 20");
    assert_eq!(every_ten(|g| g.limit(0)), "");
    assert_eq!(every_ten(|g| g.until(20.0)), "in 10, in 20");
    assert_eq!(every_ten(|g| g.batch(2).limit(3)), "in 10, in 10, in 20");
    assert_eq!(every_ten(|g| g.batch(0)), "");
}

#[test]
fn a_generator_that_is_done_does_not_move_the_clock() {
    assert_eq!(play(|sim| _ = sim.generate("job", 10.0, arrive).limit(2)).report.end, 20.0);
    assert_eq!(play(|sim| _ = sim.generate("job", 10.0, arrive).until(29.0)).report.end, 20.0);
    assert_eq!(play(|sim| _ = sim.generate("job", exp_rate(0.0), arrive)).report.end, 0.0);
}

#[test]
fn arrivals_of_higher_priority_move_first() {
    let played = play_until(5.0, |sim| {
        sim.generate("low", 5.0, || async { note(priority()) });
        sim.generate("high", 5.0, || async { note(priority()) }).priority(3);
    });
    assert_eq!(played.notes, "3 5, 0 5");
}

#[test]
fn random_batches_have_their_mean_size() {
    let played = play_until(10_000.0, |sim| {
        sim.generate("job", 1.0, || async {}).batch(uniform_int(1, 5));
    });
    // A batch has variance 2.
    assert_near(played.report.kinds[0].created as f64, 30_000.0, 4.0 * 20_000_f64.sqrt());
}

#[test]
fn given_times_may_be_tied_and_shifted() {
    let played = play(|sim| _ = sim.generate_at("job", [0.0, 2.0, 2.0], arrive).offset(1.0));
    assert_eq!(played.notes, "in 1, in 3, in 3");
}

#[test]
fn an_endless_log_is_read_one_arrival_ahead() {
    on_each_backend(|mut sim| {
        let read = Rc::new(Cell::new(0));
        let counted = Rc::clone(&read);
        sim.generate_at("job", (1..).inspect(move |&n| counted.set(n)).map(f64::from), || async {});
        assert_eq!(read.get(), 0);
        sim.run_until(100.5).unwrap();
        assert_eq!(read.get(), 101);
    });
}

#[test]
fn a_generator_added_later_counts_from_then() {
    on_each_backend(|mut sim| {
        sim.run_until(100.0).unwrap();
        sim.generate("job", 10.0, arrive).limit(1);
        sim.run().unwrap();
        assert_eq!(notes(), "in 110");
    });
}

#[test]
fn times_out_of_order_name_the_arrival() {
    for (time, text) in [(1.0, "1"), (f64::NAN, "NaN")] {
        assert_eq!(
            mistake(ErrorKind::InvalidDelay, |sim| _ = sim.generate_at("job", [2.0, time], arrive)),
            format!(
                "t=2: the generator of \"job\" read {text} as the time of arrival 2, but times \
                 must be in order and not before the clock"
            )
        );
    }
}

#[test]
fn an_option_out_of_range_is_the_error_of_the_next_run() {
    let options: [fn(Generator) -> Generator; 3] =
        [|g| g.offset(-1.0), |g| g.until(f64::NAN), |g| g.batch(1).batch(2)];
    for option in options {
        let message =
            mistake(ErrorKind::InvalidValue, |sim| _ = option(sim.generate("job", 1.0, arrive)));
        assert!(message.starts_with("t=0: the host program gave the generator of \"job\" a"));
    }
}

#[test]
fn a_varying_rate_gives_each_stretch_of_the_day_its_poisson_count() {
    let played = play_until(24.0 * 2_000.0, |sim| {
        let hours = sim.tally_with("hour").histogram([8.0, 9.0, 10.0, 18.0]).build();
        let day = varying_rate([(8.0, 0.0), (2.0, 3.0), (8.0, 0.05), (6.0, 0.0)]);
        sim.generate("call", day, move || async move { hours.record(now() % 24.0) });
    });
    for (bin, daily) in played.report.tallies[0].histogram.iter().zip([0.0, 3.0, 3.0, 0.4, 0.0_f64])
    {
        assert_near(bin.count as f64, 2_000.0 * daily, 4.0 * (2_000.0 * daily).sqrt());
    }
}

#[test]
fn a_varying_rate_may_skip_whole_cycles_or_stop_for_good() {
    let count = |end, table: &'static [(f64, f64)]| {
        let played = play_until(end, |sim| {
            _ = sim.generate("call", varying_rate(table.to_vec()), || async {})
        });
        played.report.kinds[0].created as f64
    };
    assert_near(count(2e6, &[(1.0, 0.01), (1.0, 0.0)]), 1e4, 400.0);
    assert_near(count(f64::INFINITY, &[(100.0, 100.0), (f64::INFINITY, 0.0)]), 1e4, 400.0);
    assert_near(count(1e4, &[(100.0, 0.0), (f64::INFINITY, 1.0)]), 9_900.0, 400.0);
    assert_eq!(count(f64::INFINITY, &[(1.0, 0.0)]), 0.0);
    for table in [&[][..], &[(0.0, 1.0)], &[(1.0, -1.0)], &[(f64::INFINITY, 1.0), (1.0, 1.0)]] {
        mistake(ErrorKind::InvalidDistribution, |sim| {
            _ = sim.generate("call", varying_rate(table.to_vec()), arrive)
        });
    }
}

/// Arrivals every 10 until time 15, then `revise`, then to the end: how many came, and the end.
fn revised(revise: fn(movetime::Generator) -> movetime::Generator) -> (u64, f64) {
    let [chains, others @ ..] = BACKENDS.map(|backend| {
        let mut sim = on(backend).build();
        let generator = sim.generate("guest", 10.0, || async {}).until(100.0);
        sim.run_until(15.0).unwrap();
        revise(generator);
        sim.run().unwrap();
        (sim.report().kinds[0].created, sim.now())
    });
    assert_eq!(others, [chains; 2]);
    chains
}

#[test]
fn an_option_that_is_set_between_runs_holds_for_the_arrival_on_its_way() {
    assert_eq!(revised(|generator| generator.until(15.0)), (1, 15.0));
    assert_eq!(revised(|generator| generator.until(20.0)), (2, 20.0));
    assert_eq!(revised(|generator| generator.until(130.0)), (13, 130.0));
    assert_eq!(revised(|generator| generator.limit(0)), (1, 15.0));
    assert_eq!(revised(|generator| generator.limit(1)), (1, 15.0));
    assert_eq!(revised(|generator| generator.limit(3)), (3, 30.0));
    assert_eq!(revised(|generator| generator.batch(2).limit(4)), (4, 30.0));
}

#[test]
fn a_closing_time_that_is_set_between_runs_holds_on_the_standard_clock() {
    let later_arrivals = |seed| {
        let mut sim = on(Backend::StandardClock).seed(seed).build();
        let generator = sim.generate("guest", exp_mean(1.0), || async { assert!(now() <= 6.0) });
        sim.run_until(5.0).unwrap();
        sim.reset_statistics();
        generator.until(6.0);
        sim.run().unwrap();
        sim.report().kinds[0].created as f64
    };
    assert_estimates((0..2_000).map(later_arrivals), 1.0, 0.1);
}

#[test]
fn an_option_that_comes_too_late_is_a_mistake() {
    type Option = fn(movetime::Generator) -> movetime::Generator;
    let cases: [(Option, Option, &str); 3] = [
        (|it| it, |it| it.offset(1.0), "an offset after it had begun to run"),
        (|it| it.limit(1), |it| it.limit(2), "a higher limit after it had reached its limit"),
        (|it| it.until(12.0), |it| it.until(50.0), "a later closing time after its last arrival"),
    ];
    for (early, late, words) in cases {
        let mut sim = Simulation::new(1);
        let generator = early(sim.generate("guest", 10.0, || async {}));
        sim.run_until(15.0).unwrap();
        late(generator);
        assert!(sim.run_until(30.0).unwrap_err().to_string().contains(words), "{words}");
    }
}
