//! Telling a queue that grows without bound from one that is long by chance.

/// Whether a queue has plainly been growing, from its length now, its mean and greatest length, and
/// how many have left it.
///
/// Even at a load of 1, the length after `n` arrivals is only of the order of √n, while an overload
/// adds a fixed share of them. So the growth has to exceed 4√n. A queue that rose in a straight
/// line has grown by twice its distance from its mean, which a backlog from the start has not.
pub(crate) fn has_grown_steadily(length: u64, mean: f64, peak: u64, left: u64) -> bool {
    let (length, arrivals) = (length as f64, (length + left) as f64);
    let growth = length.min(2.0 * (length - mean));
    let is_a_late_burst = mean < length / 8.0;
    growth > 4.0 * arrivals.sqrt() && length >= 0.8 * peak as f64 && !is_a_late_burst
}
