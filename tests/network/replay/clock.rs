//! What time 0 is, the warnings on it, and stretches of a log.

use movetime::WarningKind::{LateArrivals, OffsetRoster};

use super::{play, read};

/// From a Wednesday.
const LOG: &str = "at\n2025-01-15 09:03\n2025-01-15 11:00\n2025-01-16 08:30\n2025-01-16 10:00\n";

fn model(top: &str, station: &str, source: &str) -> String {
    format!(
        "unit = 'h'\n{top}\n[[station]]\nname = 's'\nservice = 0.25\n{station}
         [[source]]\nname = 'x'\narrivals.file = 'log'\nroute = 's'\n{source}"
    )
}

fn shifts(length: u32) -> String {
    format!(
        "shifts = [{{ length = 12, servers = 1 }}, {{ length = {}, servers = 2 }}]",
        length - 12
    )
}

#[test]
fn the_clock_says_what_time_0_is_with_or_without_a_unit() {
    let bare = "source = { name = 'x', arrivals.file = 'log', route = [] }";
    let clock = read(bare, LOG).unwrap().dated_time_scale().unwrap();
    assert_eq!(clock.to_string(), "times are in s, and 0 is Wed 2025-01-15 09:03");
    assert_eq!(clock.timestamp(86_400.25).unwrap(), "2025-01-16 09:03:00.25");
    assert_eq!(read(bare, "1\n2\n").unwrap().dated_time_scale(), None);
}

#[test]
fn only_a_cycle_of_a_day_or_a_week_that_the_start_does_not_place_draws_a_warning() {
    for (top, length, advice) in [
        ("", 24, Some("start = \"2025-01-15 00:00:00\"")),
        ("start = 'first'", 24, Some("start = \"2025-01-15 00:00:00\"")),
        ("", 168, Some("start = \"2025-01-13 00:00:00\"")),
        ("start = '00:00'", 168, Some("start = \"2025-01-13 00:00:00\"")),
        ("start = '2025-01-13 00:00:00'", 168, None),
        ("start = '2025-01-15 09:03:00'", 168, None),
        ("start = '08:00'", 24, None),
        ("", 20, None),
    ] {
        let network = read(&model(top, &shifts(length), ""), LOG).unwrap();
        let warning = network.typed_warnings().iter().find(|it| it.kind() == OffsetRoster);
        assert_eq!(warning.is_some(), advice.is_some(), "{top}, {length}");
        assert!(
            warning.zip(advice).is_none_or(|(it, advice)| it.to_string().contains(advice)),
            "{warning:?}"
        );
    }
}

#[test]
fn the_advice_on_idle_hours_ends_the_warning_and_loses_no_arrival() {
    for (top, station, source) in [
        ("start = '00:00'", &*shifts(24), ""),
        ("start = '2025-01-13'", &*shifts(168), ""),
        ("start = '00:00'\nend = 40", "", ""),
        ("start = '00:00'", "", "from = '2025-01-16'"),
    ] {
        let before = model(top, station, source);
        let network = read(&before, LOG).unwrap();
        assert_eq!(
            Vec::from_iter(network.typed_warnings().iter().map(|it| it.kind())),
            [LateArrivals]
        );
        let advice =
            network.warnings()[0].split("set ").nth(1).unwrap().split(" to ").next().unwrap();
        let after = format!("{advice}\n{before}");
        assert_eq!(read(&after, LOG).unwrap().warnings(), &[] as &[String], "{after}");
        let [before, after] =
            [before, after].map(|model| play(&model, LOG).report.resources[0].clone());
        assert!(after.entries == before.entries && after.utilisation > before.utilisation);
    }
    assert!(read(&model("start = '06:00'", "", ""), LOG).unwrap().warnings().is_empty());
}

#[test]
fn a_stretch_is_cut_by_dates_or_by_times_of_the_first_day() {
    for (top, source, rows, first) in [
        ("", "from = '2025-01-16 08:30'", vec![4, 5], 23.45),
        ("start = '2025-01-16 08:00'", "from = '2025-01-16'\nuntil = '09:00'", vec![4], 0.5),
        ("", "from = '09:00'\nuntil = '11:00'", vec![2, 3], 0.0),
        ("", "from = '10:00'\ncount = 2", vec![3, 4], 1.95),
    ] {
        let played = play(&model(top, "", source), LOG);
        assert_eq!(played.of("x", |life| life.row.unwrap()), rows, "{source}");
        assert_eq!(played.lives[0].created, first);
    }
    let early = read(&model("start = '2025-01-16'", "", "from = '2025-01-15 10:00'"), LOG);
    assert!(early.unwrap_err().to_string().contains("before the start"));
}
