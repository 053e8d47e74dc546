//! A model's unit of time and its start.

use movetime::prelude::*;
use movetime::{TimeScale, Unit};

fn scale(unit: Unit, start: &str) -> TimeScale {
    Simulation::builder().time_unit(unit).start(start).build().time_scale().unwrap()
}

#[test]
fn a_label_says_as_much_of_the_day_as_the_start_does() {
    for (start, time, label) in [
        ("9:00", 0.0, "09:00"),
        ("09:00", 90.5, "10:30:30"),
        ("09:00", 900.0, "day 2 00:00"),
        ("09:00", 59.999_999_9, "10:00"),
        ("monday", 540.0, "Mon 09:00"),
        ("Sat 23:00", 60.0, "Sun 00:00"),
        ("Sat 23:00", 1500.0, "week 2 Mon 00:00"),
        ("2024-02-28T22:00", 120.0, "Thu 2024-02-29 00:00"),
        ("Wed 2024-01-31 09:00", -600.0, "Tue 2024-01-30 23:00"),
        ("09:00", -600.0, "-600 min"),
        ("9999-12-31", 1440.0, "1440 min"),
        ("09:00", f64::INFINITY, "inf min"),
    ] {
        assert_eq!(scale(Unit::Minutes, start).label(time), label);
    }
    assert_eq!(scale(Unit::Seconds, "09:00").label(0.1 + 0.2), "09:00:00.3");
}

#[test]
fn a_folded_label_names_the_place_in_the_day_or_the_week() {
    let dated = scale(Unit::Hours, "2024-01-31 22:00");
    assert_eq!(dated.label_in_cycle(11.0, 24.0), "09:00");
    assert_eq!(dated.label_in_cycle(168.0 + 107.0, 168.0), "Mon 09:00");
    assert_eq!(dated.label_in_cycle(11.0, 8.0), "3 h");
    assert_eq!(scale(Unit::Weeks, "Mon").label_in_cycle(0.5, 1.0 / 7.0), "12:00");
    let bare = Simulation::builder().time_unit(Unit::Hours).build().time_scale().unwrap();
    assert_eq!([bare.label(9.0), bare.label_in_cycle(9.0, 24.0)], ["9 h", "09:00"]);
    assert_eq!(bare.label_in_cycle(33.0, 168.0), "day 2 09:00");
}
