//! More or fewer arrivals than a log has.

use movetime::network::{Network, Source, Station, Time};
use movetime::prelude::*;

use super::{assert_near, play, read};
use crate::{assert_agrees, play_in};

/// Two days with 10 calls in the hour from 9:00 and 30 in that from 14:00. Call `n` lasts `n`.
fn calls() -> String {
    let minutes = (0..10).map(|n| (9, 3 + 6 * n)).chain((0..30).map(|n| (14, 2 * n)));
    let stamps = [13, 14].map(|day| {
        minutes.clone().map(move |(hour, minute)| format!("2025-01-{day} {hour}:{minute:02}"))
    });
    let rows =
        stamps.into_iter().flatten().zip(2..).map(|(stamp, line)| format!("{stamp},{line}\n"));
    format!("at,work\n{}", String::from_iter(rows))
}

fn model(scale: f64) -> String {
    format!(
        "unit = 'min'\nstation = {{ name = 's', servers = 999 }}\n[[source]]\nname = 'x'\nscale = {scale}
         arrivals = {{ file = 'log', column = 'at' }}\nservice.column = 'work'\nroute = 's'"
    )
}

#[test]
fn more_calls_keep_every_row_its_columns_and_the_shape_of_the_day() {
    let logged = play(&model(1.0), &calls()).of("x", |life| (life.created, life.row));
    for (scale, morning, afternoon) in [(1.2, 12, 36), (3.4, 34, 102)] {
        let lives = play(&model(scale), &calls()).lives;
        let kept = lives.iter().filter(|life| !life.is_copy).map(|life| (life.created, life.row));
        assert_eq!(Vec::from_iter(kept), logged);
        lives.iter().for_each(|life| assert_near(life.service, life.row.unwrap() as f64));
        // Time 0 is 9:03.
        let in_hour = |hour| {
            lives.iter().filter(|life| ((life.created + 3.0) / 60.0) as u32 + 9 == hour).count()
        };
        assert_eq!([9, 14, 33, 38].map(in_hour), [morning, afternoon, morning, afternoon]);
        assert_eq!(lives.len(), 2 * (morning + afternoon));
        assert!(lives.windows(2).all(|pair| pair[0].created < pair[1].created));
    }
}

#[test]
fn the_copies_of_a_burst_come_in_the_burst() {
    // 200 rows in the 20 s from time 600, and one in each minute of the half hour.
    let times =
        (0..200).map(|n| 600.0 + f64::from(n) / 10.0).chain((0..30).map(|n| f64::from(60 * n)));
    let log = String::from_iter(times.map(|time| format!("{time}\n")));
    let model = "unit = 's'\nsource = { name = 'x', arrivals.file = 'log', scale = 2, route = [] }";
    let lives = play(model, &log).lives;
    let in_burst =
        lives.iter().filter(|life| life.is_copy && (598.0..622.0).contains(&life.created));
    assert!((195..=205).contains(&in_burst.count()) && lives.len() == 460);
}

#[test]
fn fewer_calls_are_a_fresh_choice_in_each_replication() {
    let network = read(&model(0.25), &calls()).unwrap();
    let rows = |seed| {
        play_in(&network, Simulation::new(seed)).unwrap().of("x", |life| life.row.unwrap() as f64)
    };
    assert!(network.is_random() && !read(&model(1.0), &calls()).unwrap().is_random());
    assert_eq!(rows(1).len(), 20);
    assert_agrees("row", (0..150).flat_map(rows), 41.5);
}

#[test]
fn a_scale_multiplies_the_load_of_every_sort_of_arrivals() {
    for arrivals in
        ["gap = 2", "rates = { length = 5, rate = 0.5 }", "arrivals = [0, 2, 4], spread = 9"]
    {
        let model = format!(
            "end = 50\nstation = {{ name = 's', service = 1 }}
             source = {{ name = 'x', {arrivals}, scale = 1.5, route = 's' }}"
        );
        assert_near(read(&model, "").unwrap().loads().next().unwrap().1, 0.75);
    }
}

/// Copies at the times of their rows would come in pairs, and double the wait.
#[test]
fn a_scaled_poisson_log_waits_as_theory_says() {
    for (rate, scale) in [(0.25, 2.0), (1.0, 0.5)] {
        let waits = (0..24).map(|seed| {
            let mut sim = Simulation::new(seed);
            let gaps = sim.within(|| {
                Vec::from_iter((0..(16_000.0 * rate) as u32).map(|_| draw(exp_rate(rate))))
            });
            let source =
                Source::new("x").gap(Time::in_turn(gaps)).scale(scale).spread(500.0).route(["s"]);
            let network =
                Network::builder().station(Station::new("s").service(Time::exp_mean(1.0)));
            network.source(source).build().unwrap().run(&mut sim).unwrap();
            sim.report().resources[0].queue.mean_wait.unwrap()
        });
        assert_agrees("M/M/1 at a load of 0.5", waits, 1.0);
    }
}
