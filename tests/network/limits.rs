//! A model that would take all the time or memory there is gets a refusal or an error.

use movetime::network::{ErrorKind, ModelFile, Network, Source, Step};
use movetime::prelude::*;

use crate::read;

#[test]
fn a_model_that_cannot_end_is_refused_before_it_runs() {
    let long = "steps, and the limit is 1e9";
    for (settings, station, source, cause) in [
        ("end = 9", "", "gap = 0", "has gaps of 0"),
        ("end = 9", "", "gap = 'uniform(0, 0)'", "has gaps of 0"),
        ("end = 9", "", "gap = 1e-300", long),
        ("end = 9", "", "rates = { length = 1, rate = 1e15 }", long),
        ("", "", "gap = 1", "never runs out"),
        ("", "", "rates = { length = 1, rate = 1 }", "never runs out"),
        ("end = 1e18", "", "gap = 1", long),
        ("end = 1e300", "", "gap = 1", "it must be from 0 to 1e19"),
        ("", "", "gap = 1, count = 9_000_000_000_000_000_000", long),
        ("end = 9", "", "gap = 1, batch = 1e9", "a batch of 1 to 1,000,000"),
        ("end = 9", ", next = 's'", "arrivals = [1], service = 0", "with no time passing"),
        ("", ", next = 's'", "arrivals = [1]", "never leave, so the model needs an end"),
        ("end = 9", ", next = 's'", "arrivals = [1], service = 1e-200", long),
        ("end = 9", ", next.s = 0.99999999", "gap = 0.01, service = 0", long),
        ("end = 9", ", shifts = { length = 1e-15, servers = 1 }", "gap = 1", long),
        ("", ", shifts = { length = 1, servers = 1 }", "arrivals = [1e18]", long),
        ("", ", breakdowns = { uptime = 1, downtime = 1 }", "arrivals = [1], service = 1e18", long),
        ("end = 9", ", breakdowns = { uptime = 0, downtime = 0 }", "gap = 1", "an uptime above 0"),
        ("end = 9", ", servers = 1e9, selection = 'cyclic'", "gap = 1", "the limit is 100000"),
        ("end = 9", "", "gap = 'gamma(1e-300, 1e300)'", "gamma needs a shape from 0.001"),
        ("end = 9\nreplications = 1e12", "", "gap = 1", "from 1 to 1000000"),
    ] {
        let text = format!(
            "{settings}\nstation = {{ name = 's', service = 1{station} }}
             source = {{ name = 'x', {source}, route = 's' }}"
        );
        let error = read(&text).map(drop).expect_err(&text).to_string();
        assert!(error.contains(cause), "{text}\n{error}");
    }
}

#[test]
fn vehicles_that_would_go_round_too_often_are_refused() {
    for (vehicles, travel, cause) in [
        (1, "0", "some travel that takes time"),
        (1, "1e-12", "steps"),
        (1_000_000, "1", "vehicles"),
    ] {
        let stop = |name| format!("{{ name = '{name}', travel = {travel} }}");
        let text = format!(
            "end = 9\nsource = {{ name = 'x', gap = 1, route = [] }}
             carrier = {{ name = 'c', capacity = 1, vehicles = {vehicles}, stops = [{}, {}] }}",
            stop("a"),
            stop("b")
        );
        assert!(read(&text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_run_that_runs_away_ends_in_an_error() {
    let run = |text: &str| {
        let file = ModelFile::parse("m", &format!("format = 1\n{text}")).unwrap();
        let network = file.builder().unwrap().max_steps(300_000).max_objects(500).build().unwrap();
        let mut sim = Simulation::new(1);
        (network.run(&mut sim).unwrap_err().kind(), sim.report().kinds[0].present)
    };
    let flood = "end = 1e4\nstation = { name = 's', service = 9 }\nsource = { name = 'x', gap = 1, route = 's' }";
    assert_eq!(run(flood), (ErrorKind::TooManyObjects, 501));
    let never_done = "source = { name = 'x', arrivals = [0], route = 's' }
        station = { name = 's', service = 2, when_evicted = 'restart', breakdowns = { uptime = 1, downtime = 1 } }";
    assert_eq!(run(never_done), (ErrorKind::TooManySteps, 1));
    let one_way_takes_no_time = "end = 9
        station = [{ name = 'a', service = 0, next = 'a' }, { name = 'b', service = 1, next = 'b' }]
        source = { name = 'x', gap = 0, count = 20, routes = [{ probability = 0.5, route = 'a' }, { route = 'b' }] }";
    assert_eq!(run(one_way_takes_no_time), (ErrorKind::TooManySteps, 20));
}

#[test]
fn the_simulations_limits_are_reported_as_the_networks() {
    for (source, kind) in [
        ("gap = 0, count = 1e6, route = []", ErrorKind::TooManySteps),
        ("gap = 1, count = 1e5, route.delay = 1e9", ErrorKind::TooManyObjects),
    ] {
        let network = read(&format!("source = {{ name = 'x', {source} }}")).unwrap();
        let mut sim = Simulation::new(1);
        sim.set_steps_per_instant(10);
        sim.set_memory_limit(1 << 20);
        let error = network.run(&mut sim).unwrap_err();
        assert!(error.kind() == kind && !error.to_string().contains("Simulation"), "{error}");
    }
}

#[test]
fn deep_nesting_is_refused_without_a_deep_stack() {
    let nested = |open: &str, core: &str, close: &str, depth| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    for (route, cause) in [
        (nested("[", "", "]", 100_000), "recurs"),
        (nested("{ split = ", "[]", " }", 20), "nested more than 16 deep"),
        (format!("{{ delay = '{}' }}", nested("(", "1", ")", 100_000)), "nested more than 32 deep"),
        (
            format!("{{ delay = '{}' }}", nested("exp(mean = ", "1", ")", 50_000)),
            "more than 32 deep",
        ),
        (format!("{{ {}b = 1 }}", "a.".repeat(100_000)), "recurs"),
    ] {
        let error = read(&format!("source = {{ name = 'x', arrivals = [1], route = {route} }}"));
        let error = error.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_parameter_cannot_multiply_a_model_without_bound() {
    let (law, steps) = ("1,".repeat(5_000), "{ shortest = '$law' },".repeat(10_000));
    let text =
        format!("parameters.law = '{law}'\nsource = {{ name = 'x', gap = 1, route = [{steps}] }}");
    assert_eq!(read(&text).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_model_that_is_too_large_is_refused() {
    assert_eq!(read(&"#".repeat(5 << 20)).unwrap_err().kind(), ErrorKind::Input);
    let source = Source::new("x").arrivals([1.0]).route(vec![Step::delay(1.0); 1_000_001]);
    assert_eq!(Network::builder().source(source).build().unwrap_err().kind(), ErrorKind::TooLarge);
}
