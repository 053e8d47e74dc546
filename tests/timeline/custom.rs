//! A resource that follows the modeller's rules.

use movetime::custom::{Answer, Rules};
use movetime::prelude::*;
use movetime::timeline::{State, Timeline};

use crate::{BACKENDS, on, record};

struct OpensAtTwo;

impl Rules for OpensAtTwo {
    type Request = ();
    type Grant = ();

    fn answer(&mut self, (): &()) -> Answer<()> {
        if now() < 2.0 { Answer::NotBefore(2.0) } else { Answer::Grant(()) }
    }

    fn take_back(&mut self, (): &(), (): ()) {}
}

#[test]
fn its_waits_and_holdings_are_in_the_history() {
    let model = |sim: &mut Simulation| {
        let dock = sim.custom_resource("dock", 1, OpensAtTwo);
        sim.generate_at("ship", [0.0, 1.0], move || async move {
            let _berth = dock.seize(()).await;
            advance(3.0).await;
        });
    };
    for backend in BACKENDS {
        let (_, recording) = record(&Timeline::new(), on(backend), model, 9.0);
        let history = recording.history("ship", 2).unwrap();
        let steps: Vec<_> =
            history.steps.iter().map(|it| (it.activity.state, it.start, it.end)).collect();
        assert_eq!(steps, [(State::Waiting, 1.0, 5.0), (State::Service, 5.0, 8.0)]);
        assert!(history.to_string().contains("ship #1 held \"dock\" from 2 to 5"), "{history}");
    }
}
