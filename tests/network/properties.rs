//! Seeded random expressions, model files and networks.

use std::fmt::Write;

use movetime::network::{Fate, ModelFile, Time};
use movetime::prelude::*;
use movetime::rand::seq::IndexedRandom;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::{play_in, read};

fn pick<'a>(random: &mut Random, choices: &[&'a str]) -> &'a str {
    choices.choose(random).unwrap()
}

/// An expression with no more brackets than it needs, its value, and how tightly it binds.
fn expression(random: &mut Random, depth: u32) -> (String, f64, u8) {
    if depth == 0 || random.random_bool(0.2) {
        let value = f64::from(random.random_range(1..400)) / 8.0;
        return (if random.random() { format!("{value}") } else { format!("{value:e}") }, value, 2);
    }
    let (sign, space) = (pick(random, &["+", "-", "*", "/"]), pick(random, &["", " "]));
    let binding = u8::from("*/".contains(sign));
    let [(left, a), (right, b)] = [binding, binding + 1].map(|needed| {
        let (text, value, own) = expression(random, depth - 1);
        (if own < needed { format!("({text})") } else { text }, value)
    });
    let value = match sign {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        _ if b == 0.0 => f64::NAN,
        _ => a / b,
    };
    (format!("{left}{space}{sign}{space}{right}"), value, binding)
}

#[test]
fn arithmetic_has_the_value_of_its_tree() {
    let random = &mut Random::seed_from_u64(1);
    for _ in 0..5_000 {
        let (text, value, _) = expression(random, 5);
        let found = text.parse::<Time>().ok().map(|time| time.mean());
        assert_eq!(found, Some(value).filter(|value| (0.0..=1e19).contains(value)), "{text}");
    }
}

const WORDS: &[&str] = &[
    "exp(",
    "mean=",
    "rate =",
    "uniform(",
    "normal(",
    "gamma(",
    "erlang(",
    "empirical(",
    "weibull(",
    "triangular(",
    "lognormal(",
    "(",
    ")",
    ")",
    ")",
    ",",
    ",",
    "+",
    "-",
    "*",
    "/",
    "0",
    "1",
    "2.5",
    "1e308",
    "1e-320",
    "inf",
    "nan",
    "e",
    ".",
    "$",
    "é",
    "\u{a0}",
    " ",
    "=",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    "\n",
    "\\",
    "#",
    "12:30",
    "2024-01-31",
    "true",
    "-1",
    "[]",
    "\"\"",
];

#[test]
fn any_text_is_a_time_in_range_or_an_error() {
    let (random, mut accepted) = (&mut Random::seed_from_u64(2), 0);
    for _ in 0..100_000 {
        let text: String =
            (0..random.random_range(0..7)).map(|_| pick(random, &WORDS[..35])).collect();
        if let Ok(time) = text.parse::<Time>() {
            assert!((0.0..=1e19).contains(&time.mean()), "{text}");
            accepted += 1;
        }
    }
    assert!(accepted > 1_000);
}

#[test]
fn a_damaged_model_runs_or_is_refused_with_a_message_fit_for_a_terminal() {
    let models = [
        include_str!("../../examples/models/bank.toml"),
        include_str!("../../examples/models/job_shop.toml"),
        include_str!("../../examples/models/railway_junction.toml"),
        include_str!("../../examples/models/web_mirrors.toml"),
        include_str!("../../examples/models/distribution_outlets.toml"),
    ];
    let (random, mut ran) = (&mut Random::seed_from_u64(3), 0);
    for _ in 0..3_000 {
        let model = pick(random, &models);
        let mut words: Vec<&str> =
            model[model.find("format").unwrap()..].split_inclusive([' ', '\n', '(', ',']).collect();
        for _ in 0..random.random_range(1..3) {
            let at = random.random_range(0..words.len());
            words[at] = match random.random_range(0..4) {
                0 => "",
                1 => pick(random, &words),
                _ => pick(random, WORDS),
            };
        }
        let text = words.concat();
        let network = ModelFile::parse("m", &text)
            .and_then(|file| file.builder()?.warm_up(0.0).end(60.0).max_steps(200_000).build());
        match network.and_then(|network| network.run(&mut Simulation::new(1))) {
            Ok(_) => ran += 1,
            Err(error) => {
                let message = error.to_string();
                assert!(error.kind() != movetime::network::ErrorKind::Run, "{text}\n{message}");
                assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message}");
            }
        }
    }
    assert!(ran > 100, "{ran}");
}

fn time(random: &mut Random) -> &'static str {
    pick(random, &["0", "1", "2", "'exp(mean = 1)'", "'uniform(0, 3)'"])
}

fn route(random: &mut Random, depth: u32) -> String {
    let steps = (0..random.random_range(0..4)).map(|_| {
        match random.random_range(0..9 + 2 * depth.min(1)) {
            0 => format!("{{ delay = {} }}", time(random)),
            1 => "{ shortest = ['s0', 's2'] }".to_owned(),
            2 => "'s1', { back_to = 's1', probability = 0.3 }".to_owned(),
            3 => "{ leave = 0.1 }".to_owned(),
            4 => "{ ride = 'bus', from = 'b', to = 'a' }".to_owned(),
            9 => format!(
                "{{ split = [{}, {}] }}",
                route(random, depth - 1),
                route(random, depth - 1)
            ),
            10 => format!(
                "{{ choose = [{{ probability = 0.4, route = {} }}, {{ route = {} }}] }}",
                route(random, depth - 1),
                route(random, depth - 1)
            ),
            _ => format!("'s{}'", random.random_range(0..3)),
        }
    });
    format!("[{}]", steps.collect::<Vec<_>>().join(", "))
}

fn model(random: &mut Random) -> String {
    let mut text = pick(random, &["", "end = 40\n"]).to_owned();
    text += "carrier = { name = 'bus', capacity = 2, stops = [{ name = 'a', travel = 1 }, { name = 'b', travel = 2 }] }\n";
    for station in 0..3 {
        _ = writeln!(text, "[[station]]\nname = 's{station}'\nservice = {}", time(random));
        for options in [
            &[
                "",
                "servers = 2",
                "shifts = [{ length = 3, servers = 2 }, { length = 1, servers = 0 }]",
            ][..],
            &["", "preemptive = true", "discipline = 'shortest-service'", "discipline = 'random'"],
            &[
                "",
                "queue_limit = 1",
                "queue_limit = 0\nwhen_full = 'block'",
                "queue_limit = 2\nwhen_full = 'block'",
            ],
            &["", "", "breakdowns = { uptime = 'uniform(2, 9)', downtime = 1 }"],
        ] {
            _ = writeln!(text, "{}", pick(random, options));
        }
    }
    let arrivals = [
        "gap = 1\ncount = 30",
        "gap = 'exp(mean = 2)'\ncount = 20\npriority = 1",
        "parts = { x0 = 2, x1 = 1 }",
    ];
    for (source, arrivals) in arrivals.iter().enumerate().take(random.random_range(1..4)) {
        let (patience, route) = (pick(random, &["", "patience = 2"]), route(random, 2));
        _ = writeln!(
            text,
            "[[source]]\nname = 'x{source}'\n{arrivals}\n{patience}\nroute = {route}"
        );
    }
    text
}

#[test]
fn in_any_network_every_object_and_all_of_its_time_are_accounted_for() {
    let (random, mut fates) = (&mut Random::seed_from_u64(4), std::collections::HashSet::new());
    for _ in 0..600 {
        let text = model(random);
        let network = read(&text).unwrap();
        let [played, listed] = [Backend::Chains, Backend::EventList].map(|backend| {
            play_in(&network, Simulation::builder().backend(backend).build()).expect(&text)
        });
        assert_eq!(played.lives, listed.lives, "{text}");
        for life in &played.lives {
            let spent = life.waiting + life.service + life.travel;
            assert!((life.ended - life.created - spent).abs() < 1e-9, "{text}\n{life:?}");
            fates.insert(life.fate);
        }
        for kind in played.report.kinds.iter().filter(|kind| kind.name.len() == 2) {
            let all = played.of(&kind.name, |life| life.fate);
            let count =
                |fates: &[Fate]| all.iter().filter(|fate| fates.contains(fate)).count() as u64;
            let counts =
                (all.len() as u64, count(&[Fate::Lost, Fate::Reneged]), count(&[Fate::Present]));
            assert_eq!((kind.created, kind.killed, kind.present), counts, "{text}");
        }
        let is_clear = played.report.resources.iter().all(|resource| resource.in_use == 0);
        assert!(is_clear || played.outcome != Outcome::Finished, "{text}");
        assert!(
            !played.report.warnings.iter().any(|warning| warning.contains("without releasing")),
            "{text}"
        );
    }
    assert_eq!(fates.len(), 5);
}
