//! The index of the manual is complete, and every link in the manual leads somewhere.

use std::fs;

use crate::examples::{read, root};

fn names_in(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(root().join(folder)).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn pages() -> impl Iterator<Item = String> {
    names_in("docs").into_iter().filter(|name| name.ends_with(".md"))
}

#[test]
fn the_index_has_every_page_and_example() {
    let index = read("docs/README.md");
    for page in pages().filter(|page| page != "README.md") {
        assert!(index.contains(&format!("]({page})")), "{page}");
    }
    // Every example has a recorded output.
    for name in names_in("tests/recorded").iter().filter_map(|name| name.strip_suffix(".txt")) {
        let is_example = [format!("{name}.rs"), format!("{name}/main.rs")]
            .iter()
            .any(|path| root().join("examples").join(path).exists());
        assert!(!is_example || index.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|sign: char| !sign.is_alphanumeric() && !"-_".contains(sign), "")
    };
    let (mut links, mut broken) = (0, Vec::new());
    for (folder, page) in pages().map(|page| ("docs/", page)).chain([("", "README.md".into())]) {
        let text = read(format!("{folder}{page}"));
        let prose: String = text.split("```").step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, part) = target.split_once('#').unwrap_or((target, ""));
            let path = format!("{folder}{}", if file.is_empty() { &page } else { file });
            let has_part =
                || read(&path).lines().any(|it| it.starts_with('#') && anchor(it) == part);
            links += 1;
            if !root().join(&path).exists() || !part.is_empty() && !has_part() {
                broken.push(format!("{page}: {target}"));
            }
        }
    }
    assert!(links > 100 && broken.is_empty(), "of {links}: {broken:#?}");
}
