//! A GPSS model beside the same model in Rust, and how its cost grows.
//!
//! `cargo bench --features gpss --bench gpss`. Further arguments pick rows by name, and `--once`
//! runs each a single time.

#[path = "workloads/one_server.rs"]
mod one_server;

use std::hint::black_box;
use std::time::Instant;

use movetime::gpss::Model;

/// The workload mm1-txn.
fn in_rust(customers: u64) {
    assert_eq!(one_server::run(customers).kinds[0].finished, customers);
}

fn in_gpss(text: &str, customers: u64) {
    let text = format!("{}\nSTART {customers}", text.replace("{n}", &customers.to_string()));
    black_box(Model::parse(&text).unwrap().run().unwrap());
}

const ONE_SERVER: &str = "GENERATE (Exponential(1,0,1.111111))
    QUEUE Line\nSEIZE Server\nDEPART Line\nADVANCE (Exponential(2,0,1))\nRELEASE Server\nTERMINATE 1";

/// In these, all customers are there at once.
const CROWDS: [(&str, &str); 4] = [
    ("facility", "GENERATE ,,,{n}\nQUEUE 1\nSEIZE 1\nDEPART 1\nADVANCE 1\nRELEASE 1\nTERMINATE 1"),
    (
        "storage",
        "Room STORAGE 3\nGENERATE ,,,{n}\nENTER Room,2\nADVANCE 1\nLEAVE Room,2\nTERMINATE 1",
    ),
    ("user chain", "GENERATE ,,,{n}\nLINK 1,FIFO,Go\nGo ADVANCE 1\nUNLINK 1,Go,1\nTERMINATE 1"),
    ("one tie", "GENERATE ,,,{n}\nADVANCE 1\nTERMINATE 1"),
];

fn main() {
    let (flags, filters): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with("--"));
    let rounds = if flags.iter().any(|flag| flag == "--once") { 1 } else { 5 };
    println!("ns per customer, best of {rounds}\n{:22}{:>8}{:>8}{:>8}", "", "10k", "100k", "1M");
    let row = |name: &str, run: &dyn Fn(u64)| {
        if !filters.is_empty() && !filters.iter().any(|filter| name.contains(filter)) {
            return;
        }
        let [small, middle, large] = [10_000, 100_000, 1_000_000].map(|customers| {
            let seconds = (0..rounds).map(|_| {
                let start = Instant::now();
                run(customers);
                start.elapsed().as_secs_f64()
            });
            seconds.fold(f64::INFINITY, f64::min) * 1e9 / customers as f64
        });
        println!("{name:22}{small:8.1}{middle:8.1}{large:8.1}");
    };
    row("mm1-txn in Rust", &in_rust);
    row("one server in GPSS", &|customers| in_gpss(ONE_SERVER, customers));
    for (name, text) in CROWDS {
        row(&format!("all wait: {name}"), &|customers| in_gpss(text, customers));
    }
}
