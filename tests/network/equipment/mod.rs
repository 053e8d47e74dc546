//! Sharing, speeds, changeovers, failures of single servers, several servers at once, and objects
//! that are there at the start.

mod equivalents;
mod mistakes;

use movetime::network::Fate;
use movetime::prelude::*;

use crate::units::assert_same_in_every_unit;
use crate::{BACKENDS, Played, assert_agrees, network, play, play_in};

/// One source for each of these `(arrival, service, more keys)`, called a, b, c and so on, at the
/// station "s".
fn jobs(station: &str, jobs: &[(f64, f64, &str)]) -> Played {
    let sources = jobs.iter().zip('a'..).map(|((arrival, service, more), name)| {
        format!("[[source]]\nname = '{name}'\narrivals = [{arrival}]\nservice = {service}\nroute = 's'\n{more}\n")
    });
    play(&format!("[[station]]\nname = 's'\n{station}\n{}", String::from_iter(sources)))
}

fn ends(played: &Played) -> Vec<f64> {
    played.lives.iter().map(|life| life.ended).collect()
}

fn loads(text: &str) -> Vec<f64> {
    network(text).loads().map(|(_, load)| (load * 1e9).round() / 1e9).collect()
}

#[test]
fn objects_that_share_a_station_slow_each_other_down() {
    let played = jobs("sharing = true", &[(0.0, 4.0, ""), (1.0, 2.0, ""), (2.0, 1.0, "")]);
    assert_eq!(ends(&played), [7.0, 6.0, 5.0]);
    assert_eq!((played.lives[0].waiting, played.lives[0].service), (0.0, 7.0));
    assert_eq!(played.report.resources[0].utilisation, Some(1.0));
}

#[test]
fn shares_go_by_weight_and_no_object_is_faster_than_one_server() {
    let weighted = jobs("sharing = true", &[(0.0, 3.0, "weight = 3"), (0.0, 3.0, "")]);
    assert_eq!(ends(&weighted), [4.0, 6.0]);
    let work = [(0.0, 8.0, ""), (0.0, 2.0, ""), (0.0, 2.0, ""), (0.0, 2.0, "")];
    assert_eq!(ends(&jobs("sharing = true\nservers = 2\nspeed = 2", &work)), [5.0, 2.0, 2.0, 2.0]);
}

#[test]
fn objects_beyond_the_share_limit_wait_and_may_give_up() {
    let work = [
        (0.0, 2.0, "patience = 1"),
        (0.0, 3.0, ""),
        (0.0, 1.0, "patience = 3"),
        (1.0, 1.0, "patience = 3"),
    ];
    let played = jobs("sharing = true\nshare_limit = 2", &work);
    let lives = played.lives.iter().map(|it| (it.fate, it.waiting, it.service));
    let served = |waiting, service| (Fate::Finished, waiting, service);
    let expected =
        [served(0.0, 4.0), served(0.0, 6.0), (Fate::Reneged, 3.0, 0.0), served(3.0, 2.0)];
    assert_eq!(Vec::from_iter(lives), expected);
    assert_eq!(played.report.resources[0].queue.reneged, 1);

    let cut = play(
        "end = 5
         station = { name = 's', service = 4, sharing = true, share_limit = 1 }
         source = { name = 'x', arrivals = [0, 1, 2], route = 's' }",
    );
    assert_eq!(cut.of("x", |it| (it.waiting, it.service)), [(0.0, 4.0), (3.0, 1.0), (3.0, 0.0)]);
}

#[test]
fn the_shortest_of_shared_stations_is_the_one_with_the_fewest_objects() {
    let played = play(
        "station = [{ name = 'p', sharing = true }, { name = 'q', sharing = true }]
         source = { name = 'x', arrivals = [0, 1, 2], service = 9, route = { shortest = ['p', 'q'] } }",
    );
    assert_eq!(played.of("x", |life| life.route.clone()), ["p", "q", "p"]);
}

#[test]
fn the_mean_stay_at_a_shared_station_depends_only_on_the_mean_work() {
    for service in ["1", "'exp(mean = 1)'", "'lognormal(1, 2)'"] {
        let model = network(&format!(
            "end = 20_000
             station = {{ name = 's', sharing = true, speed = 2, service = {service} }}
             source = {{ name = 'x', gap = 'exp(rate = 1)', route = 's' }}"
        ));
        let stays = (0..10).map(|seed| {
            let mut sim = Simulation::new(seed);
            model.run(&mut sim).unwrap();
            sim.report().resources[0].mean_holding_time.unwrap()
        });
        assert_agrees(service, stays, 1.0);
    }
}

#[test]
fn evicted_work_goes_on_at_the_speed_of_its_next_server() {
    let work = [(0.0, 10.0, "priority = 1"), (1.0, 10.0, ""), (2.0, 20.0, "priority = 1")];
    let played = jobs("speed = [2, 1]\npreemptive = true", &work);
    assert_eq!(ends(&played), [5.0, 9.5, 22.0]);
    assert_eq!((played.lives[1].waiting, played.lives[1].service), (3.0, 5.5));
    assert_eq!(ends(&jobs("speed = 4\nservers = 2", &work)), [2.5, 3.5, 7.5]);
}

#[test]
fn a_changeover_is_made_again_after_another_source_has_had_the_server() {
    let played =
        jobs("changeover = 2\npreemptive = true", &[(0.0, 10.0, ""), (5.0, 3.0, "priority = 1")]);
    assert_eq!(ends(&played), [19.0, 10.0]);
    assert_eq!((played.lives[0].waiting, played.lives[0].service), (5.0, 14.0));
}

#[test]
fn the_most_exact_changeover_counts_and_each_server_has_its_own_set_up() {
    let text = "source = [
                    { name = 'a', arrivals = [0, 0, 200], route = 's' },
                    { name = 'b', arrivals = [100, 400], route = 's' },
                    { name = 'c', arrivals = [300], route = 's' },
                ]
                [[station]]
                name = 's'
                service = 10
                changeover = [{ from = 'a', to = 'b', time = 7 }, { to = 'b', time = 4 }, 1]";
    let played = play(text);
    assert_eq!(ends(&played), [11.0, 21.0, 211.0, 117.0, 414.0, 311.0]);
    assert_eq!(play(&format!("{text}\nservers = 2")).ends("a"), [11.0, 11.0, 211.0]);
}

#[test]
fn a_repair_is_not_work() {
    let played = play(
        "end = 20
         station = { name = 's', servers = 2, failures = { uptime = 4, downtime = 6, by = 'busy-time' } }
         source = { name = 'x', arrivals = [6], service = 4, route = 's' }",
    );
    let row = &played.report.resources[0];
    assert_eq!((row.utilisation, row.entries, row.breakdowns), (Some(4.0 / 34.0), 1, 1));
}

#[test]
fn a_failed_server_counts_against_the_shift() {
    let capacities = [7, 9, 11].map(|end| {
        let played = play(&format!(
            "end = {end}
             source = {{ name = 'x', arrivals = [0], service = 6, route = 's' }}
             [[station]]
             name = 's'
             shifts = [{{ length = 8, servers = 3 }}, {{ length = inf, servers = 2 }}]
             failures = {{ uptime = 6, downtime = 4, by = 'busy-time' }}"
        ));
        played.report.resources[0].capacity
    });
    assert_eq!(capacities, [2, 1, 2]);
}

#[test]
fn a_server_fails_by_its_busy_time_or_by_the_clock() {
    let work = [(0.0, 6.0, ""), (20.0, 6.0, ""), (40.0, 6.0, "")];
    let worn = jobs("failures = { uptime = 10, downtime = 2, by = 'busy time' }", &work);
    assert_eq!(ends(&worn), [6.0, 28.0, 46.0]);
    assert_eq!((worn.lives[1].waiting, worn.lives[1].service), (2.0, 6.0));
    assert_eq!(ends(&jobs("failures = { uptime = 9, downtime = 3 }", &work)), [6.0, 29.0, 49.0]);
}

#[test]
fn failed_servers_wait_for_their_repairer() {
    let text = "source = { name = 'x', arrivals = [0, 0], service = 12, route = 's' }
                station = [
                    { name = 's', servers = 2, failures = { uptime = 10, downtime = 5, repairer = 'crew' } },
                    { name = 'crew' },
                ]";
    // One server is back at 15, and finishes both before the other is.
    let mut ends = play(text).ends("x");
    ends.sort_by(f64::total_cmp);
    assert_eq!(ends, [17.0, 19.0]);
    assert_eq!(play(&text.replace("'crew' },", "'crew', servers = 2 },")).ends("x"), [17.0; 2]);
    assert_eq!(network(text).warnings(), [""; 0]);
}

#[test]
fn a_step_takes_several_servers_at_once_and_keeps_them_while_it_is_blocked() {
    let played = play(
        "station = [{ name = 's', servers = 3 }, { name = 't', queue_limit = 0, when_full = 'block' }]
         source = [
             { name = 'a', arrivals = [0], service = 9, route = 't' },
             { name = 'b', arrivals = [0], service = 2, route = [{ station = 's', servers = 2 }, 't'] },
             { name = 'c', arrivals = [1], service = 1, route = { station = 's', servers = 2 } },
         ]",
    );
    assert_eq!(ends(&played), [9.0, 11.0, 10.0]);
}

#[test]
fn a_step_with_other_stations_holds_nothing_until_it_can_have_all() {
    let text = "station = [{ name = 'room' }, { name = 'nurse', servers = 2 }]
                source = [
                    { name = 'a', arrivals = [0], service = 5, route = 'nurse' },
                    { name = 'b', arrivals = [1], service = 3, route = { station = 'room', with.nurse = 2 } },
                    { name = 'c', arrivals = [2], service = 1, route = 'room' },
                    { name = 'd', arrivals = [6], service = 1, route = 'nurse' },
                ]";
    assert_eq!(ends(&play(text)), [5.0, 8.0, 3.0, 9.0]);
    let impatient = play(&text.replace("service = 3", "service = 3, patience = 3"));
    assert_eq!(
        (ends(&impatient), impatient.lives[1].fate),
        (vec![5.0, 4.0, 3.0, 7.0], Fate::Reneged)
    );
}

#[test]
fn past_waits_count_and_the_longest_goes_first() {
    let text = "station = { name = 's', service = 5 }
                source = { name = 'x', waiting.s = [10, 30, 20], route = 's' }";
    let played = play(text);
    assert_eq!(played.report.resources[0].queue.mean_wait, Some(25.0));
    let lives = played.of("x", |life| [life.created, life.waiting, life.ended]);
    assert_eq!(lives, [[-30.0, 30.0, 5.0], [-20.0, 25.0, 10.0], [-10.0, 20.0, 15.0]]);
    assert_eq!(network(text).warnings(), [""; 0]);
    assert_eq!(play(&format!("start = 100\n{text}")).ends("x"), [105.0, 110.0, 115.0]);
    let impatient = play(&text.replace("route", "patience = 22, route"));
    assert_eq!(impatient.ends("x"), [5.0, 2.0, 10.0]);
}

#[test]
fn those_in_service_keep_their_server_and_go_on_along_their_route() {
    let played = play(
        "station = [{ name = 'r', service = 50 }, { name = 's', service = 5, changeover = 1 }]
         source = [
             { name = 'high', priority = 9, waiting.s = { count = 2 }, arrivals = [0], route = 's' },
             { name = 'low', in_service.s = 3, route = ['r', 's', { delay = 100 }] },
         ]",
    );
    assert_eq!(ends(&played), [9.0, 14.0, 19.0, 103.0]);
}

#[test]
fn a_patience_at_the_start_is_one_that_has_lasted_so_far() {
    let model = network(
        "station = { name = 's', shifts = [{ length = 999, servers = 0 }, { length = inf, servers = 1 }] }
         source = { name = 'x', waiting.s = { count = 6000, waited = 2 }, service = 1, patience = 'exp(mean = 1)', route = 's' }",
    );
    assert_agrees("what is left", play_in(&model, Simulation::new(1)).unwrap().ends("x"), 1.0);
}

#[test]
fn loads_allow_for_speeds_servers_held_and_failures() {
    let load = |station: &str, step: &str| {
        loads(&format!(
            "end = 1000
             station = [{{ name = 's', service = 6, {station} }}, {{ name = 't', servers = 4 }}]
             source = {{ name = 'x', gap = 4, route = {{ station = 's', {step} }} }}"
        ))
    };
    assert_eq!(load("speed = [2, 1]", ""), [0.5, 0.0]);
    assert_eq!(load("sharing = true, servers = 2, speed = 3", ""), [0.25, 0.0]);
    assert_eq!(load("servers = 4", "servers = 2"), [0.75, 0.0]);
    assert_eq!(load("speed = 2", "with.t = 2"), [0.75, 0.375]);
    let failures = "servers = 3, failures = { uptime = 8, downtime = 4, repairer = 't'";
    assert_eq!(load(&format!("{failures} }}"), ""), [0.75, 0.25]);
    assert_eq!(load(&format!("{failures}, by = 'busy-time' }}"), ""), [0.75, 0.1875]);
    // Four repairers can keep only two servers going.
    let beyond_repair = "servers = 30, failures = { uptime = 1, downtime = 2, repairer = 't' }";
    assert_eq!(load(beyond_repair, ""), [0.75, 1.0]);
}

#[test]
fn a_service_that_failures_never_let_finish_ends_the_run() {
    let model = "format = 1
         source = { name = 'x', arrivals = [0], service = 6, route = 's' }
         station = { name = 's', when_evicted = 'restart', failures = { uptime = 5, downtime = 1, by = 'busy-time' } }";
    let model = movetime::network::ModelFile::parse("m.toml", model).unwrap().builder().unwrap();
    let error = model.max_steps(200_000).build().unwrap().run(&mut Simulation::new(1)).unwrap_err();
    assert_eq!(error.kind(), movetime::network::ErrorKind::TooManySteps);
}

#[test]
fn the_answer_is_the_same_in_every_unit() {
    let stations = [
        "sharing = true",
        "sharing = true, servers = 2, share_limit = 3",
        "speed = 3",
        "speed = [2, 1], preemptive = true",
        "servers = 2, preemptive = true, changeover = ['200 s', { to = 'y', time = '100 s' }]",
        "servers = 2, failures = { uptime = '700 s', downtime = '100 s' }",
        "servers = 3, failures = { uptime = '600 s', downtime = '300 s', by = 'busy-time', repairer = 't' }",
    ];
    for (station, step) in stations.into_iter().flat_map(|it| [1, 3, 7].map(|step| (it, step))) {
        let waited = if station.contains("sharing") { 0 } else { 300 };
        let text = format!(
            "station = [{{ name = 's', service = '600 s', {station} }}, {{ name = 't', service = '100 s', queue_limit = inf }}]
             source = [
                 {{ name = 'x', gap = '{step}00 s', count = 20, patience = '900 s', in_service.s = '300 s', route = ['s', 't'] }},
                 {{ name = 'y', gap = '800 s', count = 9, priority = 1, waiting.s = '{waited} s', route = 's' }},
             ]"
        );
        BACKENDS.into_iter().for_each(|backend| _ = assert_same_in_every_unit(&text, backend));
    }
}
