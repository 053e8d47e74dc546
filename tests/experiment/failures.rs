use movetime::experiment::{Experiment, Scenario};
use movetime::prelude::*;
use movetime::{Error, ErrorKind};

use crate::models::refusal;

/// Panics in some replications and makes a mistake in others.
fn fragile(sim: &mut Simulation, _: &Scenario) -> Result<Outcome, Error> {
    sim.spawn("part", async {
        advance(2.0).await;
        let luck = draw(uniform(0.0, 1.0));
        assert!(luck > 0.2, "out of luck");
        advance(luck - 0.4).await;
    });
    sim.run()
}

#[test]
fn a_failed_replication_is_listed_and_can_be_run_alone() {
    let experiment = Experiment::new(fragile).scenarios(["a", "b"]).independent().seed(3);
    let results = experiment.run().unwrap();
    let (mut panics, mut mistakes) = (0, 0);
    for failure in results.failures() {
        let error = experiment.rerun(&failure.scenario, failure.replication).unwrap_err();
        assert_eq!(error.to_string(), failure.message);
        let mut sim =
            Simulation::builder().seed(failure.seed).replication(failure.replication).build();
        if error.kind() == ErrorKind::Panicked {
            assert_eq!(failure.message, "t=2: part #1 panicked: out of luck");
            panics += 1;
        } else {
            assert_eq!(fragile(&mut sim, &Scenario::new("")), Err(error));
            mistakes += 1;
        }
    }
    assert!(panics > 3 && mistakes > 3);
    let kept = results.scenarios().iter().map(|sample| sample.interval("run.end").unwrap().count);
    assert_eq!((kept.sum::<u64>(), results.missing()), (60 - panics - mistakes, panics + mistakes));
    let summary = format!("Missing: {0} of 60 replications ({0} failed).", panics + mistakes);
    assert!(results.to_string().contains(&summary), "{results}");

    let sample = results.scenario("b").unwrap();
    let (number, end) = sample.values("run.end").unwrap()[4];
    assert_eq!(experiment.rerun("b", number).unwrap().interval("run.end").unwrap().mean, end);
}

#[test]
fn when_every_replication_fails_so_does_the_experiment() {
    let says = |experiment: Experiment<'_>| {
        let start =
            r#"every replication failed, the first being replication 0 of "base" with seed 0: "#;
        refusal(experiment.replications(2).run()).strip_prefix(start).unwrap().to_owned()
    };
    let unrun = Experiment::new(|sim, _| {
        sim.spawn("idle", async {});
        Ok(())
    });
    assert!(says(unrun).starts_with("the model function did not run its simulation"));
    let ignored = Experiment::new(|sim, _| {
        sim.spawn("bad", advance(-1.0));
        let _ = sim.run();
        Ok(())
    });
    assert!(says(ignored).starts_with("t=0: bad #1 was given a delay of -1.0"));
    assert_eq!(says(Experiment::new(|_, _| Err::<(), _>(Error::other("no log")))), "no log");
    assert_eq!(
        says(Experiment::from_fn(|_| Ok([("x", f64::NAN)]))),
        r#"the metric "x" is NaN; return None for no observation"#
    );
    let twice = Experiment::from_fn(|_| Ok([("x", 1.0), ("x", 2.0)]));
    assert_eq!(says(twice), r#"two metrics are called "x""#);
    let with = |value: f64| [Scenario::new("base").with("servers", value)];
    let asks = |name| Experiment::new(move |_, it| Ok([("x", f64::from(it.get::<u32>(name)))]));
    assert_eq!(
        says(asks("server").scenarios(with(1.0))),
        r#"the model panicked: there is no parameter "server", only "servers""#
    );
    for value in [1.5, -1.0, 1e10] {
        let message =
            format!(r#"the model panicked: the parameter "servers" is {value}, which is no u32"#);
        assert_eq!(says(asks("servers").scenarios(with(value))), message);
    }
}

#[test]
fn the_warnings_of_replications_are_summed_up() {
    let experiment = Experiment::new(|sim, _| {
        let door = sim.resource("door", 0);
        sim.spawn("guest", seize(door));
        sim.run()
    });
    let results = experiment.run().unwrap();
    let [warning] = results.warnings() else { panic!("{results}") };
    assert!(
        warning
            .starts_with(r#"30 of 30 replications of "base" had this warning, such as number 0: "#)
    );
    assert!(warning.contains(r#"guest #1 waits for "door""#), "{warning}");
}

#[test]
fn a_question_mark_works_on_foreign_errors_and_names_its_line() {
    type Boxed = Box<dyn std::error::Error + Send + Sync>;
    let folder = tempfile::tempdir().unwrap();
    let absent = folder.path().join("absent");
    let first_line = line!() + 3;
    let experiment = Experiment::new(|sim, _| {
        match sim.report().replication {
            0 => _ = std::fs::read(&absent)?,
            1 => _ = "fast".parse::<f64>()?,
            2 => _ = u8::try_from(sim.report().replication + 300)?,
            3 => Err(Boxed::from("no licence"))?,
            4 => Err("no such column")?,
            _ => {}
        }
        Ok(())
    });
    let results = experiment.replications(6).run().unwrap();
    let causes = [
        std::fs::read(&absent).unwrap_err().to_string(),
        "fast".parse::<f64>().unwrap_err().to_string(),
        u8::try_from(302_u64).unwrap_err().to_string(),
        "no licence".to_owned(),
        "no such column".to_owned(),
    ];
    let due = (first_line..).zip(causes).map(|(line, why)| format!("{why} ({}:{line})", file!()));
    let found = results.failures().iter().map(|failure| failure.message.clone());
    assert_eq!(Vec::from_iter(found), Vec::from_iter(due));
}

#[test]
fn a_boxed_error_keeps_its_kind_or_else_its_causes() {
    #[derive(Debug)]
    struct Setup(std::fmt::Error);
    impl std::fmt::Display for Setup {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("no setup")
        }
    }
    impl std::error::Error for Setup {
        fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
            Some(&self.0)
        }
    }
    let unboxed = |boxed: Box<dyn std::error::Error>| movetime::Error::from(boxed);
    let own = Simulation::new(1).run_until(f64::NAN).unwrap_err();
    assert_eq!(unboxed(own.clone().into()), own);
    let message = unboxed(Setup(std::fmt::Error).into()).to_string();
    assert!(message.starts_with(&format!("no setup: {}", std::fmt::Error)), "{message}");
}

#[test]
#[cfg(feature = "network")]
fn a_question_mark_works_on_the_errors_of_logs_and_networks() {
    let folder = tempfile::tempdir().unwrap();
    let experiment = Experiment::from_fn(|trial| {
        match trial.replication() {
            0 => movetime::input::Reader::new().set("colour", "red")?,
            1 => _ = movetime::network::ModelFile::read(folder.path().join("absent.toml"))?,
            _ => {}
        }
        Ok(())
    });
    let results = experiment.run().unwrap();
    let [log, model] = results.failures() else { panic!("{results}") };
    assert!(log.message.contains("colour") && model.message.contains("absent.toml"));
}
