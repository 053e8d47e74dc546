//! Tables as programs write them. Each holds the same two rows.

use crate::{clean, read, warned};

const TABLE: [[f64; 2]; 2] = [[1.5, 3.0], [20.0, 4.25]];

#[test]
fn a_table_with_a_header_is_read_by_name_and_by_number() {
    for (writer, file) in [
        ("plain", "t,s\n1.5,20\n3,4.25\n"),
        ("old Mac", "t,s\r1.5,20\r3,4.25"),
        ("Python on Windows", "t,s\r\r\n1.5,20\r\r\n3,4.25\r\r\n"),
        ("DOS", "t,s\r\n1.5,20\r\n3,4.25\r\n\x1a"),
        ("German Excel", "sep=;\nT;S\n1,5;20\n3;4,25\n;\n;\n"),
        ("LibreOffice", "t,s\n\"1,5\",20\n3,\"4,25\"\n"),
        ("Excel with a title", "Desk 1,,\n,,\nt,s,\n1.5,20,\n,,\n3,4.25,\n"),
        ("a typist", " T , s \n 1.5 , \"20\" \n  \n3,4.25,\n"),
        ("tabs", "t\ts\n1,5\t20\n3\t4,25\n"),
        ("aligned tabs", "t\t\ts\n1.5\t\t20\n3\t\t\t4.25\n"),
        ("aligned spaces", "   t      s\n 1,5     20\n   3   4,25\n"),
        ("NumPy", "# t s\n1.5e+00 2.0e+01\n3.0e+00 4.25e+00\n"),
        ("comments", "# made by, \"someone\n# on 2024-01-31\nt,s\n1.5,20\n3,4.25\n"),
        ("psql", "  t  |  s\n-----+------\n 1.5 |   20\n   3 | 4.25\n(2 rows)\n\n"),
        ("MySQL", "+---+---+\n| t | s |\n+---+---+\n| 1.5 | 20 |\n| 3 | 4.25 |\n+---+---+\n"),
        ("sqlcmd", "t    s\n---- ----\n 1.5   20\n   3 4.25\n\n(2 rows affected)\n"),
        ("Markdown", "```\n| t | s |\n|---|--:|\n| 1.5 | 20 |\n| 3 | 4.25 |\n```\n"),
        ("a report", "Report\nExported by:,Ann\nt,s\n1.5,20\n3,4.25\n"),
        ("groups and units", "Times,\nt,s\n[s],(s)\n1.5,20\n3,4.25\n"),
        ("units in names", "t (s);s [s]\n1.5;20\n3;4.25\n"),
    ] {
        assert_eq!(clean(file, "arrivals t & durations s"), TABLE, "{writer}");
        assert_eq!(clean(file, "arrivals 1 & durations 2"), TABLE, "{writer}");
    }
}

#[test]
fn a_table_needs_no_header() {
    for file in
        ["1.5,20\n3,4.25", "1,5;20\n3;4,25", " 1,5  20\n   3  4,25", "Desk\n\n1.5 20\n3 4.25"]
    {
        assert_eq!(clean(file, "arrivals 1 & durations 2"), TABLE, "{file}");
    }
}

#[test]
fn a_comma_in_a_cell_does_not_make_a_header_of_the_first_row() {
    assert_eq!(clean("1\ta, b\t20\n3\tc\t4,25", "numbers 3"), [[20.0, 4.25]]);
}

#[test]
fn numbered_rows_do_not_shift_the_names() {
    for file in [
        ",t,s\n0,1.5,20\n1,3,4.25",
        "\"t\" \"s\"\n\"1\" 1.5 20\n\"2\" 3 4.25",
        "     t     s\n0  1.5 20.00\n1  3.0  4.25\n\n[2 rows x 2 columns]",
        "#,t,s\n1,1.5,20\n2,3,4.25",
        "id,t,s\n#1,1.5,20\n#2,3,4.25",
    ] {
        assert_eq!(clean(file, "arrivals t & durations s"), TABLE, "{file}");
    }
    assert_eq!(clean("#,t\n1,5\n2,6", "arrivals t"), [[5.0, 6.0]]);
}

#[test]
fn the_only_column_needs_no_name() {
    for file in [
        "1.5\n3",
        "t\n1,5\n3,0",
        "t,\n1.5,\n3,",
        ",0\n0,1.5\n1,3",
        "\"\",\"x\"\n\"1\",1.5\n\"2\",3",
        "arrival time\n1.5\n3\n\n",
    ] {
        assert_eq!(clean(file, "arrivals"), [[1.5, 3.0]], "{file}");
    }
    let noted = "t,note\n1.5,late\n3,";
    assert_eq!(warned(noted, "arrivals", "log, line 2, column 1 (\"t\"): of 2"), [[1.5, 3.0]]);
}

#[test]
fn a_time_with_spaces_in_it_is_one_cell_of_an_aligned_table() {
    let rows = [
        "2024-01-31 08:00:00 120\n2024-01-31 13:00:00 45",
        "Jan  5, 2024 8:00 AM   2 min\nJan  5, 2024 1:00 PM    45 s",
        "[2024-01-31 08:00:00] 120\n[2024-01-31 13:00:00] 45",
        "2024-01-31 08:00:00 +0100  0 days 00:02:00\n2024-01-31 12:00:00 +0000  0 days 00:00:45",
    ];
    for rows in rows {
        let table = [[0.0, 18_000.0], [120.0, 45.0]];
        assert_eq!(clean(rows, "arrivals 1 & durations 2"), table, "{rows}");
        let headed = format!("arrival time   service time\n{rows}");
        assert_eq!(clean(headed, "arrivals arrival_time & durations ServiceTime"), table, "{rows}");
    }
}

#[test]
fn web_servers_logs_are_tables() {
    let apache = r#"192.0.2.1 - - [31/Jan/2024:13:55:36 -0700] "GET / HTTP/1.1" 200 2326 "A/4 (x; y)"
192.0.2.2 - bo [31/Jan/2024:13:55:39 -0700] "GET /a,b HTTP/1.1" 404 12 "say \"hi\" there""#;
    let log = read(apache, "arrivals 4 & numbers 7 & labels 8");
    assert_eq!((log.values(0), log.values(1)), (&[0.0, 3.0][..], &[2326.0, 12.0][..]));
    assert_eq!(log.labels(2), ["A/4 (x; y)", "say \"hi\" there"]);

    let iis = "#Version: 1.0\n#Fields: date time cs-method time-taken\n\
               2024-01-31 23:59:59 GET 15\n2024-02-01 00:00:01 GET 250\n";
    let ask = "arrivals time & date=date & durations time-taken & written_in=ms";
    assert_eq!(clean(iis, ask), [[0.0, 2.0], [0.015, 0.25]]);

    let python = "2024-01-31 08:00:00,100 INFO a b\n2024-01-31 08:00:01,600 WARNING c\n";
    assert_eq!(clean(python, "arrivals 1 & ragged=true"), [[0.0, 1.5]]);
    let syslog = "Dec 31 23:59:59 host a: b c\nJan  1 00:00:02 host d: e\n";
    assert_eq!(clean(syslog, "arrivals 1 & ragged=true & start=2023-12-31 23:59"), [[59.0, 62.0]]);
}

#[test]
fn quoted_cells_come_back_as_the_csv_crate_wrote_them() {
    let labels = ["a,b", "say \"hi\"", "two\nlines", "three\r\nof\rthem", "C:\\", "\"", "a\\\"b;#"];
    for delimiter in *b",;\t|" {
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        writer.write_record(["class", "t"]).unwrap();
        for (row, label) in labels.iter().enumerate() {
            writer.write_record([*label, &(10 * row).to_string()]).unwrap();
        }
        let log = read(writer.into_inner().unwrap(), "labels class & arrivals t");
        assert_eq!(log.labels(0), labels);
        assert_eq!((0..7).map(|row| log.line(row)).collect::<Vec<_>>(), [2, 3, 4, 6, 9, 10, 11]);
    }
    let loose = read("t,c\n1,5\" nail\n2,\"Big\" Joe", "labels c");
    assert_eq!(loose.labels(0), ["5\" nail", "\"Big\" Joe"]);
}

#[test]
fn a_line_that_is_left_out_and_might_be_data_draws_a_warning() {
    for (file, warning) in [
        ("t,s\n1.5,20\n# 2,7\n3,4.25", "log, line 3: a comment among the rows"),
        ("t,s\n#x,7\n1.5,20\n3,4.25", "log, line 2: a comment among the rows"),
        ("t,s\n1.5,20\n\u{feff}t,s\n3,4.25", "log, line 3: a repeat of the header"),
        (
            "t,s\n1.5,20\n3,4.25\nTotal,24.25\nMean,12",
            "log, line 4, column 1 (\"t\"): a row labelled",
        ),
        ("t,s\n-,-\n1.5,20\n3,4.25", "log, line 2: \"-,-\" was taken for a row of units"),
        ("Desk\n1.5,20\n3,4.25", "log, line 1: \"Desk\" was taken for a title"),
        ("by,Ann\n\nt,s\n1.5,20\n3,4.25", "log, line 3: \"t,s\" was taken for the header"),
    ] {
        assert_eq!(warned(file, "arrivals 1 & durations 2", warning), TABLE, "{file}");
    }
    let above = "0,7\nt,s\n1.5,20\n3,4.25";
    assert_eq!(warned(above, "arrivals t & durations s", "log, line 1: this looks like"), TABLE);
    assert_eq!(warned("t\n1\n\n2\n5", "arrivals", "log, line 3: a blank line"), [[1.0, 2.0, 5.0]]);
    assert_eq!(warned("t\n1\n2\n---", "arrivals", "log, line 4: \"---\" was"), [[1.0, 2.0]]);
    assert_eq!(warned("c\nx\ny", "labels", "log, line 1: \"c\" was taken"), [[0.0, 1.0]]);
    let dittos = "t,c\n1,\"\n2,x\n3,\"\n4,y";
    assert_eq!(warned(dittos, "arrivals t", "log, line 2: a quoted cell"), [[1.0, 4.0]]);
    assert_eq!(clean(dittos, "arrivals t & quote=none"), [[1.0, 2.0, 3.0, 4.0]]);
}

#[test]
fn a_line_that_is_read_and_might_not_be_data_draws_a_warning() {
    let summed = "n,s\na,1\nb,2\nc,5\n,8";
    assert_eq!(warned(summed, "durations s", "log, line 5, column 2"), [[1.0, 2.0, 5.0, 8.0]]);
    assert_eq!(clean(summed, "durations s & footer=1"), [[1.0, 2.0, 5.0]]);
    let unnamed = "0,1\n1.5,2.5\n";
    assert_eq!(warned(unnamed, "durations 2", "log, line 1: \"0,1\" was"), [[1.0, 2.5]]);
    assert_eq!(clean(unnamed, "durations 2 & header=true"), [[2.5]]);
}
