//! The history of one transaction.

use futures::future::join;
use movetime::prelude::*;
use movetime::timeline::{State, Timeline};

use crate::{job, on, record, workshop};

#[test]
fn a_history_says_where_the_time_went_and_who_held_what_was_waited_for() {
    let (_, recording) = record(&Timeline::new(), on(Backend::Chains), workshop, 9.0);
    let due = r#"job #2 arrived at t=1 and left at t=7, after 6.

 time  share
    5    83%  waiting for "machine"
    1    17%  in service at "machine"

 from     to
    1      6  waiting for "machine"
                job #1 held "machine" from 1 to 2
                rush #1 held "machine" from 2 to 4
                job #1 held "machine" from 4 to 6
    6      7  in service at "machine""#;
    assert_eq!(recording.history("job", 2).unwrap().to_string(), due);
    let victim = r#"
    2         is preempted from "machine" by rush #1
    2      4  preempted from "machine"
                rush #1 held "machine" from 2 to 4
"#;
    assert!(recording.history("job", 1).unwrap().to_string().contains(victim));
    assert_eq!((recording.history("job", 3), recording.history("nobody", 1)), (None, None));
}

#[test]
fn a_history_accounts_for_all_the_time_once() {
    let model = |sim: &mut Simulation| {
        let shop = sim.resource_with("shop", 1).shifts([(3.0, 0), (f64::INFINITY, 1)]).build();
        let van = sim.resource("van", 1);
        sim.spawn("owner", async move {
            advance(1.0).await;
            join(job(shop, 1.0), job(van, 4.0)).await;
            spawn("errand", advance(9.0)).await;
        });
    };
    let (_, recording) = record(&Timeline::new(), on(Backend::Chains), model, 8.0);
    let text = recording.history("owner", 1).unwrap().to_string();
    assert!(text.starts_with("owner #1 arrived at t=0 and was still present at t=8, after 8."));
    let due = r#"
    0      1  in a delay
    1      3  waiting for "shop", holding "van"
                "shop" had no capacity from 1 to 3
    3      4  in service at "shop" and "van"
    4      5  in service at "van"
    5      8  blocked on another transaction or a future"#;
    assert!(text.ends_with(due), "{text}");
}

#[test]
fn a_history_is_also_data() {
    let (_, recording) = record(&Timeline::new(), on(Backend::Chains), workshop, 9.0);
    let (history, rush) = (recording.history("job", 1).unwrap(), Some(("rush".to_owned(), 1)));
    assert_eq!(
        (&*history.kind, history.number, history.arrived, history.end),
        ("job", 1, 0.0, 6.0)
    );
    let steps = history.steps.iter().map(|step| (step.activity.state, step.start, step.end));
    let due =
        [(State::Service, 0.0, 2.0), (State::Preempted, 2.0, 4.0), (State::Service, 4.0, 6.0)];
    assert_eq!(Vec::from_iter(steps), due);
    assert_eq!((&*history.totals[0].0.held[0], history.totals[0].1), ("machine", 4.0));
    let ([obstacle], [mark]) = (&history.steps[1].obstacles[..], &history.marks[..]) else {
        panic!("{history:?}")
    };
    assert_eq!((&obstacle.holder, obstacle.start, obstacle.end), (&rush, 2.0, 4.0));
    assert_eq!((mark.event, mark.time, &mark.by), ("preempt", 2.0, &rush));
}

#[test]
fn the_data_has_the_holders_that_the_text_only_counts() {
    let model = |sim: &mut Simulation| {
        let machine = sim.resource("machine", 1);
        sim.generate_at("job", [0.0; 12], move || job(machine, 1.0));
    };
    let (_, recording) = record(&Timeline::new(), on(Backend::Chains), model, 20.0);
    let history = recording.history("job", 12).unwrap();
    let holders = history.steps[0].obstacles.iter().map(|it| it.holder.as_ref().unwrap().1);
    assert!(holders.eq(1..=11) && history.to_string().contains("and 3 others"));
}
