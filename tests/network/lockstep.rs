//! Variants of a network in lockstep.

use movetime::lockstep::Run;
use movetime::network::{ErrorKind, Lockstep, Network, StationMeans};

use crate::theory::{JACKSON, jackson};
use crate::{assert_agrees, network};

/// By replication, variant and station.
fn means(variants: &[Network]) -> Vec<Vec<Vec<StationMeans>>> {
    let lockstep = Lockstep::new(variants).unwrap();
    let run = Run::until(lockstep.length()).warm_up(variants[0].warm_up()).seed(3);
    let reports =
        (0..60).map(|replication| lockstep.sweep().run(run.replication(replication)).unwrap());
    reports.map(|report| report.variants.iter().map(|one| lockstep.means(one)).collect()).collect()
}

#[test]
fn a_jackson_network_agrees_with_theory_beside_another_variant() {
    let other = JACKSON.replace("servers = 2", "servers = 3").replace("b = 0.6", "b = 0.2");
    let means = means(&[network(&other), network(JACKSON)]);
    for (at, (name, load, wait)) in jackson().into_iter().enumerate() {
        assert_agrees(name, means.iter().map(|all| all[1][at].utilisation), load);
        assert_agrees(name, means.iter().map(|all| all[1][at].mean_wait.unwrap()), wait);
    }
}

fn queue(station: &str, source: &str) -> Network {
    network(&format!(
        "end = 12_000\nstation = {{ name = 's', {station} }}\nsource = {{ name = 'x', {source} }}"
    ))
}

#[test]
fn each_variant_has_its_own_queue_limit() {
    let limited = |places| {
        queue(
            &format!("service = 'exp(mean = 1)', queue_limit = {places}"),
            "gap = 'exp(rate = 2)', route = 's'",
        )
    };
    let means = means(&[limited(1), limited(2)]);
    for (at, length) in [4.0 / 7.0, (4.0 + 2.0 * 8.0) / 15.0].into_iter().enumerate() {
        assert_agrees("length", means.iter().map(|all| all[at][0].mean_length), length);
    }
}

#[test]
fn the_mean_wait_in_a_queue_that_grows_is_that_of_those_who_are_served() {
    // Objects reach b twice as fast as it serves them, so one who is served at t came at t / 2.
    for (warm_up, wait) in [(0, 1_000.0), (2_000, 1_500.0)] {
        let means = means(&[network(&format!(
            "end = 4_000\nwarm_up = {warm_up}
             station = [{{ name = 'a', service = 'exp(rate = 9)', next.b = 0.5 }}, {{ name = 'b', service = 'exp(rate = 1)' }}]
             source = {{ name = 'x', gap = 'exp(rate = 4)', route = 'a' }}"
        ))]);
        assert_agrees("wait", means.iter().map(|all| all[0][1].mean_wait.unwrap()), wait);
    }
}

#[test]
fn gaps_need_not_be_exponential() {
    let variant = |gap| queue("service = 'exp(mean = 1)'", &format!("gap = {gap}, route = 's'"));
    for variants in [[variant(2), variant(2)], [variant(2), variant(3)]] {
        // In D/M/1 the mean wait is s / (1 - s), where s = exp(-2 (1 - s)).
        let root = (0..99).fold(0.0, |s: f64, _| (-2.0 * (1.0 - s)).exp());
        let means = means(&variants);
        assert_agrees(
            "wait",
            means.iter().map(|all| all[0][0].mean_wait.unwrap()),
            root / (1.0 - root),
        );
    }
}

#[test]
fn a_network_whose_objects_must_be_told_apart_is_refused_with_the_reason() {
    let (service, source) = ("service = 'exp(mean = 0.1)'", "gap = 1, route = 's'");
    for (variant, reason) in [
        (queue("service = 0.5", source), "the service at \"s\" is not exponential"),
        (
            queue(service, "gap = 1, route = ['s', 's']"),
            "objects at \"s\" differ in service or route",
        ),
        (queue(service, "gap = 1, patience = 1, route = 's'"), "source \"x\" has patience"),
        (
            queue(service, "gap = 1, route = [{ delay = 1 }, 's']"),
            "a route has a delay, a split or a ride",
        ),
        (
            queue(&format!("{service}, queue_limit = 1, when_full = 'block'"), source),
            "station \"s\" blocks",
        ),
        (
            queue(&format!("{service}, servers = 999"), source),
            "most ticks of the clock would be for idle servers",
        ),
    ] {
        let error = Lockstep::new(&[variant]).unwrap_err();
        assert_eq!((error.kind(), &*error.to_string()), (ErrorKind::NoLockstep, reason));
    }
}
