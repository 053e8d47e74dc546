//! A model gives the same answer in every unit of time.
//!
//! All times here are whole seconds, so the run in seconds is exact and is the reference.

use std::fmt::Write;

use movetime::network::Fate;
use movetime::prelude::*;
use movetime::rand::seq::IndexedRandom;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::{BACKENDS, Played, network, play, play_in};

const UNITS: [(&str, f64); 4] = [("s", 1.0), ("min", 60.0), ("h", 3_600.0), ("days", 86_400.0)];

/// What a run came to: everything that is counted or named, and the real figures in seconds.
fn answer(played: &Played, seconds: f64) -> (String, Vec<f64>) {
    let (mut counts, mut times, mut shares) = (String::new(), vec![played.report.end], Vec::new());
    for life in &played.lives {
        _ = writeln!(counts, "{} {} {} {}", life.source, life.number, life.fate, life.route);
        times.extend([life.created, life.ended, life.waiting, life.service, life.travel]);
    }
    for kind in &played.report.kinds {
        _ = writeln!(counts, "{} {:?}", kind.name, [kind.created, kind.finished, kind.killed]);
    }
    for row in &played.report.resources {
        let (queue, entries) = (row.queue, row.servers.iter().map(|server| server.entries));
        let resource = [row.capacity.into(), row.entries, row.evictions, row.breakdowns];
        let waits = [queue.waited, queue.max_length, queue.reneged, queue.balked];
        let more = (Vec::from_iter(entries), row.overtime > 0.0);
        _ = writeln!(counts, "{} {resource:?} {waits:?} {more:?}", row.name);
        times.extend([row.overtime, queue.total_wait]);
        shares.extend(row.utilisation);
    }
    (counts, times.iter().map(|time| time * seconds).chain(shares).collect())
}

/// Returns the run in seconds.
#[track_caller]
pub(crate) fn assert_same_in_every_unit(text: &str, backend: Backend) -> Played {
    let [first, others @ ..] = UNITS.map(|(unit, seconds)| {
        let network = network(&format!("unit = '{unit}'\n{text}"));
        let played = play_in(&network, Simulation::builder().backend(backend).build()).unwrap();
        (unit, answer(&played, seconds), network.warnings().len(), played)
    });
    let (_, (counts, figures), warnings, played) = first;
    for (unit, (other_counts, other_figures), other_warnings, _) in others {
        assert_eq!((&other_counts, other_warnings), (&counts, warnings), "in {unit}:\n{text}");
        assert_eq!(other_figures.len(), figures.len(), "in {unit}:\n{text}");
        for (found, exact) in other_figures.iter().zip(&figures) {
            assert!((found - exact).abs() < 1e-6, "{found} for {exact} in {unit}:\n{text}");
        }
    }
    played
}

fn model(random: &mut Random) -> String {
    let step = *[7, 100, 420, 1_200, 3_600].choose(random).unwrap();
    let template = [
        &["", "start = @\n"][..],
        &["", "warm_up = @\n"],
        &["", "end = #\n"],
        &["carrier = { name = 'bus', capacity = 2, boarding = @, "],
        &["", "vehicles = 2, "],
        &["stops = [{ name = 'a', travel = @"],
        &["", ", wait_for = 2, longest_wait = @"],
        &[" }, { name = 'b', travel = @ }] }\n"],
    ];
    let station = [
        &["service = @\n"][..],
        &[
            "",
            "servers = 3\n",
            "shifts = [{ length = @, servers = 2 }, { length = @, servers = 0 }]\n",
            "shifts = [{ length = @, servers = 1 }, { length = @, servers = 3 }, \
             { length = @, servers = 0 }]\nat_shift_change = 'evict'\n",
        ],
        &["", "breakdowns = { uptime = @, downtime = @ }\n"],
        &["", "preemptive = true\n", "discipline = 'shortest-service'\n"],
        &["", "selection = 'least-used'\n", "selection = 'longest-idle'\n"],
        &["", "", "queue_limit = 1\n", "queue_limit = 1\nwhen_full = 'block'\n"],
    ];
    let source = [
        &["gap = @\nuntil = #\n", "gap = @\nfirst = #\ncount = 12\n", "gap = @\ncount = 25\n"][..],
        &["", "priority = 1\n"],
        &["", "patience = @\n"],
        &[
            "route = ['s0', 's1']\n",
            "route = [{ shortest = ['s0', 's1'] }]\n",
            "route = [{ delay = @ }, 's1', { back_to = 's1', probability = 0.3 }]\n",
            "route = ['s0', { ride = 'bus', from = 'a', to = 'b' }, 's1']\n",
        ],
    ];
    let mut pick = |parts: &[&[&str]]| -> String {
        parts.iter().map(|choices| *choices.choose(random).unwrap()).collect()
    };
    let mut text = pick(&template);
    let restarts = if text.contains("end =") { "when_evicted = 'restart'\n" } else { "" };
    _ = write!(text, "[[station]]\nname = 's0'\n{restarts}{}", pick(&station));
    _ = write!(text, "[[station]]\nname = 's1'\n{}", pick(&station));
    (0..2).for_each(|n| _ = write!(text, "[[source]]\nname = 'x{n}'\n{}", pick(&source)));
    let fill = |sign| match sign {
        '@' => format!("'{} s'", step * random.random_range(1..8)),
        '#' => format!("'{} s'", step * random.random_range(20..80)),
        _ => sign.to_string(),
    };
    text.chars().map(fill).collect()
}

#[test]
fn a_model_of_constant_times_gives_the_same_answer_in_every_unit() {
    let (random, mut seen) = (&mut Random::seed_from_u64(5), [0; 3]);
    for backend in BACKENDS.into_iter().cycle().take(400) {
        let played = assert_same_in_every_unit(&model(random), backend);
        let rows = &played.report.resources;
        seen[0] += u32::from(rows.iter().any(|row| row.evictions > 0));
        seen[1] += u32::from(rows.iter().any(|row| row.overtime > 0.0));
        seen[2] += u32::from(played.lives.iter().any(|life| life.fate == Fate::Reneged));
    }
    assert!(seen.iter().all(|&models| models > 40), "{seen:?}");
}

#[test]
fn work_that_fills_its_shift_never_waits_for_the_next_and_draws_no_warning() {
    for (unit, seconds) in UNITS {
        let text = format!(
            "unit = '{unit}'
             source = {{ name = 'job', first = '8 h', gap = '24 h', count = 10, route = 'crew' }}
             [[station]]
             name = 'crew'
             service = '9 h'
             at_shift_change = 'evict'
             shifts = [
                 {{ length = '8 h', servers = 0 }},
                 {{ length = '9 h', servers = 1 }},
                 {{ length = '7 h', servers = 0 }},
             ]"
        );
        let played = play(&text);
        let hours =
            played.of("job", |life| ((life.ended - life.created) * seconds).round() / 3_600.0);
        assert_eq!((hours, played.report.resources[0].evictions), (vec![9.0; 10], 0), "{unit}");
        assert!(network(&text).warnings().is_empty(), "{unit}");
        let overloaded = network(&text.replace("service = '9 h'", "service = '10 h'"));
        assert!(overloaded.warnings()[0].contains("a load of 1.111"), "{unit}");
    }
}

#[test]
fn beside_random_times_an_arrival_still_ties_with_until_the_end_the_warm_up_and_a_shift() {
    for minutes in 1..=40 {
        let text = format!(
            "warm_up = '{} min'
             end = '{} min'
             source = [
                 {{ name = 'x', gap = '{minutes} min', until = '{} min', route = {{ delay = 'exp(mean = 1)' }} }},
                 {{ name = 'y', gap = '{minutes} min', route = 's' }},
             ]
             [[station]]
             name = 's'
             service = 0
             queue_limit = 0
             shifts = [{{ length = '{} min', servers = 1 }}, {{ length = '{} min', servers = 0 }}]",
            9 * minutes,
            99 * minutes,
            50 * minutes,
            7 * minutes,
            3 * minutes,
        );
        for (unit, _) in UNITS {
            let report = play_in(&network(&format!("unit = '{unit}'\n{text}")), Simulation::new(1));
            let report = report.unwrap().report;
            let created = ["x", "y"].map(|name| report.kind(name).unwrap().created);
            let lost = report.counter("y lost").unwrap().count;
            assert_eq!((created, lost), ([41, 90], 27), "{minutes} min in {unit}");
        }
    }
}

#[test]
fn beside_random_times_constant_gaps_keep_their_digits() {
    let text = "station = { name = 's', service = 'exp(mean = 0.05)' }
                source = { name = 'x', gap = 0.1, count = 100, route = 's' }";
    let created = play_in(&network(text), Simulation::new(1)).unwrap().of("x", |life| life.created);
    let sums = std::iter::successors(Some(0.1), |time| Some(time + 0.1));
    assert_eq!(created, Vec::from_iter(sums.take(100)));
}

#[test]
fn gaps_from_a_table_add_up_to_the_time_that_is_meant() {
    use movetime::network::{Network, Source, Time};
    let source = Source::new("x").gap(Time::in_turn([0.1; 5])).until(0.3);
    let network = Network::builder().source(source).build().unwrap();
    assert_eq!(play_in(&network, Simulation::new(1)).unwrap().ends("x"), [0.1, 0.2, 0.3]);
}
