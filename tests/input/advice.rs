//! An option is suggested only if it works on the file.

use crate::{case, read, refused, refused_with, warned_of};

#[test]
fn a_skip_comes_with_the_rows_that_it_would_lose() {
    let file = "t,s\n1,2\n2,soon\n3,4\n4,late\n5,6\n";
    refused_with(file, "arrivals t & durations s", "; to leave out 2 of 5 rows, set invalid");
    assert_eq!(refused("t,s\n1,a\n2,b\n", "arrivals t & durations s").option(), None);
}

#[test]
fn an_option_that_would_not_help_is_not_named() {
    let short = "t,s\n1,2\n3\n4,5\n";
    assert_eq!(refused(short, "arrivals t").option(), Some("ragged"));
    assert_eq!(refused(short, "durations s").option(), Some("invalid"));
    // Neither mark reads both cells.
    let error = refused("t;s\n1;1,5\n2;2.5\n", "durations s");
    assert_eq!((error.line(), error.option()), (Some(3), None), "{error}");
}

#[test]
fn a_file_that_needs_two_options_is_told_of_each_in_turn() {
    let (file, ask) =
        ("t;s\n03/04/2024 8:00;1,234\n04/04/2024 9:00;2,345\n", "arrivals t & durations s");
    refused_with(file, ask, "set dates = \"dmy\" or \"mdy\"");
    refused_with(file, &format!("{ask} & dates=dmy"), "set decimal = \".\" or \",\"");
}

#[test]
fn midnight_is_not_offered_where_the_file_has_the_dates() {
    let log = read(case("05_yymmdd.txt"), "arrivals entry");
    let options: Vec<_> = log.warnings().iter().filter_map(|warning| warning.option()).collect();
    assert_eq!(options, ["date"]);
    let undated = "t\n9:00:00\n17:00:00\n9:00:00\n17:00:00\n9:00:00\n17:00:00\n";
    warned_of(undated, "arrivals t", "if they are 3 days, one after another, set midnight = true");
}
