//! A run that drains with blocked transactions says who waits for what.

use movetime::prelude::*;

use crate::stage::*;

async fn diner(left: Resource, right: Resource) {
    seize(left).await;
    advance(1.0).await;
    seize(right).await;
}

#[test]
fn a_deadlock_names_its_cycle_and_leaves_out_the_bystander() {
    let played = attempt(|sim| {
        let (knife, fork) = (sim.resource("knife", 1), sim.resource("fork", 1));
        at(sim, 0.5, "bystander", seize(fork));
        sim.spawn("diner", diner(knife, fork));
        sim.spawn("diner", diner(fork, knife));
    });
    let cycle: Vec<_> =
        played.blocked().cycle().iter().map(|w| without_lines(&w.to_string())).collect();
    assert_eq!(
        cycle,
        [
            "diner #2 waits for \"knife\", held by diner #1",
            "diner #1 waits for \"fork\", held by diner #2"
        ]
    );
    assert_eq!(played.blocked().count(), 3);
    assert!(played.report.warnings[0].starts_with("deadlock, in a cycle of 2 transactions:"));
}

#[test]
fn a_cycle_can_run_through_a_handle() {
    let played = attempt(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("parent", async move {
            seize(desk).await;
            spawn("child", seize(desk)).await;
        });
    });
    assert_eq!(
        without_lines(&played.blocked().to_string()),
        "deadlock, in a cycle of 2 transactions:\n  parent #1 waits for the end of child #1\n  \
         child #1 waits for \"desk\", held by parent #1"
    );
}

#[test]
fn each_sort_of_wait_is_named() {
    let played = attempt(|sim| {
        let (shut, shelf) = (sim.resource("shut", 0), sim.store::<u8>("shelf"));
        sim.spawn("a", seize(shut));
        sim.spawn("b", shelf.get());
        sim.spawn("c", advance(f64::INFINITY));
        sim.spawn("d", std::future::pending::<()>());
    });
    assert_eq!(
        without_lines(&played.blocked().to_string()),
        "nothing is left to happen, with 4 transactions blocked:
  a #1 waits for \"shut\", whose capacity is 0
  b #1 waits for an item from \"shelf\"
  c #1 waits for an infinite delay
  d #1 waits for a future from outside the simulation, such as a channel"
    );
    assert_eq!((played.report.end, played.report.warnings.len()), (0.0, 0));
}

#[test]
fn a_cycle_of_many_thousands_is_found_and_printed_in_brief() {
    let played = attempt(|sim| {
        let forks: Vec<_> = (0..20_000).map(|n| sim.resource(format!("fork {n}"), 1)).collect();
        for (n, &left) in forks.iter().enumerate() {
            sim.spawn("diner", diner(left, forks[(n + 1) % forks.len()]));
        }
    });
    assert_eq!((played.blocked().cycle().len(), played.blocked().waiters().len()), (20_000, 100));
    assert_eq!(played.blocked().to_string().lines().count(), 12);
}

#[test]
fn a_diagnosis_names_three_holders_and_prints_ten_waiters() {
    let played = play_until(f64::INFINITY, |sim| {
        let (beds, door) = (sim.resource("beds", 4), sim.gate("door"));
        let guest = move || async move { (seize(beds).await, door.pass().await) };
        sim.generate("guest", 1.0, guest).limit(10);
    });
    let text = without_lines(&played.blocked().to_string());
    assert!(text.contains("\n  guest #4 waits for the gate \"door\"\n"), "{text}");
    let last = r#"guest #10 waits for "beds", held by guest #1, guest #2, guest #3, others"#;
    assert!(text.ends_with(last), "{text}");
}
