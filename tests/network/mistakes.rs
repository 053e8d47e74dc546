//! A mistake in a model shows its line, and what was probably meant.

use movetime::network::{ErrorKind, ModelFile, Network, Source, Station, Time};
use movetime::prelude::*;

use crate::{network, read};

const BANK: &str = r#"end = 480
[parameters]
tellers = 2
[[station]]
name = "teller"
servers = "tellers"
service = "exp(mean = 1.8)"
[[source]]
name = "customer"
gap = "exp(rate = 1)"
route = ["teller"]
"#;

fn message(from: &str, to: &str) -> String {
    assert!(BANK.contains(from), "{from}");
    read(&BANK.replacen(from, to, 1)).unwrap_err().to_string()
}

#[test]
fn the_message_shows_the_line_and_marks_the_place() {
    assert_eq!(
        message("[\"teller\"]", "[\"teler\"]"),
        "model.toml:12:10: there is no station \"teler\"; did you mean \"teller\"?
  12 | route = [\"teler\"]
     |          ^^^^^^^"
    );
    assert!(message("mean = 1.8", "maen = 1.8").ends_with(
        "  8 | service = \"exp(maen = 1.8)\"
    |                ^^^^^^^^^^"
    ));
}

#[test]
fn each_mistake_has_its_line_and_cause() {
    const SERVERS: &str = "servers = \"tellers\"";
    const SERVICE: &str = "\"exp(mean = 1.8)\"";
    const ROUTE: &str = "[\"teller\"]";
    for (from, to, line, cause) in [
        ("servers", "srevers", 7, "a station has no key \"srevers\"; did you mean \"servers\"?"),
        ("servers", "capacity", 7, "did you mean \"servers\"?"),
        (
            "route",
            "end = 9\nroute",
            12,
            "did you mean \"until\"? The model's end belongs at the top",
        ),
        ("route", "service.colum = 'w'\nroute", 12, "no key \"colum\"; did you mean \"column\"?"),
        (SERVICE, "{ file = 'a', unit = 'ms' }", 8, "did you mean \"written_in\"?"),
        (SERVERS, "discipline = '$telers'", 7, "there is no parameter \"telers\"; did you mean"),
        (SERVERS, "servers = 3\nselection = [2, 1]", 8, "3 servers, but priorities for only 2"),
        ("\"customer\"", "\"\\u001b[2J\"", 10, "has a control character in its name"),
        ("servers", "tills", 7, "the choices are \"name\", \"servers\""),
        ("[[station]]", "[[stations]]", 5, "did you mean \"station\"?"),
        ("end", "warmup", 2, "did you mean \"warm_up\"?"),
        ("route", "seed = 1\nroute", 12, "it belongs at the top of the file"),
        ("tellers = 2", "tellers = 2\nseed = 1", 5, "seed belongs at the top of the file"),
        ("tellers = 2", "tellers = [2]", 4, "tellers must be a number or text, not a list"),
        ("tellers = 2", "tellers = 'two'", 7, "must stand alone as \"$tellers\""),
        ("\"tellers\"", "\"telers + 1\"", 7, "there is no parameter \"telers\"; did you mean"),
        ("\"tellers\"", "2.5", 7, "servers must be a whole number from 0 to 1000000000, not 2.5"),
        ("\"tellers\"", "0", 7, "station \"teller\" never has a server"),
        (SERVERS, "discipline = 'fofi'", 7, "discipline cannot be \"fofi\""),
        (SERVERS, "when_full = 'block'", 7, "when_full needs a queue_limit"),
        (SERVERS, "shifts = [{ length = 0, servers = 1 }]", 7, "each longer than 0"),
        (SERVERS, "servers = 1\nshifts = []", 8, "give either servers or shifts, not both"),
        (SERVERS, "breakdowns = { uptime = 1 }", 7, "a breakdown needs the key downtime"),
        (SERVERS, "next = { teller = 0.7, x = 0.7 }", 7, "add up to 1.4, not to 1"),
        (SERVICE, "exp(1.8)", 8, "put a distribution or an expression in double quotes"),
        (SERVICE, "“exp(mean = 1.8)”", 8, "use straight quotes"),
        (SERVICE, "1,8", 8, "write a number with a decimal point"),
        (SERVICE, "'1,8'", 8, "a fraction is written with a point"),
        (SERVICE, "'exp(1.8)'", 8, "write either exp(mean = ...) or exp(rate = ...)"),
        (SERVICE, "'exponential(mean = 2)'", 8, "did you mean \"exp\"?"),
        (SERVICE, "'uniform(3, 1)'", 8, "uniform needs 0 <= min <= max"),
        (SERVICE, "'uniform(3)'", 8, "write uniform(min, max)"),
        (SERVICE, "'exp(mean = 1) - 1'", 8, "a time must never be negative"),
        (SERVICE, "'1 / (2 - tellers)'", 8, "this divides by 0"),
        (SERVICE, "'90 s'", 8, "this needs the model's unit of time"),
        (SERVICE, "nan", 8, "a time must be a number"),
        (SERVICE, "{ file = 'a', colum = 1 }", 8, "did you mean \"column\"?"),
        ("service", "# service", 6, "has no service time, and \"customer\" brings none"),
        ("gap", "# gap", 10, "needs one of gap, arrivals, rates and parts"),
        ("gap", "arrivals = [1]\ngap", 12, "give either arrivals or gap, not both"),
        ("gap = \"exp(rate = 1)\"", "arrivals = [2, 1]", 11, "arrivals must be in order"),
        ("gap = \"exp(rate = 1)\"", "parts = { customer = 1 }", 11, "would be a part of itself"),
        ("route", "# route", 9, "a source needs the key route"),
        (ROUTE, "[{ back_to = 'teller', probability = 0.1 }]", 12, "has no earlier step"),
        (ROUTE, "[{ choose = [{ probability = 0.9, route = [] }] }]", 12, "add up to 0.9"),
        (ROUTE, "[{ delay = 1, service = 2 }]", 12, "a step with delay has no key \"service\""),
        (ROUTE, "[{ leave = 10 }]", 12, "a probability of 10"),
        (ROUTE, "[{ ride = 'bus', from = 'a', to = 'b' }]", 12, "there is no carrier \"bus\""),
        ("[[source]]", "[[station]]\nname = 'teller'\n[[source]]", 10, "called \"teller\" already"),
        ("end = 480", "end = 480\nwarm_up = 480", 3, "must end after its warm-up"),
    ] {
        let message = message(from, to);
        let is_there = message.starts_with(&format!("model.toml:{line}:"));
        assert!(is_there && message.contains(cause), "{to}:\n{message}");
    }
}

#[test]
fn an_unknown_key_is_refused_in_every_table() {
    let text = "
        station = [{ name = 's', service = 1, shifts = [{ length = 1, servers = 1 }], breakdowns = { uptime = 9, downtime = 1 } }]
        carrier = [{ name = 'c', capacity = 1, stops = [{ name = 'a', travel = 1 }, { name = 'b', travel = 1 }] }]
        source = [{ name = 'x', rates = [{ length = 1, rate = 1 }], count = 1, routes = [{ route = [
            { station = 's' }, { shortest = 's' }, { delay = 1 }, { back_to = 's', probability = 0 }, { leave = 0 },
            { split = ['s'] }, { ride = 'c', from = 'a', to = 'b' }, { choose = [{ route = [] }] },
        ] }] }]";
    network(text);
    for (at, _) in text.match_indices('{') {
        let changed = format!("{}{{ zzz = 1,{}", &text[..at], &text[at + 1..]);
        assert!(
            read(&changed).unwrap_err().to_string().contains("has no key \"zzz\""),
            "{changed}"
        );
    }
}

#[test]
fn the_format_must_be_there_and_known() {
    let refusal = |text| ModelFile::parse("m", text).unwrap_err().to_string();
    assert!(refusal("end = 1").contains("begins with the line format = 1"));
    assert!(refusal("format = 2\nnovelty = 1").contains("reads format = 1"));
}

#[test]
fn a_message_is_short_and_fit_for_a_terminal_whatever_the_file_has() {
    let message =
        message("\"teller\"]", &format!("\"\\u001b[2J\u{202e}{}\"]", "x".repeat(100_000)));
    assert!(message.len() < 600 && !message.contains(['\u{1b}', '\u{202e}']), "{message}");
}

#[test]
fn the_builder_gives_the_same_causes_with_no_line() {
    let builder = Network::builder().source(Source::new("x").arrivals([1.0]).route(["s"]));
    let error =
        builder.station(Station::new("s").service(Time::exp_rate(0.0))).build().unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Model, None));
    assert!(error.to_string().starts_with("station \"s\" has a wrong service: exp needs a rate"));
}

#[test]
fn a_simulation_that_is_past_the_start_is_refused() {
    let (bank, mut sim) = (network(BANK), Simulation::new(1));
    bank.run(&mut sim).unwrap();
    assert_eq!(bank.run(&mut sim).unwrap_err().kind(), ErrorKind::Run);
}

#[test]
fn a_time_with_two_readings_is_refused() {
    for (setting, cause) in [
        ("warm_up = '1:30'", "hours and minutes, or minutes and seconds"),
        ("warm_up = 01:30", "hours and minutes, or minutes and seconds"),
        ("warm_up = '2024-01-31'", "looks like a date"),
        ("seed = '1/31/24'", "looks like a date"),
        ("start = '2024-02-30'", "looks like a date"),
        ("start = '03/04/2024 08:00'", "write the year first"),
        ("start = 2024-01-31\nend = '03/04/2024'", "write the year first"),
        ("start = 'first'", "needs a source with arrivals from a log"),
    ] {
        let text =
            format!("unit = 's'\n{setting}\nsource = {{ name = 'x', arrivals = [], route = [] }}");
        let error = read(&text).map(drop).expect_err(setting);
        assert!(error.line().is_some() && error.to_string().contains(cause), "{setting}: {error}");
    }
    let bank = ModelFile::parse("m", &format!("format = 1\n{BANK}")).unwrap();
    assert!(bank.with("tellers", "2024-01-31").is_err());
}

#[test]
fn a_name_that_the_report_gives_to_another_row_is_refused() {
    let model = |station: &str, source: &str| {
        read(&format!(
            "station = [{{ name = 's', queue_limit = 1, when_full = 'block' }}, {{ name = '{station}' }}]
             carrier = {{ name = 'c', capacity = 1, stops = [{{ name = 'a', travel = 1 }}, {{ name = 'b', travel = 1 }}] }}
             source = [{{ name = 'x', arrivals = [], route = [] }}, {{ name = '{source}', parts.x = 1, route = [] }}]"
        ))
    };
    model("x", "s").unwrap();
    let stations = ["s (places)", "c at a", "c at b (carried)", "c filling at a", "x for y"];
    for (station, source) in stations.map(|name| (name, "y")).into_iter().chain([("t", "x (part)")])
    {
        let error = model(station, source).map(drop).expect_err(station).to_string();
        assert!(error.contains("for another row"), "{error}");
    }
}
