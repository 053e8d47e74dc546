//! A model's unit of time and its start.

use std::time::Duration;

use movetime::prelude::*;
use movetime::views::Scheduler;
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

#[test]
fn a_report_gains_one_line() {
    let text = |builder: movetime::SimulationBuilder| {
        let mut sim = builder.warm_up(1.0).build();
        sim.generate("job", exp_mean(1.0), || advance(2.0));
        sim.run_until(24.0).unwrap();
        sim.report().to_string()
    };
    let (bare, hours) = (text(Simulation::builder()), Simulation::builder().time_unit(Unit::Hours));
    assert_eq!(text(hours.clone()), bare.replacen('\n', "\nTimes are in h\n", 1));
    let line = "\nFrom Mon 10:00 to Tue 09:00; times are in h, and 0 is Mon 09:00\n";
    assert_eq!(text(hours.start("Mon 09:00")), bare.replacen('\n', line, 1));
}

#[test]
fn a_wrong_start_or_a_late_change_of_unit_is_the_error_of_the_next_run() {
    let starts =
        ["", "9", "24:00", "9:5", "Mo 9:00", "Mon Mon", "2023-02-29", "Tue 2024-01-31", "é"];
    for start in starts {
        let mut sim = Simulation::builder().time_unit(Unit::Hours).start(start).build();
        let error = sim.run().unwrap_err().to_string();
        let due = format!("set a start of \"{start}\", but it must be a moment like");
        assert!(error.contains(&due) && error.contains(file!()), "{error}");
    }
    let error = Simulation::builder().start("09:00").build().run().unwrap_err();
    assert!(error.to_string().contains("the model has no unit of time"), "{error}");
    let mut sim = Simulation::builder().time_unit(Unit::Hours).build();
    sim.run_until(1.0).unwrap();
    sim.set_time_unit(Unit::Days);
    assert!(sim.run().unwrap_err().to_string().contains("the clock has already run in h"));
}

fn shop<D: Variate + 'static>(backend: Backend, delay: fn(u64) -> D) -> Report {
    let mut sim = Simulation::builder().backend(backend).time_unit(Unit::Minutes).build();
    let desk = sim.resource_with("desk", 1).breakdowns(delay(600), delay(45)).build();
    let (seen, stream) = (sim.tally("seen"), sim.stream("work"));
    sim.sample("look", delay(100), move || seen.record(draw(delay(20))));
    sim.generate("job", delay(50), move || async move {
        timeout(delay(90), seize(desk)).await?;
        advance(delay(40).on(stream)).await;
        advance(Box::new(delay(30)) as Box<dyn Variate>).await;
        release(desk);
        Ok::<(), TimedOut>(())
    });
    sim.run_until(100.0).unwrap();
    sim.report()
}

#[test]
fn a_duration_is_the_delay_that_its_number_is() {
    for backend in [Backend::Chains, Backend::EventList, Backend::StandardClock] {
        let report = shop(backend, Duration::from_secs);
        assert!(report.kinds[0].unserved > 10 && report.kinds[0].time_in_system.count > 10);
        assert_eq!(report, shop(backend, |seconds| seconds as f64 / 60.0));
    }
}

#[test]
fn a_scheduler_converts_by_its_own_unit_inside_another_simulation() {
    let outer = Simulation::builder().time_unit(Unit::Seconds).build();
    outer.within(|| {
        let mut events = Scheduler::new(Simulation::builder().time_unit(Unit::Hours).build());
        events.after(Duration::from_secs(5400), ());
        assert_eq!(events.next_event_time(), Some(1.5));
    });
}

#[test]
fn a_duration_with_no_unit_is_an_error_with_its_line() {
    let mut sim = Simulation::new(1);
    let (_, line) = (sim.spawn("trip", advance(Duration::from_secs(1))), line!());
    let due = format!(
        "t=0: trip #1 drew from a `Duration`, but the model has no unit of time; a simulation gets \
         one from `set_time_unit` ({}:{line})",
        file!()
    );
    assert_eq!(sim.run().unwrap_err().to_string(), due);
}
