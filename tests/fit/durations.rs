//! What is pasted, how rounding is found, and samples that are odd.

use std::sync::mpsc::channel;

use movetime::fit::{Family, Fit, Fitter, Rounding, Verdict};
use movetime::network::{Network, Record, Source, Station, Time};
use movetime::prelude::*;
use movetime::{Unit, WarningKind};

use crate::verdicts::one_of_each_family;
use crate::{assert_near, draws, only, rounded, seeds};

fn fit(values: &[f64]) -> Fit {
    Fitter::new().durations(values).unwrap()
}

fn kinds(fit: &Fit) -> Vec<WarningKind> {
    fit.warnings().iter().map(|warning| warning.kind()).collect()
}

fn moments(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / values.len() as f64).sqrt())
}

#[test]
fn a_pasted_text_and_a_distribution_have_the_fitted_moments() {
    for (family, truth) in one_of_each_family() {
        let candidate = only(family, &draws(1, 300, truth));
        let pasted: Time = candidate.to_string().parse().unwrap();
        assert_eq!(pasted, candidate.time());
        assert_near(pasted.mean(), candidate.mean(), 2e-4 * candidate.mean(), "the text");

        let source = Source::new("job").gap(1.0).count(5_000).route(["desk"]);
        let desk = Station::new("desk").servers(10_000).service(pasted);
        let (network, (sender, served)) =
            (Network::builder().station(desk).source(source), channel());
        let record = move |record: &Record| sender.send(record.service).unwrap();
        network.build().unwrap().run_recorded(&mut Simulation::new(2), record).unwrap();
        for values in [served.try_iter().collect(), draws(3, 5_000, candidate.distribution())] {
            let ((mean, std_dev), what) = (moments(&values), candidate.to_string());
            assert!(values.len() == 5_000 && values.iter().all(|&value| value >= 0.0));
            assert_near(mean, candidate.mean(), 4.0 * candidate.std_dev() / 5e3_f64.sqrt(), &what);
            // The deviation of a sample from a Pareto settles too slowly.
            if family != Family::Pareto {
                assert_near(std_dev, candidate.std_dev(), 0.12 * std_dev, &what);
            }
        }
    }
}

#[test]
fn the_step_is_found_in_any_unit() {
    let values = draws(1, 200, exp_mean(100.0));
    let step = |values: Vec<f64>| Fitter::new().families([]).durations(&values).unwrap().step();
    for size in [1.0, 0.1, 0.25, 5.0, 60.0] {
        assert_eq!(step(rounded(&values, size)), Some(size));
    }
    for seconds in [60.0, 3_600.0, 86_400.0, 604_800.0] {
        let found = step(values.iter().map(|value| value.round() / seconds).collect());
        assert_near(found.unwrap() * seconds, 1.0, 1e-9, "a second");
    }
    // Differences of Unix times have an error of their own.
    let differences = rounded(&values, 0.1).into_iter().map(|value| (1.7e9 + value) - 1.7e9);
    assert_eq!(step(differences.collect()), Some(0.1));
    assert_eq!(step(values), None);
}

#[test]
fn values_that_were_rounded_down_draw_advice_that_works() {
    let values: Vec<f64> = draws(1, 20_000, gamma(2.0, 1.5)).iter().map(|it| it.floor()).collect();
    let fitter = Fitter::new().families([Family::Gamma]);
    let nearest = fitter.durations(&values).unwrap();
    assert!(nearest.warnings()[0].to_string().ends_with("set rounding to down"), "{nearest:?}");
    let down = fitter.clone().rounding(Rounding::Down).durations(&values).unwrap();
    assert_near(down.best().unwrap().mean(), 3.0, 0.06, "the mean");
    let up = fitter.rounding(Rounding::Up).durations(&values).unwrap_err();
    assert_eq!(up.to_string(), "some values are 0, so they were not rounded up");
}

#[test]
fn zeros_that_rounding_cannot_explain_are_named() {
    let fit = fit(&draws(1, 200, exp_mean(5.0).mixed_with(0.0, 0.3)));
    assert_eq!(fit.verdict(), Verdict::NoneFits);
    assert!(fit.warnings()[0].to_string().contains("of the 200 values are 0"), "{fit:?}");
}

#[test]
fn correlated_rows_draw_a_warning_and_independent_ones_do_not() {
    let warns = |values: &[f64]| {
        kinds(&Fitter::new().families([]).durations(values).unwrap()) == [WarningKind::Correlated]
    };
    let (mut false_alarms, count) = (0, seeds(100));
    for seed in 0..count {
        let values = draws(seed, 600, exp_mean(1.0));
        false_alarms += u64::from(warns(&values));
        assert!(warns(&Vec::from_iter(values.windows(4).map(|four| four[0] + four[3]))));
    }
    assert!(false_alarms * 25 <= count, "{false_alarms}");
}

#[test]
fn tiny_constant_and_few_valued_samples_get_a_true_message() {
    let said = |values: &[f64]| {
        let fit =
            Fitter::new().unit(Unit::Minutes).source("file = \"a\"").durations(values).unwrap();
        (fit.verdict(), fit.conclusion(), fit.to_toml())
    };
    assert_eq!(said(&[2.5]).1, "One value is too few to fit a distribution to.");
    for value in [0.0, 0.3, 7.0, 1e19] {
        let (verdict, _, line) = said(&[value; 50]);
        assert_eq!((verdict, line.parse()), (Verdict::Constant, Ok(value)));
    }
    let (verdict, conclusion, line) = said(&[5.0, 10.0, 30.0].repeat(100));
    assert_eq!((verdict, &*line), (Verdict::TooFewValues, "{ file = \"a\", sample = true }"));
    assert!(conclusion.starts_with("There are only 3 different values"));
    assert_eq!(fit(&[10.0, 15.0, 20.0, 30.0, 45.0, 60.0].repeat(50)).verdict(), Verdict::NoneFits);
    let six = fit(&[1.3, 4.1, 2.2, 0.7, 9.4, 3.3]);
    assert_eq!(
        six.warnings()[0].to_string(),
        "6 values are too few to tell most distributions apart"
    );
}

#[test]
fn what_is_no_time_is_refused_with_its_place() {
    let refusal = |values: &[f64]| Fitter::new().durations(values).unwrap_err().to_string();
    assert_eq!(refusal(&[]), "there are no values to fit");
    for (value, text) in [(-2.0, "-2"), (1e20, "1e20"), (f64::NAN, "NaN"), (f64::INFINITY, "inf")] {
        let expected = format!("value 2 is {text}, but a time in a model is from 0 to 1e19");
        assert_eq!(refusal(&[1.0, value]), expected);
    }
    let off = Fitter::new().step(2.0).durations(&[2.0, 3.0]).unwrap_err();
    assert_eq!(off.to_string(), "3 is not rounded to a step of 2");
}

#[test]
fn a_fit_is_the_same_at_any_scale_and_every_time() {
    let values = draws(1, 100, gamma(2.5, 1.0));
    let plain = only(Family::Gamma, &values);
    assert_eq!(format!("{plain:?}"), format!("{:?}", only(Family::Gamma, &values)));
    for scale in [1e-200, 1e-9, 1e17] {
        let scaled = only(Family::Gamma, &Vec::from_iter(values.iter().map(|it| it * scale)));
        assert_near(scaled.mean() / scale, plain.mean(), 1e-4, "the mean");
        assert_near(scaled.p_value().unwrap(), plain.p_value().unwrap(), 1e-3, "the p-value");
    }
    // The text needs enough digits to tell these apart.
    let close = only(Family::Normal, &draws(1, 100, normal(1_000_000_123.0, 1.0)));
    assert_near(close.time().mean(), 1_000_000_123.0, 0.4, &close.to_string());
}

#[test]
fn wild_samples_give_finite_figures_and_pages() {
    let wild: [&dyn Variate; 6] = [
        &gamma(0.01, 1.0),
        &pareto(0.4, 1.0).clamped(0.0, 1e19),
        &exp_mean(1.0).mixed_with(1e18, 0.05),
        &uniform(0.0, 1e-9).plus(1.0),
        &normal(1.0, 3.0).clamped(0.0, 2.0),
        &exp_mean(1e-310),
    ];
    for (seed, from) in (0..seeds(6)).zip(wild.iter().cycle()) {
        let values = draws(seed, 5 + seed as usize * 7 % 40, from);
        let fit = fit(&if seed % 5 == 4 { rounded(&values, 0.1) } else { values });
        let mut page = Vec::new();
        fit.write_html("", &mut page).unwrap();
        let all = format!("{fit}{}", String::from_utf8(page).unwrap());
        assert!(!all.contains("NaN") && !all.contains("inf"), "{seed}: {fit}");
        assert!(fit.candidates().is_sorted_by_key(|it| it.bic()));
        assert!(
            fit.candidates().iter().filter_map(|it| it.p_value()).all(|p| (0.0..=1.0).contains(&p))
        );
    }
}
