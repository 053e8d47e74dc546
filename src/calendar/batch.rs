//! Ranks a few dozen entries with no branch that depends on their keys.
//!
//! A comparison sort mispredicts a branch or more for each entry. Here every entry is compared with
//! every other, but on a short tag, so that one vector instruction makes eight comparisons.

use super::bucket::Entry;

/// The most entries in a batch.
pub(super) const BATCH: usize = 40;
/// A batch of up to this many takes fewer comparisons.
const SHORT_BATCH: usize = 24;
/// The tag of a lane with no entry. The others are not negative.
const UNUSED: i16 = -1;

/// Calls `place` for each entry with the number of others that have a greater key. Keys must lie
/// within `bounds`. Returns false if two were too close to tell apart, and the numbers are wrong.
#[inline(always)]
pub(super) fn rank<T: Copy>(
    entries: &[Entry<T>],
    (low, high): (u64, u64),
    place: impl Fn(usize, Entry<T>),
) -> bool {
    let shift = ((high - low) | 1).ilog2().saturating_sub(14);
    let mut tags = [UNUSED; BATCH + 1];
    for (tag, entry) in tags.iter_mut().zip(entries) {
        *tag = ((entry.key - low) >> shift) as i16;
    }
    let mut counts = [0; BATCH];
    if entries.len() <= SHORT_BATCH {
        count_greater::<SHORT_BATCH>(&tags, &mut counts);
    } else {
        count_greater::<BATCH>(&tags, &mut counts);
    }
    let mut ordered_pairs = 0;
    for (&greater, &entry) in counts.iter().zip(entries) {
        place(usize::from(greater), entry);
        ordered_pairs += usize::from(greater);
    }
    2 * ordered_pairs + entries.len() == entries.len() * entries.len()
}

/// Counts the greater tags for each of the first lanes. The compiler cannot tell the length of the
/// outer loop, and so vectorises the inner one.
#[inline(never)]
fn count_greater<const LANES: usize>(tags: &[i16; BATCH + 1], counts: &mut [u16; BATCH]) {
    for &other in tags.iter().take_while(|&&tag| tag != UNUSED) {
        for lane in 0..LANES {
            counts[lane] += u16::from(other > tags[lane]);
        }
    }
}
