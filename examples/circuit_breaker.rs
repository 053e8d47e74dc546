//! Retries behind a circuit breaker, in seconds, against a backend that has outages.
//! The host reads the breaker every tick, and shortens its cool-down half way through.

use movetime::prelude::*;

const ATTEMPTS: i32 = 4;
const FAILURES_TO_TRIP: u32 = 5;
const TICKS: u32 = 5_000;

#[derive(Clone, Copy, PartialEq)]
enum Breaker {
    Closed { failures: u32 },
    Open,
    HalfOpen { probing: bool },
}

#[derive(Clone, Copy)]
struct Service {
    backend: Resource,
    breaker: Shared<Breaker>,
    cool_down: Shared<f64>,
    latency: Tally,
    failed: Counter,
}

async fn request(service: Service) {
    for retry in 0..ATTEMPTS {
        if retry > 0 {
            advance(uniform(0.0, 0.2 * 2f64.powi(retry))).await;
        }
        if attempt(service).await {
            return service.latency.record(time_in_system());
        }
    }
    service.failed.add(1);
}

async fn attempt(service: Service) -> bool {
    let Service { backend, breaker, cool_down, .. } = service;
    let probe = match breaker.get() {
        Breaker::Closed { .. } => false,
        Breaker::HalfOpen { probing: false } => true,
        Breaker::HalfOpen { probing: true } | Breaker::Open => return false,
    };
    if probe {
        breaker.set(Breaker::HalfOpen { probing: true });
    }
    let call = async {
        let _worker = seize(backend).scoped().await;
        // Without `preemptible`, an outage would suspend the caller past its timeout.
        preemptible(backend, advance(exp_mean(0.1))).await
    };
    let ok = matches!(timeout(0.5, call).await, Ok(Ok(())));

    let failures = match breaker.get() {
        Breaker::Closed { failures } => failures + 1,
        _ if probe => FAILURES_TO_TRIP,
        _ => return ok, // The breaker tripped during this call.
    };
    if ok {
        breaker.set(Breaker::Closed { failures: 0 });
    } else if failures < FAILURES_TO_TRIP {
        breaker.set(Breaker::Closed { failures });
    } else {
        breaker.set(Breaker::Open);
        spawn("cool-down", async move {
            advance(cool_down.get()).await;
            breaker.set(Breaker::HalfOpen { probing: false });
        });
    }
    ok
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(1);
    let service = Service {
        backend: sim
            .resource_with("backend", 4)
            .breakdowns(exp_mean(180.0), uniform(10.0, 30.0))
            .build(),
        breaker: sim.shared(Breaker::Closed { failures: 0 }),
        cool_down: sim.shared(30.0),
        latency: sim.tally_with("latency").quantiles([0.5, 0.99]).build(),
        failed: sim.counter("failed"),
    };
    sim.generate("request", exp_rate(5.0), move || request(service));

    for cool_down in [30.0, 5.0] {
        sim.within(|| service.cool_down.set(cool_down));
        sim.reset_statistics();
        let mut open = 0;
        for _ in 0..TICKS {
            sim.run_for(1.0)?;
            open += u32::from(sim.within(|| service.breaker.get()) == Breaker::Open);
        }
        println!("Cool-down {cool_down} s: open in {open} of {TICKS} ticks\n{}", sim.report());
    }
    Ok(())
}
