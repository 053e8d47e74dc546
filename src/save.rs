//! Writing a file whole or not at all. The command compiles this file too.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::text::quoted;

/// As [`replace`], with the name of the file in any error.
pub(crate) fn save(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    replace(path, write).map_err(|error| {
        let name = quoted(&path.to_string_lossy());
        io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
    })
}

/// Lets `write` fill a draft beside `path`, which then takes the old file's place and permissions.
pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A pipe or a terminal cannot be replaced.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write(&mut File::create(path)?);
    }
    // A link stays a link.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new()
        .prefix(".movetime")
        .make_in(folder, |draft| File::create_new(draft))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    // Unlike `persist`, this can replace a file that a reader has open on Windows.
    fs::rename(draft.path(), path)?;
    draft.disable_cleanup(true);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_write_that_fails_leaves_the_old_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("trace.json");
        fs::write(&path, "old").unwrap();
        let half = |file: &mut File| file.write_all(b"ne").and(Err(io::Error::other("disk full")));
        assert!(save(&path, half).unwrap_err().to_string().ends_with("trace.json\": disk full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
