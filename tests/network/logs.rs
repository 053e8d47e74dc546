//! Logs in model files.

use std::fs;

use movetime::network::{Error, ErrorKind, ModelFile, Network};
use movetime::prelude::*;

use crate::{Played, play_in};

fn read(model: &str, files: &[(&str, &str)]) -> Result<Network, Error> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    ModelFile::parse(folder.path().join("model.toml"), &format!("format = 1\n{model}"))?.network()
}

#[track_caller]
fn play(model: &str, files: &[(&str, &str)]) -> Played {
    play_in(&read(model, files).unwrap(), Simulation::new(1)).unwrap()
}

fn times(played: &Played, source: &str) -> Vec<(f64, f64)> {
    played.of(source, |life| (life.created, life.service))
}

#[test]
fn a_short_log_of_services_is_used_in_turn() {
    let played = play(
        "station = { name = 's', servers = 9, service = { file = 'work.csv', column = 'Work' } }
         source = { name = 'x', arrivals = { file = 'at.csv' }, route = 's' }",
        &[("at.csv", "at\n1\n2\n3\n4\n5\n"), ("work.csv", "id,work\n1,7\n2,9\n")],
    );
    assert_eq!(played.of("x", |life| life.service), [7.0, 9.0, 7.0, 9.0, 7.0]);
}

#[test]
fn a_sampled_log_gives_its_values_in_no_order() {
    let played = play(
        "source = { name = 'x', gap = 99, count = 400, route = { delay = { file = 'w', sample = true, scale = 2 } } }",
        &[("w", "1\n2\n")],
    );
    let delays = played.of("x", |life| life.travel);
    let repeats = delays.windows(2).filter(|pair| pair[0] == pair[1]).count();
    assert!(delays.iter().all(|delay| [2.0, 4.0].contains(delay)) && (160..240).contains(&repeats));
}

#[test]
fn rows_stay_whole_when_they_are_sorted_or_skipped() {
    let log = ("log.csv", "at;work\n30;3,5\n10;1,5\n15;\n20;2,5\n");
    for (at_station, at_source) in [
        (", service = { file = './log.csv', column = 2 }", ""),
        ("", ", service = { column = 'work' }"),
        ("", ", service = { s = { file = 'log.csv', column = 'work' } }"),
    ] {
        let model = format!(
            "station = {{ name = 's'{at_station} }}
             source = {{ name = 'x', arrivals = {{ file = 'log.csv', column = 'at', invalid = 'skip' }}, route = 's'{at_source} }}"
        );
        assert_eq!(times(&play(&model, &[log]), "x"), [(10.0, 1.5), (20.0, 2.5), (30.0, 3.5)]);
        assert_eq!(read(&model, &[log]).unwrap().warnings().len(), 2);
    }
}

#[test]
fn two_sources_from_one_log_each_keep_their_rows() {
    let played = play(
        "station = { name = 's', service = { file = 'log', column = 'work' } }
         source = [
             { name = 'x', arrivals = { file = 'log', column = 'x' }, route = 's' },
             { name = 'y', arrivals = { file = 'log', column = 'y' }, route = 's' },
         ]",
        &[("log", "x,y,work\n10,40,1\n20,30,2\n")],
    );
    assert_eq!(times(&played, "x"), [(10.0, 1.0), (20.0, 2.0)]);
    assert_eq!(times(&played, "y"), [(30.0, 2.0), (40.0, 1.0)]);
}

#[test]
fn gaps_from_a_log_run_out() {
    let played =
        play("source = { name = 'x', gap = { file = 'g' }, route = [] }", &[("g", "1\n2\n4\n")]);
    assert_eq!(played.ends("x"), [1.0, 3.0, 7.0]);
}

#[test]
fn rows_stay_whole_in_a_log_of_gaps_too() {
    let log = ("log", "gap,work\n1,10\n2,\n3,30\n,35\n4,40\n");
    for (at_station, at_source) in
        [(", service = { file = 'log', column = 2 }", ""), ("", ", service.column = 'work'")]
    {
        let model = format!(
            "station = {{ name = 's'{at_station} }}
             source = {{ name = 'x', gap = {{ file = 'log', column = 1, invalid = 'skip' }}, route = 's'{at_source} }}"
        );
        assert_eq!(times(&play(&model, &[log]), "x"), [(1.0, 10.0), (4.0, 30.0), (8.0, 40.0)]);
    }
}

#[test]
fn a_date_in_quotes_is_a_date_and_no_arithmetic() {
    let log = [("log", "2024-01-30 08:00\n")];
    for (start, end, expected) in [
        ("2024-01-30", "2024-02-01", (0.0, 48.0)),
        ("30/01/2024", "1/31/2024", (0.0, 24.0)),
        ("January 30, 2024 06:00", "Wed, Jan 31, 2024", (0.0, 18.0)),
        ("2024-01-30", "2024 - 1 - 31", (0.0, 1992.0)),
        ("2024-01-30", "7200/60/10", (0.0, 12.0)),
    ] {
        let model = format!(
            "unit = 'h'\nstart = '{start}'\nend = '{end}'
             source = {{ name = 'x', arrivals.file = 'log', route = [] }}"
        );
        let network = read(&model, &log).unwrap();
        assert_eq!((network.start(), network.end().unwrap()), expected, "{model}");
    }
    let opening =
        "unit = 'h'\nstart = '90 min'\nsource = { name = 'x', arrivals = [2], route = [] }";
    assert_eq!(read(opening, &[]).unwrap().start(), 1.5);
}

#[test]
fn date_times_count_from_the_first_arrival_of_all_unless_a_unit_or_start_is_given() {
    let logs =
        [("a", "2024-01-31 08:02:00\n2024-01-31 08:30:00\n"), ("b", "2024-01-31 08:01:00\n")];
    for (settings, x, y) in [
        ("", vec![60.0, 1740.0], 0.0),
        ("unit = 'min'\nend = 2024-01-31 08:10:00", vec![1.0], 0.0),
        ("unit = 'min'\nstart = '2024-01-31 08:00'\nend = '8:45'", vec![2.0, 30.0], 1.0),
    ] {
        let model = format!(
            "{settings}
             source = [{{ name = 'x', arrivals.file = 'a', route = [] }}, {{ name = 'y', arrivals.file = 'b', route = [] }}]"
        );
        let played = play(&model, &logs);
        assert_eq!((played.ends("x"), played.ends("y")), (x, vec![y]), "{settings}");
    }
}

#[test]
fn an_ambiguous_log_names_its_line_the_models_line_and_the_option_that_settles_it() {
    let model = |option: &str| {
        format!("[[source]]\nname = 'x'\narrivals = {{ file = 'log.csv'{option} }}\nroute = []")
    };
    let log = [("log.csv", "at\n03/04/2024 10:00\n04/04/2024 10:00\n")];
    let error = read(&model(""), &log).unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Input, Some(4)));
    let text = error.to_string();
    assert!(text.contains("log.csv, line 2, column 1") && text.contains("set dates = "), "{text}");
    assert_eq!(play(&model(", dates = 'dmy'"), &log).ends("x"), [0.0, 86_400.0]);
}

#[test]
fn a_log_that_is_missing_or_no_file_is_refused() {
    for (file, cause) in [("absent.csv", "absent.csv"), (".", "it is not a plain file")] {
        let model = format!("source = {{ name = 'x', arrivals.file = '{file}', route = [] }}");
        let error = read(&model, &[]).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_variants_of_a_model_read_a_log_once() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log");
    fs::write(&log, "1\n").unwrap();
    let text = "format = 1\nparameters.d = 1\nsource = { name = 'x', arrivals.file = 'log', route.delay = 'd' }";
    let file = ModelFile::parse(folder.path().join("model.toml"), text).unwrap();
    assert_eq!(file.network().unwrap().logs(), std::slice::from_ref(&log));
    fs::write(&log, "50\n").unwrap();
    let variant = file.with("d", "2 * 3").unwrap().network().unwrap();
    assert_eq!(play_in(&variant, Simulation::new(0)).unwrap().ends("x"), [7.0]);
}

#[test]
fn a_model_file_may_have_a_mark_utf16_and_crlf() {
    let text =
        "\u{feff}format = 1\r\n[[source]]\r\nname = \"Kö\"\r\narrivals = [2]\r\nroute = []\r\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        let network = ModelFile::read(&file).unwrap().network().unwrap();
        assert_eq!(play_in(&network, Simulation::new(0)).unwrap().ends("Kö"), [2.0]);
    }
}
