//! Storages and levels, which have no owner.

use futures::FutureExt;
use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn places_stay_taken_until_anyone_leaves_them() {
    let played = play(|sim| {
        let yard = sim.storage("yard", 5);
        sim.spawn("A", enter(yard, 4));
        at(sim, 1.0, "B", enter(yard, 3).map(|()| note("B")));
        at(sim, 2.0, "C", enter(yard, 1).map(|()| note("C")));
        at(sim, 4.0, "D", async move {
            leave(yard, 3);
            note(format!("{}+{}", yard.contents(), yard.room()));
            advance(4.0).await;
        });
    });
    assert_eq!(played.notes, "1+0 4, B 4, C 4");
    let yard = played.report.level("yard").unwrap();
    assert_eq!((yard.amount, yard.mean, yard.utilisation), (5.0, Some(4.5), Some(0.9)));
    assert_eq!((yard.put, yard.taken, yard.putters.total_wait), (8.0, 3.0, 5.0));
    assert_eq!(played.report.warnings, [""; 0]);
}

#[test]
fn a_put_and_a_get_can_make_way_for_each_other() {
    let played = play(|sim| {
        let tank = sim.level("tank", 10.0, 6.0);
        sim.spawn("in", tank.put(7.0).map(|()| note("in")));
        sim.spawn("out", tank.get(9.0).map(|()| note("out")));
        at(sim, 3.0, "sip", tank.get(3.0)).with_priority(1);
    });
    assert_eq!((&*played.notes, played.report.levels[0].amount), ("in 3, out 3", 1.0));
}

#[test]
fn contents_that_were_granted_but_never_observed_stay_in_the_level() {
    let played = play(|sim| {
        let tank = sim.level("tank", f64::INFINITY, 0.0);
        sim.spawn("absent", async move {
            let mut request = tank.get(4.0);
            assert_eq!((&mut request).now_or_never(), None);
            advance(5.0).await;
        });
        at(sim, 1.0, "in", tank.put(4.0));
        at(sim, 2.0, "try", async move { note(tank.try_get(1.0)) });
        at(sim, 3.0, "out", tank.get(3.0).map(|()| note("out")));
    });
    assert_eq!((&*played.notes, played.report.levels[0].amount), ("false 2, out 5", 1.0));
}

#[test]
fn rounding_never_blocks_a_request_and_a_real_shortfall_does() {
    on_each_backend(|mut sim| {
        let tank = sim.level("tank", 1.0, 0.0);
        sim.within(|| {
            assert!((0..10).all(|_| tank.try_put(0.1)) && !tank.try_put(1e-9));
            assert!(tank.try_get(1.0) && !tank.try_get(1e-9) && tank.amount() == 0.0);
        });
        let yard = sim.storage("yard", u32::MAX);
        sim.spawn("all", enter(yard, u32::MAX));
        sim.spawn("one more", enter(yard, 1));
        assert!(matches!(sim.run(), Ok(Outcome::Blocked(_))));
    });
}

#[test]
fn amounts_that_cannot_be_are_refused() {
    for amount in [-1.0, f64::NAN, f64::INFINITY] {
        mistake(ErrorKind::InvalidValue, |sim| _ = sim.level("tank", f64::INFINITY, amount));
        mistake(ErrorKind::InvalidValue, |sim| {
            let tank = sim.level("tank", 9.0, 0.0);
            sim.spawn("job", tank.put(amount));
        });
    }
    let message = mistake(ErrorKind::NotHeld, |sim| {
        let yard = sim.storage("yard", 5);
        sim.spawn("job", enter(yard, 2).map(move |()| leave(yard, 3)));
    });
    assert_eq!(message, "t=0: job #1 freed 3 of the places in \"yard\", where 2 are taken");
}

#[test]
fn rounding_does_not_build_up_over_many_flows() {
    let mut sim = Simulation::new(1);
    let tanks = [(10_000.0, 0.0), (1.0, 1.0), (0.3, 0.0)]
        .map(|(room, amount)| sim.level("tank", room, amount));
    sim.within(|| {
        assert!((0..100_000).all(|_| tanks[0].try_put(0.1)) && !tanks[0].try_put(1e-6));
        assert!(
            (0..100_000).all(|_| (0..5).all(|_| tanks[1].try_get(0.1)) && tanks[1].try_put(0.5))
        );
        assert!(tanks[1].try_get(1.0) && tanks[2].try_put(0.1 + 0.2));
    });
}

#[test]
fn every_figure_of_a_level_starts_again_at_a_reset() {
    on_each_backend(|mut sim| {
        let tank = sim.level("tank", 10.0, 1.0);
        at(&mut sim, 1.0, "fill", async move { tank.put(8.0).await });
        at(&mut sim, 2.0, "draw", async move { tank.get(3.0).await });
        at(&mut sim, 3.0, "top up", async move { tank.put(6.0).await });
        at(&mut sim, 6.0, "draw", async move { tank.get(4.0).await });
        sim.run_until(4.0).unwrap();
        sim.reset_statistics();
        sim.run_until(8.0).unwrap();
        let row = &sim.report().levels[0];
        assert_eq!([row.amount, row.min, row.max, row.put, row.taken], [8.0, 2.0, 8.0, 6.0, 4.0]);
        assert_eq!((row.mean, row.utilisation), (Some(7.0), Some(0.7)));
        assert_eq!((row.putters.mean_length, row.putters.max_wait), (Some(0.5), Some(3.0)));
        assert_eq!((row.putters.served, row.getters.served, row.getters.waited), (1, 1, 0));
    });
}
