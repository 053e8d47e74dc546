//! From arrivals to model time, and the order of the rows.

use movetime::input::{Log, Reader};

use crate::{clean, read, refused, warned};

#[test]
fn rows_are_sorted_together_and_ties_keep_their_order() {
    let log =
        read("t,s,c\n5,1,a\n2,2,b\n5,3,c\n2,4,a\n-0,5,b", "durations s & arrivals t & labels c");
    assert_eq!(log.values(1), [0.0, 2.0, 2.0, 5.0, 5.0]);
    assert_eq!(log.values(0), [5.0, 2.0, 4.0, 1.0, 3.0]);
    assert_eq!(log.labels(2), ["a", "b", "c"]);
    assert_eq!(log.values(2), [1.0, 1.0, 0.0, 0.0, 2.0]);
    assert_eq!((log.line(0), log.name(1), log.len()), (6, Some("t"), 5));
    assert_eq!(
        format!("{:?}", log.warnings()),
        "[log, line 3, column 1 (\"t\"): this is earlier than line 2 (and 2 more), so the rows \
         were sorted]"
    );
    assert_eq!(clean("s\n3\n1", "durations"), [[3.0, 1.0]]);
}

#[test]
fn time_0_is_the_start_or_else_what_the_spelling_suggests() {
    let dated = "t\n2024-01-31 08:00+01:00\n2024-01-31 08:30+01:00";
    let (clock, bare, spans) = ("t\n8:00:00\n8:30:00", "t\n10\n40", "t\n10 min\n40 min");
    for (file, start, first) in [
        (dated, "", 0.0),
        (dated, "first", 0.0),
        (dated, "7:30", 30.0),
        (dated, "2024-01-30 08:00", 1440.0),
        (dated, "2024-01-31 06:00Z", 60.0),
        (clock, "", 480.0),
        (clock, "first", 0.0),
        (clock, "7:30", 30.0),
        (clock, "2024-01-31 07:00", 60.0),
        (bare, "", 10.0),
        (bare, "7:30", 10.0),
        (bare, "first", 0.0),
        (spans, "7:30", 10.0),
    ] {
        let option = if start.is_empty() { String::new() } else { format!(" & start={start}") };
        let times = clean(file, &format!("arrivals & unit=min{option}"));
        assert_eq!(times, [[first, first + 30.0]], "{file} from {start}");
    }
    assert_eq!(clean("t\n-5\n1", "arrivals & start=first"), [[0.0, 6.0]]);
    let late = refused(clock, "arrivals & start=8:10").to_string();
    assert!(late.starts_with("log, line 2, column 1 (\"t\"): 08:00:00 is before the start, 08:10"));
}

#[test]
fn date_times_count_from_the_earliest_and_not_the_first_row() {
    let log = read("t\n2024-01-31 08:00:01.5\n2024-01-31 08:00:00.25", "arrivals");
    assert_eq!(
        (log.values(0), log.start().unwrap()),
        (&[0.0, 1.25][..], "2024-01-31T08:00:00.25".into())
    );
}

#[test]
fn offsets_carry_a_log_over_the_end_of_summer_time() {
    let file = "t\n2024-10-27 02:59:00+02\n2024-10-27 02:01:00+01";
    assert_eq!(clean(file, "arrivals"), [[0.0, 120.0]]);
}

#[test]
fn unix_times_keep_every_digit() {
    for (rows, unit, gap) in [
        ("1706731509.000001\n1706731509.000004", "s", 3e-6),
        ("1706731509000\n1706731509001", "ms", 1e-3),
        ("1706731509000000\n1706731509000001", "us", 1e-6),
        ("1706731509000000000\n1706731509000000001", "ns", 1e-9),
        ("1.706731509e9\n1.70673151e9", "s", 1.0),
    ] {
        let log = read(rows, "arrivals");
        assert_eq!(log.values(0), [0.0, gap]);
        assert!(log.start().unwrap().starts_with("2024-01-31T20:05:09"));
        assert!(log.warnings()[0].to_string().contains(&format!("Unix time in {unit};")));
        assert_eq!(clean(rows, "arrivals & epoch=unix"), [[0.0, gap]]);
    }
    assert_eq!(clean("1706731509", "arrivals & epoch=none"), [[1_706_731_509.0]]);
    assert_eq!(clean("1706731509", "arrivals & unit=ns"), [[1_706_731_509.0]]);
    assert_eq!(warned("20240131235900\n20240201000100", "arrivals", "log, line 1"), [[0.0, 120.0]]);
}

#[test]
fn clock_times_may_pass_midnight() {
    let ask = "arrivals & unit=h & clock=h:m";
    let passed = "log, line 3, column 1: the clock times were taken to pass midnight";
    assert_eq!(
        warned("22:00\n23:30\n0:30\n23:00\n1:00", ask, passed),
        [[22.0, 23.5, 24.5, 47.0, 49.0]]
    );
    assert_eq!(warned("1:00\n0:30\n23:30\n22:00", ask, passed), [[22.0, 23.5, 24.5, 25.0]]);
    let jittered = "23:00\n23:30\n0:00\n23:45\n0:15";
    assert_eq!(warned(jittered, ask, passed), [[23.0, 23.5, 23.75, 24.0, 24.25]]);
    assert_eq!(clean("23:00\n25:00", ask), [[23.0, 25.0]]);

    let shop = "9:00\n17:00\n9:30\n16:00";
    assert_eq!(read(shop, ask).warnings()[0].option(), Some("midnight"));
    assert_eq!(read(shop, ask).values(0), [9.0, 9.5, 16.0, 17.0]);
    assert_eq!(clean(shop, &format!("{ask} & midnight=true")), [[9.0, 17.0, 33.5, 40.0]]);
    assert_eq!(clean("17:00\n9:00", &format!("{ask} & midnight=true")), [[17.0, 33.0]]);
    assert_eq!(read("23:00\n1:00", &format!("{ask} & midnight=false")).values(0), [1.0, 23.0]);
    assert!(refused("11:58\n12:30\n1:05", ask).to_string().contains("noon with no AM or PM"));
}

#[test]
fn the_date_may_have_a_column_of_its_own() {
    for (first, second) in [
        ("2024-01-31", "2024-02-01"),
        ("31/01/2024", "01/02/2024"),
        ("2024-01-31 00:00:00", "2024-02-01 00:00:00"),
        ("20240131", "20240201"),
        ("45322", "45323"),
    ] {
        let file = format!("day,at,code\n{first},8:30 AM,0830\n{second},9:00 AM,900");
        for ask in ["arrivals at & date=day", "arrivals code & date=1 & clock=hhmm"] {
            let log = read(&file, &format!("{ask} & unit=h"));
            assert_eq!((log.values(0), log.warnings()), (&[0.0, 24.5][..], &[][..]), "{file}");
            assert_eq!(log.start().unwrap(), "2024-01-31T08:30:00");
        }
    }
    let file = "day,at,code\n2024-01-31,08:30:00,0830\n2024-02-01,09:00:00,0900";
    for (column, option) in [("at", "date"), ("day", "date"), ("code", "clock")] {
        assert_eq!(read(file, &format!("arrivals {column}")).warnings()[0].option(), Some(option));
    }
}

#[test]
fn logs_are_aligned_on_the_earliest_start() {
    let mut logs = [
        read("2024-01-31 09:00:00.3+01:00\n2024-01-31 09:00:00.7+01:00", "arrivals"),
        read("2024-01-31 08:00:00.1Z\n2024-01-31 08:00:00.7Z", "arrivals"),
        read("5", "arrivals"),
    ];
    let start = Log::align(&mut logs).unwrap().unwrap();
    assert_eq!(start, "2024-01-31T08:00:00.1Z");
    assert_eq!(logs.each_ref().map(|log| log.values(0)), [&[0.2, 0.6][..], &[0.0, 0.6], &[5.0]]);
    assert_eq!(logs[0].start(), Some(start.clone()));
    assert_eq!(Reader::new().start(&start).time("2024-01-31 08:00:01"), Ok(0.9));
}

#[test]
fn logs_that_share_no_line_of_time_are_not_aligned() {
    let pair = |a: &str, b: &str, ask: &str| Log::align(&mut [read(a, ask), read(b, ask)]);
    let (local, zoned, clock) = ("2024-01-31 08:00", "2024-01-31 09:00Z", "08:10:00");
    assert_eq!(pair(local, zoned, "arrivals").unwrap_err().option(), Some("offset"));
    assert_eq!(pair(clock, local, "arrivals").unwrap_err().option(), Some("start"));
    assert_eq!(pair(clock, local, "arrivals & start=7:00"), Ok(Some("2024-01-31T07:00:00".into())));
    assert_eq!(pair("1", "2", "arrivals"), Ok(None));
}
