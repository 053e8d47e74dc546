//! What a row says of its object.

use movetime::network::{Fate, ModelFile, Network, Source, Station, Step, Time};
use movetime::prelude::*;

use super::{assert_near, play, read};
use crate::play_in;

const LOG: &str = "at,work,type,cores,level\n0,8,A,1,0\n10,1,B,2,1\n20,4,A,2,0.5\n30,3,B,1,2\n";

fn model(rest: &str) -> String {
    format!(
        "station = [{{ name = 'A', servers = 2 }}, {{ name = 'B' }}]
         [[source]]\nname = 'x'\narrivals = {{ file = 'log', column = 'at' }}\nservice.column = 'work'\n{rest}"
    )
}

#[test]
fn a_load_counts_the_rows_that_go_to_the_station_and_the_servers_that_they_hold() {
    let route = "route = { column = 'type', routes = { A = { station = 'A', servers.column = 'cores' }, B = 'B' } }";
    let network = read(&model(route), LOG).unwrap();
    let loads = Vec::from_iter(network.loads().map(|load| load.1));
    // A row comes every 10, and four rows bring 8 + 2 × 4 of work to A, and 1 + 3 to B.
    assert_near(loads[0], 16.0 / 40.0 / 2.0);
    assert_near(loads[1], 4.0 / 40.0);
}

#[test]
fn a_mistake_names_the_row_or_the_key() {
    for (rest, cause) in [
        ("route = 'A'\npriority.column = 'level'", "but row 4 of"),
        (
            "route = { station = 'B', servers.column = 'cores' }",
            "needs 2 servers of \"B\" in row 3",
        ),
        ("route = { column = 'type', routes.A = 'A' }", "no way for \"B\" in row 3"),
        ("route = { column = 'cores' }", "goes to \"1\" in row 2, which is no station"),
        ("route = { column = 'type', otherwise = 'A' }", "otherwise needs routes"),
        ("route = 'A'\nclass = 'type'", "class must be a column of a log"),
        ("route = 'A'\nclass = { column = 'type', formula = 'type' }", "either column or formula"),
        ("route = 'A'\nclass = { column = 'type', where = 'at > 1' }", "its where belongs there"),
        ("route = 'A'\nclass.formula = 'at > 2024-01-31'", "a date stands in quotes"),
        ("route = 'A'\ncase = { file = 'log', column = 'type' }", "case cannot have file"),
        (
            "route = 'A'\npatience = { column = 'work', sample = true, optional = true }",
            "can be optional",
        ),
        ("route = 'A'\nscale = 0", "must be above 0"),
        ("route = 'A'\nscale = 2", "needs a spread"),
        ("route = 'A'\nspread = 2", "no scale"),
        ("route = 'A'\nfrom = 20\nuntil = 10", "from after its until"),
        ("route = 'A'\nfrom = 20\nwaiting.A = 1", "need a source of their own"),
    ] {
        let error = read(&model(rest), LOG).unwrap_err();
        assert!(error.to_string().contains(cause) && error.line().is_some(), "{rest}: {error}");
    }
    let rates = "end = 9\nsource = { name = 'x', route = [], rates = { file = 'log', column = 'work', length = 2 } }";
    assert!(read(rates, LOG).unwrap_err().to_string().contains("per = \"row\""));
}

#[test]
fn two_sources_take_their_own_rows_of_one_file_and_so_do_their_samples() {
    let source = |name| {
        format!(
            "[[source]]\nname = '{name}'\narrivals = {{ file = 'log', column = 'at', where = \"type == '{name}'\" }}
             route = ['s', {{ delay = {{ formula = 'if(type == \"A\", 5, 7)', sample = true }} }}]\n"
        )
    };
    let station = "station = { name = 's', service = { file = 'log', column = 'work' } }\n";
    let played = play(&[station, &source("A"), &source("B")].concat(), LOG);
    let lives = |source| played.of(source, |life| (life.row.unwrap(), life.service, life.travel));
    assert_eq!(lives("A"), [(2, 8.0, 5.0), (4, 4.0, 5.0)]);
    assert_eq!(lives("B"), [(3, 1.0, 7.0), (5, 3.0, 7.0)]);
}

#[test]
fn a_parameter_varies_a_formula_and_a_filter() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log"), LOG).unwrap();
    let text = "format = 1\nparameters = { each = 1, sort = 'A' }\n[[source]]\nname = 'x'
        arrivals = { file = 'log', column = 'at', where = 'type == sort' }\nroute.delay.formula = 'each * work'";
    let file = ModelFile::parse(folder.path().join("model.toml"), text).unwrap();
    let ends =
        |file: &ModelFile| play_in(&file.network().unwrap(), Simulation::new(1)).unwrap().ends("x");
    assert!(file.network().unwrap().warnings().is_empty());
    assert_eq!(ends(&file), [8.0, 24.0]);
    assert_eq!(ends(&file.with("each", 0.5).unwrap()), [4.0, 22.0]);
    assert_eq!(ends(&file.with("sort", "B").unwrap()), [11.0, 33.0]);
}

#[test]
fn an_empty_cell_is_no_delay_no_station_no_class_and_no_end_of_patience() {
    let played = play(
        "station = { name = 's', service = 10 }\n[[source]]\nname = 'x'\narrivals = { file = 'log', column = 1 }
         patience = { column = 'patience', optional = true }\nclass = { column = 'to', optional = true }
         route = [{ column = 'to', optional = true }, { delay = { column = 'walk', optional = true } }]",
        "at,patience,to,walk\n0,,s,1\n1,2,s,\n2,,s,\n3,,,4\n",
    );
    let lives = played.of("x", |life| (life.ended, life.fate, life.class.is_some()));
    let (done, gone) = (Fate::Finished, Fate::Reneged);
    assert_eq!(
        lives,
        [(11.0, done, true), (3.0, gone, true), (20.0, done, true), (7.0, done, false)]
    );
}

#[test]
fn an_object_is_blocked_across_a_step_that_it_skips() {
    let played = play(
        "station = [{ name = 'a', service = 1 }, { name = 'b', service = 10, queue_limit = 0, when_full = 'block' }]
         [[source]]\nname = 'x'\narrivals = { file = 'log', column = 1 }
         route = ['a', { column = 'to', optional = true }]",
        "at,to\n0,b\n0,b\n0,\n",
    );
    assert_eq!(played.ends("x"), [11.0, 21.0, 12.0]);
}

#[test]
fn lists_of_different_lengths_each_begin_again() {
    let inner = Step::visit_in_turn(["a", "b", "c"]);
    let step = Step::choose_in_turn(["go", ""], [(Some("go"), [inner])]);
    let source = Source::new("x").gap(1.0).count(6).service(0.5).then(step);
    let stations = ["a", "b", "c"].map(Station::new).into_iter();
    let network = stations.fold(Network::builder(), |all, one| all.station(one)).source(source);
    let played = play_in(&network.build().unwrap(), Simulation::new(1)).unwrap();
    assert_eq!(played.of("x", |life| life.route.clone()), ["a", "", "c", "", "b", ""]);
}

#[test]
fn a_cut_keeps_whole_cases_and_each_row_has_its_priority() {
    let log = "case,at,work,level\na,0,1,0\na,9,1,0\nb,5,2,0\nb,6,1,0\nc,5,2,0\nc,50,1,9\nd,5,2,0\ne,8,1,0\n";
    let model = "station = { name = 's' }\n[[source]]\nname = 'x'\narrivals = { file = 'log', column = 'at' }
        case.column = 'case'\nservice.column = 'work'\npriority.column = 'level'\nfrom = 5\nuntil = 7\nroute = 's'";
    // b, c and d each take 2 from time 5. Then the second row of c goes before that of b.
    let lives = play(model, log).of("x", |life| (life.number, life.row.unwrap(), life.ended));
    assert_eq!(lives, [(1, 4, 13.0), (2, 6, 12.0), (3, 8, 11.0)]);
    let network = read(model, log).unwrap();
    assert_eq!((network.start(), network.warnings()), (5.0, &[][..]));
}

#[test]
fn shifts_and_their_lengths_come_from_a_file() {
    let played = play(
        "unit = 'min'\nsource = { name = 'x', arrivals = [0, 0, 0], route = 's' }
         station = { name = 's', service = 60, shifts = { file = 'log', formula = 'staff - 1', length.column = 'for' } }",
        "for,staff\n30 min,1\n2 h,3\n",
    );
    assert_eq!(played.ends("x"), [90.0, 90.0, 150.0]);
}

#[cfg(feature = "workbooks")]
#[test]
fn calls_and_their_roster_come_from_two_sheets_of_a_workbook() {
    let book = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/network/replay/two_sheets.xlsx");
    let model = format!(
        r#"unit = 'min'
        start = '00:00'
        [[station]]
        name = 'desk'
        shifts = {{ file = '{book}', sheet = 'Roster', column = 'agents', length = '1 h' }}
        service = {{ file = '{book}', formula = "`Service Ends` - `Service Begins`" }}
        [[source]]
        name = 'call'
        arrivals = {{ file = '{book}', sheet = 'Calls', column = 'Arrival', where = "outcome != 'HANG'" }}
        priority = {{ column = 'level' }}
        route = 'desk'"#
    );
    let lives = play(&model, "").of("call", |life| (life.row.unwrap(), life.ended));
    assert_eq!(lives, [(2, 544.0), (3, 549.0), (5, 546.0)]);
}

#[test]
fn the_builder_says_what_a_file_does_on_every_backend() {
    let rest = "priority.column = 'cores'\nclass.column = 'type'\nfrom = 0\nscale = 2.5\nspread = 20
        route = { split = [{ column = 'type', routes.A = { station = 'A', servers.column = 'cores' }, otherwise = 'B' }] }";
    let filed = play(&model(rest), LOG);
    let (types, held) = (["A", "B", "A", "B"], Step::visit("A").servers_in_turn([1, 2, 2, 1]));
    let choice = Step::choose_in_turn(types, [(Some("A"), [held]), (None, ["B".into()])]);
    let source = Source::new("x").arrivals([0.0, 10.0, 20.0, 30.0]).row_numbers([2, 3, 4, 5]);
    let source = source.service(Time::in_turn([8.0, 1.0, 4.0, 3.0])).priorities([1, 2, 2, 1]);
    let source =
        source.classes(types).since(0.0).scale(2.5).spread(20.0).then(Step::split([[choice]]));
    let stations =
        Network::builder().station(Station::new("A").servers(2)).station(Station::new("B"));
    let built = stations.source(source).build().unwrap();
    for backend in crate::BACKENDS {
        let sim = Simulation::builder().seed(1).backend(backend).build();
        assert_eq!(play_in(&built, sim).unwrap().lives, filed.lives);
    }
    assert_eq!(filed.lives.len(), 20);
    assert!(
        filed
            .lives
            .chunks(2)
            .all(|pair| pair[0].row == pair[1].row && pair[0].number == pair[1].number)
    );
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn a_named_pipe_is_read_once_for_all_passes_and_variants() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("log");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::spawn(move || std::fs::write(pipe, LOG).unwrap());
    let text = "format = 1\nparameters.each = 1\n[[source]]\nname = 'x'\narrivals = { file = 'log', column = 1 }
        route = [{ delay.formula = 'each * work' }, { delay = { formula = '0 * work', sample = true } }]";
    let file = ModelFile::parse(folder.path().join("model.toml"), text).unwrap();
    for each in [1.0, 2.0] {
        let network = file.with("each", each).unwrap().network().unwrap();
        assert_eq!(play_in(&network, Simulation::new(1)).unwrap().ends("x")[0], 8.0 * each);
    }
}
