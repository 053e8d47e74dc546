//! The events, as the stock subscriber gets them.

use movetime::ErrorKind;
use movetime::prelude::*;
use tracing::dispatcher::with_default;
use tracing_subscriber::Layer;
use tracing_subscriber::layer::{Context, SubscriberExt};

use crate::listener::{Screen, heard};
use crate::{BACKENDS, job, on, workshop};

const EVENTS: &str = "movetime::event=debug";

/// The events between the start and the end of the run, which are the same on every backend.
fn events_of(model: impl Fn(&mut Simulation)) -> Vec<String> {
    let [first, others @ ..] = BACKENDS.map(|backend| {
        let mut sim = on(backend);
        model(&mut sim);
        let lines = heard(EVENTS, || _ = sim.run().unwrap());
        let start = format!("run t=0.0 seed=1 replication=0 backend={backend:?}");
        assert_eq!(
            (&lines[0], &lines[lines.len() - 1]),
            (&start, &format!("pause t={:?}", sim.now()))
        );
        lines[1..lines.len() - 1].to_vec()
    });
    others.iter().for_each(|other| assert_eq!(*other, first));
    first
}

fn only(names: &[&str], mut lines: Vec<String>) -> Vec<String> {
    lines.retain(|line| names.contains(&line.split(' ').next().unwrap()));
    lines
}

#[test]
fn each_step_of_a_transaction_is_an_event() {
    assert_eq!(
        events_of(|sim| _ = workshop(sim)),
        [
            "capacity t=0.0 resource=machine units=1 earlier=true",
            "generate t=0.0 kind=job number=1 priority=0",
            "seize t=0.0 kind=job number=1 resource=machine units=1 waited=0.0",
            "advance t=0.0 kind=job number=1 delay=4.0",
            "generate t=1.0 kind=job number=2 priority=0",
            "queue t=1.0 kind=job number=2 resource=machine units=1",
            "generate t=2.0 kind=rush number=1 priority=1",
            "preempt t=2.0 kind=job number=1 resource=machine units=1 by_kind=rush by_number=1",
            "seize t=2.0 kind=rush number=1 resource=machine units=1 waited=0.0",
            "advance t=2.0 kind=rush number=1 delay=2.0",
            "wake t=4.0 kind=rush number=1",
            "release t=4.0 kind=rush number=1 resource=machine units=1",
            "resume t=4.0 kind=job number=1 resource=machine units=1 waited=2.0",
            "terminate t=4.0 kind=rush number=1",
            "wake t=6.0 kind=job number=1",
            "release t=6.0 kind=job number=1 resource=machine units=1",
            "seize t=6.0 kind=job number=2 resource=machine units=1 waited=5.0",
            "terminate t=6.0 kind=job number=1",
            "advance t=6.0 kind=job number=2 delay=1.0",
            "wake t=7.0 kind=job number=2",
            "release t=7.0 kind=job number=2 resource=machine units=1",
            "terminate t=7.0 kind=job number=2",
        ]
    );
}

#[test]
fn giving_up_and_being_stopped_are_events() {
    let lines = events_of(|sim| {
        let desk = sim.resource("desk", 0);
        let caller = sim.spawn("caller", async move {
            assert!(timeout(1.0, seize(desk)).await.is_err() && !seize(desk).try_now());
            assert!(interruptible(advance(9.0)).await.is_err());
            seize(desk).await;
        });
        sim.spawn("boss", async move {
            advance(2.0).await;
            caller.interrupt(());
            advance(1.0).await;
            caller.kill();
        });
    });
    assert_eq!(
        only(&["renege", "balk", "interrupt", "terminate"], lines),
        [
            "renege t=1.0 kind=caller number=1 resource=desk units=0 waited=1.0",
            "balk t=1.0 kind=caller number=1 resource=desk units=0 waited=0.0",
            "interrupt t=2.0 kind=caller number=1 by_kind=boss by_number=1",
            "renege t=3.0 kind=caller number=1 resource=desk units=0 waited=1.0",
            "terminate t=3.0 kind=caller number=1 killed=true fate=killed",
            "terminate t=3.0 kind=boss number=1",
        ]
    );
}

#[test]
fn stores_regions_and_numbered_servers_are_named_as_in_the_report() {
    let lines = events_of(|sim| {
        let (bin, hall) = (sim.store("bin"), sim.region("hall"));
        let crew = sim.resource_with("crew", 3).servers(Selection::InOrder).build();
        sim.generate_at("filler", [2.0], move || bin.put(()));
        sim.spawn("taker", async move {
            let _stay = hall.enter();
            bin.get().await;
            seize(crew).units(2).await;
            release(crew);
            release(crew);
        });
    });
    assert_eq!(
        only(&["arrive", "queue", "pass", "seize", "release", "depart"], lines),
        [
            "arrive t=0.0 kind=taker number=1 resource=hall",
            "queue t=0.0 kind=taker number=1 resource=bin (get)",
            "pass t=2.0 kind=taker number=1 resource=bin (get) waited=2.0",
            "seize t=2.0 kind=taker number=1 resource=crew units=2 servers=1 0 waited=0.0",
            "release t=2.0 kind=taker number=1 resource=crew units=1 kept=1",
            "release t=2.0 kind=taker number=1 resource=crew units=1",
            "depart t=2.0 kind=taker number=1 resource=hall waited=2.0",
        ]
    );
}

#[test]
fn a_delay_on_the_standard_clock_has_no_length_until_it_ends() {
    let mut sim = on(Backend::StandardClock);
    sim.spawn("trip", advance(exp_mean(1.0)));
    let lines = only(&["advance", "wake"], heard(EVENTS, || _ = sim.run().unwrap()));
    let wake = format!("wake t={:?} kind=trip number=1", sim.now());
    assert_eq!(lines, ["advance t=0.0 kind=trip number=1", &wake]);
}

#[test]
fn a_condition_a_choice_of_resources_and_a_long_eviction_say_how_long_they_took() {
    let lines = events_of(|sim| {
        let (desks, flag) = (
            [
                sim.resource("shut", 0),
                sim.resource_with("open", 1).servers(Selection::InOrder).build(),
            ],
            sim.shared(false),
        );
        sim.generate_at("setter", [3.0], move || async move { flag.set(true) });
        sim.generate_at("rush", [5.0], move || job(desks[1], 3.0)).priority(1);
        sim.spawn("job", async move {
            wait_until("flag", || flag.get()).await;
            seize_any(desks).await;
            advance(4.0).await;
        });
    });
    assert_eq!(
        only(&["pass", "withdraw", "resume"], lines),
        [
            "pass t=3.0 kind=job number=1 resource=flag waited=3.0",
            "resume t=8.0 kind=job number=1 resource=open units=1 servers=0 waited=3.0",
        ]
    );
}

#[test]
fn a_subscriber_that_comes_late_is_told_of_regions_and_of_the_last_reset() {
    let mut sim = Simulation::builder().warm_up(1.0).build();
    let hall = sim.region("hall");
    sim.spawn("guest", async move { (hall.enter(), advance(9.0).await) });
    sim.run_until(3.0).unwrap();
    assert_eq!(
        only(&["arrive", "reset"], heard(EVENTS, || _ = sim.run_until(4.0).unwrap())),
        ["reset t=1.0 earlier=true", "arrive t=3.0 resource=hall earlier=true"]
    );
}

#[test]
fn a_subscriber_that_comes_late_is_told_what_is_there_once() {
    let mut sim = on(Backend::Chains);
    workshop(&mut sim);
    sim.run_until(3.0).unwrap();
    let lines = heard(EVENTS, || (0..2).for_each(|_| _ = sim.run_until(3.5).unwrap()));
    assert_eq!(
        lines,
        [
            "run t=3.0 seed=1 replication=0 backend=Chains",
            "generate t=0.0 kind=job number=1 priority=0 earlier=true",
            "seize t=0.0 kind=job number=1 resource=machine units=1 earlier=true",
            "generate t=1.0 kind=job number=2 priority=0 earlier=true",
            "queue t=1.0 kind=job number=2 resource=machine units=1 earlier=true",
            "preempt t=2.0 kind=job number=1 resource=machine units=1 earlier=true",
            "generate t=2.0 kind=rush number=1 priority=1 earlier=true",
            "seize t=2.0 kind=rush number=1 resource=machine units=1 earlier=true",
            "capacity t=3.0 resource=machine units=1 earlier=true",
            "advance t=3.0 kind=job number=1 earlier=true",
            "advance t=3.0 kind=rush number=1 earlier=true",
            "pause t=3.5",
            "run t=3.5 seed=1 replication=0 backend=Chains",
            "pause t=3.5",
        ]
    );
}

#[test]
fn what_the_host_does_between_runs_goes_to_the_subscriber_of_the_last() {
    let (mut sim, screen) = (on(Backend::Chains), Screen::default());
    let subscriber = screen.stock(EVENTS);
    with_default(&subscriber, || sim.run_until(1.0)).unwrap();
    sim.spawn("guest", async {}).kill();
    sim.reset_statistics();
    sim.spawn("guest", advance(1.0));
    drop(sim);
    assert_eq!(
        screen.lines()[2..],
        [
            "generate t=1.0 kind=guest number=1 priority=0",
            "terminate t=1.0 kind=guest number=1 killed=true fate=killed",
            "reset t=1.0",
            "generate t=1.0 kind=guest number=2 priority=0",
        ]
    );
}

#[test]
fn a_filter_that_leaves_our_events_out_hears_nothing() {
    for filter in ["info", "trace,movetime=off"] {
        let mut sim = on(Backend::Chains);
        workshop(&mut sim);
        assert_eq!(heard(filter, || _ = sim.run().unwrap()), [""; 0]);
    }
}

/// Calls back at each event.
struct Meddler<F>(F);

impl<S: tracing::Subscriber, F: Fn() + 'static> Layer<S> for Meddler<F> {
    fn on_event(&self, _: &tracing::Event<'_>, _: Context<'_, S>) {
        self.0();
    }
}

fn meddle(f: impl Fn(Resource) + Send + Sync + 'static) -> (Simulation, movetime::Error) {
    let mut sim = on(Backend::Chains);
    let machine = workshop(&mut sim);
    let meddler = Meddler(move || {
        if now() == 4.0 {
            f(machine);
        }
    });
    let subscriber = tracing_subscriber::registry().with(meddler);
    let error = tracing::subscriber::with_default(subscriber, || sim.run()).unwrap_err();
    (sim, error)
}

#[test]
fn a_subscriber_that_panics_ends_the_run_with_the_model_whole() {
    let (sim, error) = meddle(|_| panic!("disk full"));
    assert_eq!(error.kind(), ErrorKind::Panicked);
    assert!(error.to_string().contains("a tracing subscriber that panicked: disk full"), "{error}");
    assert_eq!(sim.report().resources[0].in_use, 1);
}

#[test]
fn a_subscriber_may_read_the_model_but_not_change_it() {
    assert_eq!(meddle(release).1.kind(), ErrorKind::NoTransaction);
    let (sim, error) = meddle(|machine| machine.set_capacity(machine.capacity() + 1));
    assert!(error.to_string().contains("may only read"), "{error}");
    assert_eq!(sim.report().resources[0].capacity, 1);
}
