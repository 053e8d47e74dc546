//! Each program of the tutorial prints what the page shows under it.

use std::process::Command;

use crate::compiler::rustc;
use crate::examples::{output_of, read};

#[test]
fn each_step_prints_what_the_page_shows() {
    let (page, folder) = (read("docs/tutorial.md"), tempfile::tempdir().unwrap());
    let steps: Vec<_> = page.split("```rust\n").skip(1).collect();
    assert_eq!(steps.len(), 5);
    for step in steps {
        let (program, rest) = step.split_once("```\n\n```text\n").unwrap();
        output_of(rustc(folder.path(), program).arg("-Dwarnings"));
        let printed = output_of(Command::new(folder.path().join("model")).current_dir(&folder));
        assert_eq!(printed, rest.split("```").next().unwrap());
    }
}
