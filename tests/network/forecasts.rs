//! Loads and warnings, before any run.

use crate::network;
use crate::theory::{JACKSON, jackson};

#[track_caller]
fn assert_loads(text: &str, loads: &[f64]) {
    let found: Vec<f64> = network(text).loads().map(|station| station.1).collect();
    let is_near = found.iter().zip(loads).all(|(found, load)| (found - load).abs() < 1e-6);
    assert!(is_near && found.len() == loads.len(), "{found:?}, not {loads:?}");
}

#[test]
fn the_loads_solve_the_traffic_equations() {
    assert_loads(JACKSON, &jackson().map(|station| station.1));
}

#[test]
fn feedback_that_nearly_never_ends_has_its_exact_load() {
    assert_loads(
        "station = { name = 's', service = 1e-6, next = { s = 0.99999 } }
         source = { name = 'x', gap = 1, count = 10, route = 's' }",
        &[0.1],
    );
}

#[test]
fn a_load_allows_for_shifts_breakdowns_batches_parts_and_pooling() {
    assert_loads(
        "end = 1000
         station = [
             { name = 'shifts', shifts = [{ length = 1, servers = 4 }, { length = 3, servers = 0 }] },
             { name = 'fails', servers = 2, breakdowns = { uptime = 3, downtime = 1 } },
             { name = 'small', service = 1 },
             { name = 'large', service = 1, servers = 3 },
         ]
         source = [
             { name = 'x', gap = 4, batch = 3, service = 1, route = ['shifts', 'fails', { leave = 0.2 }] },
             { name = 'whole', parts = { x = 3 }, route = { shortest = ['small', 'large'] } },
         ]",
        &[0.75, 0.5, 0.05, 0.05],
    );
}

#[test]
fn a_load_of_one_or_more_draws_a_warning() {
    let warnings = |arrivals: &str| {
        let text = format!(
            "end = 99\nstation = {{ name = 's', servers = 3, service = 0.3 }}
             source = {{ name = 'x', {arrivals}, route = 's' }}"
        );
        network(&text).warnings().join("\n")
    };
    assert_eq!(warnings("gap = 'exp(rate = 9.99)'"), "");
    assert!(warnings("gap = 'exp(rate = 10)'").starts_with("station \"s\" has a load of 1: "));
    assert!(warnings("arrivals = [1, 1.05, 1.1]").contains("a load of 2: "));
    assert!(
        warnings("rates = [{ length = 1, rate = 30 }, { length = 2, rate = 3 }]")
            .contains("of 1.2: ")
    );
}

#[test]
fn what_looks_like_an_oversight_draws_a_warning() {
    let network = network(
        "end = 50
         parameters = { spare = 1 }
         station = [{ name = 'idle' }]
         carrier = { name = 'bus', capacity = 2, stops = [{ name = 'a', travel = 2 }, { name = 'b', travel = 1 }] }
         source = [
             { name = 'late', arrivals = [60], service = { idle = 1 }, route = [] },
             { name = 'x', gap = 1, route = { ride = 'bus', from = 'b', to = 'a' } },
         ]",
    );
    assert_eq!(
        network.warnings(),
        [
            "parameter \"spare\" is not used",
            "source \"late\" has no arrivals in the run",
            "source \"late\" has a service time at \"idle\", but never goes there",
            "no route leads to station \"idle\"",
            "carrier \"bus\" has a load of 1.5 on its busiest leg",
        ]
    );
}

#[test]
fn a_station_that_is_closed_while_objects_come_gets_no_share_of_the_shortest_queue() {
    let text = "station = [
                    { name = 'open' },
                    { name = 'late', shifts = [{ length = 100, servers = 0 }, { length = inf, servers = 1 }] },
                ]
                source = { name = 'x', gap = 2, until = 50, service = 1, route = { shortest = ['open', 'late'] } }";
    assert_loads(text, &[0.5, 0.0]);
    assert!(network(text).warnings().is_empty());
}
