//! Quantiles of a stream of values, in bounded memory.
//!
//! A value's bin is its own bit pattern, rounded. That takes no logarithm, so a quantile is the same
//! on every machine, and a whole number below 1,024 is kept exactly.

use super::Quantile;
use super::tally::extremes;

/// Up to this many values are kept as they are.
const EXACT: usize = 2_048;
/// A bin keeps this many bits of the fraction, so a value is rounded by under 0.1%.
const KEPT_BITS: u32 = 9;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
const BINS: usize = 1 << KEPT_BITS;

/// The quantiles of finite values.
#[derive(Clone)]
pub(crate) struct Quantiles {
    count: u64,
    min: f64,
    max: f64,
    /// All the values, for as long as they are few.
    exact: Vec<f64>,
    /// Once the values are many: the count of zeros, and the counts in the bins of each power of two
    /// from `first_octave` on. Zero lies a thousand octaves from the usual values, and so is kept apart.
    zeros: u64,
    octaves: Vec<Option<Box<[u64; BINS]>>>,
    first_octave: i32,
}

impl Default for Quantiles {
    fn default() -> Self {
        let (count, exact, zeros, octaves, first_octave) = Default::default();
        Self {
            count,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            exact,
            zeros,
            octaves,
            first_octave,
        }
    }
}

impl Quantiles {
    pub(crate) fn record_all(&mut self, values: &[f64]) {
        self.count += values.len() as u64;
        (self.min, self.max) = extremes(values, (self.min, self.max));
        if self.count <= EXACT as u64 {
            return self.exact.extend(values);
        }
        if !self.exact.is_empty() {
            self.stop_being_exact();
        }
        values.iter().for_each(|&value| self.add_to_bin(bin_of(value), 1));
    }

    #[cold]
    fn stop_being_exact(&mut self) {
        std::mem::take(&mut self.exact)
            .into_iter()
            .for_each(|value| self.add_to_bin(bin_of(value), 1));
    }

    #[inline]
    fn add_to_bin(&mut self, bin: i32, count: u64) {
        match self.octaves.get_mut(((bin >> KEPT_BITS) - self.first_octave) as usize) {
            _ if bin == 0 => self.zeros += count,
            Some(Some(octave)) => octave[bin as usize % BINS] += count,
            _ => self.octave(bin >> KEPT_BITS)[bin as usize % BINS] += count,
        }
    }

    #[cold]
    fn octave(&mut self, octave: i32) -> &mut [u64; BINS] {
        let first = if self.octaves.is_empty() { octave } else { self.first_octave };
        self.octaves.splice(..0, (octave..first).map(|_| None));
        self.first_octave = first.min(octave);
        let index = (octave - self.first_octave) as usize;
        self.octaves.resize(self.octaves.len().max(index + 1), None);
        self.octaves[index].get_or_insert_with(|| Box::new([0; BINS]))
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.record_all(&other.exact);
        if other.count > EXACT as u64 {
            self.stop_being_exact();
            self.zeros += other.zeros;
            for (octave, counts) in other.octaves() {
                self.octave(octave).iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            }
            self.count += other.count;
            (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        }
    }

    fn octaves(&self) -> impl Iterator<Item = (i32, &[u64; BINS])> + Clone {
        (self.first_octave..)
            .zip(&self.octaves)
            .filter_map(|(at, counts)| Some((at, counts.as_deref()?)))
    }

    /// For each share `q` of the `n` values, the value of rank ⌈qn⌉.
    pub(crate) fn report(&self, shares: &[f64]) -> Vec<Quantile> {
        let ranks = self.ranks();
        let quantile = |&share: &f64| {
            // 0.07 × 100 comes out just above 7, and rank 7 is meant.
            let value = match (share * self.count as f64 * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64
            {
                0 | 1 => self.min,
                rank if rank >= self.count => self.max,
                rank => ranks[ranks.partition_point(|&(_, last)| last < rank)]
                    .0
                    .clamp(self.min, self.max),
            };
            Quantile { share, value: (self.count > 0).then_some(value) }
        };
        shares.iter().map(quantile).collect()
    }

    /// The values in rising order, each with the last rank that it has.
    fn ranks(&self) -> Vec<(f64, u64)> {
        let mut exact = self.exact.clone();
        exact.sort_unstable_by(f64::total_cmp);
        // Either this is empty, or the bins are.
        let mut values: Vec<_> = exact.into_iter().map(|value| (value, 1)).collect();
        for (octave, counts) in self.octaves() {
            for (bin, &count) in (octave << KEPT_BITS..).zip(counts).filter(|it| *it.1 > 0) {
                let size = f64::from_bits(u64::from(bin.unsigned_abs()) << DROPPED_BITS);
                values.push((size.copysign(bin.into()), count));
            }
        }
        if self.zeros > 0 {
            values.insert(values.partition_point(|&(value, _)| value < 0.0), (0.0, self.zeros));
        }
        (1..values.len()).for_each(|index| values[index].1 += values[index - 1].1);
        values
    }
}

#[inline]
fn bin_of(value: f64) -> i32 {
    let size = ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32;
    if value < 0.0 { -size } else { size }
}
