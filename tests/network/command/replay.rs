//! Logs on standard input, and records that lead back to them.

use std::io::Write;
use std::process::Stdio;

use super::Desk;

const LOG: &str = "at,work,class\n9:00:10,5,=b\n9:00:00,20,a\n";
const MODEL: &str = "format = 1\nstart = '9:00'\nparameters.service = 1\nstation = { name = 's' }
    [[source]]\nname = 'x'\narrivals = { file = '-', column = 'at' }\nclass.column = 'class'
    service.formula = 'service * work'\nroute = 's'";

#[test]
fn a_sweep_reads_standard_input_once_and_writes_the_records_of_every_variant() {
    let desk = Desk::new();
    desk.write("m.toml", MODEL);
    let mut command = desk.command("sweep m.toml service=1,2 --records r.csv");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(LOG.as_bytes()).unwrap();
    let err = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(err.contains("note: times are in s, and 0 is 09:00\n"), "{err}");
    assert_eq!(
        Vec::from_iter(desk.read("r.csv").lines()),
        [
            "scenario,service (parameter),source,number,created,ended,fate,waiting,service,travel,route,row,arrived,class,copy",
            "service=1,1,x,1,0,20,finished,0,20,0,s,3,09:00:00,a,false",
            "service=1,1,x,2,10,25,finished,10,5,0,s,2,09:00:10,'=b,false",
            "service=2,2,x,1,0,40,finished,0,40,0,s,3,09:00:00,a,false",
            "service=2,2,x,2,10,50,finished,30,10,0,s,2,09:00:10,'=b,false",
        ]
    );
}

#[test]
fn the_records_of_a_variant_are_those_of_its_own_run() {
    let desk = Desk::with_bank();
    let swept = desk.output("sweep bank.toml tellers=2,3 -n 2 --end 30 --records -");
    let alone = desk.output("run bank.toml tellers=3 --end 30 --records -");
    let of_three = swept.lines().filter_map(|line| line.strip_prefix("tellers=3,3,"));
    assert_eq!(Vec::from_iter(of_three), Vec::from_iter(alone.lines().skip(1)));
    assert!(
        alone.starts_with(
            "source,number,created,ended,fate,waiting,service,travel,route\ncustomer,"
        )
    );
}
