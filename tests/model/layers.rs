//! Imports follow the table of layers in the architecture page.

use std::fs;
use std::path::{Path, PathBuf};

use crate::examples::root;

/// The modules of each row, from the top.
fn layers() -> Vec<Vec<String>> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| `"));
    let cells = rows.map_while(|row| row.split('|').nth(1));
    cells.map(|cell| cell.split('`').skip(1).step_by(2).map(first_word).collect()).collect()
}

fn first_word(text: &str) -> String {
    text.chars().take_while(|&sign| sign.is_alphanumeric() || sign == '_').collect()
}

fn files_in(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn imports_point_down_the_layers() {
    let (layers, source) = (layers(), root().join("src"));
    let depth = |module: &String| layers.iter().position(|row| row.contains(module));
    let (mut imports, mut upward) = (0, Vec::new());
    for file in files_in(&source).iter().map(|file| file.strip_prefix(&source).unwrap()) {
        let module = first_word(file.to_str().unwrap());
        if ["lib", "bin"].contains(&&*module) {
            continue;
        }
        let own = depth(&module).unwrap_or_else(|| panic!("{module} is in no layer"));
        let text = fs::read_to_string(source.join(file)).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        for target in code.flat_map(|line| line.split("crate::").skip(1)).map(first_word) {
            imports += 1;
            // What is no module is a re-export at the root, which is the public API.
            let is_below = depth(&target).map_or(module == "network", |other| other > own);
            if target != module && !is_below {
                upward.push(format!("{} uses crate::{target}", file.display()));
            }
        }
    }
    assert!(imports > 500 && upward.is_empty(), "of {imports}: {upward:#?}");
}
