//! The example against the figures of the published model.

#[path = "../../examples/treatment_centre.rs"]
#[expect(dead_code, reason = "its `main` is tested by its recorded output")]
mod example;

use movetime::experiment::Experiment;

/// The mean and the standard error of 10,000 replications of treat-sim 3.0.0.
const PUBLISHED: [(&str, f64, f64); 10] = [
    ("patient.created", 226.88, 0.15),
    ("triage.mean_wait", 30.81, 0.18),
    ("registration.mean_wait", 103.34, 0.24),
    ("examination.mean_wait", 25.25, 0.09),
    ("cubicle.mean_wait", 133.73, 0.26),
    ("patient.kind[non-trauma].mean_time_in_system", 228.25, 0.25),
    ("trauma room.mean_wait", 151.55, 0.76),
    ("trauma cubicle.mean_wait", 17.87, 0.13),
    ("patient.kind[trauma].mean_time_in_system", 291.13, 0.75),
    ("patient.finished", 163.67, 0.09),
];

#[test]
fn the_treatment_centre_agrees_with_the_published_model() {
    let day = Experiment::from_fn(|trial| {
        let mut sim = trial.simulation();
        example::day(&mut sim)?;
        // Listing every figure of every hour would take most of the time.
        let mut report = sim.report();
        report.resources.iter_mut().for_each(|row| (row.kinds, row.periods) = Default::default());
        Ok(report)
    });
    let results = day.replications(1_500).run().unwrap();
    for (metric, truth, error) in PUBLISHED {
        let ours = results.interval(metric).unwrap();
        let allowed = 4.0 * ours.std_error.hypot(error);
        println!(
            "{metric}: {ours}, {:.2} standard errors off",
            4.0 * (ours.mean - truth) / allowed
        );
        assert!((ours.mean - truth).abs() <= allowed, "{metric}: {ours}, not {truth}");
        assert!(allowed < 0.1 * truth, "{metric}: ± {allowed} cannot show a bias");
    }
}
