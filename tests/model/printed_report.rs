//! The report as text.

use movetime::prelude::*;
use movetime::report::Figure::{Count, Real};

#[test]
fn no_line_is_wider_than_100_columns_even_with_long_names_and_many_digits() {
    let mut sim = Simulation::new(1);
    for name in ["short".to_owned(), "x".repeat(32), "y".repeat(80)] {
        let desk = sim.resource(name.clone(), 1);
        sim.generate(name, exp_mean(1e9), move || crate::stage::visit("out", desk, 7e8));
    }
    sim.run_until(1e12).unwrap();
    let report = sim.report();
    for text in [format!("{report}"), format!("{report:.17}")] {
        assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
        assert!(text.contains(&"y".repeat(80)) && text.contains("longest wait"));
    }
}

#[test]
fn figures_have_five_significant_digits_or_a_dash() {
    let mut sim = Simulation::new(1);
    for (name, value) in [("a", 0.000_123_456), ("b", 1_234_567.8), ("c", -1.5e-9), ("d", 2.0)] {
        sim.gauge(name, value);
    }
    let expected = "\
Time 0 to 0, seed 1

Gauge         now  mean         min         max
a      0.00012346     -  0.00012346  0.00012346
b         1234568     -     1234568     1234568
c      -1.5000e-9     -  -1.5000e-9  -1.5000e-9
d          2.0000     -      2.0000      2.0000";
    assert_eq!(sim.report().to_string(), expected);
}

#[test]
fn names_cannot_steer_the_terminal() {
    let name = "a\u{1b}[2J\n\u{202e}b";
    let mut sim = Simulation::new(1);
    let desk = sim.resource(name, 1);
    sim.spawn(name, async move { release(desk) });
    let error = sim.run().unwrap_err();
    let report = sim.report();
    assert_eq!(report.resources[0].name, name);
    for text in [error.to_string(), report.to_string()] {
        assert!(text.contains(r"a\u{1b}[2J\n\u{202e}b") && !text.contains('\u{1b}'), "{text}");
    }
}

#[test]
fn a_name_given_twice_gets_a_number() {
    let mut sim = Simulation::new(1);
    for name in ["desk", "desk (2)", "desk", "desk"] {
        sim.resource(name, 1);
    }
    let names: Vec<String> = sim.report().resources.into_iter().map(|row| row.name).collect();
    assert_eq!(names, ["desk", "desk (2)", "desk (2) (2)", "desk (3)"]);
}

#[test]
fn tables_hold_the_figures_as_values_and_a_rare_column_only_where_it_is_not_zero() {
    let mut sim = Simulation::new(1);
    let desk = sim.resource("desk", 1);
    sim.spawn("visitor", crate::stage::visit("out", desk, 3.0));
    sim.run_until(4.0).unwrap();
    let mut report = sim.report();
    let headings = |report: &Report, table: usize| report.tables()[table].headings().join(", ");
    let titles: Vec<_> = report.tables().iter().map(|table| table.title().to_owned()).collect();
    assert_eq!(titles, ["Transaction", "Resource", "Queue"]);
    let rest = "present, mean time in system, std dev, longest";
    assert_eq!(headings(&report, 0), format!("created, finished, {rest}"));

    (report.kinds[0].failed, report.kinds[0].interrupted) = (1, 1);
    report.resources[0].overtime = 0.5;
    assert_eq!(headings(&report, 0), format!("created, finished, failed, interrupted, {rest}"));
    let resources = &report.tables()[1];
    assert_eq!(resources.headings()[2..5], ["entries", "utilisation", "overtime"]);
    let (name, figures) = resources.rows().next().unwrap();
    assert_eq!(name, "desk");
    assert_eq!(figures[2..5], [Count(1), Real(Some(0.75)), Real(Some(0.5))]);
    assert!(format!("{report:.3}").contains(&format!("\n\n{resources:.3}\n\n")));
}

#[test]
fn a_heading_rounds_its_target() {
    let mut sim = Simulation::new(1);
    sim.set_detail(Detail::new().within([1.0 / 3.0]));
    let desk = sim.resource("desk", 1);
    sim.spawn("guest", async move { drop(seize(desk).scoped().await) });
    sim.run().unwrap();
    let text = sim.report().to_string();
    assert!(text.contains("within 0.333333") && !text.contains("0.3333333"), "{text}");
}
