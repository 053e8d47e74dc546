//! The HTML report in headless Chromium. This writes the pages, and `browser.cjs` uses them.

#![cfg(feature = "experiment")]

use std::path::Path;
use std::process::Command;

use movetime::Unit;
use movetime::experiment::{Experiment, Grid, SteadyState};
use movetime::prelude::*;
use movetime::timeline::{HtmlReport, Timeline};

use crate::page::{data_of, hostile_page, text_of};
use crate::{on, record, tangle, workshop};

fn bank(sim: &mut Simulation, tellers: u32, customers: u64) {
    let teller = sim.resource("teller", tellers);
    let customer = move || async move {
        let _teller = seize(teller).scoped().await;
        advance(exp_mean(2.7)).await;
    };
    sim.generate("customer", exp_mean(1.0), customer).limit(customers);
}

fn page_of<R>(model: impl FnOnce(&mut Simulation) -> R, end: f64) -> HtmlReport {
    let (report, recording) = record(&Timeline::new(), on(Backend::Chains), model, end);
    HtmlReport::new("A run").report(&report).recording(&recording)
}

/// A night in minutes. The library's labels for some other scales are left in `folder`.
fn clock_page(folder: &Path) -> HtmlReport {
    let mut cases = Vec::new();
    for unit in [Unit::Milliseconds, Unit::Seconds, Unit::Minutes, Unit::Days] {
        for start in ["23:59:30", "Sun 22:00", "2023-12-31 09:00"] {
            let mut sim = Simulation::builder().time_unit(unit).start(start).build();
            let scale = sim.time_scale().unwrap();
            sim.run().unwrap();
            let text = text_of(&HtmlReport::new("").report(&sim.report()));
            let labels = [0.0, 0.25, 30.0, 60.0, 1234.5, 90_000.0].map(|at| (at, scale.label(at)));
            cases.push(serde_json::json!([data_of(&text)["clock"], labels]));
        }
    }
    std::fs::write(folder.join("labels.json"), serde_json::to_string(&cases).unwrap()).unwrap();
    let model = |sim: &mut Simulation| {
        sim.set_time_unit(Unit::Minutes);
        sim.set_start("Mon 22:00");
        crate::fates::callers(sim);
        bank(sim, 3, 200);
    };
    page_of(model, 240.0)
}

fn study() -> HtmlReport {
    let results = Experiment::new(|sim, scenario| {
        bank(sim, scenario.get("tellers"), 300);
        sim.run()
    });
    let results = results.scenarios(Grid::new().vary("tellers", [3, 4, 5])).replications(10);
    let steady = SteadyState::new(500.0, |sim| bank(sim, 3, u64::MAX));
    let warm_up = steady.find_warm_up("teller.mean_length", 40).unwrap();
    HtmlReport::new("A study").experiment(&results.run().unwrap()).warm_up(&warm_up)
}

/// A day with a peak at noon, by class and hour. Nobody calls before 02:00.
fn day(sim: &mut Simulation, agents: u32) -> Result<Outcome, movetime::Error> {
    sim.set_time_unit(Unit::Minutes);
    sim.set_detail(Detail::new().by_kind().within([1.0]).period(60.0).cycle(1_440.0));
    let agent = sim.resource("agent", agents);
    sim.generate("call", exp_mean(0.8), move || async move {
        if now() > 120.0 && draw(chance(1.0 - (now() - 720.0).abs() / 900.0)) {
            set_class(if draw(chance(0.3)) { "<img src=x>" } else { "plain" });
            let _agent = seize(agent).scoped().await;
            advance(exp_mean(2.2)).await;
        }
    });
    sim.run_until(1_440.0)
}

fn pages_by_period() -> [(&'static str, HtmlReport); 2] {
    let mut sim = Simulation::new(1);
    day(&mut sim, 3).unwrap();
    let days = Experiment::new(|sim, scenario| day(sim, scenario.get("agents")));
    let days = days.scenarios(Grid::new().vary("agents", [3, 4])).replications(20).run().unwrap();
    [
        ("day", HtmlReport::new("A day").report(&sim.report())),
        ("days", HtmlReport::new("Twenty days").experiment(&days)),
    ]
}

#[test]
#[ignore = "needs Chromium, Node.js and `npm ci --prefix .ci/web`"]
fn the_page_works_in_a_browser() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pages");
    std::fs::create_dir_all(&folder).unwrap();
    let pages = [
        ("workshop", page_of(workshop, 8.0)),
        ("tangle", page_of(tangle, 200.0)),
        ("sharing", page_of(crate::sharing::three_jobs, 9.0)),
        ("large", page_of(|sim| bank(sim, 3, 100_000), f64::INFINITY)),
        ("instant", page_of(workshop, 0.0)),
        ("empty", HtmlReport::new("Nothing").recording(&Timeline::new().recording())),
        ("hostile", hostile_page()),
        ("study", study()),
        ("clock", clock_page(&folder)),
    ];
    for (name, page) in pages.into_iter().chain(pages_by_period()) {
        page.save(folder.join(format!("{name}.html"))).unwrap();
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let status = Command::new("node")
        .arg(root.join("tests/timeline/browser.cjs"))
        .arg(folder)
        .env("NODE_PATH", root.join(".ci/web/node_modules"))
        .status();
    assert!(status.expect("Node.js is installed").success());
}
