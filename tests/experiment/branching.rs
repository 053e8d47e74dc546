//! Many futures of one past.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use movetime::experiment::{Experiment, Grid, Results, Scenario};
use movetime::prelude::*;
use movetime::{Error, WarningKind};

fn arrivals(sim: &mut Simulation, desk: Resource) {
    sim.generate("customer", exp_mean(1.0), move || async move {
        let _desk = seize(desk).scoped().await;
        advance(exp_mean(1.8)).await;
    });
}

fn morning(sim: &mut Simulation) -> Result<Resource, Error> {
    let desk = sim.resource("desk", 2);
    arrivals(sim, desk);
    Ok(desk)
}

fn afternoon(sim: &mut Simulation, desk: Resource, scenario: &Scenario) -> Result<Outcome, Error> {
    sim.within(|| desk.set_capacity(scenario.get("desks")));
    sim.run_until(100.0)
}

fn bank(time: f64) -> Experiment<'static> {
    let desks = Grid::new().vary("desks", [2, 3]);
    Experiment::branching(time, morning, afternoon).scenarios(desks).replications(6).seed(5)
}

fn values(results: &Results, label: &str, metric: &str) -> Vec<f64> {
    results.scenario(label).unwrap().values(metric).unwrap().into_iter().map(|it| it.1).collect()
}

#[test]
fn a_replication_is_the_past_of_the_seed_and_the_future_of_its_number() {
    for backend in [Backend::Chains, Backend::EventList, Backend::StandardClock] {
        for warm_up in [None, Some(60.0), Some(20.0), Some(80.0)] {
            let by_hand = |number| {
                let options = Simulation::builder().seed(5).backend(backend);
                let mut sim = options.warm_up(warm_up.unwrap_or(60.0)).build();
                let desk = morning(&mut sim).unwrap();
                sim.run_until(60.0).unwrap();
                sim.reseed(number);
                afternoon(&mut sim, desk, &Scenario::new("").with("desks", 3)).unwrap();
                sim.report().resources[0].queue.mean_wait.unwrap()
            };
            let experiment = warm_up.into_iter().fold(bank(60.0), Experiment::warm_up);
            let results = experiment.backend(backend).run().unwrap();
            let expected = Vec::from_iter((0..6).map(by_hand));
            assert_eq!(values(&results, "desks=3", "desk.mean_wait"), expected);
        }
    }
}

#[test]
fn scenarios_share_their_futures_unless_they_are_independent() {
    for (experiment, is_shared) in [(bank(60.0), true), (bank(60.0).independent(), false)] {
        let results = experiment.run().unwrap();
        let of_both = |metric| ["desks=2", "desks=3"].map(|label| values(&results, label, metric));
        let ([two, three], present) =
            (of_both("customer.created"), of_both("customer.present_at_reset"));
        assert_eq!(two == three, is_shared);
        assert!(present.iter().flatten().all(|&count| count == present[0][0]));
        assert!(results.to_string().contains("from one past up to 60"));
    }
}

/// Twelve logged jobs wait at a desk that opens at 10. With services of mean 2, the last ends after
/// an Erlang time with mean 24 and variance 48.
#[test]
fn the_futures_of_a_logged_backlog_have_the_mean_and_spread_of_theory() {
    let past = |sim: &mut Simulation| {
        let desk = sim.resource("desk", 0);
        sim.generate_at("job", (0..12).map(|job| f64::from(job) / 2.0), move || async move {
            let _desk = seize(desk).scoped().await;
            advance(exp_mean(2.0)).await;
        });
        Ok(desk)
    };
    let future = |sim: &mut Simulation, desk: Resource, _: &Scenario| {
        sim.within(|| desk.set_capacity(1));
        sim.run().map(|_| [("left", sim.now() - 10.0), ("square", (sim.now() - 34.0).powi(2))])
    };
    for backend in [Backend::Chains, Backend::StandardClock] {
        let experiment = Experiment::branching(10.0, past, future).backend(backend);
        let results = experiment.replications(1_500).confidence(0.9999).run().unwrap();
        for (metric, truth, share) in [("left", 24.0, 0.04), ("square", 48.0, 0.2)] {
            let interval = results.interval(metric).unwrap();
            assert!(interval.contains(truth) && interval.half_width < share * truth, "{interval}");
        }
        assert_eq!(results.warnings(), [""; 0]);
    }
}

fn error_of(past: impl Fn(&mut Simulation) -> Result<(), Error> + Send + Sync) -> String {
    let experiment = Experiment::branching(10.0, past, |sim, (), _| sim.run_until(20.0));
    experiment.replications(3).threads(1).run().unwrap_err().to_string()
}

#[test]
fn a_past_that_does_not_repeat_is_refused_with_what_differs() {
    let plays = AtomicU32::new(0);
    let in_a_figure = error_of(|sim| {
        sim.generate("call", 1.0, || async {}).limit(plays.fetch_add(1, Relaxed).into());
        Ok(())
    });
    assert!(in_a_figure.contains("\"call.created\" was 0 and is now 1"), "{in_a_figure}");
    let in_what_is_to_come = error_of(|sim| {
        sim.spawn("trip", advance(f64::from(plays.fetch_add(1, Relaxed)) + 10.0));
        Ok(())
    });
    let expected = "had `t=14: trip #1` and now has `t=15: trip #1`";
    assert!(in_what_is_to_come.contains(expected), "{in_what_is_to_come}");
}

#[test]
fn a_past_or_a_future_of_the_wrong_length_is_refused() {
    assert!(error_of(|sim| sim.run_until(12.0).map(drop)).contains("ran it on to t=12"));
    let stopped = error_of(|sim| {
        sim.generate("boss", 4.0, || async { stop() });
        Ok(())
    });
    assert!(stopped.contains("to last until t=10, but the model stopped it at t=4"), "{stopped}");
    let idle = Experiment::branching(10.0, morning, |_, _, _| Ok(())).run().unwrap_err();
    assert!(idle.to_string().contains("did not move the clock"));
    for time in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(bank(time).run().unwrap_err().to_string().contains("cannot have a branch time"));
    }
}

#[test]
fn futures_that_are_all_alike_are_a_warning() {
    for (draws_in_vain, reason) in [(false, "nothing has been drawn"), (true, "every figure is")] {
        let past = move |sim: &mut Simulation| {
            sim.generate("tick", 1.0, move || async move { draws_in_vain && draw(chance(0.5)) });
            Ok(())
        };
        let experiment = Experiment::branching(10.0, past, |sim, (), _| sim.run_until(20.0));
        let results = experiment.replications(100).run().unwrap();
        let [counted] = results.warning_counts() else { panic!("{results}") };
        assert_eq!((counted.warning.kind(), counted.count), (WarningKind::SameFutures, 100));
        assert!(results.to_string().contains(reason), "{results}");
    }
}

#[test]
fn a_results_file_knows_its_branch() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bank.results");
    bank(60.0).replications(2).results_file(&path).run().unwrap();
    let whole = bank(60.0).threads(1).run().unwrap();
    assert_eq!(bank(60.0).results_file(&path).run().unwrap(), whole);
    assert_eq!(Results::read(&path).unwrap(), whole);
    assert_eq!(serde_json::to_value(&whole).unwrap()["branch"], 60.0);
    let refusal = bank(50.0).results_file(&path).run().unwrap_err().to_string();
    assert!(refusal.contains("its branch time is 60, not 50"), "{refusal}");
    let alone = bank(60.0).rerun("desks=3", 4).unwrap();
    let wait = |results| values(results, "desks=3", "desk.mean_wait");
    assert_eq!(wait(&alone), [wait(&whole)[4]]);
}

#[test]
fn a_past_and_its_futures_can_borrow_and_give_the_same_figures() {
    let means = vec![4.0, 2.0];
    let means = &means;
    let borrowing = Experiment::branching_in_scope(
        10.0,
        |sim| {
            sim.generate("call", exp_mean(1.0), || advance(exp_mean(means[0])));
            Ok(())
        },
        |sim, (), _| {
            sim.generate("mail", exp_mean(1.0), || async { advance(exp_mean(means[1])).await });
            sim.run_until(30.0)
        },
    );
    let owning = Experiment::branching(
        10.0,
        |sim| {
            sim.generate("call", exp_mean(1.0), || advance(exp_mean(4.0)));
            Ok(())
        },
        |sim, (), _| {
            sim.generate("mail", exp_mean(1.0), || advance(exp_mean(2.0)));
            sim.run_until(30.0)
        },
    );
    let [borrowing, owning] = [borrowing, owning].map(|it| it.replications(5).run().unwrap());
    assert_eq!(borrowing.to_string(), owning.to_string());
    assert!(owning.interval("mail.finished").unwrap().half_width > 0.0);
}

#[test]
fn a_scope_that_does_not_run_is_refused_but_hides_no_error_of_the_models() {
    for (fails, expected) in [(false, "did not run its simulation"), (true, "invalid float")] {
        let gap = &1.0;
        let experiment = Experiment::new(|sim, _| {
            sim.scope(|sim| {
                sim.generate("tick", 1.0, || advance(gap));
                if fails {
                    "x".parse::<f64>().map(drop)?
                }
                Ok(())
            })
        });
        let error = experiment.run().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
