//! How a transaction ended, in each output.

use movetime::prelude::*;
use movetime::report::Fate;
use movetime::timeline::Timeline;
use serde_json::Value;

use crate::log::logged;
use crate::{BACKENDS, csv_of, on, record};

const FATES: [Fate; 5] =
    [Fate::Finished, Fate::Unserved, Fate::Failed, Fate::Killed, Fate::Present];

/// Five callers, who meet the `FATES` in order. The third kills the fourth as its error is dropped.
pub(crate) fn callers(sim: &mut Simulation) {
    #[derive(Debug)]
    struct Fatal(Shared<Option<Transaction>>);
    impl std::error::Error for Fatal {}
    impl std::fmt::Display for Fatal {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("cut off")
        }
    }
    impl Drop for Fatal {
        fn drop(&mut self) {
            self.0.get().unwrap().kill();
        }
    }

    let victim = sim.shared(None);
    sim.replay("caller", FATES.map(|fate| (0.0, fate)), move |fate| async move {
        if fate == Fate::Killed {
            victim.set(Some(this_transaction()));
        }
        advance(1.0).await;
        match fate {
            Fate::Finished => {}
            Fate::Unserved => timeout(1.0, advance(2.0)).await?,
            Fate::Failed => Err(Fatal(victim))?,
            _ => advance(1e3).await,
        }
        Ok::<(), Box<dyn std::error::Error>>(())
    });
}

#[test]
fn histories_and_the_event_log_have_the_fates_of_the_report() {
    for backend in BACKENDS {
        let (report, recording) = record(&Timeline::new(), on(backend), callers, 9.0);
        let row = &report.kinds[0];
        let counts = [row.time_in_system.count, row.unserved, row.failed, row.killed, row.present];
        assert_eq!(counts, [1; 5]);
        let histories = [1, 2, 3, 4, 5].map(|number| recording.history("caller", number).unwrap());
        assert_eq!(histories.each_ref().map(|history| history.fate), FATES);
        assert!(histories[1].to_string().contains("and left unserved at t=2,"));
        assert!(histories[2].to_string().contains("and failed at t=1,"));
        let csv = csv_of(&recording);
        let due = [
            "1,caller,terminate,,1.0,,,,,,,,false,finished",
            "4,caller,terminate,,1.0,,,,,,,,true,killed",
            "3,caller,terminate,,1.0,,,,,,,,false,failed",
            "2,caller,terminate,,2.0,,,,,,,,false,unserved",
        ];
        assert_eq!(Vec::from_iter(csv.lines().filter(|row| row.contains("terminate"))), due);
    }
}

#[test]
fn the_trace_adds_an_ending_to_its_three_fates() {
    let mut bytes = Vec::new();
    record(&Timeline::new(), on(Backend::Chains), callers, 9.0).1.write_trace(&mut bytes).unwrap();
    let trace: Value = serde_json::from_slice(&bytes).unwrap();
    let lives = trace["traceEvents"].as_array().unwrap().iter().map(|event| &event["args"]);
    let found = lives.filter_map(|args| Some((args["fate"].as_str()?, args["ending"].as_str())));
    let errors = [("finished", Some("unserved")), ("finished", Some("failed"))];
    let due = [&[("finished", None)], &errors[..], &[("killed", None), ("present", None)]];
    assert_eq!(Vec::from_iter(found), due.concat());
}

#[test]
fn the_log_says_how_each_ended() {
    let mut sim = on(Backend::Chains);
    callers(&mut sim);
    let text = logged("debug", || _ = sim.run_until(9.0).unwrap());
    for line in ["#1 terminates\n", "#2 leaves unserved\n", "#3 fails\n", "#4 is killed\n"] {
        assert!(text.contains(line), "{text}");
    }
}
