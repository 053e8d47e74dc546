use movetime::experiment::{Interval, SteadyState};
use movetime::prelude::*;

use crate::models::{assert_near, queue, refusal};

fn mm1(rate: f64, end: f64) -> SteadyState<'static> {
    SteadyState::new(end, move |sim| _ = queue(sim, rate, 1))
}

#[test]
fn batch_means_agree_with_theory_on_every_backend() {
    for backend in [Backend::Chains, Backend::EventList, Backend::StandardClock] {
        let results = mm1(0.7, 200_000.0).backend(backend).run().unwrap();
        assert_eq!(results.warnings(), [""; 0]);
        for (metric, truth) in [
            ("server.mean_wait", 0.7 / 0.3),
            ("server.mean_length", 0.49 / 0.3),
            ("server.utilisation", 0.7),
            ("server.no_wait_share", 0.3),
            ("job.mean_time_in_system", 1.0 / 0.3),
            ("job.finished_rate", 0.7),
        ] {
            let interval = results.interval(metric).unwrap();
            assert!(interval.std_error < 0.03 * truth, "{metric}");
            assert_near(interval.mean, truth, 4.0 * interval.std_error);
        }
    }
}

#[test]
fn the_batches_are_those_of_one_run_with_resets() {
    let results = mm1(0.7, 1_100.0).warm_up(100.0).batches(10).seed(4).run().unwrap();
    let start = || {
        let mut sim = Simulation::builder().seed(4).warm_up(100.0).build();
        queue(&mut sim, 0.7, 1);
        sim
    };
    let mut sim = start();
    let lengths = (2..=11).map(|batch| {
        sim.run_until(100.0 * f64::from(batch)).unwrap();
        let length = sim.report().resources[0].queue.mean_length.unwrap();
        sim.reset_statistics();
        length
    });
    let by_hand = Interval::of(&lengths.collect::<Vec<_>>(), 0.95).unwrap();
    let found = results.interval("server.mean_length").unwrap();
    assert_near(found.mean, by_hand.mean, 1e-10);
    assert_near(found.half_width, by_hand.half_width, 1e-10);

    // A mean over customers weighs each of them alike, whatever its batch.
    let mut sim = start();
    sim.run_until(1_100.0).unwrap();
    let overall = sim.report().resources[0].queue.mean_wait.unwrap();
    assert_near(results.interval("server.mean_wait").unwrap().mean, overall, 1e-10);
    assert!(
        results
            .to_string()
            .starts_with("10 batches of one run, warm-up 100, seed 4, 95% intervals")
    );
}

/// A backlog of 600 that drains at a net rate of 0.5, and so is gone at about 1,200.
fn backlog(end: f64) -> SteadyState<'static> {
    SteadyState::new(end, |sim| {
        let server = sim.resource("server", 1);
        let job = move || async move {
            seize(server).await;
            advance(exp_mean(1.0)).await;
            release(server);
        };
        sim.generate_at("job", [0.0; 600], job);
        sim.generate("job", exp_rate(0.5), job);
    })
}

#[test]
fn the_warm_up_ends_where_a_backlog_has_drained() {
    let found = backlog(10_000.0).find_warm_up("server.mean_length", 10).unwrap();
    assert_near(found.time, 1_300.0, 150.0);
    assert_eq!((found.warning, found.times[0], found.times.len()), (None, 5.0, 1_000));
    let means: Vec<f64> = found.means.into_iter().flatten().collect();
    assert_near(means[50], 600.0 - 0.5 * 505.0, 35.0);
    for (at, reach) in [(0, 0), (3, 3), (60, 20), (998, 1)] {
        let around = &means[at - reach..=at + reach];
        assert_near(
            found.moving_average[at].unwrap(),
            around.iter().sum::<f64>() / around.len() as f64,
            1e-8,
        );
    }

    let results = backlog(20_000.0).run().unwrap();
    assert!(results.warm_up().unwrap() > 1_000.0);
    let wait = results.interval("server.mean_wait").unwrap();
    assert!(wait.contains(1.0) && wait.half_width < 0.25, "{wait}");
}

#[test]
fn a_run_that_is_mostly_warm_up_is_said_to_be_too_short() {
    let doubt = "has not settled by half of the run; make the run longer";
    assert!(backlog(1_500.0).run().unwrap().warnings()[0].ends_with(doubt));
    assert!(
        backlog(1_500.0)
            .find_warm_up("server.mean_length", 3)
            .unwrap()
            .warning
            .unwrap()
            .ends_with(doubt)
    );
}

fn warned(run: impl Fn() -> SteadyState<'static>, of: &str) -> usize {
    let warns =
        |&seed: &u64| run().seed(seed).run().unwrap().warnings().iter().any(|one| one.contains(of));
    (0..20).filter(warns).count()
}

#[test]
fn correlated_batches_draw_a_warning() {
    assert_eq!(warned(|| mm1(0.95, 4_000.0).warm_up(0.0), "are correlated"), 20);
    assert_eq!(warned(|| mm1(0.5, 10_000.0), "are correlated"), 0);
}

#[test]
fn a_queue_that_grows_without_bound_draws_a_warning() {
    assert_eq!(
        warned(|| mm1(1.1, 20_000.0), r#""server.mean_length" seems to grow without bound"#),
        20
    );
    assert_eq!(warned(|| mm1(0.9, 20_000.0), "without bound"), 0);
}

#[test]
fn a_model_with_no_randomness_has_no_spread_and_no_warning() {
    let run = SteadyState::new(10_000.0, |sim| {
        sim.gauge("constant", 0.1);
        sim.generate("tick", 0.5, || advance(0.25));
    });
    let results = run.run().unwrap();
    assert_eq!((results.warnings().len(), results.warm_up()), (0, Some(0.0)));
    assert_eq!(results.interval("constant.mean").unwrap().to_string(), "0.10000 ± 0");
    assert_eq!(results.interval("tick.created_rate").unwrap().to_string(), "2.0000 ± 0");
}

#[test]
fn a_run_that_cannot_be_batched_says_why() {
    let ending = |end: fn()| {
        SteadyState::new(10.0, move |sim| {
            _ = sim.generate_at("end", [3.0], move || async move { end() })
        })
    };
    assert_eq!(
        refusal(ending(stop).run()),
        "the model stopped the run at t=3, so has no steady state"
    );
    assert!(
        refusal(ending(reset_statistics).run())
            .starts_with("the model reset its statistics at t=3")
    );
    assert!(ending(|| ()).run().unwrap().warnings()[0].starts_with("nothing is left to happen"));
    assert!(
        refusal(mm1(0.5, f64::INFINITY).run()).starts_with("a steady state needs a finite end")
    );
    assert!(refusal(mm1(0.5, 9.0).warm_up(9.0).run()).ends_with("after 9, not 9"));
    assert!(refusal(mm1(0.5, 9.0).batches(1).run()).ends_with("2 to 100 batches, not 1"));
    assert!(
        refusal(mm1(0.5, 9.0).find_warm_up("wait", 2)).starts_with(r#"there is no metric "wait""#)
    );
}

#[test]
fn a_warm_up_that_is_found_is_at_most_half_of_the_run() {
    assert_eq!(backlog(1_500.0).batches(40).run().unwrap().warm_up(), Some(720.0));
}
