//! Files with more than one reading.

use crate::{clean, refused, warned};

/// The file is refused at this line and column, and each value of the option gives its own result.
#[track_caller]
fn settled(file: &str, ask: &str, place: (usize, usize), option: &str, ways: &[(&str, &[f64])]) {
    let error = refused(file, ask);
    let found = (error.file(), error.line(), error.column(), error.option());
    assert_eq!(found, (Some("log"), Some(place.0), Some(place.1), Some(option)), "{error}");
    assert!(error.to_string().contains(&format!("set {option} = ")), "{error}");
    for (value, expected) in ways {
        assert_eq!(clean(file, &format!("{ask} & {option}={value}"))[0], *expected, "{value}");
    }
}

#[test]
fn the_message_names_file_line_column_and_option() {
    assert_eq!(
        refused("id;size\n1;980\n2;1,234", "numbers size").to_string(),
        "log, line 3, column 2 (\"size\"): \"1,234\" can have a decimal point or a decimal comma; \
         set decimal = \".\" or \",\""
    );
}

#[test]
fn three_digits_after_a_mark_need_evidence() {
    settled("x\n1,234", "numbers", (2, 1), "decimal", &[(",", &[1.234]), (".", &[1234.0])]);
    settled("x\n9\n1.234", "numbers", (3, 1), "decimal", &[(",", &[9.0, 1234.0])]);
    settled("x;y\n1.234;1", "numbers x", (2, 1), "decimal", &[(".", &[1.234])]);
    settled("x\n1,500 s", "durations", (2, 1), "decimal", &[(",", &[1.5])]);
    for (evidence, value) in
        [("1,5", 1.234), ("0,125", 1.234), ("2.5", 1234.0), ("1,000,000", 1234.0)]
    {
        let file = format!("x\n1,234\n{}{evidence}", "7\n".repeat(3000));
        assert_eq!(clean(file, "numbers")[0][0], value, "{evidence}");
    }
}

#[test]
fn another_column_is_evidence_unless_this_one_looks_like_thousands() {
    assert_eq!(clean("x;y\n1,234;0,5", "numbers x"), [[1.234]]);
    assert_eq!(clean("x;y\n1.234;0.5", "numbers x"), [[1.234]]);
    let grouped = warned("x;y\n300;0,5\n1.250;1", "numbers x", "log, line 3, column 1");
    assert_eq!(grouped, [[300.0, 1250.0]]);
    let mixed = "x;y\n300;1.5 h\n1.250;1 h";
    settled(mixed, "numbers x", (3, 1), "decimal", &[(",", &[300.0, 1250.0])]);
    settled("x;y;z\n1,234;0,5;0.5", "numbers x", (2, 1), "decimal", &[]);
}

#[test]
fn a_point_is_a_decimal_point_where_nothing_speaks_against_it() {
    assert_eq!(warned("x,y\n1.234,1\n2,2", "numbers x", "log, line 2"), [[1.234, 2.0]]);
    assert_eq!(warned("x\n1.234\n2.500", "numbers", "log, line 2, column 1"), [[1.234, 2.5]]);
}

#[test]
fn day_and_month_need_evidence() {
    let (file, ask) = ("t\n03/03/2024\n03/04/2024", "arrivals & unit=days");
    settled(file, ask, (3, 1), "dates", &[("dmy", &[0.0, 31.0]), ("mdy", &[0.0, 1.0])]);
    assert_eq!(clean(format!("{file}\n13/04/2024"), ask), [[0.0, 31.0, 41.0]]);
    assert_eq!(clean(format!("{file}\n03/13/2024"), ask), [[0.0, 1.0, 10.0]]);
    assert_eq!(clean("t\n03/03/2024\n04/04/2024", ask), [[0.0, 32.0]]);
    let short = "t\n24/01/30\n25/01/30";
    settled(short, ask, (2, 1), "dates", &[("dmy", &[0.0, 1.0]), ("ymd", &[0.0, 366.0])]);
    assert_eq!(warned("t\n03.03.2024\n03.04.2024", ask, "log, line 3"), [[0.0, 31.0]]);
    let beside = "t,end\n03/03/2024,03/03/2024\n03/04/2024,03/13/2024";
    assert_eq!(warned(beside, "arrivals t & unit=days", "log, line 3"), [[0.0, 1.0]]);
}

#[test]
fn evidence_for_both_readings_is_refused_even_if_rows_may_be_skipped() {
    for (file, message) in [
        ("t\n1,5\n2.5", "\"2.5\" has a decimal point, but line 2 has a decimal comma"),
        ("t\n13/01/2024\n01/14/2024", "has the month first, but line 2 has the day first"),
    ] {
        let error = refused(file, "arrivals & invalid=skip");
        assert!(error.line() == Some(3) && error.to_string().contains(message), "{error}");
    }
}

#[test]
fn one_colon_is_hours_in_an_arrival_and_open_in_a_duration() {
    settled("s\n1:30", "durations", (2, 1), "clock", &[("h:m", &[5400.0]), ("m:s", &[90.0])]);
    assert_eq!(clean("s\n1:30\n0:02.5", "durations"), [[90.0, 2.5]]);
    assert_eq!(warned("t\n1:30", "arrivals", "log, line 2, column 1"), [[5400.0]]);
    assert_eq!(clean("t\n1:30\n1:30:05", "arrivals"), [[5400.0, 5405.0]]);
    settled("t\n1:30\n45:00", "arrivals", (2, 1), "clock", &[("m:s", &[90.0, 2700.0])]);
    settled("t\n59:58.5\n00:01.0", "arrivals", (3, 1), "clock", &[]);
}

#[test]
fn a_row_may_be_one_number_or_two() {
    settled(
        "1,5\n2,25",
        "numbers 1",
        (1, 1),
        "delimiter",
        &[("none", &[1.5, 2.25]), (",", &[1.0, 2.0])],
    );
    settled("1 234", "numbers 1", (1, 1), "delimiter", &[("none", &[1234.0]), ("space", &[1.0])]);
    assert_eq!(clean("1,5\n2,25", "numbers & decimal=,"), [[1.5, 2.25]]);
    assert_eq!(clean("1,5\n2,25", "numbers 2"), [[5.0, 25.0]]);
    assert_eq!(clean("x\n1,5\n2,25", "numbers 1"), [[1.5, 2.25]]);
    assert_eq!(clean("x,y\n1,5\n2,25", "numbers 1"), [[1.0, 2.0]]);
}

#[test]
fn a_first_or_last_row_may_be_data() {
    let ways: [(_, &[f64]); 2] = [("true", &[5.0]), ("false", &[2024.0, 5.0])];
    settled("t,2024\n1,5", "numbers 2", (1, 1), "header", &ways);
    let ways: [(_, &[f64]); 2] = [("1", &[1.0, 2.0]), ("0", &[1.0, 2.0, 3.0])];
    settled("firm,x\nShell,1\nEsso,2\nTotal,3", "numbers x", (4, 1), "footer", &ways);
    settled("Desk\nt\n1\n2", "numbers", (2, 1), "skip", &[("1", &[1.0, 2.0])]);
    let details = "Day,2024-01-31\nRows,2\n\nname,t\na,1\nb,2";
    settled(details, "arrivals 2", (2, 2), "skip", &[("3", &[1.0, 2.0])]);
}

#[test]
fn bare_numbers_get_no_unit_by_guess() {
    settled("s\n0\n2 min\n3", "durations", (4, 1), "written_in", &[("min", &[0.0, 120.0, 180.0])]);
    for name in ["wait (min)", "wait_min", "waitMinutes", "wait\n,[min]"] {
        let file = format!("t,{name}\n2024-01-31 08:00,2");
        let line = file.lines().count();
        let ask = "arrivals 1 & durations 2";
        let error = refused(&file, ask);
        assert_eq!((error.line(), error.option()), (Some(line), Some("written_in")), "{error}");
        assert_eq!(clean(&file, &format!("{ask} & written_in=min"))[1], [120.0]);
        assert_eq!(clean(&file, &format!("{ask} & unit=min"))[1], [2.0]);
    }
    let both = "t_s,wait_ms\n1,2";
    assert_eq!(warned(both, "arrivals 1 & durations 2", "log, line 2, column 2"), [[1.0], [2.0]]);
}

#[test]
fn numbers_may_stand_for_dates() {
    let serials = "t\n45322.3333333333\n45322.3333449074";
    settled(serials, "arrivals", (2, 1), "epoch", &[("excel", &[0.0, 1.0])]);
    settled("t\n1.70673E+12", "arrivals", (2, 1), "epoch", &[("none", &[1.70673e12])]);
    settled("t\n1706731509\n0", "arrivals", (3, 1), "epoch", &[]);
}

#[test]
fn date_times_with_and_without_an_offset_do_not_mix() {
    let file = "t\n2024-01-31 08:00Z\n2024-01-31 10:00";
    settled(
        file,
        "arrivals",
        (3, 1),
        "offset",
        &[("+01:00", &[0.0, 3600.0]), ("Z", &[0.0, 7200.0])],
    );
    let ask = "arrivals & start=2024-01-31 08:00Z";
    settled("t\n2024-01-31 10:00", ask, (2, 1), "offset", &[("+02:00", &[0.0])]);
    settled("t\nJan 31 08:00:05", "arrivals", (2, 1), "start", &[("2024-01-31 08:00", &[5.0])]);
}
