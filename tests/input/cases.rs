//! Small logs in the shapes of public ones. Their waits were worked out independently.

use crate::{case, clean, read, refused_with, warned_of};

/// The mean wait at one server, by Lindley's recursion.
fn mean_wait(columns: &[Vec<f64>]) -> f64 {
    let (mut free, mut sum) = (0.0_f64, 0.0);
    for (&arrival, service) in columns[0].iter().zip(&columns[1]) {
        sum += (free - arrival).max(0.0);
        free = free.max(arrival) + service;
    }
    sum / columns[0].len() as f64
}

#[test]
fn each_log_gives_its_rows_and_its_mean_wait() {
    let plain = "arrivals arrive & durations service";
    for (name, ask, rows, wait, warnings) in [
        ("01_start_end.csv", "arrivals arrive & durations & formula=end - begin", 8, 25.625, 0),
        (
            "02_start_end_datetime.csv",
            "arrivals pickup & durations & formula=dropoff - pickup",
            8,
            25.625,
            0,
        ),
        ("03_roster.csv", plain, 8, 360.0, 0),
        ("04_opening_hours.csv", plain, 8, 675.0, 0),
        (
            "05_yymmdd.txt",
            "arrivals entry & date=date & durations ser_time & dates=ymd",
            8,
            36.25,
            1,
        ),
        (
            "06_filter.txt",
            "arrivals Submit & durations Elapsed & where=not contains(JobID, '.')",
            4,
            21.25,
            0,
        ),
        (
            "07_priority_class.csv",
            "arrivals arrive & durations service & numbers priority & labels type",
            8,
            151.25,
            0,
        ),
        ("08_slurm_days.txt", "arrivals Submit & durations Elapsed", 5, 107_920.0, 0),
        ("09_jobs.swf", "arrivals 2 & durations 4 & numbers 5", 8, 25.625, 0),
        #[cfg(feature = "workbooks")]
        ("10_workbook.xlsx", plain, 8, 25.625, 0),
        #[cfg(feature = "workbooks")]
        ("10_workbook.xlsx", "arrivals arrive & durations & formula=End - Begin", 8, 25.625, 0),
        ("11_log.csv.gz", plain, 8, 25.625, 0),
        (
            "12_trace.jsonl",
            "arrivals timestamp & written_in=ms & durations & formula=0.02 * output_length",
            8,
            25.625,
            0,
        ),
        ("13_access.log", "arrivals 4 & durations 7 & written_in=us & empty=0", 6, 1.5, 1),
        ("13_access.log", "arrivals 4 & durations & formula=`7` * '1 us' & empty=0", 6, 1.5, 1),
        (
            "15_dotted_clock.csv",
            "arrivals arrive & clock=h.mm & durations service & unit=min",
            6,
            5.0 / 6.0,
            0,
        ),
        ("16_unit_word.csv", "arrivals 1 & durations 2 & written_in=min", 5, 68.0, 0),
        ("17_date_once.csv", "arrivals Arrive & date=Date & durations Service", 5, 30.0, 0),
        (
            "18_two_terms.csv",
            "arrivals t & durations & formula=0.001 * context + 0.03 * generated",
            6,
            33.1 / 6.0,
            0,
        ),
        ("20_service_level.csv", plain, 10, 27.0, 0),
        (
            "21_optional_step.csv",
            "arrivals arrive & durations doctor & durations lab & optional=true",
            5,
            18.0,
            0,
        ),
    ] {
        let log = read(case(name), ask);
        assert_eq!((log.len(), log.warnings().len()), (rows, warnings), "{name}: {log:?}");
        let found = mean_wait(&log.into_values());
        assert!((found - wait).abs() < 1e-9, "{name}: {found}");
    }
}

#[test]
fn the_other_columns_of_the_logs_have_their_values() {
    let logged = clean(case("01_start_end.csv"), "durations & formula=begin - arrive");
    assert_eq!(logged, [[0.0, 25.0, 55.0, 5.0, 45.0, 0.0, 30.0, 45.0]]);
    assert_eq!(clean(case("09_jobs.swf"), "numbers 5"), [[2.0, 4.0, 1.0, 2.0, 1.0, 4.0, 2.0, 1.0]]);
    assert_eq!(clean(case("14_rates.csv"), "numbers arrival_rate"), [[3.0, 6.0, 12.0, 9.0, 4.0]]);
    let lab = clean(case("21_optional_step.csv"), "durations lab & optional=true");
    assert_eq!(format!("{lab:?}"), "[[NaN, 15.0, NaN, 15.0, 5.0]]");

    let events =
        read(case("19_event_log.csv"), "arrivals enabled & moments start & labels activity");
    assert_eq!(events.values(0), [0.0, 10.0, 20.0, 40.0, 70.0, 90.0]);
    assert_eq!(events.values(1), [0.0, 40.0, 70.0, 40.0, 100.0, 90.0]);
    assert_eq!(events.values(2), [0.0, 0.0, 0.0, 1.0, 1.0, 2.0]);
    assert_eq!((events.line(2), events.start().unwrap()), (5, "2025-01-13T09:00:00".into()));
}

#[test]
fn no_log_is_misread_in_silence_when_its_option_is_missing() {
    refused_with(
        case("05_yymmdd.txt"),
        "arrivals entry & date=date",
        "set dates = \"dmy\" or \"ymd\"",
    );
    refused_with(case("13_access.log"), "durations 7", "set empty = 0");
    refused_with(case("16_unit_word.csv"), "arrivals 1 & durations 2", "the header says min");
    warned_of(case("15_dotted_clock.csv"), "arrivals arrive", "set clock = \"h.mm\"");
    warned_of(case("17_date_once.csv"), "arrivals arrive", "set date = \"Date\"");
}
