//! What the columns of a file seem to hold.

use movetime::input::Holds::{self, *};
use movetime::input::{Reader, Survey, Unit};

use crate::case;

fn survey(reader: Reader, name: &str) -> Survey {
    reader.survey_from(name, &case(name)[..]).unwrap()
}

#[test]
fn each_column_is_told_by_its_cells() {
    for (name, holds) in [
        ("01_start_end.csv", &[Numbers, ClockTimes, ClockTimes, ClockTimes][..]),
        ("05_yymmdd.txt", &[Text, Dates, ClockTimes, Numbers]),
        ("06_filter.txt", &[Text, DateTimes, Durations, Text]),
        ("08_slurm_days.txt", &[Numbers, DateTimes, Durations]),
        (
            "13_access.log",
            &[Text, Nothing, Nothing, DateTimes, Text, Numbers, Numbers, Nothing, Text],
        ),
        ("17_date_once.csv", &[Dates, ClockTimes, Numbers]),
    ] {
        let found: Vec<Holds> =
            survey(Reader::new(), name).columns().iter().map(|c| c.holds()).collect();
        assert_eq!(found, holds, "{name}");
    }
    let ambiguous = "a;b;c\n01/02/2025;1,234;1736758800\n02/02/2025;1,235;1736758801\n";
    let found = Reader::new().survey_from("log", ambiguous.as_bytes()).unwrap();
    assert!(found.columns().iter().map(|column| column.holds()).eq([Dates, Numbers, DateTimes]));
}

#[test]
fn a_column_has_its_counts() {
    let steps = survey(Reader::new(), "21_optional_step.csv");
    let lab = steps.column("LAB").unwrap();
    assert_eq!((steps.rows(), lab.number(), lab.name()), (5, 3, Some("lab")));
    assert_eq!((lab.empty_share(), lab.distinct(), lab.is_sorted()), (0.4, 2, false));
    assert_eq!(lab.examples(), ["15", "5"]);
    assert!(steps.columns()[0].is_sorted());
    assert_eq!(survey(Reader::new(), "16_unit_word.csv").columns()[1].unit(), Some(Unit::Minutes));
    let jobs = survey(Reader::new().filter("not contains(JobID, '.')"), "06_filter.txt");
    assert_eq!((jobs.rows(), jobs.columns()[0].holds()), (4, Numbers));
}
