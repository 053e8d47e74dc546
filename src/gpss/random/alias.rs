//! Walker's alias method, built in the order in which GPSS World builds it.

use std::collections::VecDeque;

use super::{MILLION, Stream};

/// Draws from a C or D function of a random number.
#[derive(Debug)]
pub(in crate::gpss) struct AliasTable {
    /// For each point, the share of its draws that it keeps, and the point that gets the others.
    columns: Vec<(f64, usize)>,
    is_continuous: bool,
}

impl AliasTable {
    /// `xs` are the cumulative probabilities of the points.
    pub(in crate::gpss) fn new(xs: &[f64], is_continuous: bool) -> Self {
        let share = |at: usize| match is_continuous {
            true => xs.get(at + 1).unwrap_or(&1.0) - xs[at],
            false => xs[at] - at.checked_sub(1).map_or(0.0, |before| xs[before]),
        };
        let mut columns: Vec<_> =
            (0..xs.len()).map(|at| (xs.len() as f64 * share(at), at)).collect();
        let those = |test: fn(f64) -> bool| -> VecDeque<usize> {
            (0..xs.len()).filter(|&at| test(columns[at].0)).collect()
        };
        let (mut small, mut large) = (those(|size| size < 1.0), those(|size| size > 1.0));
        while let (Some(short), Some(&tall)) = (small.pop_front(), large.front()) {
            columns[short].1 = tall;
            columns[tall].0 -= 1.0 - columns[short].0;
            if columns[tall].0 < 1.0 {
                large.pop_front();
                small.push_front(tall);
            }
        }
        Self { columns, is_continuous }
    }

    pub(in crate::gpss) fn draw(&self, stream: &mut Stream, ys: &[f64]) -> f64 {
        let million = f64::from(MILLION);
        let height = f64::from(stream.below(MILLION));
        let column = stream.below(self.columns.len() as u32) as usize;
        let (kept, alias) = self.columns[column];
        let at = if height >= kept * million { alias } else { column };
        if !self.is_continuous {
            return ys[at];
        }
        let rise = ys.get(at + 1).unwrap_or(&ys[at]) - ys[at];
        ys[at] + f64::from(stream.below(MILLION)) * rise / million
    }
}
