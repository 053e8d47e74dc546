//! A tidal port, in hours. Ships need a berth, one to three tugs, and a channel that is one-way
//! at any moment and closes in storms. Deep ships start a passage only around high water.

use movetime::prelude::*;

const TIDE: f64 = 12.42;
const HIGH_WATER: f64 = 4.0;
const INBOUND: i32 = 1;
const OUTBOUND: i32 = -1;

#[derive(Clone, Copy)]
struct Class {
    name: &'static str,
    mean_gap: f64,
    tugs: u32,
    deep: bool,
    hours_at_berth: f64,
}

const CLASSES: [Class; 3] = [
    Class { name: "coaster", mean_gap: 8.0, tugs: 1, deep: false, hours_at_berth: 8.0 },
    Class { name: "freighter", mean_gap: 16.0, tugs: 2, deep: false, hours_at_berth: 16.0 },
    Class { name: "tanker", mean_gap: 32.0, tugs: 3, deep: true, hours_at_berth: 24.0 },
];

#[derive(Clone, Copy)]
struct Port {
    berths: Resource,
    tugs: Resource,
    high_water: Gate,
    calm: Gate,
    /// The number of ships in the channel, negative if they are outbound.
    traffic: Shared<i32>,
}

async fn ship(port: Port, class: Class) {
    seize(port.berths).await;
    passage(port, class, INBOUND).await;
    advance(erlang(4, class.hours_at_berth)).await;
    passage(port, class, OUTBOUND).await;
    release(port.berths);
}

async fn passage(port: Port, class: Class, direction: i32) {
    // One condition, since the tide could turn during a separate wait for tugs.
    wait_until(format!("{} passage", class.name), || {
        port.calm.is_open()
            && (!class.deep || port.high_water.is_open())
            && port.traffic.get() * direction >= 0
            && port.tugs.available() >= class.tugs
    })
    .await;
    let _tugs = seize(port.tugs).units(class.tugs).scoped().await;
    port.traffic.update(|ships| *ships += direction);
    advance(uniform(0.75, 1.25)).await;
    port.traffic.update(|ships| *ships -= direction);
}

async fn cycle(gate: Gate, open: impl Variate, closed: impl Variate) {
    loop {
        gate.open();
        advance(&open).await;
        gate.close();
        advance(&closed).await;
    }
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(1);
    let port = Port {
        berths: sim.resource("berths", 6),
        tugs: sim.resource("tugs", 4),
        high_water: sim.gate("high water"),
        calm: sim.gate("calm"),
        traffic: sim.shared(0),
    };
    sim.spawn("tide", cycle(port.high_water, HIGH_WATER, TIDE - HIGH_WATER));
    sim.spawn("weather", cycle(port.calm, exp_mean(228.0), uniform(6.0, 18.0)));
    for class in CLASSES {
        sim.generate(class.name, exp_mean(class.mean_gap), move || ship(port, class));
    }
    sim.run_until(8760.0)?;
    println!("{}", sim.report());
    Ok(())
}
