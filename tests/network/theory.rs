//! Networks against the closed forms of queueing theory.

use movetime::network::Time;
use movetime::prelude::*;

use crate::{BACKENDS, assert_agrees, network};

/// Three stations with feedback. The arrival rates solve a = 1 + 0.1 b, b = 0.6 a and
/// c = 0.5 + 0.3 a + 0.5 b + 0.2 c.
pub(crate) const JACKSON: &str = r#"
    end = 16_100
    warm_up = 100
    station = [
        { name = "a", service = "exp(mean = 0.5)", next = { b = 0.6, c = 0.3 } },
        { name = "b", service = "exp(mean = 0.7)", next = { a = 0.1, c = 0.5 } },
        { name = "c", service = "exp(rate = 1.25)", servers = 2, next = { c = 0.2 } },
    ]
    source = [
        { name = "x", gap = "exp(rate = 1)", route = ["a"] },
        { name = "y", gap = "exp(rate = 0.5)", route = ["c"] },
    ]
"#;

/// The name, load and mean wait of each station of [`JACKSON`].
pub(crate) fn jackson() -> [(&'static str, f64, f64); 3] {
    let a = 1.0 / 0.94;
    let (b, c) = (0.6 * a, (0.5 + 0.6 * a) / 0.8);
    let single =
        |name, rate: f64, mean: f64| (name, rate * mean, rate * mean * mean / (1.0 - rate * mean));
    let load = c * 0.8 / 2.0;
    [single("a", a, 0.5), single("b", b, 0.7), ("c", load, 0.8 * load * load / (1.0 - load * load))]
}

fn reports_on(backend: Backend, text: &str) -> Vec<Report> {
    let network = network(text);
    let report = |replication| {
        let mut sim =
            Simulation::builder().seed(7).replication(replication).backend(backend).build();
        network.run(&mut sim).unwrap();
        sim.report()
    };
    (0..40).map(report).collect()
}

fn reports(text: &str) -> Vec<Report> {
    reports_on(Backend::Chains, &format!("end = 4_100\nwarm_up = 100\n{text}"))
}

fn stays(reports: &[Report], source: &str) -> Vec<f64> {
    reports.iter().map(|report| report.kind(source).unwrap().time_in_system.mean.unwrap()).collect()
}

fn rates(reports: &[Report], counter: &str) -> Vec<f64> {
    reports.iter().map(|report| report.counter(counter).unwrap().rate.unwrap()).collect()
}

#[test]
fn a_jackson_network_agrees_with_theory_on_every_backend() {
    for backend in BACKENDS {
        let reports = reports_on(backend, JACKSON);
        for (name, load, wait) in jackson() {
            let rows = || reports.iter().map(|report| report.resource(name).unwrap());
            assert_agrees(name, rows().map(|row| row.utilisation.unwrap()), load);
            assert_agrees(name, rows().map(|row| row.queue.mean_wait.unwrap()), wait);
        }
        let events = reports[0].clock.map(|clock| (clock.by_clock > 10_000, clock.by_list < 10));
        assert_eq!(events, (backend == Backend::StandardClock).then_some((true, true)));
    }
}

#[test]
fn a_full_queue_loses_the_share_of_mm1k_and_the_lost_have_no_time_in_system() {
    let reports = reports(
        r#"station = [{ name = "s", service = "exp(mean = 1)", queue_limit = 2 }]
           source = [{ name = "x", gap = "exp(rate = 2)", route = ["s"] }]"#,
    );
    // The states 0 to 3 have the weights 1, 2, 4 and 8.
    assert_agrees("lost", rates(&reports, "x lost"), 2.0 * 8.0 / 15.0);
    assert_agrees("stay", stays(&reports, "x"), (1.0 + 2.0 * 2.0 + 4.0 * 3.0) / 7.0);
}

#[test]
fn impatient_objects_renege_as_in_erlang_a() {
    let reports = reports(
        r#"station = [{ name = "s", service = "exp(mean = 1)" }]
           source = [{ name = "x", gap = "exp(rate = 2)", patience = "exp(mean = 1)", route = ["s"] }]"#,
    );
    // With patience as long as service, the number present is Poisson with mean 2.
    assert_agrees("reneged", rates(&reports, "x reneged"), 2.0 - (1.0 - (-2.0_f64).exp()));
}

#[test]
fn classes_with_priority_stay_as_cobham_found_with_and_without_preemption() {
    let wait = |above: f64, with: f64| 0.6 / ((1.0 - above) * (1.0 - with));
    for (preemptive, high, low) in [
        (false, 1.0 + wait(0.0, 0.3), 1.0 + wait(0.3, 0.6)),
        (true, 1.0 / 0.7, 1.0 / 0.7 + wait(0.3, 0.6)),
    ] {
        let reports = reports(&format!(
            r#"station = [{{ name = "s", service = "exp(mean = 1)", preemptive = {preemptive} }}]
               source = [
                   {{ name = "high", gap = "exp(rate = 0.3)", priority = 1, route = ["s"] }},
                   {{ name = "low", gap = "exp(rate = 0.3)", route = ["s"] }},
               ]"#
        ));
        assert_agrees("high", stays(&reports, "high"), high);
        assert_agrees("low", stays(&reports, "low"), low);
    }
}

#[test]
fn feedback_and_choices_load_stations_by_their_probabilities() {
    let reports = reports(
        r#"station = [{ name = "a", service = "exp(mean = 0.4)" }, { name = "b", service = "exp(mean = 2)" }]
           [[source]]
           name = "x"
           gap = "exp(rate = 1)"
           route = [
               "a",
               { back_to = "a", probability = 0.2 },
               { leave = 0.5 },
               { choose = [{ probability = 0.4, route = ["b"] }, { route = [{ delay = 1 }] }] },
           ]"#,
    );
    assert_agrees("stay", stays(&reports, "x"), 0.5 / 0.5 + 0.4 / 0.6 + 0.3);
}

#[test]
fn blocking_lets_a_saturated_tandem_pass_what_its_places_allow() {
    // Two like exponential servers with b places between them pass (b + 2) / (b + 3).
    for places in [0_u32, 1, 3] {
        let reports = reports(&format!(
            r#"station = [
                   {{ name = "a", next = "b" }},
                   {{ name = "b", next = "a", queue_limit = {places}, when_full = "block" }},
               ]
               source = [{{ name = "x", gap = 0, count = 20, service = "exp(mean = 1)", route = ["a"] }}]"#
        ));
        let passed =
            reports.iter().map(|report| report.resource("b").unwrap().entries as f64 / 4e3);
        assert_agrees("passed", passed, f64::from(places + 2) / f64::from(places + 3));
    }
}

#[test]
fn a_split_in_two_stays_as_long_as_the_fork_join_queue() {
    let reports = reports(
        r#"station = [{ name = "a" }, { name = "b" }]
           [[source]]
           name = "x"
           gap = "exp(rate = 0.5)"
           service = "exp(mean = 1)"
           route = [{ split = [["a"], ["b"]] }]"#,
    );
    assert_agrees("stay", stays(&reports, "x"), (12.0 - 0.5) / 8.0 / (1.0 - 0.5));
}

#[test]
fn each_distribution_has_its_mean_and_spread() {
    let pi = std::f64::consts::PI;
    for (text, mean, variance) in [
        ("exp(rate = 4)", 0.25, 0.0625),
        ("1 + 2 * exp_mean(3)", 7.0, 36.0),
        ("uniform(2, 8) - 1", 4.0, 3.0),
        ("triangular(max = 7, min = 1, mode = 4)", 4.0, 1.5),
        ("triangular(0, 0, 3)", 1.0, 0.5),
        ("normal(10, 1)", 10.0, 1.0),
        ("normal(0, 1)", (2.0 / pi).sqrt(), 1.0 - 2.0 / pi),
        ("lognormal(2, 1)", 2.0, 1.0),
        ("gamma(0.5, 4)", 2.0, 8.0),
        ("erlang(4, 2) / 2", 1.0, 0.25),
        ("weibull(2, 1)", pi.sqrt() / 2.0, 1.0 - pi / 4.0),
        ("empirical(1, 1, 4)", 2.0, 2.0),
    ] {
        assert!((text.parse::<Time>().unwrap().mean() / mean - 1.0).abs() < 1e-7, "{text}");
        let reports = reports_on(
            Backend::Chains,
            &format!(
                r#"source = {{ name = "x", gap = 1, count = 1000, route = {{ delay = "{text}" }} }}"#
            ),
        );
        assert_agrees(text, stays(&reports, "x"), mean);
        let spreads = reports.iter().map(|report| report.kinds[0].time_in_system.std_dev.unwrap());
        assert_agrees(text, spreads, f64::sqrt(variance));
    }
}

#[test]
fn rates_follow_their_cycle_from_the_start() {
    let stretches =
        "[{ length = 10, rate = 50 }, { length = 30, rate = 0 }, { length = 5, rate = 20 }]";
    for (end, count) in [(112, 250.0), (150, 560.0), (162, 1_100.0)] {
        let text = format!(
            "start = 107\nend = {end}\nsource = {{ name = 'x', rates = {stretches}, route = [] }}"
        );
        let reports = reports_on(Backend::Chains, &text);
        assert_agrees(
            "arrivals",
            reports.iter().map(|report| report.kinds[0].created as f64),
            count,
        );
    }
}
