//! Options by name and by method, and times that stand alone.

use movetime::input::{Clock, Column, DateOrder, Epoch, Invalid, Reader, Unit};

use crate::{clean, read};

#[test]
fn each_method_sets_the_option_of_its_name() {
    let reader = (Reader::new().encoding("latin1").delimiter(';').quote('\'').comment("//"))
        .skip(1)
        .header(true)
        .footer(2)
        .ragged(true)
        .invalid(Invalid::Skip)
        .decimal(',')
        .dates(DateOrder::MonthDayYear)
        .offset("-05:00")
        .unit(Unit::Minutes)
        .start("8:00")
        .max_bytes(99)
        .sheet("May")
        .filter("a>1");
    let values = "latin1 ; ' // 1 true 2 true skip , mdy -05:00 min 8:00 99 May a>1".split(' ');
    let mut by_name = Reader::new();
    Reader::OPTIONS.iter().zip(values).for_each(|(key, value)| by_name.set(key, value).unwrap());
    assert_eq!(format!("{reader:?}"), format!("{by_name:?}"));

    let column = Column::arrivals()
        .written_in(Unit::Milliseconds)
        .clock(Clock::MinutesSeconds)
        .epoch(Epoch::Unix)
        .date("d")
        .midnight(true)
        .empty("0")
        .optional(false)
        .formula("a+b");
    let mut by_name = Column::arrivals();
    let values = ["ms", "m:s", "unix", "d", "true", "0", "false", "a+b"];
    Column::OPTIONS.iter().zip(values).for_each(|(key, value)| by_name.set(key, value).unwrap());
    assert_eq!(format!("{column:?}"), format!("{by_name:?}"));
}

#[test]
fn each_unit_has_its_length() {
    use Unit::*;
    let units = [Weeks, Days, Hours, Minutes, Seconds, Milliseconds, Microseconds, Nanoseconds];
    let in_a_week = units.map(|unit| Reader::new().unit(unit).duration("168 h").unwrap());
    assert_eq!(in_a_week, [1.0, 7.0, 168.0, 10_080.0, 6.048e5, 6.048e8, 6.048e11, 6.048e14]);
}

#[test]
fn a_wrong_option_is_refused_with_what_would_do() {
    for (key, value, message) in [
        ("decimal", ";", "decimal must be \".\" or \",\", not \";\""),
        ("decimals", ",", "there is no option \"decimals\"; did you mean decimal?"),
        ("skip", "-1", "skip must be a whole number of 0 or more, not \"-1\""),
        ("start", "90", "start must be a date-time, a clock time or \"first\", not \"90\""),
    ] {
        assert_eq!(Reader::new().set(key, value).unwrap_err().to_string(), message);
    }
    for key in Reader::OPTIONS {
        assert_eq!(Reader::new().set(key, "").unwrap_err().option(), Some(*key));
    }
    assert!(Column::durations().set("epoch", "unix").is_err());
    assert!(Column::labels().set("written_in", "s").is_err());

    let late = Reader::new().offset("east").decimal(',').read("no such file", &[]);
    assert_eq!(late.unwrap_err().option(), Some("offset"));
    let late = Reader::new().read("no such file", &[Column::labels().clock(Clock::Digits)]);
    assert_eq!(late.unwrap_err().to_string(), "clock applies only to arrivals and durations");
}

#[test]
fn options_reach_files_that_cannot_be_worked_out() {
    let file = "1~2\n% note\n'a~b'~7\n% note\n'it''s'~8\n\n9~9\n";
    let options = "delimiter=~ & quote=' & comment=% & skip=1 & footer=1 & header=false";
    assert_eq!(clean(file, &format!("numbers 2 & {options}")), [[7.0, 8.0]]);
    assert_eq!(read(file, &format!("labels 1 & {options}")).labels(0), ["a~b", "it's"]);
    assert_eq!(clean("c,t\n#a,1", "arrivals t & comment=none"), [[1.0]]);
}

#[test]
fn a_time_that_stands_alone_is_not_guessed_either() {
    let reader = Reader::new();
    assert_eq!(reader.duration("8:00"), Ok(28_800.0));
    assert_eq!(reader.duration("1.500 s"), Ok(1.5));
    assert_eq!(reader.duration("1,500 s").unwrap_err().option(), Some("decimal"));
    assert_eq!(reader.time("17:00"), Ok(61_200.0));
    assert_eq!(reader.time("2024-01-31 17:00").unwrap_err().option(), Some("start"));

    let reader = reader.unit(Unit::Days).start("03/04/2024");
    assert_eq!(reader.time("2024-04-05").unwrap_err().option(), Some("dates"));
    assert_eq!(reader.dates(DateOrder::DayMonthYear).time("2024-04-05"), Ok(2.0));
}
