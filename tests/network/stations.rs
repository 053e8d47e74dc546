//! The rules of a station, in tiny models with exact times.

use movetime::network::{Fate, Network, Source, Station, Time};
use movetime::prelude::*;

use crate::{play, play_in};

#[test]
fn the_tellers_trace_has_its_published_waits() {
    let teller = Network::builder()
        .station(Station::new("teller").service(Time::in_turn([0.9, 0.7, 2.3, 1.6, 0.1, 0.6])))
        .source(Source::new("x").arrivals([0.2, 0.7, 1.6, 2.3, 3.4, 5.6]).route(["teller"]))
        .build()
        .unwrap();
    let waits = play_in(&teller, Simulation::new(0))
        .unwrap()
        .of("x", |life| format!("{:.9}", life.waiting));
    assert_eq!(waits, [0.0, 0.4, 0.2, 1.8, 2.3, 0.2].map(|wait| format!("{wait:.9}")));
}

#[test]
fn each_discipline_serves_in_its_order() {
    for (discipline, ends) in [
        ("fifo", [14.0, 16.0, 17.0]),
        ("LIFO", [17.0, 13.0, 11.0]),
        ("priority", [16.0, 12.0, 17.0]),
        ("shortest service", [17.0, 13.0, 11.0]),
    ] {
        let played = play(&format!(
            r#"station = {{ name = "s", discipline = "{discipline}" }}
               source = [
                   {{ name = "first", arrivals = [0], service = 10, route = "s" }},
                   {{ name = "a", arrivals = [1], service = 4, route = "s" }},
                   {{ name = "b", arrivals = [2], service = 2, priority = 1, route = "s" }},
                   {{ name = "c", arrivals = [3], service = 1, route = "s" }},
               ]"#
        ));
        assert_eq!(["a", "b", "c"].map(|source| played.ends(source)[0]), ends, "{discipline}");
    }
}

#[test]
fn a_selection_rule_picks_the_server() {
    for (rule, entries) in
        [("'in-order'", [4, 0, 0]), ("'cyclic'", [2, 1, 1]), ("[0, 5, 1]", [0, 4, 0])]
    {
        let played = play(&format!(
            "station = {{ name = 's', servers = 3, service = 1, selection = {rule} }}
             source = {{ name = 'x', gap = 2, count = 4, route = 's' }}"
        ));
        let servers = played.report.resources[0].servers.iter();
        assert_eq!(Vec::from_iter(servers.map(|server| server.entries)), entries, "{rule}");
    }
}

#[test]
fn one_who_finds_no_place_is_lost() {
    let played = play(
        "station = { name = 's', service = 10, queue_limit = 1 }
         source = { name = 'x', arrivals = [0, 1, 2, 11], route = 's' }",
    );
    assert_eq!(played.ends("x"), [10.0, 20.0, 2.0, 30.0]);
    assert_eq!(played.of("x", |life| life.fate)[2], Fate::Lost);
    assert_eq!(played.report.counter("x lost").unwrap().count, 1);
    assert_eq!(played.report.kinds[0].time_in_system.mean, Some(16.0));
}

#[test]
fn one_who_is_blocked_keeps_its_server_until_there_is_a_place() {
    for (places, other_ends) in [(0, 22.0), (1, 12.0), (2, 4.0)] {
        let played = play(&format!(
            "station = [
                 {{ name = 'a', service = 1 }},
                 {{ name = 'b', service = 10, queue_limit = {places}, when_full = 'block' }},
             ]
             source = [
                 {{ name = 'x', arrivals = [0, 0, 0], route = ['a', 'b'] }},
                 {{ name = 'other', arrivals = [0.5], route = 'a' }},
             ]"
        ));
        assert_eq!(played.ends("x"), [11.0, 21.0, 31.0]);
        assert_eq!(played.ends("other"), [other_ends]);
    }
}

#[test]
fn coming_back_to_a_station_that_blocks_does_not_jam_it() {
    let played = play(
        "station = { name = 's', service = 1, queue_limit = 1, when_full = 'block' }
         source = { name = 'x', arrivals = [0, 0, 0], route = ['s', 's'] }",
    );
    assert_eq!((played.outcome, played.report.end), (Outcome::Finished, 6.0));
}

#[test]
fn stations_that_block_each_other_are_a_deadlock_that_is_named() {
    let played = play(
        "station = [
             { name = 'a', service = 1, queue_limit = 0, when_full = 'block' },
             { name = 'b', service = 1, queue_limit = 0, when_full = 'block' },
         ]
         source = [
             { name = 'x', arrivals = [0], route = ['a', 'b'] },
             { name = 'y', arrivals = [0], route = ['b', 'a'] },
         ]",
    );
    assert!(matches!(&played.outcome, Outcome::Blocked(jam) if jam.cycle().len() == 2));
    assert_eq!(played.of("x", |life| life.fate), [Fate::Present]);
}

#[test]
fn patience_covers_being_blocked_and_frees_what_was_held() {
    let played = play(
        "station = [
             { name = 'a', service = 1 },
             { name = 'b', service = 10, queue_limit = 1, when_full = 'block' },
         ]
         source = { name = 'x', arrivals = [0, 1, 2, 8], patience = 4, route = ['a', 'b'] }",
    );
    // The third is blocked from 3, has a place from 6, and gives up at 7.
    assert_eq!(played.ends("x"), [11.0, 6.0, 7.0, 21.0]);
    assert_eq!(played.report.counter("x reneged").unwrap().count, 2);
    assert!(played.report.resources.iter().all(|resource| resource.in_use == 0));
}

#[test]
fn work_goes_past_the_end_of_a_shift_unless_it_is_evicted() {
    for (options, ends) in [
        ("", [9.0, 13.0, 19.0]),
        (", at_shift_change = 'evict'", [9.0, 18.0, 27.0]),
        (", at_shift_change = 'evict', when_evicted = 'restart'", [9.0, 19.0, 29.0]),
    ] {
        let shifts = "[{ length = 5, servers = 0 }, { length = 5, servers = 1 }]";
        let played = play(&format!(
            "station = {{ name = 's', service = 4, shifts = {shifts}{options} }}
             source = {{ name = 'x', arrivals = [0, 0, 0], route = 's' }}"
        ));
        assert_eq!(played.ends("x"), ends, "{options}");
    }
}

#[test]
fn a_breakdown_holds_up_the_service_in_hand() {
    let played = play(
        "station = { name = 's', service = 10, breakdowns = { uptime = 4, downtime = 3 } }
         source = { name = 'x', arrivals = [0], route = 's' }",
    );
    assert_eq!(
        played.of("x", |life| (life.ended, life.service, life.waiting)),
        [(16.0, 10.0, 6.0)]
    );
}

#[test]
fn the_start_moves_gaps_shifts_and_the_window_and_the_warm_up_counts_from_it() {
    let played = play(
        "start = 100
         warm_up = 3
         end = 110
         station = { name = 's', service = 1, shifts = [{ length = 5, servers = 0 }, { length = inf, servers = 1 }] }
         source = { name = 'x', gap = 4, route = 's' }",
    );
    assert_eq!(played.of("x", |life| (life.created, life.ended)), [(104.0, 106.0), (108.0, 109.0)]);
    assert_eq!((played.report.start, played.report.end), (103.0, 110.0));
    assert_eq!(played.report.resources[0].utilisation, Some(0.4));
}

#[test]
fn overtime_resumes_after_a_repair_and_the_time_evicted_is_recorded_as_waiting() {
    for (end, rule, life, overtime) in [
        ("inf", "resume", (10.5, 3.0, 0.5), 2.0),
        ("inf", "restart", (12.5, 5.0, 0.5), 4.0),
        ("9.25", "resume", (9.25, 2.0, 0.25), 1.0),
    ] {
        let played = play(&format!(
            "end = {end}
             source = {{ name = 'x', arrivals = [7], service = 3, route = 's' }}
             [[station]]
             name = 's'
             shifts = [{{ length = 8, servers = 1 }}, {{ length = 16, servers = 0 }}]
             breakdowns = {{ uptime = 9, downtime = 0.5 }}
             when_evicted = '{rule}'"
        ));
        assert_eq!(played.of("x", |life| (life.ended, life.service, life.waiting)), [life]);
        assert_eq!(played.report.resources[0].overtime, overtime);
    }
}

#[test]
fn an_eviction_while_blocked_is_not_taken_off_a_service() {
    let played = play(
        "station = [
             { name = 'a', service = 1, breakdowns = { uptime = 5, downtime = 2 } },
             { name = 'b', service = 10, queue_limit = 0, when_full = 'block' },
         ]
         source = { name = 'x', arrivals = [0, 1], route = ['a', 'b'] }",
    );
    assert_eq!(played.of("x", |life| (life.service, life.waiting)), [(11.0, 0.0), (11.0, 9.0)]);
}

#[test]
fn the_shortest_queue_is_at_a_station_that_works_and_counts_the_evicted() {
    let closed = "shifts = [{ length = 100, servers = 0 }, { length = inf, servers = 1 }]";
    let broken = "breakdowns = { uptime = 0.5, downtime = 0.25 }";
    let halved = "shifts = [{ length = 2.5, servers = 2 }, { length = inf, servers = 1 }], \
                  at_shift_change = 'evict'";
    let full = "queue_limit = 0";
    for (a, b, arrivals, routes) in [
        ("servers = 1", closed, "0, 1, 2", "a a a"),
        (closed, closed, "0, 1, 2", "a b a"),
        (broken, "servers = 1", "0, 0.1, 0.6, 0.7", "a b b b"),
        (halved, "servers = 1", "0, 1, 2, 3", "a a b b"),
        (full, closed, "0, 1", "a b"),
    ] {
        let played = play(&format!(
            "station = [{{ name = 'a', {a} }}, {{ name = 'b', {b} }}]
             source = {{ name = 'x', arrivals = [{arrivals}], service = 5, route = {{ shortest = ['a', 'b'] }} }}"
        ));
        assert_eq!(played.of("x", |life| life.route.clone()).join(" "), routes, "{a}; {b}");
    }
}

#[test]
fn a_gridlock_is_named_while_arrivals_go_on() {
    let network = crate::network(
        "end = 1000
         station = [
             { name = 'a', service = 1, queue_limit = 0, when_full = 'block' },
             { name = 'b', service = 1, queue_limit = 0, when_full = 'block' },
         ]
         source = [
             { name = 'east', gap = 'exp(mean = 10)', route = ['a', 'b'] },
             { name = 'west', gap = 'exp(mean = 10)', route = ['b', 'a'] },
         ]",
    );
    let played = play_in(&network, Simulation::new(0)).unwrap();
    assert_eq!(played.outcome, Outcome::TimeReached);
    assert!(played.report.warnings[0].starts_with("deadlock, in a cycle of 2 transactions:"));
}
