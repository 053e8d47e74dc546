//! The jobs of a processor.

use movetime::prelude::*;
use movetime::timeline::{State, Timeline};

use crate::{BACKENDS, on, record};

/// Jobs 1 and 2 share until 5 and 7, and job 3 queues from 2 to 5 and then shares until 8.
pub(crate) fn three_jobs(sim: &mut Simulation) {
    let cpu = sim.processor_with("cpu", 1.0).limit(2).build();
    sim.replay("job", [(0.0, 3.0), (1.0, 3.0), (2.0, 2.0)], move |work| cpu.serve(work));
}

#[test]
fn sharing_is_service_and_only_the_queue_is_waiting() {
    for backend in BACKENDS {
        let (report, recording) = record(&Timeline::new(), on(backend), three_jobs, 9.0);
        let steps = |number| {
            let steps = recording.history("job", number).unwrap().steps;
            steps.iter().map(|it| (it.activity.state, it.start, it.end)).collect::<Vec<_>>()
        };
        assert_eq!(steps(1), [(State::Service, 0.0, 5.0)]);
        assert_eq!(steps(2), [(State::Service, 1.0, 7.0)]);
        assert_eq!(steps(3), [(State::Waiting, 2.0, 5.0), (State::Service, 5.0, 8.0)]);

        let mut untraced = on(backend);
        three_jobs(&mut untraced);
        untraced.run_until(9.0).unwrap();
        assert_eq!(report, untraced.report());
    }
}

#[test]
fn a_recording_that_starts_late_knows_who_shares() {
    let (mut sim, timeline) = (on(Backend::Chains), Timeline::new());
    three_jobs(&mut sim);
    sim.run_until(3.0).unwrap();
    timeline.record(|| sim.run()).unwrap();
    let history = timeline.recording().history("job", 3).unwrap().to_string();
    let due = r#"
    3      5  waiting for "cpu"
                job #1 held "cpu" from 3 to 5
                job #2 held "cpu" from 3 to 5
    5      8  in service at "cpu""#;
    assert!(history.contains(due), "{history}");
}

#[test]
fn a_dump_does_not_list_a_job_that_shares_as_waiting() {
    let mut sim = on(Backend::Chains);
    three_jobs(&mut sim);
    sim.run_until(3.0).unwrap();
    let dump = sim.dump().to_string();
    assert_eq!(dump.matches(" waits for ").count(), 1, "{dump}");
    assert!(dump.contains("job #3 waits for \"cpu\", held by job #1, job #2"), "{dump}");
    assert!(dump.contains("job #2 has a share of \"cpu\" since t=1"), "{dump}");
    assert!(dump.contains("t=5: the scheduler of \"cpu\"\n"), "{dump}");
}
