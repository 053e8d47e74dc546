//! Models as a network, and as the plainest processes that one would write.

use std::time::Instant;

use movetime::network::ModelFile;
use movetime::prelude::*;

use crate::Failure;

/// Many short rounds, so that on a busy machine some are not interrupted.
const OBJECTS: u64 = 10_000;
const ROUNDS: u64 = 300;

struct Model {
    name: &'static str,
    text: &'static str,
    by_hand: fn(&mut Simulation) -> movetime::Generator,
}

const MODELS: [Model; 6] = [
    Model {
        name: "M/M/1",
        text: "station = { name = 's', service = 'exp(mean = 1)' }
               source = { name = 'x', gap = 'exp(rate = 0.8)', count = 'n', route = 's' }",
        by_hand: |sim| {
            let server = sim.resource("s", 1);
            sim.generate("x", exp_rate(0.8), move || async move {
                seize(server).await;
                advance(exp_mean(1.0)).await;
                release(server);
            })
        },
    },
    Model {
        name: "five in tandem",
        text: "station = [{ name = 's' }, { name = 'b' }, { name = 'c' }, { name = 'd' }, { name = 'e' }]
               [[source]]
               name = 'x'
               gap = 'exp(rate = 0.8)'
               count = 'n'
               service = 'exp(mean = 1)'
               route = ['s', 'b', 'c', 'd', 'e']",
        by_hand: |sim| {
            let servers = ["s", "b", "c", "d", "e"].map(|name| sim.resource(name, 1));
            sim.generate("x", exp_rate(0.8), move || async move {
                for server in servers {
                    seize(server).await;
                    advance(exp_mean(1.0)).await;
                    release(server);
                }
            })
        },
    },
    Model {
        name: "choices and feedback",
        text: "station = [
                   { name = 's', service = 'uniform(0.2, 1)', next = { b = 0.6 } },
                   { name = 'b', service = 'lognormal(1, 0.5)', next = { s = 0.3 } },
               ]
               source = { name = 'x', gap = 'exp(rate = 1)', count = 'n', route = 's' }",
        by_hand: |sim| {
            let [first, second] = ["s", "b"].map(|name| sim.resource(name, 1));
            sim.generate("x", exp_rate(1.0), move || async move {
                loop {
                    seize(first).await;
                    advance(uniform(0.2, 1.0)).await;
                    release(first);
                    if !draw(chance(0.6)) {
                        break;
                    }
                    seize(second).await;
                    advance(lognormal(1.0, 0.5)).await;
                    release(second);
                    if !draw(chance(0.3)) {
                        break;
                    }
                }
            })
        },
    },
    Model {
        name: "M/M/100 with patience",
        text: "station = { name = 's', servers = 100, service = 'exp(mean = 1)' }
               source = { name = 'x', gap = 'exp(rate = 105)', count = 'n', patience = 'exp(mean = 2)', route = 's' }",
        by_hand: |sim| {
            let servers = sim.resource("s", 100);
            sim.generate("x", exp_rate(105.0), move || async move {
                if timeout(exp_mean(2.0), seize(servers)).await.is_ok() {
                    advance(exp_mean(1.0)).await;
                    release(servers);
                }
            })
        },
    },
    Model {
        name: "two with blocking",
        text: "station = [{ name = 's' }, { name = 'b', queue_limit = 2, when_full = 'block' }]
               [[source]]
               name = 'x'
               gap = 'exp(rate = 0.6)'
               count = 'n'
               service = 'exp(mean = 1)'
               route = ['s', 'b']",
        by_hand: |sim| {
            let [first, second] = ["s", "b"].map(|name| sim.resource(name, 1));
            let places = sim.resource("places", 2);
            sim.generate("x", exp_rate(0.6), move || async move {
                seize(first).await;
                advance(exp_mean(1.0)).await;
                seize(places).await;
                release(first);
                seize(second).await;
                release(places);
                advance(exp_mean(1.0)).await;
                release(second);
            })
        },
    },
    Model {
        name: "shortest queue, with loss",
        text: "station = [{ name = 's', queue_limit = 2 }, { name = 'b', queue_limit = 2 }]
               [[source]]
               name = 'x'
               gap = 'exp(rate = 2)'
               count = 'n'
               service = 'exp(mean = 1)'
               route.shortest = ['s', 'b']",
        by_hand: |sim| {
            let servers = ["s", "b"].map(|name| sim.resource(name, 1));
            sim.generate("x", exp_rate(2.0), move || async move {
                let server = shortest_queue(servers);
                if seize(server).queue_limit(2).await.is_ok() {
                    advance(exp_mean(1.0)).await;
                    release(server);
                }
            })
        },
    },
];

/// The nanoseconds for each object, and the utilisation of the first station.
fn timed(
    seed: u64,
    run: impl FnOnce(&mut Simulation) -> Result<Outcome, Failure>,
) -> Result<(f64, f64), Failure> {
    let (start, mut sim) = (Instant::now(), Simulation::new(seed));
    run(&mut sim)?;
    let (each, report) = (start.elapsed().as_secs_f64() * 1e9 / OBJECTS as f64, sim.report());
    assert_eq!(report.kinds[0].finished, OBJECTS);
    Ok((each, report.resources[0].utilisation.ok_or("no time passed")?))
}

pub(crate) fn compare() -> Result<(), Failure> {
    println!("{:<28}{:>10}{:>10}{:>8}", "ns per object", "by hand", "network", "ratio");
    for Model { name, text, by_hand } in MODELS {
        let text = format!("format = 1\nparameters.n = {OBJECTS}\n{text}");
        let network = ModelFile::parse(name, &text)?.network()?;
        let (mut hand, mut read, mut bias) = (f64::INFINITY, f64::INFINITY, 0.0);
        for seed in 0..ROUNDS {
            let first = timed(seed, |sim| {
                by_hand(sim).limit(OBJECTS);
                Ok(sim.run()?)
            })?;
            let second = timed(seed, |sim| Ok(network.run(sim)?))?;
            bias += (first.1 - second.1) / ROUNDS as f64;
            (hand, read) = (hand.min(first.0), read.min(second.0));
        }
        assert!(bias.abs() < 0.005, "{name}: the two models differ");
        println!("{name:<28}{hand:>10.0}{read:>10.0}{:>8.2}", read / hand);
    }
    Ok(())
}
