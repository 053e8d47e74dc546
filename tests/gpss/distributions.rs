//! The library of distributions, against their distribution functions.

use std::f64::consts::E;

use crate::{check, error, run};

const DRAWS: f64 = 3_000.0;

/// Each draw, a value, and the probability of that value or less.
fn points() -> Vec<(&'static str, f64, f64)> {
    let normal = |z: f64| 0.5 * libm::erfc(-z / 2_f64.sqrt());
    let exp = f64::exp;
    vec![
        ("Beta(2,10,20,2,3)", 15.0, 11.0 / 16.0),
        ("Binomial(2,4,.5)", 1.0, 5.0 / 16.0),
        ("DUniform(2,3,7)", 4.0, 0.4),
        ("Exponential(2,1,2)", 2.0, 1.0 - exp(-0.5)),
        ("ExtValA(2,1,2)", 1.5, 1.0 - exp(-exp(0.25))),
        ("ExtValB(2,1,2)", 1.5, exp(-exp(-0.25))),
        ("Gamma(2,1,2,3)", 5.0, 1.0 - 5.0 * exp(-2.0)),
        ("Gamma(2,0,2,1)", 2.0, 1.0 - 1.0 / E),
        ("Gamma(2,0,2,.5)", 1.0, 2.0 * normal(1.0) - 1.0),
        ("Geometric(2,.25)", 1.0, 7.0 / 16.0),
        ("InvGauss(2,1,2,8)", 3.0, 0.5 + exp(8.0) * normal(-4.0)),
        ("InvWeibull(2,1,2,3)", 3.5, exp(-0.512)),
        ("Laplace(2,1,2)", 2.0, 1.0 - 0.5 * exp(-0.5)),
        ("Logistic(2,1,2)", 3.0, 1.0 / (1.0 + 1.0 / E)),
        ("LogLaplace(2,1,2,3)", 2.6, 0.256),
        ("LogLogis(2,1,2,3)", 4.0, 27.0 / 35.0),
        ("LogNormal(2,1,2,.5)", 1.0 + exp(2.25), normal(0.5)),
        ("NegBinom(2,3,.5)", 1.0, 5.0 / 16.0),
        ("Normal(2,5,2)", 4.0, normal(-0.5)),
        ("Pareto(2,2,3)", 2.5, 0.488),
        ("Pearson5(2,1,4,2)", 3.0, 3.0 * exp(-2.0)),
        ("Pearson6(2,1,4,2,3)", 5.0, 11.0 / 16.0),
        ("Poisson(2,2)", 1.0, 3.0 * exp(-2.0)),
        ("Triangular(2,1,5,2)", 3.0, 2.0 / 3.0),
        ("Triangular(2,1,5,4)", 3.0, 1.0 / 3.0),
        ("Uniform(2,1,5)", 2.0, 0.25),
        ("Weibull(2,1,2,3)", 2.6, 1.0 - exp(-0.512)),
        ("FN$Steps", 2.0, 0.3),
        ("FN$Line", 5.0, 0.4),
        ("FN$Live", 1.0, 0.3),
    ]
}

#[test]
fn each_distribution_has_its_distribution_function() {
    for (draw, value, share) in points() {
        let run = run(&format!(
            "Steps FUNCTION RN2,D3 | .1,1/.3,2/1,3 | Line FUNCTION RN2,C3 | 0,0/.8,10/1,50
             Live FUNCTION RN2,E2 | .3,(0+1)/1,(1+1)
             GENERATE 1 | SAVEVALUE Below+,({draw}<={value}) | TERMINATE 1 | START {DRAWS}"
        ));
        let found = run.reports()[0].get("savevalue.Below.value").unwrap() / DRAWS;
        let error = (share * (1.0 - share) / DRAWS).sqrt();
        assert!(
            (found - share).abs() < 4.0 * error && error < 0.01,
            "{draw}: {found}, not {share}"
        );
    }
}

#[test]
fn stream_1_begins_as_that_of_gpss_world() {
    check("", "Uniform(1,0,1):0.842366 Uniform(1,0,1):0.777717 Uniform(1,0,1):0.880991");
}

#[test]
fn a_poisson_mean_may_be_large() {
    let run = run(
        "Counts TABLE (Poisson(1,2500)),0,1,1 | GENERATE 1 | TABULATE Counts | TERMINATE 1 | START 25",
    );
    assert!((run.reports()[0].get("table.Counts.mean").unwrap() - 2_500.0).abs() < 40.0);
}

#[test]
fn an_impossible_argument_is_named() {
    let message = error("SHOW Binomial(1,5,2)").to_string();
    assert!(
        message.contains(
            "Binomial needs trials >= 0 and 0 <= p <= 1, and was given trials = 5, p = 2"
        )
    );
}

#[test]
fn one_server_has_the_wait_of_theory() {
    let run = run("GENERATE (Exponential(1,0,2)) | QUEUE 1 | SEIZE 1 | DEPART 1 | ADVANCE (Exponential(2,0,1))
        RELEASE 1 | TERMINATE 1 | START 40000");
    // At load ½ the mean wait is 1, and the mean of n waits has a variance of 29/n.
    let wait = run.reports()[0].get("queue.1.mean_wait").unwrap();
    assert!((wait - 1.0).abs() < 4.0 * (29.0_f64 / 40_000.0).sqrt(), "{wait}");
}
