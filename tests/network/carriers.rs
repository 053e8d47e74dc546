//! Vehicles and their riders.

use movetime::network::Fate;
use movetime::prelude::*;

use crate::play;

const STOPS: &str =
    "[{ name = 'a', travel = 10 }, { name = 'b', travel = 5 }, { name = 'c', travel = 5 }]";

#[test]
fn riders_wait_for_a_vehicle_with_room_and_get_off_at_their_stop() {
    let played = play(&format!(
        "carrier = {{ name = 'bus', capacity = 2, stops = {STOPS} }}
         source = [
             {{ name = 'x', arrivals = [0, 0, 0], route = {{ ride = 'bus', from = 'a', to = 'c' }} }},
             {{ name = 'y', arrivals = [1], route = {{ ride = 'bus', from = 'b', to = 'a' }} }},
         ]"
    ));
    assert_eq!(
        played.of("x", |life| (life.waiting, life.travel)),
        [(0.0, 15.0), (0.0, 15.0), (20.0, 15.0)]
    );
    assert_eq!(played.ends("y"), [40.0]);
    assert_eq!((played.outcome, played.report.end), (Outcome::Finished, 40.0));
}

#[test]
fn vehicles_are_spread_over_the_round_and_riders_hold_them_up() {
    let played = play(&format!(
        "carrier = {{ name = 'bus', capacity = 9, vehicles = 2, boarding = 1, stops = {STOPS} }}
         source = {{ name = 'x', arrivals = [1, 2, 11], route = {{ ride = 'bus', from = 'a', to = 'b' }} }}"
    ));
    assert_eq!(played.ends("x"), [22.0, 22.0, 31.0]);
}

#[test]
fn patience_is_for_the_stop_and_not_the_ride() {
    let played = play(&format!(
        "carrier = {{ name = 'bus', capacity = 9, stops = {STOPS} }}
         source = {{ name = 'x', arrivals = [1, 18], patience = 3, route = {{ ride = 'bus', from = 'a', to = 'b' }} }}"
    ));
    assert_eq!(
        played.of("x", |life| (life.ended, life.fate)),
        [(4.0, Fate::Reneged), (30.0, Fate::Finished)]
    );
}

#[test]
fn a_vehicle_waits_for_its_load_but_no_longer_than_it_may() {
    for (limit, ends) in [("", [18.0, 18.0, 50.0]), (", longest_wait = 6", [16.0, 42.0, 68.0])] {
        let played = play(&format!(
            "carrier = {{ name = 'van', capacity = 9, stops = [
                 {{ name = 'a', travel = 10, wait_for = 2{limit} }},
                 {{ name = 'b', travel = 10 }},
             ] }}
             source = {{ name = 'x', arrivals = [1, 8, 50], route = {{ ride = 'van', from = 'a', to = 'b' }} }}"
        ));
        assert_eq!(played.ends("x"), ends, "{limit}");
    }
}

#[test]
fn vehicles_keep_the_same_times_whether_or_not_the_run_has_an_end() {
    let model = "
        carrier = { name = 'bus', capacity = 3, vehicles = 3, boarding = 0.3, stops = [
            { name = 'a', travel = 'uniform(5, 15)', wait_for = 2, longest_wait = 4 },
            { name = 'b', travel = 'uniform(1, 9)' },
            { name = 'c', travel = 7 },
        ] }
        source = [
            { name = 'x', gap = 'gamma(0.3, 150)', count = 300, route = { ride = 'bus', from = 'a', to = 'c' } },
            { name = 'y', gap = 'uniform(0, 90)', count = 300, route = { ride = 'bus', from = 'c', to = 'b' } },
        ]";
    let (resting, driving) = (play(model), play(&format!("end = 50_000\n{model}")));
    assert!(resting.report.kind("bus").unwrap().created > 100);
    assert_eq!((resting.lives.len(), driving.report.kind("bus").unwrap().created), (600, 3));
    for (resting, driving) in resting.lives.iter().zip(&driving.lives) {
        assert!((resting.ended - driving.ended).abs() < 1e-6, "{resting:?} {driving:?}");
    }
}
