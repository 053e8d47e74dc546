//! M/M/1 at load 0.9 with one thing changed, to show what each feature costs.

use movetime::prelude::*;

pub(crate) const CUSTOMERS: u64 = 200_000;

const GAPS: f64 = 1.0 / 0.9;

type Variant = fn(u64) -> Result<(), String>;

pub(crate) const ALL: [(&str, Variant); 10] = [
    ("with nothing", |seed| plain(Simulation::new(seed), |desk| desk)),
    ("with lease", |seed| {
        run(
            Simulation::new(seed),
            |desk| desk,
            |desk| async move {
                let _desk = seize(desk).scoped().await;
                advance(exp_mean(1.0)).await;
            },
        )
    }),
    ("with breakdowns", |seed| {
        plain(Simulation::new(seed), |desk| desk.breakdowns(exp_mean(1_000.0), exp_mean(1.0)))
    }),
    ("with ties", ties),
    ("with priorities", |seed| {
        run(
            Simulation::new(seed),
            |desk| desk,
            |desk| async move {
                set_priority(draw(uniform_int(0, 2)));
                seize(desk).await;
                advance(exp_mean(1.0)).await;
                release(desk);
            },
        )
    }),
    ("with lifo", |seed| plain(Simulation::new(seed), |desk| desk.discipline(Discipline::Lifo))),
    ("with servers", |seed| {
        plain(Simulation::new(seed), |desk| desk.servers(Selection::LongestIdle))
    }),
    ("with preemption", |seed| {
        run(
            Simulation::new(seed),
            |desk| desk,
            |desk| async move {
                set_priority(draw(uniform_int(0, 2)));
                preempt(desk).await;
                advance(exp_mean(1.0)).await;
                release(desk);
            },
        )
    }),
    ("with event list", |seed| plain(on(Backend::EventList, seed), |desk| desk)),
    ("with standard clock", |seed| plain(on(Backend::StandardClock, seed), |desk| desk)),
];

type Options = for<'a> fn(movetime::ResourceBuilder<'a>) -> movetime::ResourceBuilder<'a>;

fn on(backend: Backend, seed: u64) -> Simulation {
    Simulation::builder().seed(seed).backend(backend).build()
}

async fn customer(desk: Resource) {
    seize(desk).await;
    advance(exp_mean(1.0)).await;
    release(desk);
}

fn plain(sim: Simulation, options: Options) -> Result<(), String> {
    run(sim, options, customer)
}

/// No order of service changes the mean time in system, which is 10 with a standard error of 0.44.
fn run<F: Future + 'static>(
    mut sim: Simulation,
    options: Options,
    customer: impl Fn(Resource) -> F + 'static,
) -> Result<(), String> {
    let desk = options(sim.resource_with("desk", 1)).build();
    sim.generate("customer", exp_mean(GAPS), move || customer(desk)).limit(CUSTOMERS);
    check(sim, 10.0, 1.8)
}

fn ties(seed: u64) -> Result<(), String> {
    let mut sim = Simulation::new(seed);
    let desk = sim.resource("desk", 1);
    let customer = move || async move {
        seize(desk).await;
        advance(1.0).await;
        release(desk);
    };
    sim.generate("customer", 1.0, customer).limit(CUSTOMERS);
    check(sim, 1.0, 0.0)
}

fn check(mut sim: Simulation, expected: f64, allowed: f64) -> Result<(), String> {
    sim.run().map_err(|error| error.to_string())?;
    let times = sim.report().kinds[0].time_in_system;
    let is_right = times.mean.is_some_and(|mean| (mean - expected).abs() <= allowed);
    match is_right && times.count == CUSTOMERS {
        true => Ok(()),
        false => Err(format!("{times:?}, where the mean should be {expected} ± {allowed}")),
    }
}
