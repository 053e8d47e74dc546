//! Rates by period, and the verdict on Poisson.

use movetime::fit::{Arrivals, Family, Fitter, Pattern};
use movetime::prelude::*;
use movetime::{Unit, WarningKind};

use crate::{assert_calibrated, assert_near, draws, seeds};

/// Times are in minutes.
const DAY: f64 = 1440.0;

fn fitter() -> Fitter {
    Fitter::new().unit(Unit::Minutes).families([Family::Exponential, Family::Erlang])
}

/// Arrivals whose gaps have a mean of 1 on a clock that goes at the `rate`. It holds for a minute.
fn arrivals(seed: u64, minutes: f64, gap: impl Variate, rate: impl Fn(f64) -> f64) -> Vec<f64> {
    Simulation::new(seed).within(|| {
        let (mut times, mut ahead) = (Vec::new(), draw(&gap));
        for minute in (0..minutes as u32).map(f64::from) {
            let rate = rate(minute);
            while ahead < rate {
                times.push(minute + ahead / rate);
                ahead += draw(&gap);
            }
            ahead -= rate;
        }
        times
    })
}

/// Open from 8:30 to 17:00, with a smooth peak.
fn office(minute: f64) -> f64 {
    let open = (minute % DAY - 510.0) / 510.0;
    if (0.0..1.0).contains(&open) { 0.4 + 4.0 * open * (1.0 - open) } else { 0.0 }
}

fn floored(times: &[f64], step: f64) -> Vec<f64> {
    times.iter().map(|time| (time / step).floor() * step).collect()
}

fn warned(arrivals: &Arrivals, words: &str) -> bool {
    let mut warnings = arrivals.warnings().iter();
    warnings.any(|it| it.kind() == WarningKind::UnevenRate && it.to_string().contains(words))
}

#[test]
fn rates_count_from_midnight_and_allow_for_days_that_are_cut_short() {
    // From 22:20 on a Friday to 01:40 on Monday: two a minute from 23:00, and else one.
    let minutes = (0..3080).map(f64::from);
    let late = minutes.clone().filter(|minute| (40.0..100.0).contains(&(minute % DAY)));
    let times: Vec<f64> = minutes.chain(late.map(|minute| minute + 0.5)).collect();
    let fit = fitter().start("2025-01-10T22:20:00+01:00").arrivals(&times).unwrap();
    assert_eq!((fit.period(), fit.cycle(), fit.periods().len()), (60.0, Some(DAY), 24));
    assert_eq!((&*fit.periods()[23].label, fit.periods()[23].count), ("23:00", 360));
    for (hour, period) in fit.periods().iter().enumerate() {
        assert_near(period.rate(), if hour == 23 { 2.0 } else { 1.0 }, 0.02, &period.label);
    }
}

#[test]
fn a_log_of_one_day_keeps_its_clock_and_its_count() {
    let times = arrivals(1, DAY, exp_mean(1.0), office);
    let fit = fitter().start("00:00:00").arrivals(&times).unwrap();
    let rates = fit.rates();
    assert_eq!((fit.cycle(), rates[rates.len() - 1]), (None, (f64::INFINITY, 0.0)));
    assert!(rates[0].1 == 0.0 && (505.0..515.0).contains(&rates[0].0), "{fit}");
    let expected = rates[..rates.len() - 1].iter().map(|(length, rate)| length * rate).sum();
    assert_near(expected, times.len() as f64, 1e-6, "the count");
    assert!(fit.to_toml().starts_with("rates = "), "{}", fit.to_toml());
}

#[test]
fn closed_weekends_make_the_cycle_a_week_from_monday() {
    // Time 0 is a Wednesday.
    let rate =
        |minute: f64| if matches!((minute / DAY) as u32 % 7, 3 | 4) { 0.0 } else { office(minute) };
    let times = arrivals(1, 15.0 * DAY, exp_mean(1.0), rate);
    let fitter = fitter().start("2025-01-15T00:00:00");
    let fit = fitter.arrivals(&times).unwrap();
    assert_eq!((fit.cycle(), fit.pattern()), (Some(7.0 * DAY), Pattern::Poisson));
    let noon = |day: usize| &fit.periods()[24 * day + 12];
    assert_eq!((&*noon(5).label, noon(5).count, noon(6).count), ("Sat 12:00", 0, 0));
    assert_near(noon(0).rate(), 1.4, 0.45, "Monday");
    assert!(!warned(&fit, "days differ"), "{fit:?}");
    assert!(warned(&fitter.cycle(DAY).arrivals(&times).unwrap(), "set the cycle to a week"));
}

#[test]
fn poisson_p_values_are_uniform_despite_rounding_and_days_that_differ() {
    for step in [0.0, 1.0 / 60.0, 1.0, 5.0] {
        let p_value = |seed| {
            let rate = |minute: f64| office(minute) * [0.6, 1.4, 1.0][(minute / DAY) as usize];
            let times = arrivals(seed + (step * 1e7) as u64, 3.0 * DAY, exp_mean(1.0), rate);
            let times = if step > 0.0 { floored(&times, step) } else { times };
            let fit = fitter().arrivals(&times).unwrap();
            assert!(warned(&fit, "the days differ by about"));
            fit.p_value().unwrap()
        };
        let p_values: Vec<f64> = (0..seeds(40)).map(p_value).collect();
        assert_calibrated(&p_values, &format!("arrivals with step {step}"));
    }
}

#[test]
fn bursts_groups_and_appointments_are_not_poisson() {
    let others: [(&dyn Variate, _); 3] = [
        (&gamma(0.5, 2.0), Pattern::Bursty),
        (&exp_mean(1.5).mixed_with(0.0, 1.0 / 3.0), Pattern::Bursty),
        (&erlang(2, 1.0), Pattern::Regular),
    ];
    for (gap, pattern) in others {
        for step in [1.0 / 60.0, 1.0] {
            let is_told = |&seed: &u64| {
                let times = floored(&arrivals(seed, 5.0 * DAY, gap, office), step);
                let fit = fitter().source("file = \"a\"").arrivals(&times).unwrap();
                fit.pattern() == pattern && fit.to_toml() == "arrivals = { file = \"a\" }"
            };
            let told = (0..seeds(2)).filter(is_told).count() as u64;
            println!("{pattern:?} with step {step}: {told} of {}", seeds(2));
            assert!(told * 100 >= seeds(2) * 95);
        }
    }
}

#[test]
fn a_steady_rate_gets_a_gap() {
    let line = |times: &[f64]| fitter().arrivals(times).unwrap().to_toml();
    let summed = |gaps: Vec<f64>| {
        let mut time = 0.0;
        Vec::from_iter(gaps.iter().map(|gap| {
            time += gap;
            time
        }))
    };
    for (gap, start) in
        [(erlang(1, 0.5), "gap = \"exp("), (erlang(3, 0.5), "gap = \"erlang(phases = 3")]
    {
        let line = line(&summed(draws(1, 2_000, gap)));
        assert!(line.starts_with(start), "{line}");
        let time: movetime::network::Time = line[6..].trim_matches('"').parse().unwrap();
        assert_near(time.mean(), 0.5, 0.04, &line);
    }
    assert_eq!(line(&summed(vec![0.1; 500])), "gap = 0.1");
}

#[test]
fn a_rate_that_changes_within_the_periods_is_named() {
    let times =
        arrivals(1, 600.0, exp_mean(1.0), |minute| if minute % 60.0 < 30.0 { 10.0 } else { 14.0 });
    assert!(warned(&fitter().period(60.0).arrivals(&times).unwrap(), "changes within"));
    assert!(fitter().period(30.0).arrivals(&times).unwrap().warnings().is_empty());
}

#[test]
fn too_little_to_test_is_said_and_wrong_periods_are_refused() {
    let few = fitter().arrivals(&[1.0, 4.5, 6.25]).unwrap();
    assert!(few.pattern() == Pattern::Unknown && few.conclusion().contains("too few arrivals"));
    let dates = floored(&arrivals(1, 9.0 * DAY, exp_mean(1.0), office), DAY);
    let dates = fitter().arrivals(&dates).unwrap();
    assert!(dates.period() == DAY && dates.conclusion().contains("too coarsely"), "{dates}");

    let refusal = |fitter: Fitter, times: &[f64]| fitter.arrivals(times).unwrap_err().to_string();
    assert!(refusal(fitter(), &[3.0, 3.0]).contains("two different times"));
    assert!(refusal(fitter().period(1e-3), &[0.0, 1e3]).contains("too many"));
    assert!(refusal(fitter().period(0.0), &[0.0, 1.0]).contains("period cannot be 0"));
    assert!(refusal(fitter().period(7.0).cycle(60.0), &[0.0, 99.0]).contains("no whole number"));
    assert!(refusal(fitter().start("soon"), &[0.0, 1.0]).contains("the start must be"));
}

#[test]
fn arrivals_that_fill_one_minute_of_each_hour_are_not_poisson() {
    let times =
        arrivals(1, 2.0 * DAY, exp_mean(1.0), |at| if at % 60.0 == 5.0 { 50.0 } else { 0.0 });
    let fitter = Fitter::new().unit(movetime::Unit::Minutes);
    assert_eq!(fitter.clone().period(60.0).arrivals(&times).unwrap().pattern(), Pattern::Bursty);
    assert_eq!(
        fitter.period(1.0).cycle(60.0).arrivals(&times).unwrap().pattern(),
        Pattern::Poisson
    );
}

#[test]
fn closed_days_do_not_thin_the_rates_of_open_ones() {
    // One a minute from 9:00 to 12:00, on some days from a Monday.
    let fit = |days: &[u32]| {
        let minutes = days.iter().flat_map(|day| (540..720).map(move |at| 1440 * day + at));
        let times = Vec::from_iter(minutes.map(f64::from));
        let fitter = fitter().start("2025-01-13T00:00:00");
        fitter.cycle(if days.len() > 5 { 7.0 * DAY } else { DAY }).arrivals(&times).unwrap()
    };
    let (daily, weekly) = (fit(&[3, 4, 7, 8]), fit(&[0, 1, 2, 3, 4, 8, 9, 10, 11]));
    assert_near(daily.periods()[10].rate(), 1.0, 1e-9, "beside a weekend");
    assert!(warned(&daily, "no arrivals on 2 days") && !warned(&daily, "days differ"));
    assert_near(weekly.periods()[10].rate(), 1.0, 1e-9, "beside a Monday off");
    assert!(warned(&weekly, "no arrivals on 1 day,") && !warned(&weekly, "days differ"));
}

#[test]
fn the_clock_times_of_several_days_are_arrivals_whatever_their_name() {
    use movetime::input::{Column, Reader};
    let holds_arrivals = |minute: fn(u32) -> u32| {
        let rows = (0..60).map(|row| format!("9:{:02}:{:02}\n", minute(row), row / 20));
        let file = format!("Issued\n{}", String::from_iter(rows));
        let log = Reader::new().read_from("log", file.as_bytes(), &[Column::arrivals()]);
        movetime::fit::holds_arrivals(&log.unwrap(), 0)
    };
    assert!(holds_arrivals(|row| row % 20));
    assert!(!holds_arrivals(|row| row * 23 % 60));
}
