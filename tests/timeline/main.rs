//! Tracing, the log, timelines and the HTML report.

#![cfg(feature = "timeline")]

mod browser;
mod custom;
mod dump;
mod event_log;
mod events;
mod fates;
mod history;
mod layer;
mod listener;
mod log;
mod page;
mod sharing;
mod spans;
mod time_scale;
mod trace;

use futures::future::join;
use movetime::prelude::*;
use movetime::timeline::{Recording, Timeline};

const BACKENDS: [Backend; 3] = [Backend::Chains, Backend::EventList, Backend::StandardClock];

fn on(backend: Backend) -> Simulation {
    Simulation::builder().seed(1).backend(backend).build()
}

async fn job(machine: Resource, length: f64) {
    preempt(machine).await;
    advance(length).await;
    release(machine);
}

/// Job 1 works from 0 to 6 and is evicted from 2 to 4. Job 2 waits from 1 to 6, and works until 7.
fn workshop(sim: &mut Simulation) -> Resource {
    let machine = sim.resource("machine", 1);
    sim.replay("job", [(0.0, 4.0), (1.0, 1.0)], move |length| job(machine, length));
    sim.generate_at("rush", [2.0], move || job(machine, 2.0)).priority(1);
    machine
}

/// A busy model with all that makes a timeline hard: waits and holdings that overlap without
/// nesting, several units, numbered servers, preemption, breakdowns, reneging, stores and kills.
fn tangle(sim: &mut Simulation) {
    let press = sim.resource_with("press", 2).breakdowns(exp_mean(30.0), exp_mean(3.0)).build();
    let crew = sim.resource_with("crew", 4).servers(Selection::Cyclic).build();
    let (power, bin, hall) = (sim.resource("power", 100), sim.store("bin"), sim.region("hall"));
    sim.generate("order", exp_mean(2.5), move || async move {
        let _stay = hall.enter();
        let pressing = async {
            if timeout(exp_mean(6.0), seize(press)).await.is_ok() {
                advance(exp_mean(3.0)).await;
                release(press);
            }
        };
        let fitting = async {
            advance(exp_mean(1.0)).await;
            seize(crew).units(2).await;
            for _ in 0..2 {
                advance(exp_mean(1.5)).await;
                release(crew);
            }
        };
        join(pressing, fitting).await;
        bin.put(()).await;
    });
    let rush = move || async move {
        preempt(crew).await;
        job(press, 2.0).await;
        release(crew);
    };
    sim.generate("rush", exp_mean(9.0), rush).priority(1);
    sim.generate("packer", exp_mean(3.0), move || async move {
        let helper = spawn("helper", async move {
            seize(power).units(60).await;
            advance(exp_mean(1.0)).await;
            release_units(power, 30);
            advance(exp_mean(1.0)).await;
            release_units(power, 30);
        });
        bin.get().await;
        advance(exp_mean(2.0)).await;
        helper.kill();
    });
}

/// Runs a model up to `end`, and gives what `timeline` kept of it.
fn record<R>(
    timeline: &Timeline,
    mut sim: Simulation,
    model: impl FnOnce(&mut Simulation) -> R,
    end: f64,
) -> (Report, Recording) {
    model(&mut sim);
    timeline.record(|| sim.run_until(end)).unwrap();
    (sim.report(), timeline.recording())
}

fn csv_of(recording: &Recording) -> String {
    let mut bytes = Vec::new();
    recording.write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[track_caller]
fn assert_close(found: f64, due: f64) {
    assert!((found - due).abs() <= 1e-9 * due.abs().max(1.0), "{found} is not {due}");
}

/// A name that would do harm wherever it was taken for anything but text.
const HOSTILE: &str = "=</script><!--<img src=x onerror=alert(1)>@@data@@\",\u{1b}[2J\n\t&amp;é";
