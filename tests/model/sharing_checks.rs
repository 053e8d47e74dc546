//! Processors against a naive calculation and against queueing theory.

use std::cell::RefCell;
use std::rc::Rc;

use movetime::prelude::*;
use movetime::rand::RngExt;

use crate::stage::*;

#[derive(Clone, Copy, Debug)]
struct Job {
    arrival: f64,
    work: f64,
    weight: f64,
    patience: f64,
}

#[derive(Clone, Debug)]
struct Case {
    limit: u32,
    cap: f64,
    /// The speedup of `n` jobs is `n` to this power.
    power: f64,
    /// From each time on, the first of which is 0.
    speeds: Vec<(f64, f64)>,
    jobs: Vec<Job>,
}

/// When each job left, and whether its work was done.
type Ends = Vec<(f64, bool)>;

impl Case {
    fn random(seed: u64) -> Self {
        let mut stream = Simulation::new(seed);
        let mut source = stream.stream("case");
        stream.within(|| {
            let mut either = |usual: f64, low: f64, high: f64| {
                if source.random_bool(0.5) { usual } else { source.random_range(low..high) }
            };
            let (limit, cap) = (either(1e6, 1.0, 40.0) as u32, either(f64::INFINITY, 0.05, 1.5));
            let (power, gap) = (either(0.0, -0.3, 0.8), either(1.0, 0.01, 2.0));
            let mut speeds = vec![(0.0, 1.0)];
            speeds.extend((1..6).map(|at| (f64::from(at) * 13.7, either(0.0, 0.5, 3.0))));
            speeds.push((90.1, 2.0));
            let job = |number| Job {
                arrival: gap * (f64::from(number) + either(0.0, 0.0, 1.0)),
                work: either(1.0, 0.001, 4.0),
                weight: either(1.0, 0.1, 5.0),
                patience: either(f64::INFINITY, 0.0, 30.0),
            };
            Self { limit, cap, power, speeds, jobs: (0..150).map(job).collect() }
        })
    }

    /// Takes every job's work down at every event. Also gives the utilisation.
    fn naive(&self) -> (Ends, f64) {
        let mut ends = vec![(f64::NAN, false); self.jobs.len()];
        let mut left: Vec<f64> = self.jobs.iter().map(|job| job.work).collect();
        let (mut present, mut arrived) = (Vec::<usize>::new(), 0);
        let (mut now, mut used, mut offered) = (0.0, 0.0, 0.0);
        let deadline = |job: usize| self.jobs[job].arrival + self.jobs[job].patience;
        while arrived < self.jobs.len() || !present.is_empty() || now < self.speeds[6].0 {
            let sharing = &present[..present.len().min(self.limit as usize)];
            let speed = self.speeds.iter().rfind(|change| change.0 <= now).unwrap().1;
            let total = speed * (sharing.len().max(1) as f64).powf(self.power);
            let weights: f64 = sharing.iter().map(|&job| self.jobs[job].weight).sum();
            let rate = |job: usize| self.jobs[job].weight * (total / weights).min(self.cap);
            let next = (sharing.iter().map(|&job| now + left[job] / rate(job)))
                .chain(present.iter().map(|&job| deadline(job)))
                .chain(self.jobs.get(arrived).map(|job| job.arrival))
                .chain(self.speeds.iter().map(|change| change.0).filter(|&time| time > now))
                .fold(f64::INFINITY, f64::min);
            sharing.iter().for_each(|&job| left[job] -= rate(job) * (next - now));
            if speed > 0.0 {
                used += sharing.iter().map(|&job| rate(job)).sum::<f64>() / total * (next - now);
                offered += next - now;
            }
            now = next;
            present.retain(|&job| {
                ends[job] = (now, left[job] < 1e-11);
                !ends[job].1 && deadline(job) > now
            });
            if self.jobs.get(arrived).is_some_and(|job| job.arrival <= now) {
                present.push(arrived);
                arrived += 1;
            }
        }
        (ends, used / offered)
    }

    fn build(&self, sim: &mut Simulation, ends: &Rc<RefCell<Ends>>) {
        let power = self.power;
        let cpu = sim.processor_with("cpu", 1.0).limit(self.limit).max_job_speed(self.cap);
        let cpu = cpu.speedup(move |jobs| f64::from(jobs).powf(power)).build();
        sim.replay("change", self.speeds.clone(), move |speed| async move { cpu.set_speed(speed) });
        for (number, &job) in self.jobs.iter().enumerate() {
            let ends = Rc::clone(ends);
            at(sim, job.arrival, "job", async move {
                let served = timeout(job.patience, cpu.serve(job.work).weight(job.weight)).await;
                ends.borrow_mut()[number] = (now(), served.is_ok());
            });
        }
    }
}

#[test]
fn random_jobs_with_every_option_end_as_a_naive_calculation_says() {
    let mut cancelled = 0;
    for seed in 0..150 {
        let case = Case::random(seed);
        let (due, utilisation) = case.naive();
        let found = Rc::new(RefCell::new(vec![(f64::NAN, false); due.len()]));
        let played = play(|sim| case.build(sim, &found));
        for (number, (found, due)) in found.borrow().iter().zip(&due).enumerate() {
            let agrees = (found.0 - due.0).abs() < 1e-8 && found.1 == due.1;
            assert!(agrees, "seed {seed}, job {number}: {found:?} is not {due:?}");
        }
        assert_near(played.resource().utilisation, utilisation, 1e-9);
        cancelled += due.iter().filter(|end| !end.1).count();
    }
    assert!((3_000..12_000).contains(&cancelled), "{cancelled} of 22,500 were cancelled");
}

/// The stay in M/G/1-PS is the mean work / (1 − ρ), whatever its distribution.
fn assert_insensitive(work: fn() -> f64) {
    for backend in [Backend::Chains, Backend::StandardClock] {
        let rows = (0..16).map(|seed| {
            let mut sim = Simulation::builder().seed(seed).backend(backend).build();
            let cpu = sim.processor("cpu", 2.0);
            sim.generate("job", exp_rate(1.2), move || cpu.serve(work()));
            sim.run_until(6_000.0).unwrap();
            sim.report().resources.remove(0)
        });
        let rows: Vec<_> = rows.collect();
        assert_estimates(rows.iter().map(|it| it.mean_holding_time.unwrap()), 0.5 / 0.4, 0.1);
        assert_estimates(rows.iter().map(|it| it.mean_in_use.unwrap()), 0.6 / 0.4, 0.1);
        assert_estimates(rows.iter().map(|it| it.utilisation.unwrap()), 0.6, 0.03);
    }
}

#[test]
fn constant_work_agrees_with_theory() {
    assert_insensitive(|| 1.0);
}

#[test]
fn exponential_work_agrees_with_theory() {
    assert_insensitive(|| draw(exp_mean(1.0)));
}

/// A Pareto with mean 1 and index 2.2, which has no third moment. In FIFO the stay would be 1.73.
#[test]
fn heavy_tailed_work_agrees_with_theory() {
    assert_insensitive(|| 1.2 / 2.2 * (1.0 - draw(uniform(0.0, 1.0))).powf(-1.0 / 2.2));
}

#[test]
fn a_limit_of_one_is_a_fifo_resource() {
    let model = |is_shared| {
        play_until(2_000.0, move |sim| {
            let cpu = sim.processor_with("cpu", 1.0).limit(1).build();
            let desk = sim.resource("desk", 1);
            sim.generate("job", uniform(0.0, 2.0), move || {
                let work = draw(exp_mean(0.9));
                async move {
                    if is_shared {
                        cpu.serve(work).await;
                        note("job");
                    } else {
                        visit("job", desk, work).await;
                    }
                }
            });
        })
    };
    let (shared, seized) = (model(true), model(false));
    assert!(shared.notes == seized.notes && shared.resource().queue.waited > 1_000);
    let (cpu, desk) = (shared.resource(), &seized.report.resources[1]);
    assert_eq!((cpu.queue, cpu.mean_holding_time), (desk.queue, desk.mean_holding_time));
    assert_near(cpu.utilisation, desk.utilisation.unwrap(), 1e-12);
}

#[test]
fn a_long_busy_period_has_only_the_rounding_error_of_the_clock() {
    let mut sim = Simulation::new(1);
    let cpu = sim.processor("cpu", 1.0);
    // Each short job takes 0.1 from the long one, which leaves it 0.2 in every 0.3.
    sim.generate_at("short", (0..100_000).map(|at| f64::from(at) * 0.3), move || cpu.serve(0.1));
    sim.spawn("long", cpu.serve(20_001.0));
    sim.run().unwrap();
    // Each of their ends is rounded by up to 2e-12, and the long job has half of that time.
    assert_near(sim.now(), 30_001.0, 100_000.0 * 1e-12);
    let short = sim.report().kind("short").unwrap().time_in_system;
    [short.min, short.max].into_iter().for_each(|stay| assert_near(stay, 0.2, 1e-11));
}
