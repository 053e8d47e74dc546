//! A run of a model, recorded once and then replayed on each structure, so that the time is the
//! structure's alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::models::Model;
use crate::rivals::Chain;

/// The steps between two readings of the clock.
const SLICE: usize = 256;
/// A replay is given up after this many slices in a row that are fifty times too slow. One alone
/// may have been interrupted.
const PATIENCE: usize = 32;

/// The next event is taken, or an event is scheduled after a delay, or both in that order.
#[derive(Clone, Copy)]
struct Step {
    pops: bool,
    pushes: bool,
    delay: f64,
}

pub(crate) struct Script {
    steps: Vec<Step>,
    /// A hash of the order in which the events must come.
    order: u64,
}

fn hash(order: u64, item: u64) -> u64 {
    order.rotate_left(7).wrapping_add(item)
}

impl Script {
    /// A steady run fills the structure and holds it at `size`. Otherwise every second step adds a
    /// user until there are that many, then takes one away until one is left, and so on.
    pub(crate) fn record(model: Model, size: usize, is_steady: bool) -> Self {
        let rng = &mut Rng::seed_from_u64(size as u64);
        let (mut pending, mut users) = (BinaryHeap::new(), Vec::new());
        let (mut steps, mut order, mut now, mut is_growing) = (Vec::new(), 0, 0.0, true);
        for step in 0..(4 * size).max(100_000) {
            is_growing = pending.len() < if is_growing || is_steady { size } else { 2 };
            let resizes = if is_steady { is_growing } else { step % 2 == 0 };
            let (pops, pushes) = (!resizes || !is_growing, !resizes || is_growing);
            let (user, delay) = if pops {
                let Reverse((time, item)) = pending.pop().expect("a user is left");
                (now, order) = (f64::from_bits(time), hash(order, item));
                let mut user = users[item as usize];
                let delay = model.delay(&mut user, rng);
                (user, delay)
            } else {
                model.join(rng)
            };
            if pushes {
                pending.push(Reverse(((now + delay).to_bits(), users.len() as u64)));
                users.push(user);
            }
            steps.push(Step { pops, pushes, delay });
        }
        Self { steps, order }
    }

    pub(crate) fn events(&self) -> usize {
        self.steps.iter().filter(|step| step.pushes).count()
    }

    /// The time of each slice of a replay, unless it cannot keep up with `pace`. As in the kernel,
    /// all the events of an instant are taken before the first of them is run.
    #[inline(never)]
    pub(crate) fn replay<C: Chain>(&self, pace: &[Duration]) -> Option<Vec<Duration>> {
        let mut times = Vec::with_capacity(self.steps.len().div_ceil(SLICE));
        let (mut chain, mut too_slow) = (C::default(), 0);
        let chain = std::hint::black_box(&mut chain);
        let (mut due, mut next_due) = (Vec::new(), 0);
        let (mut now, mut order, mut pushed) = (0.0, 0, 0);
        for slice in self.steps.chunks(SLICE) {
            let start = Instant::now();
            for step in slice {
                if step.pops {
                    let item;
                    if next_due < due.len() {
                        (item, next_due) = (due[next_due], next_due + 1);
                    } else {
                        (now, item) = chain.pop();
                        if chain.has_tie(now) {
                            due.clear();
                            next_due = 0;
                            chain.take_ties(now, |item| due.push(item));
                        }
                    }
                    order = hash(order, item);
                }
                if step.pushes {
                    chain.push(now + step.delay, pushed);
                    pushed += 1;
                }
            }
            let time = start.elapsed();
            let is_slow = pace.get(times.len()).is_some_and(|&pace| time > 50 * pace);
            too_slow = if is_slow { too_slow + 1 } else { 0 };
            times.push(time);
            if too_slow == PATIENCE {
                return None;
            }
        }
        assert_eq!(order, self.order, "{} broke the order", std::any::type_name::<C>());
        Some(times)
    }
}
