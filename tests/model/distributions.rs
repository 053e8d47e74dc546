//! Each distribution against its formula.

use movetime::ErrorKind;
use movetime::prelude::*;
use movetime::rand_distr::Pareto;
use movetime::random::Lehmer;

use crate::stage::*;

const DRAWS: usize = 40_000;

/// Draws from a default stream and from Lehmer's generator.
fn samples<T, V: Variate<T> + Copy>(variate: V) -> [Vec<T>; 2] {
    let mut sim = Simulation::new(11);
    [sim.stream("default"), sim.stream_from("lehmer", Lehmer::new(11, 0).unwrap())]
        .map(|stream| sim.within(|| (0..DRAWS).map(|_| draw(variate.on(stream))).collect()))
}

/// Kolmogorov and Smirnov's test at the 0.1% level.
#[track_caller]
fn assert_follows(samples: impl IntoIterator<Item = Vec<f64>>, function: impl Fn(f64) -> f64) {
    for mut sample in samples {
        sample.sort_by(f64::total_cmp);
        let n = sample.len() as f64;
        let gaps = (0..).zip(sample).map(|(i, x)| (function(x) - (f64::from(i) + 0.5) / n).abs());
        let distance = gaps.fold(0.0, f64::max) * n.sqrt();
        assert!(distance < 1.95, "{distance}");
    }
}

/// The standard normal distribution function, by its power series.
fn phi(z: f64) -> f64 {
    let terms = (1..200)
        .scan(z, |term, k| Some(std::mem::replace(term, *term * z * z / f64::from(2 * k + 1))));
    0.5 + terms.sum::<f64>() * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt()
}

#[test]
fn continuous_distributions_follow_their_functions() {
    assert_follows(samples(exp_mean(4.0)), |x| 1.0 - (-x / 4.0).exp());
    assert_follows(samples(exp_rate(4.0)), |x| 1.0 - (-x * 4.0).exp());
    assert_follows(samples(uniform(2.0, 8.0)), |x| (x - 2.0) / 6.0);
    assert_follows(samples(triangular(1.0, 2.0, 5.0)), |x| {
        if x < 2.0 { (x - 1.0).powi(2) / 4.0 } else { 1.0 - (5.0 - x).powi(2) / 12.0 }
    });
    assert_follows(samples(normal(1.0, 2.0)), |x| phi((x - 1.0) / 2.0));
    assert_follows(samples(lognormal(3.0, 3.0)), |x| {
        phi(((x / 3.0).ln() + 2_f64.ln() / 2.0) / 2_f64.ln().sqrt())
    });
    assert_follows(samples(gamma(0.5, 2.0)), |x| 2.0 * phi(x.sqrt()) - 1.0);
    assert_follows(samples(erlang(2, 6.0)), |x| 1.0 - (-x / 3.0).exp() * (1.0 + x / 3.0));
    assert_follows(samples(weibull(2.0, 3.0)), |x| 1.0 - (-(x / 3.0).powi(2)).exp());
    assert_follows(samples(piecewise([(0.0, 1.0), (0.5, 2.0), (1.0, 10.0)])), |x| {
        if x < 2.0 { (x - 1.0) / 2.0 } else { 0.5 + (x - 2.0) / 16.0 }
    });
    assert_follows(samples(from_rand(Pareto::new(1.0, 2.5).unwrap())), |x| 1.0 - x.powf(-2.5));
}

#[test]
fn a_normal_delay_is_cut_off_at_zero() {
    let mut sim = Simulation::new(1);
    let mut delays = sim.spawn("job", async {
        let mut delays = Vec::new();
        while delays.len() < DRAWS {
            let start = now();
            advance(normal(1.0, 1.0)).await;
            delays.push(now() - start);
        }
        delays
    });
    sim.run().unwrap();
    let delays = delays.take_result().unwrap();
    assert_follows([delays], |x| (phi(x - 1.0) - phi(-1.0)) / phi(1.0));
}

#[track_caller]
fn assert_shares<T: PartialEq>(samples: [Vec<T>; 2], shares: &[(T, f64)]) {
    for (sample, (value, share)) in samples.iter().flat_map(|s| shares.iter().map(move |x| (s, x)))
    {
        let found = sample.iter().filter(|drawn| *drawn == value).count() as f64 / DRAWS as f64;
        assert_near(found, *share, 4.0 * (share * (1.0 - share) / DRAWS as f64).sqrt());
    }
}

#[test]
fn discrete_distributions_have_their_shares() {
    assert_shares(samples(chance(0.3)), &[(true, 0.3)]);
    assert_shares(samples(uniform_int(-2, 1)), &[(-3, 0.0), (-2, 0.25), (1, 0.25), (2, 0.0)]);
    let is_negative = samples(uniform_int(i64::MIN, i64::MAX))
        .map(|sample| sample.into_iter().map(i64::is_negative).collect());
    assert_shares(is_negative, &[(true, 0.5)]);
    assert_shares(samples(uniform_int(3, 6)), &[(2, 0.0), (3, 0.25), (6, 0.25), (7, 0.0)]);
    assert_shares(
        samples(empirical([1.0, 5.0, 5.0, 9.0])),
        &[(1.0, 0.25), (5.0, 0.5), (9.0, 0.25)],
    );
    let order = weighted([("none", 0.0), ("tea", 1.0), ("coffee", 3.0), ("cocoa", 0.0)]);
    assert_shares(
        samples(order),
        &[("none", 0.0), ("tea", 0.25), ("coffee", 0.75), ("cocoa", 0.0)],
    );
}

#[test]
fn a_distribution_with_no_spread_gives_its_one_value() {
    let values = Simulation::new(1).within(|| {
        [
            draw(uniform(2.0, 2.0)),
            draw(triangular(2.0, 2.0, 2.0)),
            draw(normal(2.0, 0.0)),
            draw(lognormal(2.0, 0.0)),
        ]
    });
    assert_eq!(values, [2.0; 4]);
}

#[track_caller]
fn refusal<T: 'static>(variate: impl Variate<T> + Copy + 'static) -> String {
    mistake(ErrorKind::InvalidDistribution, |sim| {
        _ = sim.spawn("job", async move { draw(variate) })
    })
}

#[test]
fn bad_parameters_are_named() {
    assert_eq!(
        refusal(uniform(5.0, 2.0)),
        "t=0: job #1 drew from uniform(5.0, 2.0), but it needs finite lo <= hi"
    );
    for bad in [-1.0, f64::NAN, f64::NEG_INFINITY] {
        refusal(exp_mean(bad));
        refusal(exp_rate(bad));
        refusal(triangular(0.0, bad, 1.0));
        refusal(normal(1.0, bad));
        refusal(lognormal(bad, 1.0));
        refusal(gamma(bad, 1.0));
        refusal(gamma(1.0, bad));
        refusal(weibull(bad, 1.0));
        refusal(chance(bad));
        refusal(weighted([(1, 2.0), (2, bad)]));
        refusal(piecewise([(0.0, 1.0), (1.0, bad)]));
    }
    refusal(erlang(0, 1.0));
    refusal(uniform_int(2, 1));
    refusal(empirical([]));
    refusal(weighted([(1, 0.0)]));
}
