//! Choosing the columns of a two-level fractional factorial.
//!
//! A column is a set of base factors, as bits, and stands for their product. A design has
//! resolution R if no fewer than R of its columns multiply to nothing.

/// How many columns the search may try at each resolution before it settles for a lower one.
const PATIENCE: u32 = 20_000;

/// A column for each of `factors` in 2^`base` runs, and the resolution unless the design is full.
/// There must be fewer factors than runs.
pub(super) fn columns(factors: usize, base: usize) -> (Vec<u32>, Option<u32>) {
    let units: Vec<u32> = (0..base).map(|bit| 1 << bit).collect();
    if factors == base {
        return (units, None);
    }
    let distances: Vec<u8> = (0..1_u32 << base).map(|column| column.count_ones() as u8).collect();
    let attempt = |resolution: u8| {
        let (mut columns, mut patience) = (units.clone(), PATIENCE);
        let is_found = extend(&mut columns, factors, &distances, 0, resolution, &mut patience);
        is_found.then_some((columns, Some(resolution.into())))
    };
    (3..=base as u8 + 1).rev().find_map(attempt).expect("distinct columns have resolution III")
}

/// `distances` has, for each column, the fewest chosen columns whose product is that column.
fn extend(
    chosen: &mut Vec<u32>,
    wanted: usize,
    distances: &[u8],
    from: usize,
    resolution: u8,
    patience: &mut u32,
) -> bool {
    if chosen.len() == wanted {
        return true;
    }
    let open: Vec<_> =
        (from..distances.len()).filter(|&at| distances[at] + 1 >= resolution).collect();
    for &column in open.iter().take((open.len() + chosen.len() + 1).saturating_sub(wanted)) {
        let Some(left) = patience.checked_sub(1) else { return false };
        *patience = left;
        let nearer = |at: usize| distances[at].min(distances[at ^ column] + 1);
        let distances: Vec<_> = (0..distances.len()).map(nearer).collect();
        chosen.push(column as u32);
        if extend(chosen, wanted, &distances, column + 1, resolution, patience) {
            return true;
        }
        chosen.pop();
    }
    false
}
