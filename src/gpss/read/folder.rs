//! The files that a model may read and write: those inside its own folder.

use std::fs;
use std::path::{Path, PathBuf};

use crate::gpss::error::{ErrorKind, Result, cited};

/// The folder of a model, and the files that the model is made of. All paths are canonical.
#[derive(Clone, Debug, Default)]
pub(in crate::gpss) struct Folder {
    /// `None` for a model that was given as text.
    pub(super) root: Option<PathBuf>,
    pub(in crate::gpss) sources: Vec<PathBuf>,
}

impl Folder {
    /// The path of a file that the model names, which need not exist. As on Windows, either slash
    /// separates folders and case does not matter.
    pub(in crate::gpss) fn locate(&self, name: &str) -> Result<PathBuf> {
        let refuse = |why: &str| ErrorKind::File.because(format!("{} {why}", cited(name)));
        let outside =
            || refuse("is outside the model's folder; put it there, and name it from there");
        let root = self.root.as_ref();
        let root = root.ok_or_else(|| refuse("is a file, and a model given as text has none"))?;
        if name.starts_with(['/', '\\']) || name.contains(':') {
            return Err(outside());
        }
        let mut path = root.clone();
        for part in name.split(['/', '\\']).filter(|part| !["", "."].contains(part)) {
            path = spelled(&path, part);
            if path.symlink_metadata().is_ok() {
                path = path.canonicalize().map_err(|_| refuse("is a link that leads nowhere"))?;
            } else if part == ".." {
                return Err(outside());
            }
            if !path.starts_with(root) {
                return Err(outside());
            }
        }
        if path.exists() && !path.is_file() { Err(refuse("is not a plain file")) } else { Ok(path) }
    }

    /// Refuses a path from [`locate`](Self::locate) that is not for a model to write.
    pub(in crate::gpss) fn check_writable(&self, path: &Path) -> Result<()> {
        let inside = self.root.as_ref().and_then(|root| path.strip_prefix(root).ok());
        let inside = inside.unwrap_or(path);
        let is_model = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gps"));
        let why = if is_model || self.sources.iter().any(|source| source == path) {
            "holds a model"
        } else if inside.iter().any(|part| part.as_encoded_bytes().starts_with(b".")) {
            "is hidden"
        } else if path.metadata().is_ok_and(|about| about.permissions().readonly()) {
            "is read-only"
        } else {
            return Ok(());
        };
        let name = cited(&inside.to_string_lossy());
        Err(ErrorKind::File.because(format!("{name} {why}, so a model may not write to it")))
    }
}

/// `folder/name`, in the case that the folder has it in.
fn spelled(folder: &Path, name: &str) -> PathBuf {
    let exact = folder.join(name);
    if exact.symlink_metadata().is_ok() {
        return exact;
    }
    let (entries, name) = (fs::read_dir(folder).into_iter().flatten(), name.to_lowercase());
    let alike =
        entries.flatten().filter(|it| it.file_name().to_string_lossy().to_lowercase() == name);
    alike.map(|entry| entry.path()).min().unwrap_or(exact)
}
