//! The bytes of a file or a stream. Limits are checked as they come, so an endless one is refused.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::OnceLock;

use flate2::bufread::MultiGzDecoder;
use memchr::{memchr_iter, memrchr2};

use super::error::{Found, Remark, remark};
use super::records::{LONGEST_LINE, line_too_long};
use super::{encoding, format};

const DEFAULT_BYTES: u64 = 4 << 30;
/// Unless the user sets a limit, what is packed may grow to this size, or by `MOST_GROWTH` times.
/// Real logs shrink by a factor of 5 to 50.
const FREE_GROWTH: u64 = 128 << 20;
const MOST_GROWTH: u64 = 200;
const MOST_LINES: usize = 200_000_000;
const CHUNK: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct SizeLimit {
    bytes: u64,
    is_log: bool,
    is_default: bool,
}

impl SizeLimit {
    pub(super) fn of_log(bytes: Option<u64>) -> Self {
        Self { bytes: bytes.unwrap_or(DEFAULT_BYTES), is_log: true, is_default: bytes.is_none() }
    }

    pub(super) fn of_text(bytes: u64) -> Self {
        Self { bytes, is_log: false, is_default: false }
    }

    /// The most that `packed` bytes may unpack to.
    pub(super) fn unpacked(self, packed: usize) -> u64 {
        let grown = FREE_GROWTH.max(MOST_GROWTH.saturating_mul(packed as u64));
        if self.is_default { self.bytes.min(grown) } else { self.bytes }
    }

    pub(super) fn check_unpacked(self, size: u64, packed: usize) -> Found<()> {
        if size <= self.unpacked(packed) {
            return Ok(());
        }
        self.check_as("the file unpacks to more than", size)?;
        let (free, times) = (FREE_GROWTH >> 20, MOST_GROWTH);
        let over =
            format!("the file unpacks past the limit of {free} MiB and {times} times its size");
        Err(remark(over).set("max_bytes", "the size to allow"))
    }

    fn check(self, size: u64) -> Found<()> {
        self.check_as("the file is over", size)
    }

    fn check_as(self, what: &str, size: u64) -> Found<()> {
        if size <= self.bytes {
            return Ok(());
        }
        let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
        let whole = units.into_iter().find(|unit| self.bytes.trailing_zeros() >= unit.0);
        let (shift, unit) = whole.filter(|_| self.bytes > 0).unwrap_or((0, "bytes"));
        let over = remark(format!("{what} the limit of {} {unit}", self.bytes >> shift));
        Err(if self.is_log { over.set("max_bytes", "a higher limit") } else { over })
    }
}

fn unreadable(cause: impl std::fmt::Display) -> Box<Remark> {
    remark(format!("cannot read the file: {cause}"))
}

/// The name of a file in messages.
pub(super) fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

pub(super) fn file(path: &Path, limit: SizeLimit) -> Found<Vec<u8>> {
    if limit.is_log && path == Path::new("-") {
        // A model reads its log once for each source, and a sweep once for each point.
        static KEPT: OnceLock<Found<Vec<u8>>> = OnceLock::new();
        let kept = KEPT.get_or_init(|| stream(&mut io::stdin().lock(), 0, limit));
        let bytes = kept.as_ref().map_err(Clone::clone)?;
        return limit.check(bytes.len() as u64).map(|()| bytes.clone());
    }
    let mut file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().ok().filter(|about| about.is_file()).map_or(0, |about| about.len());
    limit.check(size)?;
    stream(&mut file, size, limit)
}

/// All the bytes, unpacked if they are a log in gzip.
pub(super) fn stream(mut from: &mut dyn Read, expected: u64, limit: SizeLimit) -> Found<Vec<u8>> {
    let bytes = gather(&mut from, expected, limit, |_, size| limit.check(size))?;
    if !is_gzip(&bytes) {
        return Ok(bytes);
    }
    let check = |decoder: &MultiGzDecoder<&[u8]>, size| {
        limit.check_unpacked(size, bytes.len() - decoder.get_ref().len())
    };
    let unpacked = gather(&mut MultiGzDecoder::new(&bytes[..]), 0, limit, check);
    match unpacked? {
        inner if is_gzip(&inner) => Err(remark("this is packed with gzip twice; unpack it first")),
        inner => Ok(inner),
    }
}

fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

fn gather<R: Read>(
    from: &mut R,
    expected: u64,
    limit: SizeLimit,
    check: impl Fn(&R, u64) -> Found<()>,
) -> Found<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(expected).unwrap_or(0)).map_err(unreadable)?;
    let (mut feeds, mut returns, mut line_start, mut is_packed) = (0, 0, 0, false);
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::UnexpectedEof => remark("the file is cut off, and cannot be unpacked"),
        _ => unreadable(cause),
    };
    loop {
        let old = bytes.len();
        let wanted = (limit.bytes - old as u64).saturating_add(1).min(CHUNK as u64);
        if from.take(wanted).read_to_end(&mut bytes).map_err(failed)? == 0 {
            return Ok(bytes);
        }
        let chunk = &bytes[old..];
        if old == 0 {
            is_packed = limit.is_log && (is_gzip(chunk) || format::is_container(chunk));
            if !is_packed {
                encoding::refuse_binary(chunk)?;
            }
        }
        check(from, bytes.len() as u64)?;
        if !limit.is_log || is_packed {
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
