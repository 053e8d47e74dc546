//! Runs that are long enough for a resource to return to its fast path, and to leave it again. A trace
//! keeps every resource on the general rules, so a traced run is the reference here.

use std::cell::Cell;
use std::rc::Rc;

use movetime::prelude::*;
use movetime::report::Report;
use tracing::subscriber::with_default;

use crate::traced::Listener;

type Options = for<'a> fn(movetime::ResourceBuilder<'a>) -> movetime::ResourceBuilder<'a>;

/// A hash of who was served and done when, and of who was seen to hold the resource.
#[derive(Clone, Default)]
struct Digest(Rc<Cell<u64>>);

impl Digest {
    fn note(&self, job: u64, value: f64) {
        self.0.update(|hash| (hash.rotate_left(7) ^ value.to_bits()).wrapping_mul(2 * job + 1));
    }
}

/// One job in `calm` does one of the things that take a resource off its fast path.
async fn job(machine: Resource, number: u64, calm: u32, digest: Digest) {
    set_priority(draw(uniform_int(0, 2)));
    let deed = draw(uniform_int(0, 6 * calm - 1));
    let request = match deed {
        0..3 => preempt(machine),
        3 => preempt(machine).units(2),
        4 => seize(machine).units(2),
        _ => seize(machine),
    };
    if deed == 5 {
        digest.note(number, machine.holders().len() as f64);
    }
    let Ok(_lease) = timeout(exp_mean(20.0), request.key(-(number as f64)).scoped()).await else {
        return;
    };
    digest.note(number, now());
    advance(exp_mean(1.0)).await;
    digest.note(number, now());
}

async fn plain_job(machine: Resource, number: u64, digest: Digest) {
    seize(machine).await;
    advance(uniform(0.5, 1.5)).await;
    release(machine);
    digest.note(number, now());
}

fn run(options: Options, calm: u32, keeps_records: bool) -> (u64, Report, String) {
    let (mut sim, digest) = (Simulation::new(calm.into()), Digest::default());
    if keeps_records {
        sim.keep_records();
    }
    let machine = options(sim.resource_with("machine", 3)).build();
    let (of_jobs, of_plain, mut jobs, mut plain) = (digest.clone(), digest.clone(), 0, 0);
    sim.generate("job", exp_mean(1.0), move || {
        jobs += 1;
        job(machine, jobs, calm, of_jobs.clone())
    });
    sim.generate("plain job", exp_mean(0.8), move || {
        plain += 1;
        plain_job(machine, plain, of_plain.clone())
    });
    sim.run_until(1_500.0).unwrap();
    (digest.0.get(), sim.report(), format!("{:?}", sim.records().last()))
}

#[test]
fn short_cuts_and_returns_to_the_fast_path_change_nothing() {
    let all: [Options; 9] = [
        |machine| machine,
        |machine| machine.breakdowns(exp_mean(80.0), uniform(0.5, 2.0)),
        |machine| machine.breakdowns(exp_mean(80.0), 1.0).restart_when_evicted(),
        |machine| machine.shifts([(70.0, 4), (30.0, 2)]),
        |machine| machine.discipline(Discipline::Lifo),
        |machine| machine.discipline(Discipline::Key),
        |machine| machine.servers(Selection::Random).shifts([(70.0, 4), (30.0, 2)]),
        |machine| machine.servers(Selection::LeastUsed).breakdowns(exp_mean(80.0), 1.0),
        |machine| machine.servers(Selection::Cyclic),
    ];
    for (index, options) in all.into_iter().enumerate() {
        for (calm, keeps_records) in [(2, false), (25, false), (25, true)] {
            let fast = run(options, calm, keeps_records);
            let general = with_default(Listener::forgetful(), || run(options, calm, keeps_records));
            assert!(fast.1.resources[0].evictions >= 3, "options {index}: {}", fast.1);
            assert_eq!(fast, general, "options {index}, with one deed in {calm}");
        }
    }
}
