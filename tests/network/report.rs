//! The `[report]` table.

use movetime::network::{ModelFile, Network, Source, Station};
use movetime::prelude::*;
use movetime::report::ResourceReport;

use crate::{play, read};

/// Ten calls, with the waits 0, 50, 75, 95, 0, 25 in one hour and 0, 10, 0, 15 in the next.
const CALLS: [(&str, u32); 10] = [
    ("9:00:00", 60),
    ("9:00:10", 45),
    ("9:00:30", 30),
    ("9:00:40", 50),
    ("9:03:20", 40),
    ("9:03:35", 20),
    ("10:00:00", 60),
    ("10:00:50", 30),
    ("10:06:40", 25),
    ("10:06:50", 20),
];

/// The desk that serves those calls from a log, with this date before each time.
fn desk(date: &str, settings: &str, servers: u32, report: &str) -> ResourceReport {
    let folder = tempfile::tempdir().unwrap();
    let rows = CALLS.map(|(time, service)| format!("{date}{time},{service}s\n")).concat();
    std::fs::write(folder.path().join("calls.csv"), format!("arrive,service\n{rows}")).unwrap();
    let text = format!(
        "format = 1\n{settings}\nstation = {{ name = 'desk', servers = {servers} }}\n\
         [[source]]\nname = 'call'\narrivals = {{ file = 'calls.csv', column = 'arrive' }}\n\
         service = {{ column = 'service' }}\nroute = 'desk'\n[report]\n{report}"
    );
    let (file, mut sim) =
        (ModelFile::parse(folder.path().join("m.toml"), &text), Simulation::new(0));
    file.unwrap().network().unwrap().run(&mut sim).unwrap();
    sim.report().resources.remove(0)
}

fn levels(row: &ResourceReport) -> Vec<(u64, u64)> {
    row.waits.service_levels.iter().map(|level| (level.met, level.missed)).collect()
}

#[test]
fn a_log_gives_its_service_level_by_the_hour() {
    let report = "within = 20\nquantiles = [0.5, 0.9]\nperiod = 3600";
    // With two servers the third call waits 25, and the fourth exactly 20, which is in time.
    for (servers, all, at_nine) in [(1, 0.6, 1.0 / 3.0), (2, 0.9, 5.0 / 6.0)] {
        let desk = desk("", "", servers, report);
        let hour = |hour| desk.period(hour).unwrap().waits.within(20.0);
        assert_eq!([desk.waits.within(20.0), hour(9), hour(10)], [all, at_nine, 1.0].map(Some));
    }
    let waits = desk("", "", 1, report).waits;
    assert_eq!([0.5, 0.9].map(|share| waits.quantile(share)), [Some(10.0), Some(75.0)]);
}

#[test]
fn period_nine_of_a_day_is_nine_to_ten_whatever_the_start() {
    for (date, settings) in [
        ("", ""),
        ("", "start = 30000"),
        ("", "start = '08:20'"),
        ("", "unit = 's'\nstart = '09:00'"),
        ("", "unit = 's'\nstart = 'first'"),
        ("2024-01-31 ", ""),
        ("2024-01-31 ", "unit = 's'\nstart = '2024-01-29 17:45:10'"),
    ] {
        let desk = desk(date, settings, 1, "within = 20\nperiod = 3600\ncycle = 86400");
        let hours = [8, 9, 10].map(|hour| levels(desk.period(hour).unwrap())[0]);
        assert_eq!(hours, [(0, 0), (2, 4), (4, 0)], "{date}{settings}");
        let nine = &desk.periods[9];
        let busy = nine.figures.mean_in_use.unwrap() * nine.duration;
        assert!((busy - 245.0).abs() < 1e-6, "{date}{settings}: {busy}");
    }
    // 31 January 2024 was a Wednesday.
    let week =
        desk("2024-01-31 ", "unit = 'h'", 1, "within = '20 s'\nperiod = 1\ncycle = '7 days'");
    assert_eq!(levels(week.period(2 * 24 + 9).unwrap()), [(2, 4)]);
}

#[test]
fn every_unit_gives_the_same_counts_at_exact_ties() {
    let report = "within = ['0 s', '10 s', '25 s', '75 s']\nperiod = '20 s'\ncycle = '24 h'";
    for start in ["", "start = '08:20:20'"] {
        let counts = |unit: &str| {
            let desk = desk("", &format!("unit = '{unit}'\n{start}"), 1, report);
            let periods = desk.periods.iter().filter(|period| period.figures.queue.served > 0);
            (levels(&desk), periods.map(|it| (it.index, levels(&it.figures))).collect::<Vec<_>>())
        };
        let in_seconds = counts("s");
        assert_eq!(in_seconds.0, [(4, 6), (5, 5), (7, 3), (9, 1)]);
        for unit in ["ms", "min", "h", "days"] {
            assert_eq!(counts(unit), in_seconds, "{unit} {start}");
        }
    }
}

#[test]
fn whoever_is_lost_or_gives_up_is_a_miss_however_soon() {
    // The second gives up at 3, the third is lost, and the fourth waits 1.
    let played = play(
        "station = { name = 'desk', service = 10, queue_limit = 1 }
         source = { name = 'a', arrivals = [0, 1, 2, 9], patience = 2, route = 'desk' }
         report = { within = [0, 5] }",
    );
    assert_eq!(levels(&played.report.resources[0]), [(1, 3), (2, 2)]);
}

#[test]
fn the_time_for_which_an_object_is_blocked_is_a_wait_for_a_place() {
    let model = |places| {
        let played = play(&format!(
            "source = {{ name = 'a', arrivals = [0, 1, 2, 3], patience = 12, route = 'desk' }}
             [[station]]
             name = 'desk'
             service = 10
             queue_limit = {places}
             when_full = 'block'
             report = {{ within = 8.5 }}"
        ));
        played.report.resources.iter().map(|row| levels(row)[0]).collect::<Vec<_>>()
    };
    assert_eq!(model(0), [(1, 3)]);
    // The third gets its place after 8 and gives up at 14, when the fourth gets that place after 11.
    assert_eq!(model(1), [(1, 3), (3, 1)]);
}

#[test]
fn a_stations_report_takes_the_place_of_the_models_as_in_the_builder() {
    let played = play(
        "parameters = { goal = 2 }
         report = { within = '2 * goal', by_kind = true, time_at = [0, 1], histogram = 3 }
         station = [
             { name = 'a', service = 3 },
             { name = 'b', service = 5, report = { quantiles = 1, period = 4 } },
         ]
         source = { name = 'job', arrivals = [0, 0, 0], route = ['a', 'b'] }",
    );
    let [a, b] = &played.report.resources[..] else { panic!() };
    assert_eq!((levels(a.kind("job").unwrap()), a.waits.histogram[0].count), (vec![(2, 1)], 2));
    assert_eq!(a.waits.lengths[1].share, Some(3.0 / 18.0));
    assert_eq!((b.waits.quantile(1.0), levels(b), b.periods.len()), (Some(4.0), vec![], 5));

    let own = Detail::new().quantiles([1.0]).period(4.0);
    let network = Network::builder()
        .detail(Detail::new().within([4.0]).by_kind().time_at(0..=1).histogram([3.0]))
        .station(Station::new("a").service(3.0))
        .station(Station::new("b").service(5.0).detail(own))
        .source(Source::new("job").arrivals([0.0; 3]).route(["a", "b"]));
    let mut sim = Simulation::new(0);
    network.build().unwrap().run(&mut sim).unwrap();
    assert_eq!(sim.report().resources, played.report.resources);
}

#[test]
fn a_mistake_in_the_report_names_its_line() {
    for (line, cause) in [
        ("quantiles = [0.5, 90]", "a quantile of 90.0"),
        ("percentiles = 0.9", "did you mean \"quantiles\"?"),
        ("within = -1", "within -1.0"),
        ("within = '20 s'", "needs the model's unit"),
        ("within = 'exp(mean = 1)'", "not a distribution"),
        ("histogram = [2, 1]", "do not rise"),
        ("by_kind = 'yes'", "true or false"),
        ("period = 0", "above 0"),
        ("cycle = 24", "no period"),
        ("cycle = 24\nperiod = 7", "a whole number"),
        ("cycle = 1e9\nperiod = 1", "the limit is 10000"),
    ] {
        let error = read(&format!(
            "source = {{ name = 'a', arrivals = [1], route = [] }}\n[report]\n{line}"
        ));
        let error = error.unwrap_err();
        assert!(error.to_string().contains(cause) && error.line() == Some(4), "{error}");
    }
    for end in ["end = 20000", "end = inf"] {
        let source = "source = { name = 'a', arrivals = [20000], route = [] }";
        let error = read(&format!("{end}\n{source}\nreport = {{ period = 1 }}")).unwrap_err();
        assert!(error.to_string().contains("20000 periods") && error.line() == Some(4), "{error}");
    }
}

#[test]
fn a_wait_on_the_limit_of_a_bin_is_in_that_bin_in_every_unit() {
    for unit in ["seconds", "minutes", "hours"] {
        let report = "histogram = ['10 s', '15 s', '25 s', '50 s', '75 s']";
        let bins = desk("", &format!("unit = '{unit}'"), 1, report).waits.histogram;
        assert_eq!(bins.iter().map(|bin| bin.count).collect::<Vec<_>>(), [5, 1, 1, 1, 1, 1]);
    }
}
