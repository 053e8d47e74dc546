//! The bytes of a file or a stream. Limits are checked as they come, so an endless one is refused.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use memchr::{memchr_iter, memrchr2};

use super::encoding;
use super::error::{Found, Remark, remark};
use super::records::{LONGEST_LINE, line_too_long};

const MOST_LINES: usize = 200_000_000;
const CHUNK: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct SizeLimit {
    bytes: u64,
    is_log: bool,
}

impl SizeLimit {
    pub(super) fn of_log(bytes: u64) -> Self {
        Self { bytes, is_log: true }
    }

    pub(super) fn of_text(bytes: u64) -> Self {
        Self { bytes, is_log: false }
    }

    fn check(self, size: u64) -> Found<()> {
        if size <= self.bytes {
            return Ok(());
        }
        let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
        let whole = units.into_iter().find(|unit| self.bytes.trailing_zeros() >= unit.0);
        let (shift, unit) = whole.filter(|_| self.bytes > 0).unwrap_or((0, "bytes"));
        let over = remark(format!("the file is over the limit of {} {unit}", self.bytes >> shift));
        Err(if self.is_log { over.set("max_bytes", "a higher limit") } else { over })
    }
}

fn unreadable(cause: impl std::fmt::Display) -> Box<Remark> {
    remark(format!("cannot read the file: {cause}"))
}

pub(super) fn file(path: &Path, limit: SizeLimit) -> Found<Vec<u8>> {
    let mut file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().ok().filter(|about| about.is_file()).map_or(0, |about| about.len());
    limit.check(size)?;
    stream(&mut file, size, limit)
}

pub(super) fn stream(from: &mut dyn Read, expected: u64, limit: SizeLimit) -> Found<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(expected).unwrap_or(0)).map_err(unreadable)?;
    let (mut feeds, mut returns, mut line_start) = (0, 0, 0);
    loop {
        let old = bytes.len();
        let wanted = (limit.bytes - old as u64).saturating_add(1).min(CHUNK as u64);
        if from.take(wanted).read_to_end(&mut bytes).map_err(unreadable)? == 0 {
            return Ok(bytes);
        }
        let chunk = &bytes[old..];
        if old == 0 {
            encoding::refuse_binary(chunk)?;
        }
        limit.check(bytes.len() as u64)?;
        if !limit.is_log {
            continue;
        }
        feeds += memchr_iter(b'\n', chunk).count();
        returns += memchr_iter(b'\r', chunk).count();
        let lines = feeds.max(returns);
        if lines > MOST_LINES {
            let millions = MOST_LINES / 1_000_000;
            return Err(remark(format!("the file is over the limit of {millions} million lines")));
        }
        line_start = memrchr2(b'\n', b'\r', chunk).map_or(line_start, |end| old + end + 1);
        // The exact limit applies after decoding, which shrinks UTF-32 to as little as a quarter.
        if bytes.len() - line_start > 4 * LONGEST_LINE + 8 {
            return Err(line_too_long(lines as u32 + 1));
        }
    }
}
