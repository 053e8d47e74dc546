//! The ladder against a sorted set. The tests are apart because a benchmark includes its source.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::Ladder;

const DELAYS: [fn(&mut Rng) -> f64; 9] = [
    |rng| -rng.random::<f64>().ln(),
    |_| 1.0,
    |rng| f64::from(rng.random_range(0..4)),
    |rng| f64::from(rng.random_range(0..200)),
    |rng| f64::from(rng.random_range(0..3)) * 1e6 + rng.random::<f64>() * 1e-6,
    |rng| 10f64.powf(rng.random_range(-300.0..300.0)),
    |rng| rng.random::<f64>().powi(-3),
    // Neighbouring keys, which fill the lowest rung.
    |rng| f64::from_bits(rng.random_range(0..40)),
    |rng| if rng.random_bool(0.01) { f64::MAX / 1e6 } else { rng.random() },
];

/// A ladder, and a set of keys and rising ids that says what it must do.
#[derive(Default)]
struct Pair {
    ladder: Ladder<u32>,
    set: BTreeSet<(u64, u32)>,
}

impl Pair {
    fn push(&mut self, time: f64, id: u32) {
        self.ladder.push(time, id);
        self.set.insert((time.to_bits(), id));
    }

    /// Takes the first instant up to the horizon, and returns its time.
    fn pop(&mut self, horizon: f64) -> Option<f64> {
        let Self { ladder, set } = self;
        let popped = ladder.pop(horizon, |soon| {
            let next = set.iter().map(|entry| entry.1).take(soon.len());
            assert!(soon.iter().rev().map(Cell::get).eq(next));
        });
        let due = set.first().filter(|first| first.0 <= horizon.to_bits()).copied();
        assert_eq!(popped.map(|(time, id)| (time.to_bits(), id)), due);
        let (time, _) = popped?;
        set.pop_first();
        assert_eq!(ladder.has_tie(time), set.first().is_some_and(|next| next.0 == time.to_bits()));
        ladder.take_ties(time, |id| assert_eq!(set.pop_first(), Some((time.to_bits(), id))));
        assert!(set.first().is_none_or(|next| next.0 > time.to_bits()), "a tie was left");
        Some(time)
    }

    fn retain(&mut self, keep: impl Fn(u32) -> bool) {
        let shown = RefCell::new(Vec::new());
        self.ladder.retain(|time, id| {
            shown.borrow_mut().push((time.to_bits(), id));
            keep(id)
        });
        let mut shown = shown.take();
        shown.reverse();
        shown.sort_by_key(|entry| entry.0);
        assert!(shown.iter().eq(&self.set), "each is shown once, and ties latest first");
        self.set.retain(|entry| keep(entry.1));
    }
}

/// Grows and shrinks a ladder beside a sorted set. With `rewinds`, the clock also goes back.
fn compare_with_a_sorted_set(seed: u64, rewinds: bool) {
    println!("seed {seed}");
    let mut rng = Rng::seed_from_u64(seed);
    let delay = DELAYS[seed as usize % DELAYS.len()];
    let (mut pair, mut now, mut wanted) = (Pair::default(), 0.0_f64, 0);
    for id in 0..30_000_u32 {
        if id % 3_000 == 0 {
            wanted = [1, 10, 60, 100, 300, 3_000][rng.random_range(0..6)];
            now = if rewinds { now / 2.0 } else { now };
        }
        if id % 1_777 == 0 {
            let one_in = rng.random_range(1..8);
            pair.retain(|other| other % one_in != 0);
        }
        if id % 50 == 0 {
            assert_eq!(pair.ladder.len(), pair.set.len());
            let even = pair.set.iter().find(|(_, id)| id % 2 == 0).map(|e| f64::from_bits(e.0));
            assert_eq!(pair.ladder.earliest(|_, id| id % 2 == 0), even);
        }
        if rng.random_bool(if pair.set.len() < wanted { 0.99 } else { 0.3 }) {
            pair.push(now + delay(&mut rng), id);
        } else {
            let horizon = now + delay(&mut rng) * [1.0, 1e-3][rng.random_range(0..2)];
            now = pair.pop(horizon).unwrap_or(horizon);
        }
    }
    while pair.pop(f64::INFINITY).is_some() {}
    assert_eq!(pair.ladder.len(), 0);
}

#[test]
fn entries_leave_by_time_then_first_in_first_out() {
    (0..72).for_each(|seed| compare_with_a_sorted_set(seed, false));
}

#[test]
fn a_time_before_those_already_taken_is_still_ordered() {
    (0..72).for_each(|seed| compare_with_a_sorted_set(seed, true));
}

#[test]
fn the_extreme_times_are_ordered_wherever_the_digits_are_cut() {
    for scale in 0..6 {
        let (mut pair, mut now) = (Pair::default(), 1e6);
        let extremes = [0.0, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY];
        (0..400).for_each(|id| pair.push(extremes[id as usize % 4], id));
        for id in 400..4_000 {
            now += f64::from(1 << scale);
            pair.push(now, id);
            if id > 500 {
                pair.pop(now);
            }
        }
        while pair.pop(f64::INFINITY).is_some() {}
    }
}

#[test]
fn retain_shows_ties_latest_first_and_keeps_their_order() {
    for count in [4, 40, 100, 4_000] {
        let mut pair = Pair::default();
        (0..count).for_each(|id| pair.push(f64::from(id % 2), id));
        pair.retain(|id| id % 3 != 2);
        assert_eq!([(); 3].map(|()| pair.pop(1.0)), [Some(0.0), Some(1.0), None]);
    }
}

#[test]
fn a_few_entries_need_no_allocation() {
    let counted = allocation_counter::measure(|| {
        let ladder = Ladder::default();
        (0..30).for_each(|id| ladder.push(f64::from(id), id));
        while ladder.pop(f64::INFINITY, |_| ()).is_some() {}
    });
    assert_eq!(counted.count_total, 0);
}

#[test]
fn memory_stays_within_18_bytes_an_entry_and_is_given_back() {
    const SIZE: u64 = 400_000;
    let (mut rng, ladder) = (Rng::seed_from_u64(1), Ladder::default());
    let counted = allocation_counter::measure(|| {
        (0..SIZE).for_each(|item| ladder.push(DELAYS[0](&mut rng), item));
        for _ in 0..5 * SIZE {
            let (now, item) = ladder.pop(f64::INFINITY, |_| ()).unwrap();
            ladder.push(now + DELAYS[0](&mut rng), item);
        }
        ladder.retain(|_, _| false);
    });
    assert!(counted.bytes_max <= 18 * SIZE, "{counted:?}");
    assert!(counted.bytes_current < 1_000_000, "{counted:?}");
}
