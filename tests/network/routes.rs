//! Sources, the steps of their routes, and assembly.

use movetime::network::{Fate, Network, Source, Station, Step, Time};
use movetime::prelude::*;

use crate::{network, play, play_in};

#[test]
fn first_until_count_and_batch_shape_the_arrivals() {
    for (keys, times) in [
        ("gap = 2, count = 3", vec![2.0, 4.0, 6.0]),
        ("gap = 2, first = 1, until = 5", vec![1.0, 3.0, 5.0]),
        ("gap = 2, batch = 2, count = 3", vec![2.0, 2.0, 4.0]),
        ("gap = 0, count = 2", vec![0.0, 0.0]),
        ("arrivals = [1, 2, 3], until = 2", vec![1.0, 2.0]),
    ] {
        let played = play(&format!("source = {{ name = 'x', {keys}, route = [] }}"));
        assert_eq!(played.of("x", |life| life.created), times, "{keys}");
    }
}

#[test]
fn a_steps_service_beats_the_sources_and_that_the_stations() {
    let played = play(
        "station = [{ name = 'a', service = 1 }, { name = 'column', service = 2 }]
         source = [
             { name = 'plain', arrivals = [0], route = ['a', 'column'] },
             { name = 'all', arrivals = [10], service = 4, route = ['a', 'column'] },
             { name = 'one', arrivals = [20], service = { column = 8 }, route = ['a', 'column'] },
             { name = 'step', arrivals = [40], service = 4, route = ['a', { station = 'a', service = 16 }] },
         ]",
    );
    let services =
        ["plain", "all", "one", "step"].map(|source| played.of(source, |life| life.service)[0]);
    assert_eq!(services, [3.0, 8.0, 9.0, 20.0]);
}

#[test]
fn the_shortest_queue_counts_free_servers_and_passes_a_full_station() {
    let played = play(
        "station = [{ name = 'a', queue_limit = 0 }, { name = 'b', servers = 2 }]
         source = { name = 'x', gap = 1, count = 5, service = 99, route = { shortest = ['a', 'b'] } }",
    );
    assert_eq!(played.of("x", |life| life.route.clone()), ["b", "a", "b", "b", "b"]);
}

#[test]
fn feedback_goes_back_to_the_latest_step_of_that_name() {
    let played = play(
        "end = 6.5
         station = [{ name = 'a', service = 1 }, { name = 'b', service = 1 }]
         source = { name = 'x', arrivals = [0], route = ['a', 'b', 'a', 'a', 'b', { back_to = 'a', probability = 1 }] }",
    );
    let life = &played.lives[0];
    assert_eq!((&*life.route, life.fate, life.service), ("a b a a b a b", Fate::Present, 6.5));
}

#[test]
fn feedback_does_not_lead_into_a_way_that_has_ended() {
    let played = play(
        "end = 4.5
         station = [{ name = 'a', service = 1 }, { name = 'b', service = 1 }]
         [[source]]
         name = 'x'
         arrivals = [0]
         route = ['a', 'b', { choose = { route = 'a' } }, { back_to = 'a', probability = 1 }]",
    );
    assert_eq!(played.lives[0].route, "a b a a b");
}

#[test]
fn a_name_is_the_same_whether_or_not_its_accents_are_composed() {
    let text = "station = { name = 'cafe\u{301}' }
        source = { name = 'x', arrivals = [0], service = { 'caf\u{e9}' = 2 }, route = 'caf\u{e9}' }";
    assert_eq!(play(text).ends("x"), [2.0]);
    assert!(network(text).warnings().is_empty());
}

#[test]
fn a_record_tells_waiting_from_service_and_travel() {
    let played = play(
        "station = { name = 's', service = 3 }
         source = { name = 'x', arrivals = [0, 1], route = ['s', { delay = 5 }, { leave = 1 }, 's'] }",
    );
    let times = played.of("x", |life| (life.waiting, life.service, life.travel, life.fate));
    assert_eq!(times, [(0.0, 3.0, 5.0, Fate::Left), (2.0, 3.0, 5.0, Fate::Left)]);
}

#[test]
fn a_split_goes_on_with_its_last_part_and_is_lost_with_any() {
    let played = play(
        "station = [{ name = 'a', service = 2 }, { name = 'b', service = 5, queue_limit = 0 }]
         source = { name = 'x', arrivals = [0, 1], route = [{ split = ['a', 'b'] }, { delay = 1 }] }",
    );
    assert_eq!(
        played.of("x", |life| (life.ended, life.fate)),
        [(6.0, Fate::Finished), (4.0, Fate::Lost)]
    );
    assert_eq!(played.report.counter("x lost").unwrap().count, 1);
}

#[test]
fn a_whole_begins_when_its_parts_are_there_and_spare_parts_wait() {
    let played = play(
        "station = { name = 'bench', service = 1 }
         source = [
             { name = 'tandem', parts = { bike = 2 }, route = [] },
             { name = 'bike', parts = { frame = 1, wheel = 2 }, route = 'bench' },
             { name = 'frame', arrivals = [1, 9], route = [] },
             { name = 'wheel', arrivals = [2, 3, 3, 3, 3], route = { delay = 1 } },
         ]",
    );
    assert_eq!(played.of("bike", |life| life.created), [4.0, 9.0]);
    assert_eq!(played.of("tandem", |life| life.created), [10.0]);
    assert_eq!(played.of("wheel", |life| life.waiting), [1.0, 0.0, 5.0, 5.0, 6.0]);
    assert_eq!(played.of("wheel", |life| life.fate)[4], Fate::Present);
    let frames = played.report.wait("frame for bike").unwrap().queue;
    assert_eq!((frames.served, frames.mean_wait), (2, Some(1.5)));
}

#[test]
fn the_builder_and_the_model_file_make_the_same_network() {
    let built = Network::builder()
        .station(
            Station::new("a").servers(2).service(Time::erlang(2, 1.5)).queue_limit(3).blocking(),
        )
        .station(Station::new("b").service(0.4).discipline(Discipline::Lifo).next("b", 0.2))
        .source(
            Source::new("x")
                .gap(Time::exp_rate(1.0))
                .patience(Time::uniform(2.0, 5.0))
                .route([Step::delay(1.0), "a".into(), Step::back_to("a", 0.1)])
                .then(Step::choose([(0.7, vec!["b"]), (0.3, vec![])])),
        )
        .end(200.0)
        .build()
        .unwrap();
    let read = network(
        r#"end = 200
           station = [
               { name = "a", servers = 2, service = "erlang(2, 1.5)", queue_limit = 3, when_full = "block" },
               { name = "b", service = 0.4, discipline = "lifo", next = { b = 0.2 } },
           ]
           [[source]]
           name = "x"
           gap = "exp(rate = 1)"
           patience = "uniform(2, 5)"
           route = [
               { delay = 1 },
               "a",
               { back_to = "a", probability = 0.1 },
               { choose = [{ probability = 0.7, route = "b" }, { route = [] }] },
           ]"#,
    );
    let [built, read] = [built, read].map(|one| play_in(&one, Simulation::new(3)).unwrap());
    assert!(built.lives.len() > 150);
    assert_eq!((built.lives, built.report), (read.lives, read.report));
}

#[test]
fn a_visit_to_the_station_of_each_row_can_have_a_service_time_of_its_own() {
    use movetime::network::{Network, Source, Station, Step};

    let step = Step::visit_in_turn_for(["a", "b", "a"], 4.0);
    let jobs = Source::new("job").arrivals(&[0.0, 0.0, 1.0][..]).then(step);
    let stations = Network::builder().station(Station::new("a")).station(Station::new("b"));
    let mut sim = movetime::Simulation::new(1);
    stations.source(jobs).build().unwrap().run(&mut sim).unwrap();
    let longest = |name| sim.report().resource(name).unwrap().queue.max_wait;
    assert_eq!((longest("a"), longest("b"), sim.now()), (Some(3.0), Some(0.0), 8.0));
}
