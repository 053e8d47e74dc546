//! Regions, histograms, quantiles and sampling.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn a_region_counts_each_stay_however_it_ends() {
    let played = play(|sim| {
        let hall = sim.region("hall");
        sim.spawn("A", async move {
            let stay = hall.enter();
            advance(2.0).await;
            note(stay.depart());
            advance(8.0).await;
        });
        let cut_short = timeout(4.0, async move {
            let _stay = hall.enter();
            advance(99.0).await;
        });
        at(sim, 1.0, "B", cut_short);
    });
    let hall = played.report.wait("hall").unwrap().queue;
    assert_eq!((&*played.notes, hall.length, hall.max_length), ("2 2", 0, 2));
    assert_eq!((hall.mean_wait, hall.mean_length), (Some(3.0), Some(0.6)));
}

#[test]
fn a_histogram_includes_each_upper_limit_and_prints_its_shares() {
    let mut sim = Simulation::new(1);
    let waits = sim.tally_with("wait").histogram([0.0, 2.5]).quantiles([1.0]).build();
    sim.within(|| waits.record(99.0));
    sim.reset_statistics();
    sim.within(|| [0.0, 0.1, 2.5, 2.6].map(|wait| waits.record(wait)));
    let expected = "\
Quantile   value
wait 1    2.6000

Histogram of wait  count    share  cumulative
up to 0                1  0.25000     0.25000
up to 2.5              2  0.50000     0.75000
above 2.5              1  0.25000      1.0000";
    assert!(sim.report().to_string().ends_with(expected), "{}", sim.report());
}

#[test]
fn quantiles_are_within_a_thousandth_of_the_sorted_values() {
    let mut sim = Simulation::new(1);
    let shares = [0.0, 0.01, 0.3, 0.5, 0.9, 0.999, 1.0];
    let tally = sim.tally_with("x").quantiles(shares).build();
    let value =
        || draw(lognormal(1.0, 30.0)) * draw(weighted([(-1.0, 1.0), (0.0, 1.0), (1.0, 3.0)]));
    let mut values: Vec<f64> =
        sim.within(|| (0..=100_000).map(|_| value()).inspect(|&x| tally.record(x)).collect());
    values.sort_by(f64::total_cmp);
    let row = &sim.report().tallies[0];
    assert_eq!(row.quantile(0.4), None);
    for share in shares {
        let exact = values[(share * 100_000.0) as usize];
        assert_near(row.quantile(share), exact, 0.001_001 * exact.abs());
    }
}

#[test]
fn options_of_a_tally_that_make_no_sense_are_refused() {
    mistake(ErrorKind::InvalidValue, |sim| _ = sim.tally_with("x").histogram([1.0, 1.0]).build());
    mistake(ErrorKind::InvalidValue, |sim| {
        _ = sim.tally_with("x").histogram((0..).map(f64::from)).build()
    });
    mistake(ErrorKind::InvalidValue, |sim| _ = sim.tally_with("x").quantiles([95.0]).build());
}

#[test]
fn a_sample_sees_its_instant_settled_and_keeps_no_run_going() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.sample("desk", 2.0, move || note(desk.queue_len()));
        sim.spawn("holder", crate::units::take("out", seize(desk), 6.0));
        at(sim, 2.0, "impatient", timeout(2.0, seize(desk))).with_priority(-9);
    });
    assert_eq!((&*played.notes, played.report.end), ("1 2, 0 4, out 6, 0 6", 6.0));
    mistake(ErrorKind::InvalidValue, |sim| sim.sample("desk", 0.0, || ()));
}

#[test]
fn random_samples_see_the_time_average_and_change_no_figure() {
    let model = |samples: bool| {
        play_until(50_000.0, |sim| {
            let desk = sim.resource("desk", 1);
            sim.generate("job", 1.0, move || crate::units::take("", seize(desk), 0.3));
            if samples {
                let seen = sim.tally("seen");
                sim.sample("desk", exp_mean(1.0), move || seen.record(desk.in_use().into()));
            }
        })
    };
    let (sampled, plain) = (model(true).report, model(false).report);
    assert_near(sampled.tallies[0].values.mean, 0.3, 4.0 * (0.21_f64 / 50_000.0).sqrt());
    assert_eq!((sampled.kinds, sampled.resources), (plain.kinds, plain.resources));
}
