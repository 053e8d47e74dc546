//! An accumulating conveyor, as a new kind of resource. Boxes ride until they meet the box ahead,
//! and close up behind it while the packer is busy.
//!
//! `cargo run --example conveyor`

use std::collections::VecDeque;

use movetime::custom::{Answer, CustomResource, Rules};
use movetime::prelude::*;

/// In centimetres, and centimetres a second.
const LENGTH: u32 = 600;
const SPEED: f64 = 25.0;

#[derive(Default)]
struct Belt {
    /// From the exit back: each box, its length, and how far its front had come at `time`.
    boxes: VecDeque<(u64, f64, f64)>,
    time: f64,
    loaded: u64,
}

impl Belt {
    /// Brings the boxes to where they are now, and returns the free length behind the last.
    fn roll(&mut self) -> f64 {
        let travel = SPEED * (now() - std::mem::replace(&mut self.time, now()));
        self.boxes.iter_mut().fold(LENGTH.into(), |limit: f64, (_, length, front)| {
            *front = limit.min(*front + travel);
            *front - *length
        })
    }
}

impl Rules for Belt {
    /// The length of a box.
    type Request = u32;
    /// Its number.
    type Grant = u64;

    fn units(&self, &length: &u32) -> u32 {
        length
    }

    fn answer(&mut self, &length: &u32) -> Answer<u64> {
        let overhang = -self.roll();
        if overhang > 1e-6 {
            return Answer::NotBefore(now() + overhang / SPEED);
        }
        self.loaded += 1;
        self.boxes.push_back((self.loaded, length.into(), 0.0));
        Answer::Grant(self.loaded)
    }

    fn take_back(&mut self, _: &u32, number: u64) {
        self.roll();
        self.boxes.retain(|&(other, ..)| other != number);
    }
}

async fn parcel(belt: CustomResource<Belt>, packer: Resource) {
    let (place, number) = belt.seize(draw(uniform_int(30, 70))).await;
    wait_until("boxes ahead", || belt.with(|belt| belt.boxes[0].0 == number)).await;
    let way_left = belt.update(|belt| {
        belt.roll();
        f64::from(LENGTH) - belt.boxes[0].2
    });
    advance(way_left / SPEED).await;
    let _packer = seize(packer).scoped().await;
    place.release();
    advance(triangular(4.0, 6.0, 11.0)).await;
}

pub(crate) fn model(sim: &mut Simulation) {
    let belt = sim.custom_resource("belt", LENGTH, Belt::default());
    let packer = sim.resource("packer", 1);
    sim.generate("box", exp_mean(8.0), move || parcel(belt, packer));
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(1);
    model(&mut sim);
    sim.run_until(8.0 * 3_600.0)?;
    println!("{}", sim.report());
    Ok(())
}
