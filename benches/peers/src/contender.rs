//! Who takes part, and how one run of each is made.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::case::{Case, Models};
use crate::{event_loop, odem, ours, simcore, simu_des};

/// How this program asks a copy of itself for one run.
pub const CHILD_FLAG: &str = "--child";
const HERE: &str = env!("CARGO_MANIFEST_DIR");

/// A name, whether it is another published crate, and its models.
type Linked = (&'static str, bool, Models);

const LINKED: [Linked; 5] = [
    ("movetime", false, ours::MODELS),
    ("event loop", false, event_loop::MODELS),
    ("odem-rs 0.4.0", true, odem::MODELS),
    ("simu-des 0.1.0", true, simu_des::MODELS),
    ("simcore 0.1.0", true, simcore::MODELS),
];

pub struct Contender {
    pub name: String,
    pub is_other_crate: bool,
    /// Given the name of a workload too, it prints the seconds and the figure.
    command: Vec<PathBuf>,
}

/// Movetime comes first.
pub fn all(with_simpy: bool) -> Result<Vec<Contender>, String> {
    let program = env::current_exe().map_err(|error| error.to_string())?;
    let linked = LINKED.map(|(name, is_other_crate, _)| {
        let command = vec![program.clone(), CHILD_FLAG.into(), name.into()];
        Contender { name: name.to_owned(), is_other_crate, command }
    });
    let mut all = Vec::from(linked);

    let target = program.ancestors().nth(2).ok_or("this program is in no target folder")?;
    let mut build = Command::new(env!("CARGO"));
    build.current_dir(HERE).args(["build", "--profile", "plain", "--package", "movetime-plain"]);
    output_of(build.arg("--target-dir").arg(target))?;
    let command = vec![target.join("plain").join("movetime-plain")];
    all.insert(
        1,
        Contender { name: "movetime, no LTO".to_owned(), is_other_crate: false, command },
    );

    if with_simpy {
        let ask = "import importlib.metadata as m; print(m.version('simpy'))";
        let version = output_of(Command::new("python3").args(["-c", ask]))
            .map_err(|why| format!("{why}; SimPy comes with `pip install simpy`"))?;
        let command = vec!["python3".into(), Path::new(HERE).join("simpy_peer.py")];
        let name = format!("SimPy {}", version.trim());
        all.push(Contender { name, is_other_crate: false, command });
    }
    Ok(all)
}

impl Contender {
    /// The seconds of one checked run. Each has a process to itself: otherwise a contender would
    /// inherit the heap, fragmented or already paged in, that the one before it left.
    pub fn time(&self, workload: Case) -> Result<f64, String> {
        let text = output_of(
            Command::new(&self.command[0]).args(&self.command[1..]).arg(workload.name()),
        )?;
        let numbers: Result<Vec<f64>, _> = text.split_whitespace().map(str::parse).collect();
        let Ok(&[seconds, figure]) = numbers.as_deref() else {
            return Err(format!("expected a time and a figure, got {text:?}"));
        };
        workload.check(figure).map(|()| seconds)
    }
}

pub fn time_here(contender: &str, workload: &str) -> Result<(), String> {
    let found = LINKED.iter().find(|(name, ..)| *name == contender);
    found.ok_or(format!("no contender is called {contender:?}"))?.2.time(workload)
}

fn output_of(command: &mut Command) -> Result<String, String> {
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(output) => Err(format!("{command:?} failed ({})", output.status)),
        Err(error) => Err(format!("cannot start {command:?}: {error}")),
    }
}
