//! Event scheduling, and the views on top of it.

use movetime::ErrorKind;
use movetime::prelude::*;
use movetime::rand::{RngExt, SeedableRng};
use movetime::random::Lehmer;
use movetime::views::{ActivityScan, EventGraph, EventId, Scheduler};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::stage::*;

#[test]
fn events_happen_by_time_then_priority_with_the_start_first_and_the_end_last() {
    on_each_backend(|sim| {
        let mut events = Scheduler::new(sim);
        events.end_at(5.0, "end");
        for (name, time, priority) in
            [("late", 6.0, 9), ("a", 5.0, 0), ("b", 5.0, 0), ("high", 5.0, 1), ("now", 0.0, 9)]
        {
            let id = events.at(time, name);
            assert!(events.set_priority(id, priority));
        }
        events.at_start("start");
        let listed: Vec<&str> = events.pending().map(|(_, _, name)| *name).collect();
        assert_eq!(listed, ["start", "now", "high", "a", "b", "end", "late"]);
        let mut handler = |events: &mut Scheduler<_>, name| {
            note(name);
            if name == "b" {
                let low = events.after(0.0, "low");
                events.set_priority(low, i32::MIN);
            }
        };
        assert_eq!(events.run(&mut handler), Ok(Outcome::Stopped));
        assert_eq!(notes(), "start 0, now 0, high 5, a 5, b 5, low 5, end 5");
        assert_eq!(
            (events.run_until(5.5, &mut handler), events.now()),
            (Ok(Outcome::TimeReached), 5.5)
        );
        assert_eq!((events.run(&mut handler), &*notes()), (Ok(Outcome::Finished), "late 6"));
    });
}

/// Random changes to a scheduler, beside a list that is searched for its first event.
#[test]
fn a_scheduler_behaves_as_a_naive_list() {
    for (seed, backend) in (0..60).zip(BACKENDS.into_iter().cycle()) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut events = Scheduler::new(on(backend).build());
        // Time, priority and order of scheduling.
        let mut list: Vec<(f64, i32, u32, EventId)> = Vec::new();
        let mut ids = Vec::new();
        let (mut count, spread) = (0, [3, 30, 3_000][seed as usize / 20]);
        let first = events.at(0.0, ());
        list.push((0.0, 0, 0, first));
        let outcome = events.run(|events, ()| {
            list.sort_by(|a, b| (a.0, -a.1, a.2).partial_cmp(&(b.0, -b.1, b.2)).unwrap());
            let (time, _, _, id) = list.remove(0);
            assert_eq!((events.now(), now(), events.get(id)), (time, time, None), "seed {seed}");
            assert!(events.pending().map(|(id, ..)| id).eq(list.iter().map(|row| row.3)));
            assert_eq!(
                (events.len(), events.next_event_time()),
                (list.len(), list.first().map(|row| row.0))
            );
            while count < 1_500 && (list.is_empty() || rng.random_bool(0.8)) {
                count += 1;
                let later = time + f64::from(rng.random_range(0..spread));
                let id = *ids.iter().rev().nth(rng.random_range(0..30)).unwrap_or(&first);
                let found = list.iter().position(|row| row.3 == id);
                match rng.random_range(0..6) {
                    0 => assert_eq!(events.cancel(id), found.map(|index| _ = list.remove(index))),
                    1 => assert_eq!(
                        events.reschedule(id, later),
                        found.map(|i| (list[i].0, list[i].2) = (later, count)).is_some()
                    ),
                    2 => {
                        let priority = rng.random_range(-1..2);
                        assert_eq!(events.set_priority(id, priority), found.is_some());
                        if let Some(row) =
                            found.map(|i| &mut list[i]).filter(|row| row.1 != priority)
                        {
                            (row.1, row.2) = (priority, if row.0 == time { count } else { row.2 });
                        }
                    }
                    _ => {
                        ids.push(events.at(later, ()));
                        list.push((later, 0, count, ids[ids.len() - 1]));
                    }
                }
            }
        });
        assert_eq!((outcome, list.len(), count), (Ok(Outcome::Finished), 0, 1_500));
    }
}

#[test]
fn a_cancelled_or_infinite_event_never_moves_the_clock() {
    on_each_backend(|sim| {
        let mut events = Scheduler::new(sim);
        let [_, late, _] = [1.0, 9.0, f64::INFINITY].map(|time| events.at(time, ()));
        assert_eq!((events.get(late), events.len()), (Some((9.0, &())), 3));
        assert_eq!((events.cancel(late), events.cancel(late)), (Some(()), None));
        assert_eq!(
            (events.run(|_, ()| ()), events.now(), events.len()),
            (Ok(Outcome::Finished), 1.0, 1)
        );
        assert_eq!(Scheduler::<()>::new(Simulation::new(1)).get(late), None);
    });
}

#[test]
fn a_scheduler_shares_the_warm_up_sampling_and_resolution_of_its_simulation() {
    let mut sim = Simulation::builder().warm_up(0.5).resolution(0.1).build();
    let ticks = sim.counter("ticks");
    sim.sample("ticks", 0.4, move || note(ticks.count()));
    let mut events = Scheduler::new(sim);
    events.after(0.1, ());
    let tick = |events: &mut Scheduler<()>, ()| {
        ticks.add(1);
        events.after(0.1, ());
    };
    events.run_until(1.0, tick).unwrap();
    assert_eq!((&*notes(), events.report().counters[0].count), ("4 0.4, 3 0.8", 5));
}

#[test]
fn mistakes_end_the_run_and_name_their_line() {
    type Mistake = fn(&mut Scheduler<()>);
    let mistakes: [(Mistake, _); 5] = [
        (|events| _ = events.after(f64::NAN, ()), ErrorKind::InvalidDelay),
        (|events| _ = events.at(1.0, ()), ErrorKind::InvalidDelay),
        (|_| _ = draw(uniform(2.0, 1.0)), ErrorKind::InvalidDistribution),
        (|events| _ = events.run(|_, ()| ()), ErrorKind::InvalidValue),
        (|_| _ = spawn("job", async {}), ErrorKind::InvalidValue),
    ];
    for (make, kind) in mistakes {
        let mut events = Scheduler::new(Simulation::new(1));
        events.at(2.0, ());
        let error = events.run(|events, ()| make(events)).unwrap_err();
        assert_eq!((error.kind(), error.time()), (kind, Some(2.0)), "{error}");
        assert_eq!(error.location().unwrap().file(), file!());
        assert_eq!(events.run(|_, ()| ()), Err(error));
    }
}

#[test]
fn a_warm_scheduler_allocates_nothing() {
    let mut events = Scheduler::new(Simulation::new(1));
    let mut alarm = events.after(1e9, false);
    events.at_start(true);
    let mut handler = |events: &mut Scheduler<bool>, _| {
        events.cancel(alarm);
        alarm = events.after(1e9, false);
        events.after(exp_mean(1.0), true);
    };
    events.run_until(1_000.0, &mut handler).unwrap();
    let counted = allocation_counter::measure(|| _ = events.run_until(100_000.0, &mut handler));
    assert_eq!((counted.count_total, events.len()), (0, 2));
}

#[test]
fn ssq3_as_events_matches_every_digit() {
    on_each_backend(|mut sim| {
        let [gaps, services] =
            [0, 1].map(|j| sim.stream_from(j.to_string(), Lehmer::new(123_456_789, j).unwrap()));
        let (node, queue, jobs) =
            (sim.gauge("node", 0.0), sim.gauge("queue", 0.0), sim.counter("jobs"));
        let mut events = Scheduler::new(sim);
        events.after(exp_mean(2.0).on(gaps), "arrival");
        let outcome = events.run(|events, event| {
            node.add(if event == "arrival" { 1.0 } else { -1.0 });
            queue.set((node.get() - 1.0).max(0.0));
            if event == "arrival" {
                let next = now() + draw(exp_mean(2.0).on(gaps));
                jobs.add(1);
                if next <= 20_000.0 {
                    events.at(next, "arrival");
                }
            }
            if if event == "arrival" { node.get() == 1.0 } else { node.get() > 0.0 } {
                events.after(uniform(1.0, 2.0).on(services), "departure");
            }
        });
        let report = events.report();
        let (count, [node, queue]) =
            (report.counters[0].count, [0, 1].map(|row| report.gauges[row].mean.unwrap()));
        let per_job = report.end / count as f64;
        let figures = [
            report.end,
            node * per_job,
            queue * per_job,
            (node - queue) * per_job,
            node,
            queue,
            node - queue,
        ];
        assert_eq!((outcome, count), (Ok(Outcome::Finished), 10_025));
        assert_eq!(
            figures.map(|figure| format!("{figure:.9}")).join(" "),
            "20000.982678981 3.916561512 2.413049846 1.503511665 1.963080004 1.209481809 0.753598195"
        );
    });
}

#[test]
fn conditional_activities_start_after_all_bound_events_and_before_the_end() {
    fn start(name: &str, wanted: u32, free: &mut u32) -> bool {
        let can_start = *free >= wanted;
        if can_start {
            *free -= wanted;
            note(name);
        }
        can_start
    }

    let mut events = Scheduler::new(Simulation::new(1));
    events.end_at(1.0, 0);
    for _ in 0..3 {
        events.at(1.0, 1);
    }
    let bound = |free: &mut u32, _: &mut Scheduler<u32>, more| (*free += more, note(more)).1;
    let outcome = events.run_three_phase(
        9.0,
        &mut 1,
        bound,
        &[|free, _| start("big", 2, free), |free, _| start("small", 1, free)],
    );
    assert_eq!(outcome, Ok(Outcome::Stopped));
    assert_eq!(notes(), "small 0, 1 1, 1 1, 1 1, big 1, small 1, 0 1");
}

#[test]
fn an_activity_scan_notices_things_at_the_next_step_however_it_is_paused() {
    fn ring(due: &mut f64) -> bool {
        let is_due = now() >= *due;
        if is_due {
            *due += 0.25;
            note("ring");
        }
        is_due
    }

    let (mut scan, mut due) = (ActivityScan::new(Simulation::new(1), 0.1), 0.0);
    for end in [0.26, 0.27, 0.5, 1.0] {
        assert_eq!(scan.run_until(end, &mut due, &[ring]), Ok(Outcome::TimeReached));
    }
    assert_eq!(notes(), "ring 0, ring 0.3, ring 0.5, ring 0.8, ring 1");
    for step in [0.0, f64::NAN] {
        let refused = ActivityScan::new(Simulation::new(1), step).run_until(1.0, &mut due, &[ring]);
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::InvalidValue);
    }
}

#[test]
fn an_activity_that_never_stops_is_an_error() {
    let error = ActivityScan::new(Simulation::new(1), 1.0).run_until(1.0, &mut (), &[|()| true]);
    assert!(error.unwrap_err().to_string().contains("must make its own condition false"));
}

#[test]
fn edges_schedule_and_cancel_by_their_conditions_and_priorities() {
    let mut graph = EventGraph::new(Simulation::new(1), 0);
    let beat = graph.event("beat", |beats| *beats += 1);
    let [alarm, urgent] = ["alarm", "urgent"].map(|name| graph.event(name, move |_| note(name)));
    graph.edge(beat, alarm).cancelling();
    graph.edge(beat, alarm).after(3.0);
    graph.edge(beat, urgent).after(3.0).priority(1).when(|&beats| beats == 4);
    graph.edge(beat, beat).after(2.0).when(|&beats| beats < 4);
    graph.start(beat);
    assert_eq!((graph.run_until(f64::INFINITY), *graph.state()), (Ok(Outcome::Finished), 4));
    assert_eq!(
        (&*notes(), graph.report().counter("alarm").unwrap().count),
        ("urgent 9, alarm 9", 1)
    );
}

#[test]
fn the_cashier_has_the_same_figures_in_every_world_view() {
    let output = crate::examples::output("world_views", &[]);
    let rows: Vec<Vec<&str>> =
        output.lines().skip(1).map(|line| line[16..].split_whitespace().collect()).collect();
    assert!(rows.len() == 4 && rows.iter().all(|row| *row == rows[0]), "{output}");
}

#[test]
fn an_event_sees_the_shift_of_its_instant_and_an_end_event_is_sampled() {
    let mut sim = Simulation::new(1);
    let desk = sim.resource_with("desk", 0).shifts([(5.0, 1), (5.0, 2)]).build();
    sim.sample("look", 5.0, || note("sample"));
    let mut events = Scheduler::new(sim);
    events.end_at(5.0, ());
    assert_eq!(events.run(|_, ()| note(desk.capacity())), Ok(Outcome::Stopped));
    assert_eq!(notes(), "2 5, sample 5");
}

#[test]
fn an_activity_scan_keeps_steps_that_the_resolution_moves() {
    let mut scan = ActivityScan::new(Simulation::builder().resolution(0.001).build(), 1.0 / 3.0);
    scan.run_until(1.0, &mut (), &[|()| (note("scan"), false).1]).unwrap();
    assert_eq!(notes(), "scan 0, scan 0.333, scan 0.667, scan 1");
}

#[test]
fn the_id_of_another_schedulers_event_names_nothing() {
    let [mut ours, mut theirs] = [1, 1].map(|seed| Scheduler::new(Simulation::new(seed)));
    let (own, foreign) = (ours.at(1.0, "ours"), theirs.at(1.0, "theirs"));
    assert_eq!((ours.cancel(foreign), ours.cancel(own)), (None, Some("ours")));
}

#[test]
fn the_report_and_the_dump_of_a_scheduler_know_its_events() {
    let mut events = Scheduler::new(on(Backend::StandardClock).warm_up(37.0).build());
    events.after(1.0, ());
    events.run_until(1_000.0, |events, ()| _ = events.after(1.0, ())).unwrap();
    let clock = events.report().clock.unwrap();
    assert_eq!((clock.by_list, clock.by_clock, clock.thinned), (963, 0, 0));
    let dump = events.simulation().dump().to_string();
    assert!(
        dump.contains("Future events chain:\n  t=1001: the scheduler's 1 pending event"),
        "{dump}"
    );
    assert_eq!(events.simulation().next_event_time(), Some(1_001.0));
}
