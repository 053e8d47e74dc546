//! The ladder's peak memory on hold, counted at the allocator from the first push on.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::ladder::Ladder;
use crate::models::{Model, User};
use crate::rivals::Chain;

pub(crate) fn bytes_per_entry(model: Model, size: u64, events: u64) -> f64 {
    let mut rng = Rng::seed_from_u64(size);
    let mut delay = || model.delay(&mut User::default(), &mut rng);
    let counted = allocation_counter::measure(|| {
        let mut ladder = Ladder::default();
        (0..size).for_each(|item| ladder.push(delay(), item));
        let mut done = 0;
        while done < events {
            let (now, _) = Chain::pop(&mut ladder);
            let mut due = 1;
            ladder.take_ties(now, |_| due += 1);
            (done..done + due).for_each(|item| ladder.push(now + delay(), item));
            done += due;
        }
    });
    counted.bytes_max as f64 / size as f64
}
