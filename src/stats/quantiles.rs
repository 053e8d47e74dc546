//! Quantiles of a stream of values, in bounded memory.
//!
//! A value's bin is its own bit pattern, rounded. That takes no logarithm, so a quantile is the same
//! on every machine, and a whole number below 1,024 is kept exactly.

use std::collections::BTreeMap;

/// Up to this many values are kept as they are.
const EXACT: usize = 2_048;
/// A bin keeps this many bits of the fraction, so a value is rounded by under 0.1%.
const KEPT_BITS: u32 = 9;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
const BINS: usize = 1 << KEPT_BITS;

/// The quantiles of finite values.
#[derive(Default)]
pub(crate) struct Quantiles {
    count: u64,
    range: Option<(f64, f64)>,
    /// All the values, for as long as they are few.
    exact: Vec<f64>,
    /// The counts in the bins of each power of two, once the values are many.
    octaves: BTreeMap<i32, Box<[u64; BINS]>>,
}

impl Quantiles {
    pub(crate) fn record(&mut self, value: f64) {
        self.count += 1;
        let (min, max) = self.range.unwrap_or((value, value));
        self.range = Some((min.min(value), max.max(value)));
        if self.count <= EXACT as u64 {
            return self.exact.push(value);
        }
        std::mem::take(&mut self.exact).into_iter().for_each(|earlier| self.add_to_bin(earlier));
        self.add_to_bin(value);
    }

    fn add_to_bin(&mut self, value: f64) {
        let size = ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32;
        let bin = if value < 0.0 { -size } else { size };
        let octave = self.octaves.entry(bin >> KEPT_BITS).or_insert_with(|| Box::new([0; BINS]));
        octave[bin as usize % BINS] += 1;
    }

    /// For each share `q` of the `n` values, the value of rank ⌈qn⌉.
    pub(crate) fn get(&self, shares: &[f64]) -> Vec<Option<f64>> {
        let Some((min, max)) = self.range else { return vec![None; shares.len()] };
        let ranks = self.ranks();
        let quantile = |&share: &f64| {
            // 0.07 × 100 comes out just above 7, and rank 7 is meant.
            let rank = (share * self.count as f64 * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64;
            match rank {
                0 | 1 => min,
                _ if rank >= self.count => max,
                _ => ranks[ranks.partition_point(|&(_, last)| last < rank)].0.clamp(min, max),
            }
        };
        shares.iter().map(quantile).map(Some).collect()
    }

    /// The values in rising order, each with the last rank that it has.
    fn ranks(&self) -> Vec<(f64, u64)> {
        let mut exact = self.exact.clone();
        exact.sort_unstable_by(f64::total_cmp);
        let bins = self.octaves.iter().flat_map(|(&octave, counts)| {
            (octave << KEPT_BITS..).zip(counts.iter()).filter(|&(_, &count)| count > 0)
        });
        let binned = bins.map(|(bin, &count): (i32, _)| {
            let size = f64::from_bits(u64::from(bin.unsigned_abs()) << DROPPED_BITS);
            (size.copysign(bin.into()), count)
        });
        let mut rank = 0;
        let ranked = |(value, count)| {
            rank += count;
            (value, rank)
        };
        exact.into_iter().map(|value| (value, 1)).chain(binned).map(ranked).collect()
    }
}
