//! The warnings of a network and of its logs are values, with a kind and a subject.

use movetime::WarningKind::{self, *};
use movetime::input::{Column, Invalid, Reader};

use crate::network;

#[track_caller]
fn assert_warns(model: &str, expected: &[(WarningKind, Option<&str>)]) {
    let network = network(model);
    let typed = network.typed_warnings();
    assert_eq!(Vec::from_iter(typed.iter().map(|one| (one.kind(), one.subject()))), expected);
    assert_eq!(Vec::from_iter(typed.iter().map(ToString::to_string)), network.warnings());
}

#[test]
fn a_warning_of_a_network_names_its_subject() {
    assert_warns(
        "end = 9
        parameters.spare = 1
        station = [{ name = 'a', service = 2 }, { name = 'b', service = 1 }]
        source = [
            { name = 'x', gap = 1, route = 'a', service = { b = 1 } },
            { name = 'y', arrivals = [20], route = 'a' },
        ]",
        &[
            (UnusedParameter, Some("spare")),
            (UnusedService, Some("x")),
            (NoArrivals, Some("y")),
            (Overloaded, Some("a")),
            (UnvisitedStation, Some("b")),
        ],
    );
    assert_warns(
        "warm_up = 600
        source = { name = 'x', arrivals = [500, 501, 502, 503, 504, 505, 506, 507, 508, 509], route = [] }",
        &[(LateArrivals, Some("x")), (LongWarmUp, None)],
    );
}

#[test]
fn a_network_passes_on_the_warning_of_a_log_with_the_file_as_its_subject() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log.csv").display().to_string();
    std::fs::write(&log, "at\n2\n1\n").unwrap();
    let model = format!("source = {{ name = 'x', arrivals = {{ file = '{log}' }}, route = [] }}");
    assert_warns(&model, &[(RowsSorted, Some(&log))]);
}

#[test]
fn a_warning_of_a_log_says_what_the_reader_did() {
    let cases: [(&[u8], _, _); 4] = [
        (b"at\n1\nsoon\n2\n", Column::arrivals(), RowsLeftOut),
        (b"who,at\nAnn,1\nBob,2\n", Column::arrivals(), GuessedLayout),
        (b"at\n1706688000\n1706688060\n", Column::arrivals(), GuessedValues),
        (b"at,who\n1,Ren\xe9e\n2,Andr\xe9\n", Column::labels().named("who"), GuessedEncoding),
    ];
    for (file, column, kind) in cases {
        let log = Reader::new().invalid(Invalid::Skip).read_from("log", file, &[column]).unwrap();
        assert_eq!(Vec::from_iter(log.warnings().iter().map(|one| one.kind())), [kind], "{log:?}");
    }
}
