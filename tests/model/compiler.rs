//! What the compiler tells a modeller about the usual slips.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use movetime::prelude::*;

use crate::examples::{output_of, root};

/// The library as the examples are linked with it.
fn library() -> PathBuf {
    let build = ["build", "--all-features", "--example", "cashier", "--message-format", "json"];
    let messages = output_of(Command::new(env!("CARGO")).current_dir(root()).args(build));
    let messages = messages.lines().map(|line| line.parse::<serde_json::Value>().unwrap());
    let mut ours = messages.filter(|message| message["target"]["name"] == "movetime");
    ours.find_map(|message| Some(message["filenames"][0].as_str()?.into())).unwrap()
}

/// The command that makes a program called `model` in this folder.
pub(crate) fn rustc(folder: &Path, program: &str) -> Command {
    static LIBRARY: LazyLock<PathBuf> = LazyLock::new(library);
    fs::write(folder.join("model.rs"), program).unwrap();
    let mut rustc = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
    rustc.current_dir(folder).args(["model.rs", "--edition=2024", "--extern"]);
    rustc.arg(format!("movetime={}", LIBRARY.display())).arg("-L").arg(LIBRARY.parent().unwrap());
    rustc
}

fn remarks_on(body: &str) -> String {
    let program = format!(
        "use movetime::prelude::*; fn main() {{}} #[allow(dead_code, unused_variables)] \
         async fn model(desk: Resource, shelf: Store<u8>, tank: Level, hall: Storage, door: Gate, \
         news: Signal<u8>, chain: UserChain, point: MeetingPoint) {{ {body} }}"
    );
    let folder = tempfile::tempdir().unwrap();
    let output = rustc(folder.path(), &program).arg("--emit=metadata").output().unwrap();
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn every_wait_warns_if_it_is_not_awaited() {
    let waits = "advance(1.0); yield_now(); seize(desk); preempt(desk); seize(desk).scoped(); \
        seize(desk).queue_limit(1); seize_any([desk]); seize_all([desk]); shelf.put(1); shelf.get(); \
        shelf.get_if(|_| true); shelf.get_batch(2); shelf.get_batch(2).within(1.0); tank.put(1.0); \
        tank.get(1.0); enter(hall, 1); door.pass(); news.wait(); chain.link(()); point.gather(2); \
        wait_until(\"open\", || true); timeout(1.0, door.pass()); race(door.pass(), news.wait()); \
        interruptible(door.pass()); preemptible(desk, door.pass());";
    let remarks = remarks_on(&waits.replace("; ", ";\n"));
    assert_eq!(remarks.matches("warning: unused").count(), waits.matches(';').count(), "{remarks}");
}

#[test]
fn a_delay_of_the_wrong_type_is_told_what_would_do() {
    for delay in ["5", "movetime::rand_distr::Exp1", "chance(0.5)"] {
        let remarks = remarks_on(&format!("advance({delay}).await;"));
        assert!(remarks.contains("a delay is an `f64` such as `5.0`"), "{remarks}");
    }
}

#[test]
fn the_sealed_half_of_a_variate_cannot_be_called() {
    let calls = [
        ("E0061", "delay.mean_delay()"),
        ("E0061", "delay.follows_clock()"),
        ("E0061", "delay.counted_in(movetime::Unit::Seconds)"),
        ("E0277", "delay.mean_delay(Default::default())"),
        ("E0603", "delay.mean_delay(movetime::random::Sealed)"),
    ];
    for (error, call) in calls {
        let remarks = remarks_on(&format!("fn peek(delay: impl Variate) {{ {call}; }}"));
        assert!(remarks.contains(error), "{call}: {remarks}");
    }
}

/// These may never be lost.
const _: () = {
    const fn travels<T: Send + Sync + Clone + std::fmt::Debug + 'static>() {}
    travels::<(movetime::Error, Report, Outcome, movetime::SimulationBuilder)>();
    travels::<(Resource, Store<u8>, Level, Gate, Tally, Counter, Gauge, Stream, Transaction)>();
};

#[test]
fn a_scope_refuses_what_would_not_outlive_it() {
    let refused = [
        // A local of the scope's own closure.
        ("E0597", "sim.scope(|sim| { let n = 1.0; sim.spawn(\"a\", advance(&n)); });"),
        // A local of a transaction, lent to a child.
        (
            "E0597",
            "sim.scope(|sim| { let to = sim.spawner(); \
             sim.spawn(\"a\", async move { let n = 1.0; to.spawn(\"b\", advance(&n)); }); });",
        ),
        // Data that is changed while it is lent.
        ("E0506", "let mut n = 1.0; sim.scope(|sim| { sim.spawn(\"a\", advance(&n)); n = 2.0; });"),
        // A result that borrows, and could be taken later.
        ("E0597", "let n = 1.0; sim.scope(|sim| { sim.spawn(\"a\", std::future::ready(&n)); });"),
        // The scope itself, let out.
        ("lifetime may not live long enough", "let scope = sim.scope(|sim| sim);"),
        // A spawner, made to take what lives less long.
        (
            "lifetime may not live long enough",
            "fn shorten<'a, 'b: 'a>(s: movetime::Spawner<'b>) -> movetime::Spawner<'a> { s }",
        ),
        // The scope, on another thread.
        ("E0277", "sim.scope(|sim| std::thread::scope(|on| { on.spawn(|| sim.now()); }));"),
    ];
    let body = |code| format!("let mut sim = Simulation::new(1); {code}");
    for (error, code) in refused {
        let remarks = remarks_on(&body(code));
        assert!(remarks.contains(error), "{code}: {remarks}");
    }
    let allowed = "let n = 1.0; sim.scope(|sim| { sim.spawn(\"a\", advance(&n)); });";
    assert_eq!(remarks_on(&body(allowed)), "");
}
