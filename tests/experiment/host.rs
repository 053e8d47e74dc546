//! An experiment leaves the global state of its host alone. Each test has a process to itself.

#![cfg(unix)]

use std::process::Command;

use movetime::experiment::SteadyState;

use crate::models::{queue, queues};

/// True in a process that runs this test alone, after the shell command `before`. In any other, it
/// starts that process and checks that the test passes there.
fn is_alone(test: &str, before: &str) -> bool {
    const ALONE: &str = "MOVETIME_TEST_ALONE";
    if std::env::var_os(ALONE).is_some() {
        return true;
    }
    let script = format!("{before} && exec \"$0\" --exact host::{test}");
    let mut command = Command::new("sh");
    command.args(["-c", &script]).arg(std::env::current_exe().unwrap()).env(ALONE, "1");
    let output = command.output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && out.contains(" 1 passed"), "{out}{err}");
    false
}

#[test]
fn a_host_with_no_subscriber_still_has_none_set() {
    if is_alone("a_host_with_no_subscriber_still_has_none_set", ":") {
        queues().run().unwrap();
        let steady = SteadyState::new(100.0, |sim| _ = queue(sim, 0.5, 1));
        steady.run().unwrap();
        steady.find_warm_up("server.mean_length", 2).unwrap();
        // The macros of `tracing` pass their events on to `log` just while this is false.
        assert!(!tracing::dispatcher::has_been_set());
    }
}

#[test]
fn an_experiment_with_its_own_threads_leaves_the_global_pool_to_the_host() {
    if is_alone("an_experiment_with_its_own_threads_leaves_the_global_pool_to_the_host", ":") {
        queues().threads(2).run().unwrap();
        rayon::ThreadPoolBuilder::new().build_global().unwrap();
    }
}

#[test]
#[cfg(feature = "timeline")]
fn an_unrecorded_experiment_does_not_cost_a_later_recording_its_scenario() {
    if is_alone("an_unrecorded_experiment_does_not_cost_a_later_recording_its_scenario", ":") {
        let timeline = movetime::timeline::Timeline::new();
        timeline.record(|| movetime::Simulation::new(1).run()).unwrap();
        let experiment = queues().replications(1).threads(1);
        experiment.run().unwrap();
        timeline.record(|| experiment.run()).unwrap();
        let recordings = timeline.recordings();
        let scenarios = Vec::from_iter(recordings.iter().map(|one| one.scenario()));
        assert_eq!(scenarios, [None, Some("servers=1"), Some("servers=2")]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn simulations_share_a_cap_on_memory_and_give_their_part_back() {
    use movetime::prelude::*;

    if is_alone("simulations_share_a_cap_on_memory_and_give_their_part_back", "ulimit -d 200000") {
        // Three fifths of the cap are 117 MiB.
        let holding = |mebibytes: u32| {
            let mut sim = Simulation::new(1);
            let heap = sim.store("heap");
            sim.generate("lorry", 1.0, move || heap.put([0_u8; 1_024]))
                .limit(u64::from(mebibytes) << 10);
            sim.run().map(|_| sim).map_err(|error| error.to_string())
        };
        let mut kept = vec![holding(30).unwrap(), holding(30).unwrap(), holding(30).unwrap()];
        let message = holding(30).unwrap_err();
        assert!(
            message.contains("117 MiB, which 4 simulations of this process share"),
            "{message}"
        );
        kept.pop();
        holding(30).unwrap();
    }
}
