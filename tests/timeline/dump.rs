//! The dump of the chains and the queues.

use movetime::prelude::*;

use crate::{BACKENDS, on, workshop};

/// Without the places in the source.
fn dump(sim: &Simulation) -> String {
    let text = sim.dump().to_string();
    text.lines().map(|line| line.split(" (tests").next().unwrap()).collect::<Vec<_>>().join("\n")
}

#[test]
fn the_dump_shows_both_chains_and_who_waits_for_what() {
    for backend in BACKENDS {
        let mut sim = Simulation::builder().backend(backend).warm_up(5.0).build();
        workshop(&mut sim);
        sim.spawn("caller", timeout(4.0, advance(f64::INFINITY)));
        sim.spawn("sleeper", advance(4.0));
        sim.run_until(3.0).unwrap();
        sim.spawn("guest", async {});
        sim.spawn("guest", async {}).with_priority(2);
        let due = r#"Time 3

Current events chain:
  guest #2, priority 2
  guest #1

Future events chain:
  t=4: rush #1, priority 1
  t=4: sleeper #1
  t=4: a deadline of caller #1

Waiting:
  job #1 waits for the return of "machine", held by rush #1
  job #2 waits for "machine", held by rush #1

Delays on neither chain:
  caller #1: never ends
  job #1: suspended, with 2 to go

Queues, front first:
  for "machine": job #1, job #2

Holding:
  rush #1 has 1 unit of "machine" since t=2

Agenda:
  t=5: the end of the warm-up"#;
        assert_eq!(dump(&sim), due);
    }
}

#[test]
fn the_dump_shows_what_is_on_the_standard_clock() {
    let mut sim = on(Backend::StandardClock);
    sim.generate("guest", exp_rate(0.5), || async {});
    assert!(dump(&sim).contains("Current events chain:\n  the generator of \"guest\""));
    sim.step().unwrap();
    assert!(dump(&sim).ends_with("\"guest\": on the standard clock, at rate 0.5"));
}

#[test]
fn the_dump_has_tied_delays_in_the_order_in_which_they_were_set() {
    for backend in BACKENDS {
        let mut sim = on(backend);
        sim.spawn("second", async { (advance(1.0).await, advance(4.0).await) });
        sim.spawn("first", advance(5.0));
        sim.spawn("listener", std::future::pending::<()>());
        sim.run_until(2.0).unwrap();
        let due =
            "t=5: first #1\n  t=5: second #1\n\nWaiting:\n  listener #1 waits for a future from";
        assert!(dump(&sim).contains(due), "{}", dump(&sim));
    }
}
