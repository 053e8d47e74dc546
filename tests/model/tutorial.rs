//! Each program of the tutorial prints what the page shows under it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::examples::{read, root};

#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The library as the examples are linked with it.
fn library() -> PathBuf {
    let build = ["build", "--all-features", "--example", "cashier", "--message-format", "json"];
    let messages = output_of(Command::new(env!("CARGO")).current_dir(root()).args(build));
    let messages = messages.lines().map(|line| line.parse::<serde_json::Value>().unwrap());
    let mut ours = messages.filter(|message| message["target"]["name"] == "movetime");
    ours.find_map(|message| Some(message["filenames"][0].as_str()?.into())).unwrap()
}

#[test]
fn each_step_prints_what_the_page_shows() {
    let (page, library, folder) =
        (read("docs/tutorial.md"), library(), tempfile::tempdir().unwrap());
    let steps: Vec<_> = page.split("```rust\n").skip(1).collect();
    assert_eq!(steps.len(), 5);
    for step in steps {
        let (program, rest) = step.split_once("```\n\n```text\n").unwrap();
        fs::write(folder.path().join("step.rs"), program).unwrap();
        let mut rustc = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
        rustc.current_dir(&folder).args(["step.rs", "--edition=2024", "-Dwarnings", "--extern"]);
        rustc.arg(format!("movetime={}", library.display()));
        output_of(rustc.arg("-L").arg(library.parent().unwrap()));
        let printed = output_of(Command::new(folder.path().join("step")).current_dir(&folder));
        assert_eq!(printed, rest.split("```").next().unwrap());
    }
}
