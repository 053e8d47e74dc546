//! What the search does at the edges, mostly on models with exact times.

use movetime::ErrorKind;
use movetime::prelude::*;
use movetime::staffing::{Staffing, Standard};

use crate::call;

const FOR_GOOD: f64 = f64::INFINITY;

/// Calls at these times with these lengths, in periods of 60.
fn replayed(standard: Standard, calls: &'static [(f64, f64)]) -> Staffing<'static> {
    let staffing = Staffing::new(["agent"], standard, move |sim, roster| {
        let agent = roster.resource(sim, "agent").build();
        sim.replay("call", calls.iter().copied(), move |service| call(agent, service));
        sim.run()
    });
    staffing.period(60.0).replications(1)
}

fn at_once() -> Standard {
    Standard::service_level(1.0, 0.0)
}

#[test]
fn a_period_with_nobody_gets_no_server_and_the_last_servers_stay() {
    let staffing = replayed(at_once(), &[(70.0, 5.0), (71.0, 5.0), (250.0, 100.0)]);
    let staffed = staffing.run().unwrap();
    assert_eq!(staffed.roster().servers("agent"), [0, 2, 0, 0, 1]);
    assert_eq!(staffed.roster().shifts("agent"), [(60.0, 0), (60.0, 2), (120.0, 0), (FOR_GOOD, 1)]);
    assert_eq!(staffing.at_least(1).run().unwrap().roster().servers("agent"), [1, 2, 1, 1, 1]);
}

#[test]
fn whoever_is_left_waiting_keeps_a_server_on_duty_though_the_goal_could_spare_it() {
    let calls = &[(50.0, 15.0), (51.0, 5.0), (190.0, 5.0)];
    let staffed = replayed(Standard::service_level(0.5, 0.0), calls).run().unwrap();
    assert_eq!(staffed.roster().servers("agent"), [1, 1, 0, 1]);
}

#[test]
fn one_period_clears_the_queue_and_the_rest_of_the_night_has_no_server() {
    let calls = &[(50.0, 15.0), (51.0, 5.0), (910.0, 5.0)];
    let staffed = replayed(Standard::service_level(0.5, 0.0), calls).run().unwrap();
    let servers = staffed.roster().servers("agent");
    assert_eq!((&servers[..2], &servers[2..15], servers[15]), (&[1, 1][..], &[0; 13][..], 1));
}

#[test]
fn work_in_hand_is_finished_as_overtime() {
    let staffed = replayed(at_once(), &[(50.0, 25.0), (130.0, 1.0)]).run().unwrap();
    assert_eq!(staffed.roster().servers("agent"), [1, 0, 1]);
    assert_eq!(
        staffed.periods().iter().map(|it| it.overtime).collect::<Vec<_>>(),
        [0.0, 15.0, 0.0]
    );
}

#[test]
fn a_cycle_gets_the_servers_of_its_worst_round() {
    let calls = &[(10.0, 5.0), (130.0, 5.0), (190.0, 5.0), (191.0, 5.0)];
    let staffed = replayed(at_once(), calls).cycle(180.0).run().unwrap();
    assert_eq!(staffed.roster().shifts("agent"), [(60.0, 2), (60.0, 0), (60.0, 1)]);
}

#[test]
fn a_period_at_its_limit_is_helped_by_its_neighbour() {
    // The third call needs no third server at once, but two servers from 60 on.
    let calls = &[(50.0, 12.0), (50.0, 100.0), (55.0, 1.0), (170.0, 1.0)];
    let staffed = replayed(Standard::service_level(1.0, 10.0), calls).at_most(2).run().unwrap();
    assert_eq!(staffed.roster().servers("agent")[1..], [2, 1]);
    assert!(staffed.roster().servers("agent")[0] <= 2);
}

#[test]
fn a_goal_out_of_reach_is_an_error_that_names_the_period() {
    let calls = &[(0.0, 5.0), (70.0, 5.0), (70.0, 5.0), (70.0, 5.0), (70.0, 5.0)];
    let error = replayed(at_once(), calls).at_most(3).run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::GoalNotMet);
    assert_eq!(
        error.to_string(),
        "no roster meets the goal of 100% served within 0: with 3 servers in every period, it is \
         missed in 1 period. The first is period 1 at \"agent\", where the share is 75%"
    );
}

#[test]
fn a_share_is_pooled_by_counts_and_is_no_mean_of_shares() {
    // One day has one call, and the other has nine at once. One agent serves 2 of 10 in time.
    let staffing = Staffing::new(["agent"], Standard::service_level(0.5, 0.0), |sim, roster| {
        let agent = roster.resource(sim, "agent").build();
        let calls = vec![1.0; [1, 9][sim.report().replication as usize % 2]];
        sim.generate_at("call", calls, move || call(agent, 5.0));
        sim.run()
    });
    let staffed = staffing.replications(400).run().unwrap();
    let period = &staffed.periods()[0];
    assert_eq!((period.servers, period.figure.unwrap().mean), (5, 0.6));
    assert!((period.mean_of_runs.unwrap() - (1.0 + 5.0 / 9.0) / 2.0).abs() < 1e-12);
}

#[test]
fn a_mean_wait_warns_of_those_who_give_up_or_are_left_at_the_end() {
    let warnings = |patience: f64, end: f64| {
        let staffing = Staffing::new(["agent"], Standard::mean_wait(1.0), move |sim, roster| {
            let agent = roster.resource(sim, "agent").build();
            sim.generate_at("call", [0.0, 1.0], move || async move {
                if timeout(patience, seize(agent)).await.is_ok() {
                    advance(50.0).await;
                    release(agent);
                }
            });
            sim.run_until(end)
        });
        staffing.replications(1).run().unwrap().warnings().concat()
    };
    assert!(warnings(5.0, 200.0).starts_with("50% of the requests for \"agent\" renege or balk"));
    let cut_short = warnings(500.0, 20.0);
    assert!(cut_short.contains("a run ends with 1 waiting for \"agent\""), "{cut_short}");
    assert_eq!(warnings(500.0, 200.0), "");
}

#[test]
fn resources_in_tandem_are_staffed_together_whatever_the_threads() {
    let staffing = || {
        let standard = Standard::service_level(0.8, 1.0);
        let staffing = Staffing::new(["front", "back"], standard, |sim, roster| {
            let [front, back] = ["front", "back"].map(|name| roster.resource(sim, name).build());
            let visit = move |times: [f64; 2]| async move {
                call(front, times[0]).await;
                call(back, times[1]).await;
            };
            let arrivals = varying_rate([(60.0, 0.2), (60.0, 1.0), (60.0, 0.2)]);
            let times = || [2.0, 8.0].map(|mean| draw(exp_mean(mean)));
            sim.generate("guest", arrivals, move || visit(times())).until(179.0);
            sim.run()
        });
        staffing.period(60.0).replications(40)
    };
    let staffed = staffing().threads(1).run().unwrap();
    assert_eq!(staffed, staffing().threads(3).run().unwrap());
    assert!(staffed.periods().iter().filter_map(|it| it.figure).all(|it| it.mean >= 0.8));
    let [front, back] = ["front", "back"].map(|name| staffed.roster().servers(name)[1]);
    assert!((3..=5).contains(&front) && (9..=12).contains(&back), "{staffed}");
}

#[test]
fn many_periods_close_to_the_goal_are_still_confirmed() {
    let staffing = |share| {
        let staffing =
            Staffing::new(["agent"], Standard::service_level(share, 0.1), |sim, roster| {
                let agent = roster.resource(sim, "agent").build();
                sim.generate("call", exp_rate(5.0), move || call(agent, draw(exp_mean(1.0))));
                sim.run_until(600.0)
            });
        staffing.period(6.0).replications(4).run().unwrap()
    };
    let staffed = staffing(0.8);
    assert!(staffed.periods().iter().all(|period| period.figure.unwrap().mean >= 0.8));
    assert!(staffed.to_string().contains("fell short and got more servers"), "{staffed}");
    let strict = staffing(1.0);
    assert!(strict.warnings().concat().contains("allows no exception"));
    let printed = format!("{strict:.2}");
    let (bare, _) = printed.split_once("\n\nWarning: ").unwrap();
    assert_eq!(format!("{:.2}", strict.without_warnings()), bare);
}

#[test]
fn mistakes_and_limits_are_refused_with_their_cause() {
    let calls: &[_] = &[(1.0, 1.0), (3_000.0, 1.0)];
    let usual = || replayed(at_once(), calls);
    let unstaffed = Staffing::new(["agent"], at_once(), |sim, _| {
        sim.resource("agent", 1);
        sim.run_until(1.0)
    });
    for (staffing, cause) in [
        (replayed(Standard::service_level(80.0, 1.0), calls), "a share of 80.0"),
        (replayed(Standard::mean_wait(f64::NAN), calls), "a wait of NaN"),
        (usual().period(0.0), "a period or cycle of 0.0"),
        (usual().cycle(100.0), "whole number"),
        (usual().cycle(180_000.0), "3000 periods in all, but the limit is 2000"),
        (usual().period(1.0), "3001 periods in all, but the limit is 2000"),
        (usual().period(0.01), "more than 10000 periods"),
        (usual().at_least(5).at_most(4), "5 to 4 servers"),
        (usual().replications(0), "0 replications"),
        (usual().confidence(2.0), "a confidence"),
        (unstaffed, "must make by `Roster::resource`"),
        (Staffing::new(["a", "a"], at_once(), |sim, _| sim.run()), "\"a\" twice"),
        (
            Staffing::new(["a"], at_once(), |sim, it| Ok(it.resource(sim, "b").build())),
            "no resource \"b\"",
        ),
    ] {
        let error = staffing.run().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_name_stays_text_on_the_page_and_in_the_terminal() {
    let name = "<script>&\u{1b}[2J";
    let staffing = Staffing::new([name], at_once(), |sim, roster| {
        let agent = roster.resource(sim, name).build();
        sim.generate_at("call", [1.0, 61.0, 61.0], move || call(agent, 30.0));
        sim.run()
    });
    let (staffed, mut page) = (staffing.period(60.0).replications(1).run().unwrap(), Vec::new());
    staffed.write_html(name, &mut page).unwrap();
    let page = String::from_utf8(page).unwrap();
    assert!(!page.contains("<script") && page.contains("<h2>&lt;script&gt;&amp;"), "{page}");
    assert!(page.matches("<rect ").count() == 2 && page.contains("load 0.5, servers 1"), "{page}");
    assert!(!(page + &staffed.to_string()).contains('\u{1b}'));
}
