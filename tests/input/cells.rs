//! Coded dates and times, empty cells, units in headers, damaged lines and further moments.

use movetime::input::{Column, Log, Reader};

use crate::{clean, read, refused, refused_with, warned_of};

#[test]
fn a_date_of_six_digits_is_read_in_the_order_that_fits() {
    let start =
        |file: &str, more: &str| read(file, &format!("arrivals t & date=d{more}")).start().unwrap();
    assert_eq!(start("d,t\n990201,7:00:00\n990228,8:00:00", " & dates=ymd"), "1999-02-01T07:00:00");
    assert_eq!(start("d,t\n990213,7:00:00\n990228,8:00:00", ""), "1999-02-13T07:00:00");
    // The zero in front is lost, and this is not a spreadsheet's day 10125.
    assert_eq!(start("d,t\n10125,7:00:00\n130125,8:00:00", " & dates=dmy"), "2025-01-01T07:00:00");
    assert_eq!(start("d,t\n13012025,7:00:00", ""), "2025-01-13T07:00:00");
    let days = "date\n990228\n990301\n";
    warned_of(days, "arrivals date", "look like dates");
    assert_eq!(clean(days, "arrivals date & epoch=digits & unit=days"), [[0.0, 1.0]]);
    let joined = "id,t\na,250113 9:00:00\nb,250114 9:00:00\n";
    refused_with(joined, "arrivals t", "set dates = \"ymd\" or \"dmy\"");
    assert_eq!(clean(joined, "arrivals t & dates=ymd"), [[0.0, 86_400.0]]);
}

#[test]
fn days_may_stand_before_a_dash() {
    assert_eq!(clean("s\n1-02:00:00\n00:30:00\n", "durations s & unit=h"), [[26.0, 0.5]]);
    refused("s\n1-25:00:00\n", "durations s");
}

#[test]
fn a_dotted_clock_time_is_read_on_request() {
    for file in ["t\n8.5\n8.55\n9\n9.05\n", "t;s\n8,50;1\n8,55;1\n9,00;1\n9,05;1\n"] {
        assert_eq!(
            clean(file, "arrivals t & clock=h.mm & unit=min"),
            [[530.0, 535.0, 540.0, 545.0]]
        );
    }
    for cell in ["8.75", "8.505", "-8.50"] {
        refused(format!("t\n8.10\n{cell}\n"), "arrivals t & clock=h.mm");
    }
}

#[test]
fn a_date_holds_until_the_next_is_typed() {
    let ask = "arrivals t & date=d & unit=h";
    let night = "d,t\n2025-01-13,22:00:00\n,23:00:00\n,1:00:00\n,2:00:00\n2025-01-14,22:00:00\n";
    assert_eq!(warned_of(night, ask, "line 4"), [[0.0, 1.0, 3.0, 4.0, 24.0]]);
    // The row that has the date need not be kept.
    let file = "d,t,k\n2025-01-13,9:00:00,a\n2025-01-14,9:00:00,b\n,10:00:00,a\n";
    assert_eq!(clean(file, &format!("{ask} & where=k == 'a'")), [[0.0, 25.0]]);
    let gap = "d,t\n2025-01-13,9:00:00\n2025-01-13,9:30:00\n,10:00:00\n";
    warned_of(gap, ask, "line 4: a row with no date was given the date above it");
}

#[test]
fn a_semicolon_starts_a_comment_unless_it_parts_the_cells() {
    assert_eq!(
        warned_of("; 1995\n; Note: a, b\n1 10\n; more\n2 20\n", "numbers 2", "set comment = \";\""),
        [[10.0, 20.0]]
    );
    assert_eq!(clean(";a;b\n;1;10\n;2;20\n", "numbers b"), [[10.0, 20.0]]);
}

#[test]
fn a_line_that_is_cut_off_harms_no_other() {
    let file = "t,s,note\n1,2,\"a\"\n2,3,\"b\n3,4,\"c\"\n";
    assert_eq!(warned_of(file, "durations s", "line 3: the line is cut off"), [[2.0, 3.0, 4.0]]);
    refused_with(file, "labels note", "to leave out 1 of 3 rows");
    let growing = format!("t,s,u\n{}7,3", "1,35,2\n".repeat(5));
    assert_eq!(
        warned_of(&growing, "durations s", "line 7: the file ends in the middle"),
        [[35.0; 5]]
    );
    refused(growing + "\n", "durations s");
}

#[test]
fn an_empty_cell_takes_the_stated_value_or_is_missing() {
    let file = "t,s,k\n1,2 min,a\n2,-,\n3,,b\n4,NA,-\n";
    assert_eq!(clean(file, "durations s & empty=30"), [[120.0, 30.0, 30.0, 30.0]]);
    assert_eq!(read(file, "labels k & empty=other").labels(0), ["a", "other", "b"]);
    let optional = clean(file, "durations s & optional=true & labels k & optional=true");
    assert_eq!(format!("{optional:?}"), "[[120.0, NaN, NaN, NaN], [0.0, NaN, 1.0, NaN]]");
    for cell in ["inf", "#DIV/0!", "soon"] {
        refused(format!("t,s\n1,2\n2,{cell}\n"), "durations s & optional=true");
    }
    let skipping =
        read("s,t\n,4\n,x\n5,2\n,3\n", "durations s & optional=true & arrivals t & invalid=skip");
    assert_eq!(format!("{:?}", skipping.into_values()), "[[5.0, NaN, NaN], [2.0, 3.0, 4.0]]");
    refused_with(file, "arrivals t & optional=true", "does not apply to arrivals");
}

#[test]
fn a_unit_in_a_header_is_known_in_each_language() {
    let minutes = [
        "Dauer (Minuten)",
        "durée en minutes",
        "Servicio (minutos)",
        "durata_minuti",
        "tijd [minuut]",
    ];
    let hours =
        ["Dauer in Stunden", "durée (heures)", "tempo (horas)", "durata (ore)", "duur (uur)"];
    let days =
        ["Liegezeit (Tage)", "séjour (jours)", "Estancia (DÍAS)", "degenza (giorni)", "duur_dagen"];
    for (names, unit) in [(minutes, "min"), (hours, "h"), (days, "days")] {
        for name in names {
            let file = format!("t,{name}\n1,2\n");
            refused_with(&file, "durations 2 & unit=s", &format!("the header says {unit}"));
            assert_eq!(clean(&file, &format!("durations 2 & unit={unit}")), [[2.0]]);
        }
    }
    assert_eq!(clean("hora,s\n1,2\n", "arrivals hora & unit=s"), [[1.0]]);
}

#[test]
fn a_bracketed_word_that_may_be_a_unit_draws_a_warning() {
    for word in ["ticks", "perc", "分", "10 s"] {
        let file = format!("t,wait ({word})\n1,2\n");
        warned_of(&file, "durations wait", "in the header may be a unit");
        clean(&file, "durations wait & written_in=min");
        clean(&file, "numbers wait");
    }
    clean("t (UTC),wait (hh:mm:ss)\n1,0:00:02\n", "arrivals t & durations wait");
}

#[test]
fn further_moments_lie_on_the_time_line_of_the_arrivals() {
    let ask = "arrivals a & moments b & optional=true & unit=min";
    let night = "a,b\n23:50:00,23:55:00\n23:58:00,0:03:00\n0:05:00,\n0:10:00,0:09:00\n";
    let found = warned_of(night, &format!("{ask} & start=first"), "midnight");
    assert_eq!(format!("{found:?}"), "[[0.0, 8.0, 15.0, 20.0], [5.0, 13.0, NaN, 19.0]]");
    let zoned = "a,b\n2025-01-13T09:00Z,2025-01-13T10:30+01:00\n";
    assert_eq!(clean(zoned, ask), [[0.0], [30.0]]);
    assert_eq!(
        clean("a,b\n2025-01-13 9:00,9:30:00\n2025-01-14 9:00,9:10:00\n", ask)[1],
        [30.0, 1450.0]
    );
    assert_eq!(
        clean("a,b\n5,7\n6,4\n", &format!("{ask} & start=first")),
        [[0.0, 1.0], [2.0, -1.0]]
    );
    for file in
        ["a,b\n9:00:00,5\n", "a,b\n5,9:00:00\n", "a,b\n2025-01-13T09:00Z,2025-01-13T09:30\n"]
    {
        refused_with(file, ask, "has no place among the arrivals");
    }
    refused_with("a,b\n5,7\n", "arrivals a & written_in=ms & moments b", "set written_in");
    refused_with("a,b\n5,7\n", "moments b", "needs a column of arrivals");

    let mut logs = [read(zoned, ask), read("a,b\n2025-01-13T08:00Z,\n", ask)];
    Log::align(&mut logs).unwrap();
    assert_eq!((logs[0].values(0), logs[0].values(1)), (&[60.0][..], &[90.0][..]));
}

#[test]
fn a_log_says_what_time_0_is() {
    let log = read("t\n2025-01-15 09:30:00\n", "arrivals t & unit=h");
    assert_eq!(log.start().unwrap(), "2025-01-15T09:30:00");
    assert_eq!(read("t\n5\n", "arrivals t").start(), None);
}

#[test]
fn unordered_arrivals_are_sorted_with_no_warning() {
    let log = Reader::new()
        .read_from("log", &b"3\n1\n2\n"[..], &[Column::arrivals().unordered()])
        .unwrap();
    assert_eq!((log.values(0), log.warnings().len()), (&[1.0, 2.0, 3.0][..], 0));
}
