//! What users stored with the release still works. The release itself wrote or shipped the files in
//! `0.1.0/`, as `record` shows. When a test here fails, mend the library and leave the files alone.

mod command;
mod library;
mod outputs;
mod studies;

use std::fs;
use std::path::{Path, PathBuf};

fn originals() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1.0")
}

/// A file as the release left it.
fn released(name: &str) -> String {
    fs::read_to_string(originals().join(name)).expect(name)
}

/// A copy of all the released files, to work in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in fs::read_dir(originals()).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every whole line that the release wrote is still in the file, in its place.
    #[track_caller]
    fn assert_keeps_its_lines(&self, name: &str) {
        let before = released(name);
        assert!(self.read(name).starts_with(&before[..=before.rfind('\n').unwrap()]), "{name}");
    }

    /// Takes a metric out of a results file, as if reports had gained that metric since.
    fn forget(&self, name: &str, metric: &str) {
        let text = self.read(name);
        let (first, rest) = text.split_once('\n').unwrap();
        let (mut rewritten, mut column) = (format!("{first}\n"), None);
        for line in rest.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            let mut json: serde_json::Value = line[9..].parse().unwrap();
            if let Some(witness) = json.pointer_mut("/study/witness") {
                witness.as_object_mut().map(|figures| figures.remove(metric).unwrap());
            } else if let Some(names) = json.pointer_mut("/names/names") {
                let names = names.as_array_mut().unwrap();
                column = names.iter().position(|name| name == metric);
                names.remove(column.unwrap());
            } else if let Some(values) = json.pointer_mut("/run/values") {
                values.as_array_mut().unwrap().remove(column.unwrap());
            }
            let json = json.to_string();
            rewritten += &format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()));
        }
        fs::write(self.path(name), rewritten).unwrap();
    }
}
