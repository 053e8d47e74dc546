//! Random programs, run on the library and on a naive reference simulator, must do the same.
//!
//! `MOVETIME_PROGRAMS` sets how many are run, and `MOVETIME_FIRST_SEED` where they start.

mod detail;
mod generator;
mod library;
mod long_runs;
mod naive;
mod program;
mod rarities;
mod shrink;
mod traced;
mod trajectory;

use std::panic::{AssertUnwindSafe, catch_unwind};

use movetime::Backend;

use generator::{generate, generate_weighted};
use program::Program;
use shrink::shrink;

const BACKENDS: [Backend; 3] = [Backend::Chains, Backend::EventList, Backend::StandardClock];

fn setting(name: &str, default: u64) -> u64 {
    let Ok(text) = std::env::var(name) else { return default };
    text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}"))
}

/// What goes wrong on the first backend on which anything does.
fn fault(program: &Program, tolerance: f64) -> Option<String> {
    let compare = || {
        let reference = naive::run(program).0;
        BACKENDS.into_iter().find_map(|backend| {
            let fault = library::run(program, backend).map_or_else(Some, |mut trajectory| {
                trajectory.forgive_rounding(&reference, tolerance);
                trajectory.departure_from(&reference)
            });
            fault.map(|fault| format!("On {backend:?}, {fault}"))
        })
    };
    catch_unwind(AssertUnwindSafe(compare)).unwrap_or_else(|_| Some("a panic, shown above".into()))
}

#[test]
fn random_programs_lose_nothing_and_run_as_on_the_reference() {
    compare(generate, setting("MOVETIME_PROGRAMS", 5_000), 0.0);
}

#[test]
fn programs_with_weighted_jobs_run_as_on_the_reference_but_for_rounding() {
    compare(generate_weighted, setting("MOVETIME_PROGRAMS", 5_000) / 10, 1e-9);
}

/// In this program a breakdown ends while single failures keep the capacity at 0.
#[test]
fn overtime_resumes_at_a_repair_that_leaves_the_capacity_as_it_was() {
    assert_eq!(fault(&generate(123_668), 0.0), None);
}

/// In this program a job changes its priority while it shares, and two processors then end jobs together.
#[test]
fn a_holders_new_priority_has_the_same_effect_whether_or_not_holders_are_tracked() {
    assert_eq!(fault(&generate(67_164), 0.0), None);
}

/// In these programs work changes its speed, and is then restarted.
#[test]
fn a_restart_loses_the_work_done_before_a_change_of_speed() {
    for seed in [75_074, 328_593, 600_931] {
        assert_eq!(fault(&generate(seed), 0.0), None);
    }
}

/// In this program a race drops a job that has ended, and two processors then end jobs together.
#[test]
fn dropping_a_job_that_has_ended_does_nothing_to_its_processor() {
    assert_eq!(fault(&generate(366_477), 0.0), None);
}

/// In these programs a taker of an aged batch moves, and changes something other than its store.
#[test]
fn only_a_change_to_its_store_wakes_the_taker_of_an_aged_batch() {
    for seed in [859_269, 953_705] {
        assert_eq!(fault(&generate(seed), 0.0), None);
    }
}

fn compare(generate: fn(u64) -> Program, programs: u64, tolerance: f64) {
    let first = setting("MOVETIME_FIRST_SEED", 0);
    for seed in first..first + programs {
        let program = generate(seed);
        if fault(&program, tolerance).is_some() {
            let shrunk = shrink(program, |simpler| fault(simpler, tolerance).is_some());
            let fault = fault(&shrunk, tolerance).expect("a run can be repeated");
            panic!("seed {seed} fails. It shrinks to\n\n{shrunk}\n{fault}");
        }
    }
}

/// Agreement proves little about what the programs never do.
#[test]
fn each_thing_of_interest_happens_in_one_program_in_a_hundred() {
    const PROGRAMS: u64 = 3_000;
    let mut programs_with = naive::Census::new();
    for seed in 0..PROGRAMS {
        for what in naive::run(&generate(seed)).1.into_keys() {
            *programs_with.entry(what).or_default() += 1;
        }
    }
    let is_rare = |what: &&str| programs_with.get(what).is_none_or(|&count| count < PROGRAMS / 100);
    let of_interest = [
        "arrival left out",
        "arrivals cut short by the limit",
        "balked",
        "batch cut short",
        "batch met",
        "batch went by age",
        "boarded",
        "changeover",
        "changeover on resuming",
        "changeover spared",
        "condition tested again",
        "doors closed",
        "dropped while sharing",
        "ended with units held",
        "evicted by a cut",
        "evicted by a failure",
        "evicted by a schedule",
        "evicted from a failed server",
        "failed by busy time",
        "failed by the clock",
        "generated",
        "generated in a batch",
        "group cut short",
        "had waited before",
        "handed out of preemptible work",
        "handed over",
        "handed to one that had ended",
        "interrupt was waiting",
        "interrupted",
        "key in seize_any",
        "killed",
        "left a carrier",
        "let off a carrier",
        "matched",
        "other grant never seen",
        "paused with an arrival on its way",
        "preempted",
        "preempted by a repair",
        "present at the start",
        "rate set with an arrival on its way",
        "reneged",
        "repaired by a repairer",
        "reprioritised in a queue",
        "restarted",
        "resumed",
        "run finished",
        "run left blocked",
        "served by a processor",
        "server failed by hand",
        "server named",
        "shared a processor",
        "speed changed while sharing",
        "timed out",
        "told of an eviction",
        "told of boarding",
        "units granted but never seen",
        "unlinked",
        "waited at a gate or signal",
        "waited at a level or storage",
        "waited behind a limit",
        "waited for a group",
        "waited for items",
        "waited for room",
        "waited for units",
        "went on unmatched",
        "work changed speed",
        "work resumed",
        "work taken up again",
    ];
    let rare: Vec<_> = of_interest.into_iter().filter(is_rare).collect();
    assert!(rare.is_empty(), "{rare:?} are too rare: {programs_with:?}");
}
