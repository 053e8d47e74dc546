//! Cells, rows and columns that are wrong or missing.

use crate::{clean, read, refused};

#[test]
fn no_wrong_cell_is_dropped_wherever_it_stands() {
    for cell in ["\"\"", "#DIV/0!", "#N/A", "#####", "about 1", "NA", "-1", "NaN", "-", "1O", "#7"]
    {
        for row in 0..3 {
            for (header, before) in [("t", ""), ("id,t", "a,"), ("id\tt", "7\t")] {
                let mut rows = ["1", "2", "4"].map(|time| format!("{before}{time}"));
                rows[row] = format!("{before}{cell}");
                let file = format!("{header}\n{}\n", rows.join("\n"));
                let column = if before.is_empty() { 1 } else { 2 };
                for ask in ["arrivals t".to_owned(), format!("arrivals {column}")] {
                    let error = refused(&file, &ask);
                    assert_eq!((error.line(), error.column()), (Some(row + 2), Some(column)));
                    assert!(error.to_string().ends_with("set invalid = \"skip\""), "{error}");
                }
            }
        }
    }
}

#[test]
fn a_wrong_first_row_is_not_taken_for_a_header() {
    for file in ["NA\n2\n3", "1O\n2\n3", "\"\"\n2\n3", "#N/A\n2\n3", "x,gold\n2,gold\n3,plain"] {
        assert_eq!(refused(file, "arrivals 1").line(), Some(1), "{file}");
    }
}

#[test]
fn a_skipped_row_leaves_nothing_in_any_column() {
    let file = "c,t,s\na,1,10\nb,2,NA\nc,3\nd,4,40\n,5,50";
    let log = read(file, "labels c & arrivals t & durations s & invalid=skip");
    assert_eq!(log.labels(0), ["a", "d"]);
    assert_eq!(
        format!("{:?}", log.warnings()),
        "[log, line 3, column 3 (\"s\"): \"NA\" is not a duration, so the row was left out \
         (and 2 more)]"
    );
    assert_eq!(log.into_values(), [[0.0, 1.0], [1.0, 4.0], [10.0, 40.0]]);
    assert_eq!(refused("t\nNA\nNA", "arrivals t & invalid=skip").line(), Some(2));
}

#[test]
fn a_row_of_another_width_is_refused() {
    for (file, line) in [
        ("t,s\n1,5,2,5\n2,5,3,5", 2),
        ("t,s\n1,2\n3", 3),
        ("t,s\n1,2\n3,4\n5,6,7\n8,9", 4),
        ("t,s,note\n1,2,\n3,4,x\n5,5,6,\n7,8,", 4),
        ("t  s  u\n1  2  3\n4     6\n7  8  9", 3),
    ] {
        for ask in ["arrivals t", "arrivals 1"] {
            let error = refused(file, ask);
            assert_eq!((error.line(), error.option()), (Some(line), Some("ragged")), "{error}");
        }
    }
    assert_eq!(clean("t,s,note\n1,2\n3,4,x", "durations s & ragged=true"), [[2.0, 4.0]]);
}

#[test]
fn a_quote_that_is_never_closed_swallows_nothing() {
    for file in ["t,c\n1,a\n2,\"b\n3,c\n", "t,c\n1,a\n2,\"b\n3,\"c\" d\n"] {
        let error = refused(file, "arrivals t");
        assert_eq!(
            (error.line(), error.column(), error.option()),
            (Some(3), Some(2), Some("quote"))
        );
    }
}

#[test]
fn a_missing_column_comes_with_what_there_is() {
    let file = "arrival,service,Wait,wait \n1,2,3,4";
    for (file, ask, message) in [
        (
            file,
            "arrivals arival",
            "line 1: there is no column \"arival\"; did you mean \"arrival\"?",
        ),
        (file, "arrivals x", "the columns are \"arrival\", \"service\", \"Wait\", \"wait\""),
        (file, "arrivals WAIT", "columns 3 and 4 are both called \"WAIT\""),
        (file, "arrivals 5", "there is no column 5, as the table has 4 columns"),
        (file, "arrivals", "the table has 4 columns"),
        (file, "arrivals 0", "columns are numbered from 1"),
        (file, "arrivals 1 & arrivals 2", "only one column of arrivals"),
        ("id,t\n1,8h5x\n2,9h5x", "arrivals", "the table has 2 columns"),
        ("1,2.5\n3,4.5", "arrivals t", "there is no header"),
        ("t,s\n", "arrivals t", "there are no rows of data"),
        ("id,t\n#a,1", "arrivals t", "set comment = \"none\""),
    ] {
        let error = refused(file, ask).to_string();
        assert!(error.contains(message), "{error}");
    }
    assert_eq!(clean(file, "numbers Wait & numbers wait"), [[3.0], [4.0]]);
}

#[test]
fn a_message_is_short_and_safe_for_a_terminal() {
    let cell = format!("\x1b[2J\u{202e}{}", "x".repeat(10_000));
    let message = refused(format!("a,{cell}\n1,2\n2,{cell}\n3,4"), "numbers 2").to_string();
    assert!(message.len() < 300 && !message.contains(['\x1b', '\u{202e}']), "{message}");
}
