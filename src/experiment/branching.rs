//! Many futures of one past. A transaction that is under way cannot be copied, so each replication
//! plays the past again.

use super::row::{Recorder, Row, Run};
use super::trial::Setup;
use super::{Experiment, Metrics, Scenario, Trial, WarningCount, invalid};
use crate::error::Error;
use crate::kernel::diagnose::Dump;
use crate::random::mix;
use crate::report::Report;
use crate::scope::Scope;
use crate::simulation::{Outcome, Simulation};
use crate::text::{Exact, quoted};
use crate::warning::{Warning, WarningKind};

impl<'m> Experiment<'m> {
    /// An experiment whose replications share one past up to `time`, and each have a future of
    /// their own.
    ///
    /// `past` builds the model and returns its handles. The experiment runs it to `time` and calls
    /// [`reseed`](Simulation::reseed). Then `future` is given the handles and a scenario, changes
    /// what it likes, and runs on. The figures start at `time`, unless there is a
    /// [`warm_up`](Self::warm_up).
    ///
    /// The past is played again for each replication, with the experiment's seed. A replication
    /// fails if its past comes out differently.
    ///
    /// ```
    /// use movetime::experiment::{Experiment, Goal, Grid, Verdict};
    /// use movetime::prelude::*;
    ///
    /// let results = Experiment::branching(
    ///     180.0,
    ///     |sim| {
    ///         let desk = sim.resource("desk", 2);
    ///         sim.generate("customer", exp_mean(1.0), move || async move {
    ///             let _desk = seize(desk).scoped().await;
    ///             advance(exp_mean(1.9)).await;
    ///         });
    ///         Ok(desk)
    ///     },
    ///     |sim, desk, scenario| {
    ///         sim.within(|| desk.set_capacity(scenario.get("desks")));
    ///         sim.run_until(300.0)
    ///     },
    /// )
    /// .scenarios(Grid::new().vary("desks", [2, 3]))
    /// .run()?;
    ///
    /// let comparison = results.compare("desks=3", "desks=2", Goal::minimise("desk.mean_wait"))?;
    /// assert_eq!(comparison.verdict, Verdict::Better);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn branching<H, M: Metrics>(
        time: f64,
        past: impl Fn(&mut Simulation) -> Result<H, Error> + Send + Sync + 'm,
        future: impl Fn(&mut Simulation, H, &Scenario) -> Result<M, Error> + Send + Sync + 'm,
    ) -> Self {
        Self::branching_in_scope(
            time,
            move |sim| past(sim),
            move |sim, handles, scenario| future(sim, handles, scenario),
        )
    }

    /// As [`branching`](Self::branching), with the past and the future in one [`Scope`], so that their
    /// transactions can borrow the host's data.
    pub fn branching_in_scope<H, M: Metrics>(
        time: f64,
        past: impl Fn(&mut Scope<'_, 'm>) -> Result<H, Error> + Send + Sync + 'm,
        future: impl Fn(&mut Scope<'_, 'm>, H, &Scenario) -> Result<M, Error> + Send + Sync + 'm,
    ) -> Self {
        let mut experiment = Self::of(Box::new(move |trial: &Trial<'_>, recorder| {
            // A reset at the branch has to wait until the figures of the past have been compared.
            let warm_up = trial.setup.warm_up.filter(|&end| end != time);
            let empty = || Setup { warm_up, ..*trial.setup }.simulation(trial.setup.seed, 0);
            // Threads do not wait for each other here, since the model may use their pool itself.
            let first = match trial.past.get() {
                Some(first) => first,
                None => {
                    let (_, played) = empty().scope(|sim| Past::play(sim, &past, time))?;
                    trial.past.get_or_init(|| played)
                }
            };
            let model = |sim: &mut Scope<'_, 'm>, scenario: &Scenario| {
                let (handles, again) = Past::play(sim, &past, time)?;
                first.check(&again)?;
                if warm_up.is_none() {
                    sim.reset_statistics();
                }
                sim.reseed(match trial.setup.is_independent {
                    true => mix(trial.seed(), trial.replication),
                    false => trial.replication,
                });
                let metrics = future(sim, handles, scenario)?;
                if sim.now() == time && (sim.next_event_time().is_some() || sim.was_cut_off()) {
                    let fault = "the function of the future did not move the clock; end it with \
                                 `sim.run_until(end)`";
                    return Err(invalid(fault.to_owned()));
                }
                Ok(metrics)
            };
            trial.simulate(empty(), |sim, scenario| sim.scope(|sim| model(sim, scenario)), recorder)
        }));
        experiment.setup.branch = Some(time);
        experiment
    }
}

/// What can be seen of a simulation at its branch.
#[derive(Debug)]
pub(super) struct Past {
    report: Report,
    dump: Dump,
}

impl Past {
    fn play<'m, H>(
        sim: &mut Scope<'_, 'm>,
        build: impl Fn(&mut Scope<'_, 'm>) -> Result<H, Error>,
        time: f64,
    ) -> Result<(H, Self), Error> {
        let handles = build(sim)?;
        let fault = if sim.now() > time {
            "its function ran it on to"
        } else if sim.run_until(time)? == Outcome::Stopped {
            "the model stopped it at"
        } else {
            return Ok((handles, Self { report: sim.report(), dump: sim.dump() }));
        };
        let (time, now) = (Exact(time), Exact(sim.now()));
        Err(invalid(format!("the past is to last until t={time}, but {fault} t={now}")))
    }

    fn check(&self, again: &Self) -> Result<(), Error> {
        let figure = (self.report != again.report).then(|| self.other_figure(again)).flatten();
        let state = || (self.dump != again.dump).then(|| self.other_line(again));
        let Some(difference) = figure.or_else(state) else { return Ok(()) };
        Err(invalid(format!(
            "the past came out differently when it was played again: at t={}, {difference}. It \
             must not depend on the wall clock, the order of a `HashMap`, `select!`, a generator \
             of random numbers outside the simulation, or data that changes",
            Exact(self.report.end)
        )))
    }

    fn other_figure(&self, again: &Self) -> Option<String> {
        let [first, again] = [self, again].map(|past| {
            let mut recorder = Recorder::default();
            recorder.record_report(past.report.clone());
            recorder.end_row().ok().and(recorder.rows.pop())
        });
        let (first, again) = (first?, again?);
        first.names.iter().chain(&*again.names).find_map(|name| {
            let [was, is] = [&first, &again].map(|row| match row.get(&name.text) {
                Some(value) if !value.is_nan() => Exact(value).to_string(),
                _ => "not observed".to_owned(),
            });
            (was != is).then(|| format!("{} was {was} and is now {is}", quoted(&name.text)))
        })
    }

    fn other_line(&self, again: &Self) -> String {
        let [first, again] = [self, again].map(|past| format!("{}\nnothing", past.dump));
        let (was, is) = first.lines().zip(again.lines()).find(|(was, is)| was != is).unzip();
        let [was, is] = [was, is].map(|line| line.unwrap_or_default().trim());
        format!("the dump had `{was}` and now has `{is}`")
    }
}

/// Adds a warning if a scenario has several futures, and they agree in every figure.
pub(super) fn warn_if_all_alike<'a>(
    scenario: &Scenario,
    runs: impl Iterator<Item = (&'a u64, &'a Run)>,
    counts: &mut Vec<WarningCount>,
) {
    let rows: Vec<(u64, &Row)> =
        runs.filter_map(|(&number, run)| Some((number, run.as_ref().ok()?))).collect();
    let is_said = counts.iter().any(|count| count.warning.kind() == WarningKind::SameFutures);
    let is_alike = |pair: &[(u64, &Row)]| pair[0].1.observations().eq(pair[1].1.observations());
    if rows.len() > 1 && !is_said && rows.windows(2).all(is_alike) {
        let message = "every figure is the same in all futures, so the intervals say nothing of \
                       chance; nothing that is drawn after the branch has had an effect";
        let warning = [Warning::new(WarningKind::SameFutures, message.to_owned())];
        counts
            .extend(WarningCount::of(scenario.label(), rows.iter().map(|it| (it.0, &warning[..]))));
    }
}
