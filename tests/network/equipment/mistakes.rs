//! What makes no sense is refused, with its line.

use movetime::network::{Network, Source, Station, Step, Time};

use crate::read;

/// The station's keys are on line 3, and the source's on line 6.
fn text(station: &str, source: &str) -> String {
    let route = if source.contains("route") { "" } else { "route = 's'," };
    format!(
        "end = 100_000
         station = [{{ name = 's', service = 'exp(mean = 0.5)', {station} }},
             {{ name = 'crew', service = 1 }}, {{ name = 'cpu', service = 1, sharing = true }},
             {{ name = 'fast', service = 1, speed = 2 }}]
         source = {{ name = 'x', gap = 'exp(mean = 1)', {route} {source} }}"
    )
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = read(text).expect_err(cause);
    assert!(error.to_string().lines().next().unwrap().contains(cause), "{cause}: {error}");
    assert_eq!(error.line(), Some(line), "{error}");
}

#[test]
fn a_station_with_keys_that_do_not_fit_is_refused() {
    let failures = |more: &str| format!("failures = {{ uptime = 1, downtime = 1, {more} }}");
    for (station, cause) in [
        ("speed = 0", "has speed = 0, but it must be from"),
        ("speed = [1, nan]", "speed"),
        ("speed = []", "an empty list of speeds"),
        ("speed = [1, 2], servers = 3", "has 3 servers, but speeds for 2"),
        ("speed = 'exp(mean = 1)'", "speed must be a number, not a distribution"),
        ("share_limit = 2", "has a share_limit, but no sharing"),
        ("sharing = 2", "sharing must be true or false"),
        ("sharing = true, share_limit = 0", "a share_limit of 1 or more"),
        ("sharing = true, preemptive = true", "is shared, so it cannot have preemption"),
        ("sharing = true, queue_limit = 1", "cannot have a queue_limit"),
        ("sharing = true, changeover = 1", "cannot have a changeover"),
        ("sharing = true, discipline = 'lifo'", "a discipline without a share_limit"),
        ("setup = 1", "did you mean \"changeover\"?"),
        ("changeover = -1", "has a wrong changeover"),
        ("changeover = [1, 2]", "has two times for one changeover"),
        ("changeover = { x = 1 }", "a changeover has no key \"x\""),
        ("changeover = { to = 'y', time = 1 }", "there is no source \"y\""),
        ("changeover = { from = 'x', time = 1 }", "with from needs the key to"),
        ("changeover = { from = 'x', to = 'x', time = 1 }", "from a source to itself"),
        ("failures = { uptime = 0, downtime = 1 }", "needs an uptime above 0"),
        ("failures = { uptime = 1 }", "needs the key downtime"),
        (&failures("by = 'use'"), "by cannot be \"use\""),
        (&failures("priority = 1"), "but no repairer"),
        (&failures("repairer = 'crow'"), "did you mean \"crew\"?"),
        (&failures("repairer = 's'"), "which needs a repairer itself"),
        (&failures("repairer = 'cpu'"), "which is shared"),
    ] {
        assert_refused(&text(station, ""), 3, cause);
    }
}

#[test]
fn a_source_that_asks_what_its_stations_cannot_give_is_refused() {
    let step = |keys: &str| format!("route = {{ station = 's', {keys} }}");
    for (station, source, cause) in [
        ("", "weight = 2", "goes to no station that is shared"),
        ("sharing = true", "weight = 0", "has weight = 0"),
        ("", &step("servers = 2"), "needs 2 servers of \"s\", but can have from 1 to 1"),
        ("", &step("servers = 0"), "needs 0 servers"),
        ("", &step("with.crew = 0"), "needs 0 servers of \"crew\""),
        ("", &step("with = 's'"), "names \"s\" twice"),
        ("", &step("with = 'crow'"), "there is no station \"crow\""),
        ("", &step("with = 'cpu'"), "since \"cpu\" is shared"),
        ("", &step("with = 'fast'"), "has a speed or a changeover"),
        ("queue_limit = 1", &step("with = 'crew'"), "has a queue_limit"),
        ("sharing = true, servers = 2", &step("servers = 2"), "is shared"),
        ("", "route = { delay = 1, servers = 2 }", "has no key \"servers\""),
        ("", "route = { shortest = ['s', 'cpu'] }", "cannot compare the queues"),
        ("", "waiting = 3", "waiting must be a table such as"),
        ("", "waiting.s = -1", "has waited = -1"),
        ("", "waiting.s = { left = 1 }", "has no key \"left\""),
        ("", "waiting.crew = 1", "its route has no step there"),
        ("", "waiting.s = 1, route = { split = ['s'] }", "outside a split"),
        ("queue_limit = 1", "waiting.s = [1, 2]", "than its queue_limit allows"),
        ("sharing = true", "waiting.s = 1", "cannot have past waits"),
        ("", "in_service.s = { count = 1 }", "needs the key left"),
        ("", "in_service.s = [1, 2]", "to 2, but it has room for 1"),
    ] {
        assert_refused(&text(station, source), 6, cause);
    }
}

#[test]
fn the_builders_check_what_no_file_can_say() {
    let refusal = |source: Source| {
        let shop = Network::builder().station(Station::new("s").service(1.0));
        shop.source(source).build().unwrap_err().to_string()
    };
    let source = || Source::new("x").arrivals([0.0]);
    assert!(refusal(source().then(Step::delay(1.0).with("s", 1))).contains("no visit to one"));
    let logged = source().service(Time::in_turn([1.0])).waiting_at("s", [1.0]).then("s");
    assert!(refusal(logged).contains("need a source of their own"));
}

#[cfg(feature = "lockstep")]
#[test]
fn lockstep_takes_none_of_it() {
    let lockstep = |station, source| {
        movetime::network::Lockstep::new(&[read(&text(station, source)).unwrap()]).map(drop)
    };
    for (station, source, reason) in [
        ("sharing = true", "", "station \"s\" is shared"),
        ("speed = 2", "", "station \"s\" has a speed"),
        ("changeover = 1", "", "station \"s\" has changeovers"),
        ("failures = { uptime = 9, downtime = 1 }", "", "station \"s\" has failures"),
    ] {
        assert_eq!(lockstep(station, source).unwrap_err().to_string(), reason);
    }
    for (source, reason) in [
        ("route = { station = 's', servers = 2 }", "a visit to \"s\" holds several servers"),
        ("route = 's', waiting.s = 0", "source \"x\" has objects at the start"),
    ] {
        let model = crate::network(&format!(
            "end = 100
             station = {{ name = 's', servers = 2, service = 'exp(mean = 0.5)' }}
             source = {{ name = 'x', gap = 1, {source} }}"
        ));
        assert_eq!(movetime::network::Lockstep::new(&[model]).unwrap_err().to_string(), reason);
    }
}

#[cfg(feature = "experiment")]
#[test]
fn staffing_keeps_a_speed_and_refuses_what_a_roster_would_break() {
    let staffing = |station: Station, source: Source| {
        let shop = Network::builder().station(station.service(6.0)).source(source);
        shop.staffing(["s"], movetime::staffing::Standard::mean_wait(0.1))
    };
    let (station, source) = (|| Station::new("s"), || Source::new("x").arrivals([0.0, 2.0, 4.0]));
    let servers = |station| {
        let staffed = staffing(station, source().then("s")).unwrap().run().unwrap();
        staffed.roster().servers("s").to_vec()
    };
    assert_eq!(servers(station()), [3]);
    assert_eq!(servers(station().speed(2.0)), [2]);
    assert_eq!(servers(station().speed(4.0).changeover(1.0)), [2]);
    for (station, source, reason) in [
        (station().sharing(), source().then("s"), "it is shared"),
        (station().speeds([1.0]), source().then("s"), "a speed for each server"),
        (station(), source().then("s").in_service_at("s", [1.0]), "objects at the start"),
        (station(), source().then(Step::visit("s").servers(2)), "several of its servers"),
    ] {
        assert!(staffing(station, source).unwrap_err().to_string().ends_with(reason), "{reason}");
    }
}
