//! A file that has one writer at a time, and any number of readers.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom};
use std::path::Path;

pub(super) struct Exclusive {
    pub(super) file: File,
}

impl Exclusive {
    /// Opens or creates the file. `None` if another writer has the file.
    pub(super) fn open(path: &Path) -> io::Result<Option<Self>> {
        const WINDOWS_SHARING_VIOLATION: i32 = 32;
        let mut options = File::options();
        // Windows refuses to shorten a file that was opened to append.
        options.read(true).write(true).append(!cfg!(windows)).create(true);
        // A lock would keep readers out too on Windows, so there the file is shared for reading only.
        #[cfg(windows)]
        {
            const FILE_SHARE_READ: u32 = 1;
            std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_READ);
        }
        let file = match options.open(path) {
            Err(why) if cfg!(windows) && why.raw_os_error() == Some(WINDOWS_SHARING_VIOLATION) => {
                return Ok(None);
            }
            opened => opened?,
        };
        // Some cluster file systems have no locks, and a study must still run there.
        let is_taken = !cfg!(windows) && matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        Ok((!is_taken).then(|| Self { file }))
    }

    /// Drops what follows `length`, and makes the next write go there.
    pub(super) fn cut(&mut self, length: u64) -> io::Result<()> {
        self.file.set_len(length)?;
        self.file.seek(SeekFrom::Start(length)).map(drop)
    }
}

impl Drop for Exclusive {
    // Closing is not enough. A lock lasts until every copy of the descriptor is closed, and a child
    // process that any thread starts has a copy from its `fork` to its `exec`.
    fn drop(&mut self) {
        _ = self.file.unlock();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    #[cfg(unix)]
    fn a_child_process_that_has_the_descriptor_does_not_keep_the_lock() {
        use std::process::{Command, Stdio};

        let scratch = tempfile::NamedTempFile::new().unwrap();
        let open = || Exclusive::open(scratch.path()).unwrap();
        let first = open().unwrap();
        let copy = first.file.try_clone().unwrap();
        let mut child = Command::new("cat").stdin(Stdio::piped()).stdout(copy).spawn().unwrap();
        assert!(open().is_none());
        drop(first);
        let second = open();
        child.wait().unwrap();
        assert!(second.is_some());
    }

    #[test]
    fn a_write_follows_a_cut_also_where_the_file_does_not_append() {
        let scratch = tempfile::NamedTempFile::new().unwrap();
        let mut writer = Exclusive { file: File::create(scratch.path()).unwrap() };
        writer.file.write_all(b"whole\nha").unwrap();
        writer.cut(6).unwrap();
        writer.file.write_all(b"next\n").unwrap();
        assert_eq!(std::fs::read(scratch.path()).unwrap(), b"whole\nnext\n");
    }
}
