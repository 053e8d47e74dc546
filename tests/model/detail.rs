//! Service levels, quantiles, kinds, periods and records, in models that can be worked by hand.

use movetime::ErrorKind;
use movetime::prelude::*;
use movetime::report::{Fate, Value, VisitOutcome};

use crate::stage::*;

#[test]
fn a_class_has_its_own_served_reneged_and_mean_wait() {
    let played = play(|sim| {
        let desk =
            sim.resource_with("desk", 1).detail(Detail::new().by_kind().within([6.0])).build();
        sim.spawn("plain", visit("plain", desk, 10.0));
        sim.replay("gold", [(1.0, 2.0), (4.0, 99.0)], move |patience| {
            timeout(patience, visit("gold", desk, 1.0))
        });
    });
    let gold = played.resource().kind("gold").unwrap();
    assert_eq!((gold.queue.served, gold.queue.reneged, gold.queue.mean_wait), (1, 1, Some(6.0)));
    assert_eq!(
        (gold.waits.within(6.0), played.resource().waits.within(6.0)),
        (Some(0.5), Some(2.0 / 3.0))
    );
    assert!(played.report.kinds.iter().all(|kind| kind.kinds.is_empty()));
}

#[test]
fn time_evicted_is_no_part_of_a_kinds_utilisation() {
    let played = play(|sim| {
        sim.set_detail(Detail::new().by_kind());
        let desk = sim.resource("desk", 1);
        sim.spawn("routine", visit("routine", desk, 10.0));
        at(sim, 3.0, "urgent", async move { (preempt(desk).scoped().await, advance(10.0).await) })
            .with_priority(1);
    });
    let routine = played.resource().kind("routine").unwrap();
    assert_eq!(
        (routine.utilisation, routine.evictions, routine.mean_time_evicted),
        (Some(0.5), 1, Some(10.0))
    );
}

fn utilisations(
    detail: Detail,
    end: f64,
    jobs: &'static [(&str, f64, f64)],
) -> Vec<(u64, Option<f64>)> {
    let played = play_until(end, |sim| {
        sim.set_detail(detail.clone());
        let desk = sim.resource("desk", 1);
        visits(sim, desk, jobs);
    });
    played
        .resource()
        .periods
        .iter()
        .map(|period| (period.index, period.figures.utilisation))
        .collect()
}

#[test]
fn an_average_over_time_is_split_exactly() {
    let jobs = &[("a", 30.0, 60.0), ("b", 150.0, 15.0)];
    let hourly = Detail::new().period(60.0);
    assert_eq!(
        utilisations(hourly.clone(), 180.0, jobs),
        [(0, Some(0.5)), (1, Some(0.5)), (2, Some(0.25))]
    );
    assert_eq!(utilisations(hourly.cycle(120.0), 180.0, jobs), [(0, Some(0.375)), (1, Some(0.5))]);
}

#[test]
fn a_stretch_of_a_billion_periods_is_folded_at_once() {
    let found = utilisations(Detail::new().period(1.0).cycle(4.0), 4e9, &[("a", 0.5, 2e9 + 1.0)]);
    assert_eq!(
        found,
        [(0, 0.5e9 + 0.5), (1, 0.5e9 + 0.5), (2, 0.5e9), (3, 0.5e9)]
            .map(|(at, busy)| (at, Some(busy / 1e9)))
    );
}

#[test]
fn a_wait_belongs_to_the_period_in_which_it_began_even_before_the_warm_up() {
    let mut sim = Simulation::builder().warm_up(20.0).build();
    sim.set_detail(Detail::new().period(10.0));
    let desk = sim.resource("desk", 1);
    visits(&mut sim, desk, &[("a", 0.0, 25.0), ("b", 15.0, 1.0), ("c", 30.0, 1.0)]);
    sim.run_until(30.0).unwrap();
    let row = |it: &movetime::report::Period<movetime::report::ResourceReport>| {
        (it.index, it.duration, it.figures.queue.mean_wait)
    };
    let found: Vec<_> = sim.report().resources[0].periods.iter().map(row).collect();
    assert_eq!(found, [(0, 0.0, None), (1, 0.0, Some(10.0)), (2, 10.0, None), (3, 0.0, Some(0.0))]);
    notes();
}

#[test]
fn rounding_moves_nobody_into_another_period_or_past_a_target() {
    let played = play(|sim| {
        sim.set_detail(Detail::new().period(0.1).within([0.1]));
        let desk = sim.resource("desk", 1);
        // 0.3 / 0.1 is just under 3, and the wait of 0.4 − 0.3 is just over 0.1.
        visits(sim, desk, &[("a", 0.0, 0.4), ("b", 0.3, 0.1)]);
    });
    assert_eq!(played.resource().period(3).unwrap().waits.within(0.1), Some(1.0));
}

#[test]
fn those_who_balked_or_have_waited_too_long_already_miss_the_service_level() {
    let played = play_until(10.0, |sim| {
        sim.set_detail(Detail::new().within([5.0]));
        let desk = sim.resource("desk", 1);
        sim.generate_at("caller", [0.0, 1.0, 8.0, 9.0], move || async move {
            seize(desk).queue_limit(2).await?;
            advance(99.0).await;
            Ok::<(), Balked>(())
        });
    });
    let level = played.resource().waits.service_levels[0];
    assert_eq!((level.met, level.missed), (1, 2));
}

#[test]
fn quantiles_over_periods_with_many_values_are_those_of_one_tally() {
    let mut sim = Simulation::new(1);
    sim.set_detail(Detail::new().quantiles([0.1, 0.5, 0.99]).period(3_000.0));
    let stays = sim.tally_with("stay").quantiles([0.1, 0.5, 0.99]).build();
    sim.generate("guest", 1.0, move || async move {
        (advance(exp_mean(now())).await, stays.record(time_in_system()))
    })
    .limit(6_500);
    sim.run_until(29_000.0).unwrap();
    let report = sim.report();
    assert_eq!(report.kinds[0].quantiles, report.tallies[0].quantiles);
}

#[test]
fn tallies_counters_and_gauges_have_periods_and_a_gauge_its_time_at_each_value() {
    let played = play_until(20.0, |sim| {
        let (sizes, sold, stock) =
            (sim.tally("size"), sim.counter("sold"), sim.gauge("stock", 3.0));
        sim.set_detail(Detail::new().period(10.0).quantiles([0.5]).time_at([0, 1, 2]));
        sim.replay("sale", [(2.0, 1), (4.0, 1), (15.0, 3)], move |size: u32| async move {
            sizes.record(size.into());
            sold.add(size.into());
            stock.add(-f64::from(size));
        });
    });
    let Report { tallies, counters, gauges, .. } = &played.report;
    let second = (
        tallies[0].period(1).unwrap(),
        counters[0].period(1).unwrap(),
        gauges[0].period(1).unwrap(),
    );
    assert_eq!((second.0.values.count, second.0.quantile(0.5)), (1, Some(3.0)));
    assert_eq!((second.1.count, second.1.rate), (3, Some(0.3)));
    assert_eq!((second.2.mean, second.2.min, second.2.max), (Some(-0.5), -2.0, 1.0));
    let shares: Vec<_> = gauges[0].values.iter().map(|value| value.share.unwrap()).collect();
    assert_eq!(shares, [0.25, 0.55, 0.1, 0.1]);
}

#[test]
fn a_request_keeps_its_class_and_a_child_inherits_its_parents() {
    let played = play(|sim| {
        sim.set_detail(Detail::new().by_kind());
        let (nurse, ward) = (sim.resource("nurse", 1), sim.region("ward"));
        sim.spawn("patient", async move {
            seize(nurse).await;
            set_class("urgent");
            let _stay = ward.enter();
            advance(2.0).await;
            release(nurse);
            split("sample", visit("sample", nurse, 1.0));
        });
    });
    let used: Vec<_> =
        played.resource().kinds.iter().map(|row| (&*row.name, row.mean_holding_time)).collect();
    assert_eq!(used, [("patient", Some(2.0)), ("urgent", Some(1.0))]);
    assert_eq!(played.report.waits[0].kind("urgent").unwrap().queue.mean_wait, Some(2.0));
    for (kind, stay) in played.report.kinds.iter().zip([2.0, 3.0]) {
        let [urgent] = &kind.kinds[..] else { panic!("{kind:?}") };
        assert_eq!(
            (&*urgent.name, urgent.created, urgent.time_in_system.mean),
            ("urgent", 1, Some(stay))
        );
    }
}

#[test]
fn a_model_reads_its_figures_as_it_runs() {
    play(|sim| {
        let desk = sim.resource_with("desk", 1).detail(Detail::new().within([1.0])).build();
        let stock = sim.gauge("stock", 4.0);
        visits(sim, desk, &[("a", 0.0, 3.0), ("b", 1.0, 2.0)]);
        at(sim, 5.0, "manager", async move {
            stock.set(0.0);
            advance(5.0).await;
            assert_eq!(
                (desk.name(), desk.utilisation(), desk.mean_wait()),
                ("desk".into(), Some(0.5), Some(1.0))
            );
            assert_eq!((desk.report().waits.within(1.0), stock.mean()), (Some(0.5), Some(2.0)));
            assert_eq!(movetime::report::so_far().resources, [desk.report()]);
        });
    });
}

#[test]
fn a_record_has_every_visit_the_fate_and_the_modellers_columns() {
    on_each_backend(|mut sim| {
        let (desk, till) = (sim.resource("desk", 1), sim.resource("till", 1));
        sim.spawn("guest", async move {
            set_column("bags", 1);
            visit("", desk, 2.0).await;
            visit("", till, 1.0).await;
            visit("", desk, 4.0).await;
            set_column("bags", "lost");
        });
        let victim = at(&mut sim, 1.0, "victim", visit("", desk, 9.0));
        sim.keep_records();
        sim.run_until(5.0).unwrap();
        assert_eq!(
            sim.records().iter().map(|it| (it.fate, it.ended)).collect::<Vec<_>>(),
            [(Fate::Present, None); 2]
        );
        victim.kill();
        let [killed] = &sim.take_records()[..] else { panic!() };
        assert_eq!(
            (killed.fate, killed.wait("desk"), killed.service("desk")),
            (Fate::Killed, Some(1.0), Some(3.0))
        );
        sim.run().unwrap();
        let [guest] = &sim.records()[..] else { panic!() };
        assert_eq!(
            (guest.wait("desk"), guest.service("desk"), guest.wait("bar")),
            (Some(2.0), Some(6.0), None)
        );
        assert!(
            guest
                .visits
                .iter()
                .map(|it| (it.requested, it.outcome))
                .eq([0.0, 2.0, 3.0].map(|at| (at, VisitOutcome::Served)))
        );
        assert_eq!(guest.columns, [("bags".to_owned(), Value::from("lost"))]);
        notes();
    });
}

#[test]
fn detail_that_is_out_of_range_is_refused() {
    for (detail, words) in [
        (Detail::new().quantiles([90.0]), "a quantile of 90.0, but it must be from 0 to 1"),
        (Detail::new().within([f64::NAN]), "a service level within NaN"),
        (Detail::new().within((0..).map(f64::from)), "more than 1000"),
        (Detail::new().histogram([2.0, 1.0]), "do not rise"),
        (Detail::new().period(0.0), "a period or cycle of 0.0"),
        (Detail::new().cycle(24.0), "no period"),
        (Detail::new().period(5.0).cycle(24.0), "a cycle of 4.8 periods"),
        (Detail::new().period(1.0).cycle(1e12), "but the limit is 10000"),
    ] {
        let message = mistake(ErrorKind::InvalidValue, |sim| sim.set_detail(detail.clone()));
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn detail_that_would_miss_part_of_the_run_is_refused() {
    for ask in [|sim: &mut Simulation| sim.set_detail(Detail::new()), Simulation::keep_records] {
        let mut sim = Simulation::new(1);
        sim.spawn("trip", advance(5.0));
        sim.run_until(1.0).unwrap();
        ask(&mut sim);
        assert!(sim.run().unwrap_err().to_string().contains("after transactions had moved"));
    }
}

#[test]
fn too_many_periods_or_classes_are_refused_quickly() {
    let mut sim = Simulation::new(1);
    sim.set_detail(Detail::new().period(1.0));
    sim.generate("tick", 7.0, || async {});
    assert_eq!((sim.run_until(1e15).unwrap_err().kind(), sim.now()), (ErrorKind::InvalidEnd, 0.0));
    sim.run_until(10_000.0).unwrap();
    assert_eq!(sim.report().kinds[0].periods.len(), 10_000);
    assert!(
        sim.run().unwrap_err().to_string().contains("more than 10000 periods")
            && sim.now() < 10_001.0
    );

    let mut sim = Simulation::new(1);
    sim.generate("guest", 1.0, || async { set_class(format!("born at {}", now())) });
    assert!(sim.run().unwrap_err().to_string().contains("already 1000 kinds and classes"));
}

#[test]
fn memory_does_not_grow_with_the_run_if_periods_are_folded() {
    let peak = |end: f64| {
        let run = || {
            let mut sim = Simulation::new(1);
            sim.set_detail(
                Detail::new().by_kind().within([1.0]).quantiles([0.9]).period(10.0).cycle(20.0),
            );
            let desk = sim.resource("desk", 1);
            sim.generate("guest", uniform(1.0, 2.0), move || async move {
                let _desk = seize(desk).scoped().await;
                advance(uniform(1.0, 1.5)).await;
            });
            sim.run_until(end).unwrap();
        };
        allocation_counter::measure(run).bytes_max
    };
    // A longer run meets a few more powers of two among its tiniest waits.
    let (short, long) = (peak(2e4), peak(4e5));
    assert!(long < short + 64 * 1_024, "{short}, then {long}");
}
