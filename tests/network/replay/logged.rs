//! Logged waits beside simulated ones.

use movetime::network::{Network, Source, Station, Time};
use movetime::prelude::*;

use super::{assert_near, read, report};

/// One server, in order of arrival. The row at 20 is of another queue.
const LOG: &str =
    "at,work,wait,line\n0,10,0,a\n2,10,8,a\n4,10,16,a\n20,5,99,b\n25,10,5,a\n50,10,0,a\n51,1,9,a\n";
const DESK: &str = "[[station]]\nname = 'desk'\nlogged.wait.column = 'wait'\n";
const SOURCE: &str = "[[source]]\nname = 'x'\nservice.column = 'work'\nroute = 'desk'
    arrivals = { file = 'log', column = 'at', where = \"line == 'a'\" }\n";

#[test]
fn a_right_model_gives_the_logs_figures_in_any_window_and_period() {
    let detail = "report = { within = [5, 8], period = 20, histogram = [6] }";
    for (top, more, served) in [
        ("", "", 6),
        ("warm_up = 10", "", 4),
        ("warm_up = 9\nend = 58", "", 4),
        ("end = 20", "", 3),
        ("", "until = 25", 4),
        ("", "from = 50", 2),
        ("", "count = 2", 2),
    ] {
        let network = read(&format!("{top}\n{detail}\n{DESK}{SOURCE}{more}"), LOG).unwrap();
        let report = report(&network);
        let (run, log) = (report.resource("desk").unwrap(), report.wait("desk (logged)").unwrap());
        assert_eq!(
            (log.queue.served, log.queue.mean_wait),
            (served, run.queue.mean_wait),
            "{top}{more}"
        );
        assert_eq!(log.waits, run.waits, "{top}{more}");
        assert_eq!(log.waits.quantiles.len(), 2);
        for period in run.periods.iter().filter(|period| period.figures.queue.served > 0) {
            assert_eq!(
                log.period(period.index).unwrap().waits,
                period.figures.waits,
                "{top}{more}"
            );
        }
        let expected = "At \"desk\" the simulated mean wait is that of the log.";
        assert_eq!(network.validate(&report).conclusions(), [expected]);
    }
}

#[test]
fn logged_waits_change_no_simulated_figure() {
    let [with, without] = [DESK, "[[station]]\nname = 'desk'\n"].map(|desk| {
        let model = format!("report.quantiles = 0.9\n{desk}{SOURCE}scale = 1.5\nspread = 20");
        report(&read(&model, LOG).unwrap())
    });
    assert_eq!((with.resources, with.kinds), (without.resources, without.kinds));
}

#[test]
fn those_who_gave_up_miss_the_service_level_and_are_in_no_mean() {
    let desk = format!("{DESK}logged.gave_up.formula = 'wait > 10'\n");
    let report = report(&read(&format!("report.within = 20\n{desk}{SOURCE}"), LOG).unwrap());
    let log = report.wait("desk (logged)").unwrap();
    assert_eq!((log.queue.served, log.queue.reneged), (5, 1));
    assert_near(log.queue.mean_wait.unwrap(), 4.4);
    assert_near(log.waits.within(20.0).unwrap(), 5.0 / 6.0);
}

#[test]
fn each_day_of_a_log_counts_as_a_run_of_a_fitted_day() {
    let log = "at,wait\n2025-01-13 08:30,9\n2025-01-13 09:10,2\n2025-01-13 10:10,4
2025-01-15 09:20,6\n2025-01-15 09:30,1\n2025-01-15 12:30,50\n";
    let model = format!(
        "unit = 'min'\nstart = '09:00'\nend = '11:00'\nreport = {{ period = 60, cycle = '24 h' }}
        source = {{ name = 'x', gap = 1, service = 0.5, route = 'desk' }}
        {DESK}logged.arrivals = {{ file = 'log', column = 'at' }}"
    );
    let network = read(&model, log).unwrap();
    assert!(network.warnings()[0].contains("of the 6 waits logged at \"desk\", 2 began outside"));
    let validation = network.validate(&report(&network));
    let logged = |table: usize| {
        let rows = validation.tables()[table].rows();
        Vec::from_iter(rows.map(|(name, figures)| (name, figures[0].value().unwrap_or(f64::NAN))))
    };
    assert_eq!(logged(0)[..2], [("served", 2.0), ("mean wait", 3.25)]);
    assert_eq!(logged(2)[..2], [("09:00", 3.0), ("10:00", 4.0)]);
    assert!(validation.conclusions()[0].contains("the log 2, so their arrivals may differ"));
}

#[test]
fn waits_that_cannot_be_placed_are_refused() {
    for (model, why) in [
        (
            format!("source = {{ name = 'x', gap = 1, count = 1, route = 'desk' }}\n{DESK}"),
            "need logged.arrivals",
        ),
        (
            format!("{DESK}{SOURCE}").replace("'desk'\n ", "[{ delay = 1 }, 'desk']\n"),
            "need logged.arrivals",
        ),
        (format!("{DESK}logged.wait.file = 'log'\n{SOURCE}"), "has their file"),
        (format!("{DESK}logged.wiat = 1\n{SOURCE}"), "did you mean \"wait\""),
    ] {
        let error = read(&model, LOG).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
    let desk = Station::new("desk").service(1.0).logged_waits([(0.0, -1.0)]);
    let source = Source::new("x").arrivals([0.0]).route(["desk"]);
    assert!(Network::builder().station(desk).source(source).build().is_err());
}

/// The logs come from Lindley's recursion, and so owe nothing to the network.
#[cfg(feature = "experiment")]
#[test]
fn chance_explains_the_log_of_a_right_model_and_not_that_of_a_wrong_one() {
    let is_explained = |seed: u64, service: f64| {
        let waits = Simulation::new(seed).within(|| {
            let (gaps, services) = (exp_mean(1.0), exp_mean(service));
            let (mut now, mut free) = (0.0, 0.0_f64);
            Vec::from_iter((0..300).map(|_| {
                now += draw(gaps);
                let wait = (free - now).max(0.0);
                free = now + wait + draw(services);
                (now, wait)
            }))
        });
        let desk = Station::new("desk").service(Time::exp_mean(0.4)).logged_waits(waits);
        let source = Source::new("x").gap(Time::exp_mean(1.0)).count(300).route(["desk"]);
        let network = Network::builder().station(desk).source(source).build().unwrap();
        let experiment = movetime::experiment::Experiment::new(|sim, _| Ok(network.run(sim)?));
        let results = experiment.seed(seed).replications(15).run().unwrap();
        let validation = network.validate_replications(&results.scenarios()[0]);
        validation.conclusions()[0].contains("Chance can explain")
    };
    let explained = |service| (0..20).filter(|&seed| is_explained(seed, service)).count();
    let (right, wrong) = (explained(0.4), explained(0.7));
    assert!(right >= 17 && wrong <= 1, "{right}, {wrong}");
}
