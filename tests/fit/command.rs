//! `movetime fit`, run as a user runs it.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::process::Command;

use movetime::prelude::*;
use serde_json::Value;

use crate::assert_near;

/// A folder with `calls.csv`: three days of Poisson calls from 9:00 to 12:00, in whole seconds.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let mut log = String::from("arrival,begin,end,talk,outcome\n");
        let clock = |at: u32| format!("{:02}:{:02}:{:02}", at / 3600, at / 60 % 60, at % 60);
        Simulation::new(1).within(|| {
            for (day, (hour, rate)) in
                (13..16).flat_map(|day| [(9, 30.0), (10, 60.0), (11, 40.0)].map(|it| (day, it)))
            {
                let gaps = std::iter::repeat_with(|| draw(exp_mean(3600.0 / rate)));
                let mut time = 0.0;
                for gap in gaps {
                    time += gap;
                    if time >= 3600.0 {
                        break;
                    }
                    let (at, hangs) = (3600 * hour + time as u32, draw(chance(0.1)));
                    let talk = draw(lognormal(180.0, 150.0)).round() as u32;
                    let (outcome, end) = if hangs { ("HANG", at) } else { ("AGENT", at + talk) };
                    _ = writeln!(
                        log,
                        "2025-01-{day} {0},{0},{1},{talk},{outcome}",
                        clock(at),
                        clock(end)
                    );
                }
            }
        });
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("calls.csv", &log);
        desk
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// The exit code, standard output and standard error. Standard input is `calls.csv`.
    fn run(&self, line: &str) -> (i32, String, String) {
        let words = line.split('"').enumerate().flat_map(|(at, part)| match at % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_movetime"));
        let input = File::open(self.0.path().join("calls.csv")).unwrap();
        let output = command.current_dir(&self.0).args(words).stdin(input).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        (output.status.code().unwrap(), out, err)
    }

    #[track_caller]
    fn output(&self, line: &str) -> String {
        let (code, out, err) = self.run(line);
        assert_eq!(code, 0, "{line}: {err}");
        out
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        self.output(&format!("{line} --json -")).parse().unwrap()
    }

    /// Runs a model with these settings and these keys of its source, and gives one metric.
    #[track_caller]
    fn simulate(&self, settings: &str, keys: &str, metric: &str) -> f64 {
        let station = "station = [{ name = 'desk', servers = 1000 }]";
        let source = format!("[[source]]\nname = 'call'\nroute = ['desk']\n{keys}");
        self.write("model.toml", &format!("format = 1\n{settings}\n{station}\n{source}"));
        let results = self.json(&format!("run model.toml -n 10 --metric {metric}"));
        let mut estimates = results["estimates"].as_array().unwrap().iter();
        estimates.find(|it| it["metric"] == metric).unwrap()["mean"].as_f64().unwrap()
    }
}

#[test]
fn the_manuals_commands_print_what_it_shows_and_those_of_the_help_work() {
    let (desk, page) = (Desk::new(), include_str!("../../docs/fitting.md").replace("\r\n", "\n"));
    let sessions: Vec<&str> = page.split("$ movetime ").skip(1).collect();
    for session in &sessions {
        let (line, shown) = session.split("```").next().unwrap().split_once('\n').unwrap();
        let (code, out, err) = desk.run(line);
        let all = err + &out;
        assert!(code == 0 && shown.split("...\n").all(|part| all.contains(part)), "{line}:\n{all}");
    }
    let help = desk.output("fit --help");
    let examples = help.lines().filter_map(|line| line.strip_prefix("  movetime "));
    assert_eq!((sessions.len(), examples.inspect(|line| _ = desk.output(line)).count()), (3, 3));
    assert!(help.lines().all(|line| line.len() <= 100), "{help}");
}

#[test]
fn the_line_to_paste_gives_a_model_the_mean_of_the_log() {
    let desk = Desk::new();
    desk.write("o'd d.csv", "n;dauer\n1;1,5\n2;2,5\n3;1,5\n4;2,5\n5;99,0\n");
    for (line, unit, mean) in [
        ("calls.csv -c talk", "s", 180.0),
        (
            "calls.csv --formula \"end - begin\" --where \"outcome != 'HANG'\" --unit min",
            "min",
            3.0,
        ),
        (
            "\"o'd d.csv\" -c 2 --where \"n < 5\" decimal=, header=true skip=0 written_in=min",
            "s",
            120.0,
        ),
    ] {
        let out = desk.output(&format!("fit {line}"));
        let keys = format!("gap = 1\ncount = 300\n{}", out.lines().last().unwrap());
        let found = desk.simulate(&format!("unit = '{unit}'"), &keys, "call.mean_time_in_system");
        assert_near(found, mean, 0.08 * mean, line);
    }
}

#[test]
fn pasted_rates_give_a_model_the_arrivals_of_the_log() {
    let desk = Desk::new();
    for (options, settings) in
        [("", "end = '72 h'"), ("--cycle 0", ""), ("--period 30min", "end = '72 h'")]
    {
        let fit = desk.json(&format!("fit calls.csv -c arrival --unit h {options}"));
        let keys = format!("service = 0\n{}", fit["toml"].as_str().unwrap());
        let (created, count) = (
            desk.simulate(&format!("unit = 'h'\n{settings}"), &keys, "call.created"),
            fit["count"].as_f64().unwrap(),
        );
        assert_near(created, count, 4.0 * (count / 10.0).sqrt(), options);
    }
}

#[test]
fn arrivals_are_told_from_lengths_and_a_flag_settles_it() {
    let desk = Desk::new();
    let rows = (1..=30).map(|n| {
        format!(
            "{0},{0},{1},{2},0:{3:02}:10\n",
            n * n,
            n * 7 % 31,
            1_700_000_000 + n * 7 % 31,
            n * 7 % 31
        )
    });
    desk.write("a.csv", &format!("t,service,interarrival,x,talk\n{}", String::from_iter(rows)));
    for (options, are_arrivals) in [
        ("-c t", true),
        ("-c t --durations", false),
        ("-c service", false),
        ("-c service --arrivals", true),
        ("-c service --period 100", true),
        ("-c interarrival", false),
        ("-c x", true),
        ("-c talk", false),
        ("--formula \"interarrival + 1\"", false),
    ] {
        assert_eq!(
            desk.json(&format!("fit a.csv {options}"))["periods"].is_array(),
            are_arrivals,
            "{options}"
        );
    }
    assert!(desk.run("fit a.csv -c t").2.contains("give --durations"));
}

#[test]
fn standard_input_gives_what_the_file_does() {
    let desk = Desk::new();
    assert_eq!(desk.output("fit - -c talk"), desk.output("fit calls.csv -c talk"));
}

#[test]
fn the_page_has_two_plots_for_each_candidate_and_keeps_names_as_text() {
    let desk = Desk::new();
    let values = String::from_iter((1..40).map(|n| format!("{}\n", n * 7 % 31)));
    desk.write("a.csv", &format!("<img src=x>\n{values}"));
    let (page, fit) = (desk.output("fit a.csv --html -"), desk.json("fit a.csv"));
    let count = fit["candidates"].as_array().unwrap().len();
    let plots = ["aria-label=\"Histogram", "aria-label=\"Q-Q"].map(|it| page.matches(it).count());
    assert!(count > 5 && plots == [count; 2], "{plots:?}");
    assert!(page.contains("<h1>&lt;img src=x&gt; in a.csv</h1>") && !page.contains("<img"));
    assert_eq!(desk.output("fit calls.csv -c arrival --html -").matches("<rect").count(), 24);
}

#[test]
fn mistakes_name_their_cause() {
    let desk = Desk::new();
    desk.write("a.csv", "x,day\n1,03/04/2024 10:00\n-2,04/04/2024 11:00\n");
    for (line, code, words) in [
        ("a.csv -c x", 1, "line 3"),
        ("a.csv -c day", 1, "dates"),
        ("none.csv", 1, "none.csv"),
        ("calls.csv -c tlak", 1, "talk"),
        ("calls.csv talk", 2, "--column NAME"),
        ("calls.csv -c talk decimel=,", 2, "decimal"),
        ("calls.csv -c talk --unit parsec", 2, "min"),
        ("calls.csv -c arrival --period soon", 2, "--period"),
        ("calls.csv -c talk --html calls.csv", 2, "is an input"),
    ] {
        let (found, out, err) = desk.run(&format!("fit {line}"));
        assert!(found == code && out.is_empty() && err.contains(words), "{line}: {found} {err}");
    }
}

#[test]
fn the_waits_of_those_who_gave_up_are_not_passed_off_as_a_patience() {
    let desk = Desk::new();
    let warns = |test: &str| {
        let (code, _, err) = desk.run(&format!("fit calls.csv -c talk --where \"outcome {test}\""));
        assert_eq!(code, 0, "{err}");
        err.contains("far shorter than the patience")
    };
    assert_eq!(["== 'HANG'", "!= 'HANG'", "== 'AGENT'"].map(warns), [true, false, false]);
}
