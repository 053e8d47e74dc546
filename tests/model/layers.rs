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

/// The folders of the kernel from the top, each with what it may use of higher ones.
fn subsystems() -> Vec<(String, Vec<String>)> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `kernel/"));
    let subsystem = |row: &str| {
        let above = row.split('|').nth(2)?.split('`').skip(1).step_by(2).map(first_word);
        Some((first_word(row), above.collect()))
    };
    rows.filter(|row| row.contains("/` |")).filter_map(subsystem).collect()
}

/// A subsystem reaches another by an import, or through that one's field in `Kernel`.
#[test]
fn the_kernels_subsystems_use_only_those_below_them() {
    let (subsystems, kernel) = (subsystems(), root().join("src/kernel"));
    let depth = |folder: &str| subsystems.iter().position(|row| row.0 == folder);
    let wiring = fs::read_to_string(kernel.join("mod.rs")).unwrap();
    let fields = wiring.lines().skip_while(|line| !line.contains("struct Kernel<")).skip(1);
    let folder_of_field: Vec<(&str, String)> = (fields.take_while(|&line| line != "}"))
        .filter_map(|line| line.trim().trim_start_matches("pub(crate) ").split_once(": "))
        .map(|(field, of_type)| (field, first_word(of_type)))
        .collect();
    let (mut uses, mut upward) = (0, Vec::new());
    for (own, (folder, allowed)) in subsystems.iter().enumerate() {
        for file in files_in(&kernel.join(folder)) {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
            let code: String = code.collect();
            let imports =
                ["kernel::", "super::"].map(|path| code.split(path).skip(1).map(first_word));
            let through_fields =
                code.split("kernel.").skip(1).map(first_word).filter_map(|field| {
                    Some(folder_of_field.iter().find(|known| known.0 == field)?.1.clone())
                });
            for other in imports.into_iter().flatten().chain(through_fields) {
                uses += usize::from(depth(&other).is_some());
                if depth(&other).is_some_and(|other| other < own) && !allowed.contains(&other) {
                    upward.push(format!("{} uses {other}", file.display()));
                }
            }
        }
    }
    assert!(subsystems.len() == 6 && uses > 100 && upward.is_empty(), "of {uses}: {upward:#?}");
}

#[test]
fn the_kernel_is_only_wiring() {
    let kernel = root().join("src/kernel");
    let loose =
        fs::read_dir(&kernel).unwrap().filter(|entry| entry.as_ref().unwrap().path().is_file());
    let mut methods = 0;
    for file in files_in(&root().join("src")) {
        let mut is_inside = false;
        for line in fs::read_to_string(file).unwrap().lines() {
            is_inside =
                line.starts_with("impl") && line.contains(" Kernel<") || is_inside && line != "}";
            methods += usize::from(is_inside && line.split(' ').take(7).any(|word| word == "fn"));
        }
    }
    println!("{methods} methods");
    assert!((20..=100).contains(&methods) && loose.count() <= 8, "{methods} methods");
}
