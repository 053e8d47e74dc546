//! Transactions that borrow the host's data.

use std::cell::RefCell;

use movetime::prelude::*;
use movetime::{ErrorKind, from_fn};

use crate::stage::{BACKENDS, on, on_each_backend};

async fn customer(desk: Resource, means: &[f64]) -> Result<(), Balked> {
    let _desk = seize(desk).queue_limit(4).scoped().await?;
    advance(exp_mean(means[draw(uniform_int(0, 1))])).await;
    Ok(())
}

#[test]
fn a_scoped_model_has_the_report_and_records_of_the_same_model_unscoped() {
    for backend in BACKENDS {
        let [mut plain, mut scoped] = [(); 2].map(|()| on(backend).build());
        plain.keep_records();
        let desk = plain.resource("desk", 1);
        plain.generate("customer", exp_mean(1.0), move || customer(desk, &[0.5, 3.5]));
        plain.run_until(200.0).unwrap();

        let means = vec![0.5, 3.5];
        let (means, gaps) = (&means, &exp_mean(means[0] * 2.0));
        scoped.scope(|sim| {
            sim.keep_records();
            let desk = sim.resource("desk", 1);
            sim.generate("customer", gaps, move || customer(desk, means));
            sim.run_until(200.0).unwrap();
        });
        let kind = &plain.report().kinds[0];
        assert!(kind.present > 1 && kind.unserved > 0, "{kind:?}");
        assert_eq!(scoped.report(), plain.report());
        assert_eq!(scoped.records(), plain.records());
    }
}

#[test]
fn rows_gaps_and_results_are_the_hosts_own() {
    on_each_backend(|mut sim| {
        let log = [(1.0, "a".to_owned()), (4.0, "b".to_owned())];
        let (seen, mut samples, gap) = (RefCell::new(Vec::new()), Vec::new(), 2.5);
        let note = |name: &str| seen.borrow_mut().push(format!("{name} {}", now()));
        sim.scope(|sim| {
            let rows = log.iter().map(|(time, name)| (*time, name));
            sim.replay("row", rows, |name| async { note(name) }).batch(2);
            sim.generate_at("at", log.iter().map(|row| row.0 + 1.0), || async { note("at") });
            sim.populate("old", [(3.0, &log[1].1)], |name| async { note(name) });
            sim.sample("look", from_fn(|| gap), || samples.push(now()));
            sim.run().unwrap();
        });
        assert_eq!(seen.into_inner().join(", "), "b 0, a 1, a 1, at 2, b 4, b 4, at 5");
        assert_eq!(samples, [2.5, 5.0]);
    });
}

#[test]
fn a_borrowing_transaction_splits_off_others_of_its_family() {
    on_each_backend(|mut sim| {
        let lengths = vec![3.0, 5.0];
        let end = sim.scope(|sim| {
            let (spawner, point, lengths) =
                (sim.spawner(), sim.meeting_point::<()>("end"), &lengths);
            let mut order = sim.spawn("order", async move {
                for length in lengths {
                    spawner.split("part", async move {
                        advance(length).await;
                        point.gather(3).await;
                    });
                }
                point.gather(3).await;
                now()
            });
            sim.run().unwrap();
            order.take_result()
        });
        assert_eq!(end, Some(5.0));
    });
}

#[test]
fn a_simulation_goes_on_if_nothing_borrows_any_more() {
    on_each_backend(|mut sim| {
        sim.spawn("long", advance(10.0));
        for length in [2.0, 3.0] {
            sim.scope(|sim| {
                sim.spawn("short", advance(&length));
                sim.run_for(4.0).unwrap();
            });
        }
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 10.0));
    });
}

#[test]
fn a_run_after_the_scope_says_what_to_do_and_values_can_still_be_read() {
    on_each_backend(|mut sim| {
        let (gap, count) = (1.0, sim.shared(0));
        sim.scope(|sim| {
            sim.generate("tick", from_fn(|| gap), move || async move {
                count.update(|count| *count += 1)
            });
            sim.run_until(3.0).unwrap();
        });
        let error = sim.run_until(5.0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidValue);
        assert!(error.to_string().ends_with("run it inside the scope"), "{error}");
        assert_eq!(sim.within(|| count.get()), 3);
    });
}

#[test]
fn a_scheduler_cannot_take_over_after_the_scope() {
    let (mut sim, gap) = (Simulation::new(1), 1.0);
    sim.scope(|sim| sim.sample("look", from_fn(|| gap), || ()));
    let mut events = movetime::views::Scheduler::<()>::new(sim);
    assert!(events.run_until(5.0, |_, ()| ()).is_err());
}
