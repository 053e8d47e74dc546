//! Changing one part of a network leaves the draws of the others alone.

use movetime::network::Network;
use movetime::prelude::*;

use crate::{Played, network, play_in};

fn run(first_station: &str, other_source: &str) -> Played {
    let network = network(&format!(
        "station = [{{ name = 'a', {first_station} }}, {{ name = 'b', service = 'uniform(0, 1)' }}]
         source = [
             {other_source}
             {{ name = 'x', gap = 'exp(rate = 1)', count = 200, patience = 'uniform(900, 999)', routes = [
                 {{ probability = 0.5, route = 'a' }},
                 {{ route = 'b' }},
             ] }},
         ]"
    ));
    play_in(&network, Simulation::new(5)).unwrap()
}

fn draws(played: &Played, route: &str) -> Vec<Option<String>> {
    played.of("x", |life| {
        (life.route == route).then(|| format!("{} {:.9}", life.created, life.service))
    })
}

#[test]
fn each_object_keeps_its_arrival_route_and_service_under_other_rules_and_rivals() {
    let usual = run("service = 'exp(mean = 1.5)'", "");
    let rival = "{ name = 'rival', gap = 'exp(mean = 3)', count = 50, route = ['a', 'b'] },";
    for changed in [
        run("service = 'exp(mean = 1.5)', servers = 3", ""),
        run("service = 'exp(mean = 1.5)', discipline = 'random'", ""),
        run("service = 'exp(mean = 1.5)'", rival),
    ] {
        assert_ne!(changed.ends("x"), usual.ends("x"));
        assert_eq!(
            (draws(&changed, "a"), draws(&changed, "b")),
            (draws(&usual, "a"), draws(&usual, "b"))
        );
    }
}

#[test]
fn another_service_at_one_station_leaves_the_other_alone() {
    let [usual, changed] =
        ["exp(mean = 1.5)", "gamma(3, 0.1)"].map(|law| run(&format!("service = '{law}'"), ""));
    assert_ne!(draws(&changed, "a"), draws(&usual, "a"));
    assert_eq!(draws(&changed, "b"), draws(&usual, "b"));
}

#[test]
fn recording_changes_no_figure_and_threads_can_share_a_network() {
    let jackson: Network = network(crate::theory::JACKSON);
    let plain = || {
        let mut sim = Simulation::new(9);
        jackson.run(&mut sim).unwrap();
        sim.report()
    };
    let elsewhere = std::thread::scope(|scope| scope.spawn(plain).join().unwrap());
    assert_eq!(play_in(&jackson, Simulation::new(9)).unwrap().report, elsewhere);
}
