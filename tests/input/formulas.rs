//! Columns that are computed from the cells of a row.

use movetime::input::{Column, Reader};

use crate::{clean, read, refused, refused_with, warned_of};

fn length(formula: &str) -> String {
    format!("durations & formula={formula}")
}

#[test]
fn a_difference_of_moments_is_in_the_models_unit_however_they_are_written() {
    for (row, options) in [
        ("9:00:00,9:01:30", ""),
        ("11:59:00 AM,12:00:30 PM", ""),
        ("2025-01-13 23:59:00,2025-01-14 00:00:30", ""),
        ("13/01/2025 9:00:00,13/01/2025 9:01:30", ""),
        ("2025-03-30T01:59:00+01:00,2025-03-30T03:00:30+02:00", ""),
        ("2025-01-13T09:00:00Z,2025-01-13T10:01:30", " & offset=+01:00"),
        ("30 s,2 min", ""),
        ("1000,91000", " & written_in=ms"),
        ("1736758800.1,1736758890.1", " & epoch=unix"),
        ("1736758800000000001,1736758890000000001", " & epoch=unix"),
        ("45670.375,45670.37604166667", " & epoch=excel"),
        ("23:59:00,0:00:30", " & midnight=true"),
    ] {
        let ask = format!("{}{options} & unit=min", length("b - a"));
        assert_eq!(clean(format!("a,b\n{row}\n"), &ask), [[1.5]], "{row}");
    }
    assert_eq!(
        clean("a,b,c\n8.55,9.05,2\n", &length("b - a - c & clock=h.mm & unit=min")),
        [[8.0]]
    );
    assert_eq!(clean("a,b\n855,905\n", &length("b - a & clock=hhmm & unit=min")), [[10.0]]);
}

#[test]
fn midnight_is_passed_only_by_a_long_step_back() {
    assert_eq!(warned_of("a,b\n23:59:00,0:00:30\n", &length("b - a"), "pass midnight"), [[90.0]]);
    refused_with("a,b\n9:00:30,9:00:00\n", &length("b - a"), "\"b - a\" is negative, -30 s");
    refused_with("a,b\n20:00:00,9:00:00\n", &length("b - a"), "set midnight = true");
    assert_eq!(refused("a,b\n12:58:00,1:03:00\n", &length("b - a")).option(), None);
    refused("a,b\n23:59:00,0:00:30\n", &length("b - a & midnight=false"));
    refused("a,b\n2025-01-13 23:59,2025-01-13 00:01\n", &length("b - a & midnight=true"));
    assert_eq!(clean("a,b\n9:00:30,9:00:00\n", "numbers & formula=b - a"), [[-30.0]]);
}

#[test]
fn unix_times_are_moments_unless_the_formula_scales_them() {
    let file = "a,b\n1736758800000,1736758801500\n";
    assert_eq!(warned_of(file, &length("b - a"), "Unix time in ms"), [[1.5]]);
    assert_eq!(clean(file, &length("(b - a) / 1000 & unit=s")), [[1.5]]);
    refused_with(file, &length("(b - a) * 2 & unit=s"), "set written_in");
    // A job that never started has 0, and has not run for 55 years.
    for rows in ["1736758800,1736758801\n0,1736758809", "0,1736758809\n1736758800,1736758801"] {
        refused(format!("a,b\n{rows}\n"), &length("b - a"));
    }
    assert_eq!(clean("bytes\n2000000000\n", &length("bytes / 1e9")), [[2.0]]);
}

#[test]
fn the_unit_in_a_header_is_never_lost_in_a_formula() {
    let file = "talk (min),wrap (min),hold_s,size (pages)\n2,1,30,4\n";
    for formula in ["talk + wrap", "1.5 * talk", "max(talk, wrap)", "talk + '10 s'"] {
        refused_with(file, &length(&format!("{formula} & unit=s")), "has a column in min");
    }
    refused_with(file, &length("talk + hold_s & written_in=min"), "multiply each by its unit");
    for formula in ["60 * talk + hold_s", "talk * '1 min' + hold_s", "talk + 0.5 & written_in=min"]
    {
        assert_eq!(clean(file, &length(&format!("{formula} & unit=s"))), [[150.0]], "{formula}");
    }
    assert_eq!(clean(file, &length("size * 3")), [[12.0]]);
    warned_of(file, &length("size + 3"), "\"pages\" in the header may be a unit");
}

#[test]
fn a_formula_is_told_how_the_arrivals_are_written() {
    let file = "a,b\n8.55,9.05\n";
    refused_with(
        file,
        &format!("arrivals a & clock=h.mm & {}", length("b - a")),
        "set clock = \"h.mm\"",
    );
    refused_with(
        file,
        &format!("arrivals a & written_in=h & {}", length("b - a")),
        "set written_in = \"h\"",
    );
}

#[test]
fn times_and_numbers_mix_as_their_units_allow() {
    let file = "a,b,n,d\n9:00:00,9:02:00,4,0:00:30\n";
    for (formula, minutes) in [
        ("(b - a) / n", 0.5),
        ("b - a + d", 2.5),
        ("d + b - a", 2.5),
        ("a + d - a", 0.5),
        ("b - a + 1", 3.0),
        ("b - max(a, '9:01')", 1.0),
        ("max(b - a, 5) + '30 s'", 5.5),
        ("if(n > 3, 2 * d, 7)", 1.0),
        ("-d + n", 3.5),
        ("ceil(d)", 1.0),
        ("(b - a) / d", 4.0),
    ] {
        assert_eq!(
            clean(file, &length(&format!("{formula} & unit=min"))),
            [[minutes]],
            "{formula}"
        );
    }
    warned_of(file, &length("(b - a) / 60 & unit=min"), "a duration is scaled by 60");
    refused_with("a,b\n1,2\n1,no\n1,3\n", &length("a + b"), "line 3, column 2");
    assert_eq!(clean("a,b\n1,yes\n1,no\n", &length("a + 5 * b")), [[6.0, 1.0]]);
    let dated = "a,b,n,k\n2025-01-13 9:00,9:02:00,0,x\n";
    for (formula, message) in [
        ("a", "a date-time stands where"),
        ("a - b", "a date-time stands where"),
        ("b - a", "a date-time is taken from what is not one"),
        ("a + a", "a date-time stands where"),
        ("b * b", "two times are multiplied"),
        ("1 / n", "divides by 0"),
        ("1e308 * 10", "infinite"),
        ("k + 1", "column 4 (\"k\"): \"x\" is not"),
        ("\"b\" - 1", "the name of a column goes in backticks"),
        ("nn + 1", "there is no column \"nn\""),
        ("n +", "formula \"n +\""),
    ] {
        refused_with(dated, &length(formula), message);
    }
}

#[test]
fn an_empty_cell_makes_the_result_empty() {
    let file = "a,b,n\n9:00:00,9:00:30,2\n,9:01:00,\n";
    refused_with(file, &length("b - a"), "line 3, column 1 (\"a\"): the cell has no value");
    let optional = clean(file, &length("min(b - a, 99) & optional=true"));
    assert_eq!(format!("{optional:?}"), "[[30.0, NaN]]");
    assert_eq!(clean(file, &length("if(empty(a), 5, b - a)")), [[30.0, 5.0]]);
    assert_eq!(clean(file, &length("1 + 2 * n & empty=0")), [[5.0, 1.0]]);
    refused_with(file, &length("b - a & empty=0"), "cannot stand for a moment");
}

#[test]
fn arrivals_and_labels_may_be_computed() {
    let file = "day,end,took\n2025-01-13,0:00:10,30\n2025-01-13,0:01:00,20\n";
    let log = read(
        file,
        "arrivals & formula=day + end - took & labels & formula=if(took > 25, 'slow', took)",
    );
    assert_eq!(
        (log.values(0), log.start().unwrap()),
        (&[0.0, 60.0][..], "2025-01-12T23:59:40".into())
    );
    assert_eq!(log.labels(1), ["slow", "20"]);
    assert_eq!(clean(file, "arrivals & formula=end - took & date=day"), [[0.0, 60.0]]);
    let log = read("ms\n1736758800000\n1736758801500\n", "arrivals & formula=ms / 1000");
    assert_eq!(
        (log.values(0), log.start().unwrap()),
        (&[0.0, 1.5][..], "2025-01-13T09:00:00Z".into())
    );
}

#[test]
fn a_name_is_a_column_before_it_is_a_parameter() {
    let reader =
        Reader::new().parameter("n", "10").parameter("setup", "1 min").parameter("kind", "b");
    let value = |formula| {
        let columns = [Column::durations().formula(formula)];
        let reader = reader.clone().filter("Class == kind");
        let log = reader.read_from("log", &b"n,Class,Service Time\n1,a,3\n2,b,4\n"[..], &columns);
        log.unwrap().values(0).to_vec()
    };
    assert_eq!(value("n + $n + setup"), [72.0]);
    assert_eq!(value("`Service Time` + service_time + `3`"), [12.0]);
}
