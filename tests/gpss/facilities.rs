//! Preemption and unavailability.

use movetime::prelude::*;

use crate::{check, has_line, run};

/// Transaction 1 takes the facility at time 0 for 10.
const OWNER: &str =
    "GENERATE ,,,1 | SEIZE 1 | ADVANCE 10 | RELEASE 1 | SAVEVALUE Done,AC1 | TERMINATE 1";

/// A transaction that preempts at `time` for 3.
fn visitor(time: u32, priority: u32, operands: &str) -> String {
    format!(
        "GENERATE ,,{time},1,{priority} | PREEMPT 1{operands} | ADVANCE 3 | RETURN 1 | @log | TERMINATE 1"
    )
}

/// Makes the facility unavailable from time 4 to 9.
fn outage(operands: &str) -> String {
    format!("GENERATE ,,4,1 | FUNAVAIL 1{operands} | ADVANCE 5 | FAVAIL 1 | TERMINATE 1")
}

#[test]
fn the_preempted_resume_with_the_time_that_was_left() {
    check(
        &format!("{OWNER} | {} | START 2", visitor(4, 1, ",PR")),
        "X$Done:13 FC1:2 FR1:1000 FT1:6.5",
    );
}

#[test]
fn by_priority_an_equal_waits_on_the_delay_chain() {
    check(&format!("{OWNER} | {} | START 2", visitor(4, 0, ",PR")), "X$Done:10 AC1:13");
}

#[test]
fn by_priority_preemptions_nest() {
    let text = format!("{OWNER} | {} | {}", visitor(2, 1, ",PR"), visitor(3, 2, ",PR"));
    check(&format!("{text} | START 3"), "X$Log:32 X$Done:16");
}

#[test]
fn a_second_interrupt_is_pending_and_comes_before_the_interrupted() {
    let text = format!("{OWNER} | {} | {}", visitor(2, 0, ""), visitor(3, 9, ""));
    check(&format!("{text} | START 3"), "X$Log:23 X$Done:16");
    let stopped = run(&format!("{text} | GENERATE 4 | TERMINATE 9 | START 9"));
    has_line(&stopped, "1 2 1.000 2.000 1 2 1 1 0 0");
}

#[test]
fn a_removed_victim_leaves_with_its_remainder() {
    let text = format!(
        "{OWNER} | {} | Out SAVEVALUE Left,P7 | TERMINATE 1",
        visitor(4, 1, ",PR,Out,7,RE")
    );
    check(&format!("{text} | START 2"), "X$Left:6 X$Done:0 AC1:7 F1:0");
}

#[test]
fn a_displaced_victim_still_contends() {
    let text = format!("{OWNER} | {}", visitor(4, 1, ",PR,Out,7"));
    check(&format!("{text} | Out ADVANCE (P7/2) | RELEASE 1 | TERMINATE 1 | START 2"), "AC1:10");
    check(
        &format!("{text} | Out RELEASE 1 | ADVANCE 1 | @log | TERMINATE 1 | START 2"),
        "X$Log:12 F1:0",
    );
}

#[test]
fn an_outage_suspends_the_owner_and_is_not_busy_time() {
    check(&format!("{OWNER} | {} | START 2", outage("")), "X$Done:15 FC1:1 FT1:10");
}

#[test]
fn with_co_the_owner_goes_on_and_the_next_waits_for_favail() {
    let next = "GENERATE ,,1,1 | SEIZE 1 | SAVEVALUE Next,AC1 | RELEASE 1 | TERMINATE 1";
    let owner = OWNER.replace("ADVANCE 10", "ADVANCE 6");
    check(&format!("{owner} | {next} | {} | START 3", outage(",CO")), "X$Done:6 X$Next:9");
    check(&format!("{owner} | {next} | {} | START 3", outage(",CO,,,,,CO")), "X$Done:6 X$Next:6");
    let late = next.replace(",,1,1", ",,5,1");
    check(&format!("{owner} | {late} | {} | START 3", outage(",CO,,,,,CO")), "X$Next:9");
}

#[test]
fn with_re_everybody_is_sent_away() {
    let waiter = "GENERATE ,,1,1 | SEIZE 1 | TERMINATE";
    let exits = "Owner SAVEVALUE Left,P1 | TERMINATE | Preempted TERMINATE | Waiter TERMINATE";
    let outage = outage(",RE,Owner,1,RE,Preempted,RE,Waiter");
    check(
        &format!("{OWNER} | {waiter} | {} | {outage} | {exits} | START 1", visitor(2, 1, ",PR")),
        "X$Left:1 N$Owner:1 N$Preempted:1 N$Waiter:1 F1:0 FI1:0",
    );
}

#[test]
fn with_co_the_preempted_get_the_facility_back_in_the_outage() {
    let text = format!("{OWNER} | {}", visitor(2, 1, ",PR"));
    check(&format!("{text} | {} | START 3", outage(",CO,,,CO")), "X$Done:13");
    check(&format!("{text} | {} | START 3", outage(",CO")), "X$Done:17");
}

#[test]
fn favail_gives_the_facility_back_to_a_removed_owner() {
    let text = format!("{OWNER} | {} | Out ADVANCE 7 | RELEASE 1 | TERMINATE 1", outage(",RE,Out"));
    check(&format!("{text} | START 2"), "AC1:11 FT1:6");
}

#[test]
fn preemptive_priorities_give_the_times_of_the_same_model_in_rust() {
    let classes = [(7.01, 4.3, 0), (11.000_3, 3.7, 1)];
    let (mut sim, mut text) = (Simulation::new(1), String::new());
    let server = sim.resource("server", 1);
    for (gap, work, level) in classes {
        let job = move || async move {
            preempt(server).await;
            advance(work).await;
            release(server);
        };
        sim.generate(format!("class {level}"), gap, job).priority(level);
        text += &format!(
            "Stay{level} TABLE M1,1,1,1 | GENERATE {gap},,,,{level} | PREEMPT 1,PR | ADVANCE {work}
             RETURN 1 | TABULATE Stay{level} | TERMINATE | "
        );
    }
    sim.run_until(2_000.0).unwrap();
    let (rust, gpss) = (sim.report(), run(&format!("{text}GENERATE 2000 | TERMINATE 1 | START 1")));
    for (kind, level) in rust.kinds.iter().zip(0..) {
        let mean = gpss.reports()[0].get(&format!("table.Stay{level}.mean")).unwrap();
        assert!((mean - kind.time_in_system.mean.unwrap()).abs() < 1e-9, "{level}: {mean}");
    }
}
