//! The search: a pilot with ample servers, a guess, raising what fails, trimming what can be spared,
//! and confirming.
//!
//! A *cell* is one period of one resource. Each trial is of whole runs and shows every cell, so many
//! cells are changed for one trial.

use super::trial::{Trial, replicate};
use super::{Roster, Staffed, StaffedPeriod, Staffing};
use crate::error::{Error, ErrorKind};
use crate::scale::TimeScale;
use crate::stats::ratio;
use crate::text::{Rounded, counted, quoted};

const PILOT_REPLICATIONS: u64 = 10;
/// How many sets of fresh replications a roster gets. With many periods close to the goal, some miss it
/// by chance in every set, so those that miss it in the last set are raised on that set.
const FRESH_SETS: u64 = 2;
/// How often servers may be added during the confirmation.
const MOST_RAISES: u64 = 20;

struct Search<'a> {
    staffing: &'a Staffing<'a>,
    roster: Roster,
    /// The index and the start of the roster's first period, as the report has them.
    first: (u64, f64),
    scale: Option<TimeScale>,
    /// The seed and the number of the replications on which all rosters are tried.
    common: (u64, u64),
    /// By cell, how many standard errors the figure must keep from the goal.
    margins: Vec<f64>,
    /// The longest mean holding time, and the goal's wait: about how far a change is felt.
    reach: f64,
    trials: u64,
}

pub(super) fn run(staffing: &Staffing<'_>) -> Result<Staffed, Error> {
    let (mut search, holding_times) = Search::after_pilot(staffing)?;
    let ample = search.try_on(search.common)?;
    let unmet = search.failing(&ample, false);
    if !unmet.is_empty() {
        let why = format!("with {} in every period", counted(staffing.most, "server"));
        return Err(search.give_up(&ample, &unmet, &why));
    }
    // Where even ample servers leave no margin, none is asked for.
    search.failing(&ample, true).into_iter().for_each(|cell| search.margins[cell] = 0.0);
    let load = |cell| {
        ratio(ample.mean(cell, |seen| seen.busy_time), ample.mean(cell, |seen| seen.duration))
    };
    let loads: Vec<f64> = (0..search.margins.len()).map(|it| load(it).unwrap_or(0.0)).collect();
    for (cell, &load) in loads.iter().enumerate() {
        let holding_time = holding_times[cell / search.roster.periods()];
        let guess = staffing.standard.erlang_c(load, holding_time, staffing.most);
        let is_asked = ample.mean(cell, |seen| seen.requests) > 0.0;
        search.roster.servers[cell] = search.least(cell).max(if is_asked { guess } else { 0 });
    }
    search.raise()?;
    search.trim()?;
    search.confirm(&loads)
}

impl<'a> Search<'a> {
    /// Learns the periods and the size of a run. Also gives each resource's mean holding time.
    fn after_pilot(staffing: &'a Staffing<'a>) -> Result<(Self, Vec<f64>), Error> {
        // The confirmations count up from the modeller's seed, and never get to this one.
        let (seed, ample) = (!staffing.seed, Roster::ample(staffing, 1));
        let count = staffing.replications.unwrap_or(u64::MAX).min(PILOT_REPLICATIONS);
        let (runs, _) = replicate(staffing, &ample, (seed, count), |report, rows| {
            let periods = rows.iter().flat_map(|row| &row.periods);
            let first = periods.clone().find(|it| it.duration > 0.0 || it.cycle.is_some());
            let asked = periods.filter(|it| it.figures.queue.served > 0 || it.cycle.is_some());
            let holding = rows.iter().map(|row| row.mean_holding_time.unwrap_or(0.0));
            (
                (first.map(|it| (it.index, it.start)), asked.map(|it| it.index).max()),
                rows.iter().map(|row| row.queue.served).collect::<Vec<_>>(),
                holding.collect::<Vec<_>>(),
                report.time_scale,
            )
        })?;
        let first = runs.iter().find_map(|run| run.0.0).unwrap_or_default();
        let last = runs.iter().filter_map(|run| run.0.1).fold(first.0, u64::max);
        staffing.check_periods((last - first.0 + 1) as f64)?;
        let requests = runs.iter().flat_map(|run| &run.1).sum::<u64>() / count;
        let holding_times: Vec<f64> = (0..staffing.resources.len())
            .map(|at| runs.iter().map(|run| run.2[at]).sum::<f64>() / count as f64)
            .collect();
        let mut roster = Roster::ample(staffing, (last - first.0 + 1) as usize);
        roster.delay = staffing.opening - first.1;
        let usual = (1_000_000 / requests.max(1)).clamp(PILOT_REPLICATIONS, 400);
        let search = Self {
            common: (seed, staffing.replications.unwrap_or(usual)),
            margins: vec![1.0; roster.servers.len()],
            reach: holding_times.iter().fold(0.0, |a, &b| b.max(a)) + staffing.standard.limit(),
            scale: runs[0].3,
            trials: 0,
            staffing,
            roster,
            first,
        };
        Ok((search, holding_times))
    }

    fn try_on(&mut self, replications: (u64, u64)) -> Result<Trial, Error> {
        self.trials += 1;
        Trial::run(self.staffing, (&self.roster, self.first.0), replications)
    }

    /// A resource must have a server at some time, and the last servers stay for whoever is left.
    fn least(&self, cell: usize) -> u32 {
        let periods = self.roster.periods();
        let own = cell / periods * periods..(cell / periods + 1) * periods;
        let is_needed = match self.staffing.cycle {
            Some(_) => own.into_iter().all(|it| it == cell || self.roster.servers[it] == 0),
            None => cell + 1 == own.end,
        };
        self.staffing.least.max(is_needed.into())
    }

    fn failing(&self, trial: &Trial, with_margins: bool) -> Vec<usize> {
        let fails = |&cell: &usize| {
            let is_wanted = || trial.cell(cell).any(|seen| seen.has_queue || seen.requests > 0.0);
            let misses = match trial.figure(cell, self.staffing.confidence) {
                Some(figure) => {
                    let has_margin = with_margins && figure.count > 1;
                    let margin =
                        if has_margin { self.margins[cell] * figure.std_error } else { 0.0 };
                    !self.staffing.standard.is_met_by(figure.mean, margin)
                }
                // Serving nobody must not pass for having no waits.
                None => trial.mean(cell, |seen| seen.unserved) > 0.0,
            };
            misses || self.roster.servers[cell] == 0 && is_wanted()
        };
        (0..self.margins.len()).filter(fails).collect()
    }

    /// How many periods lie between two cells. Those of other resources come after all of the same.
    fn distance(&self, a: usize, b: usize) -> usize {
        let periods = self.roster.periods();
        let apart = (a % periods).abs_diff(b % periods);
        let apart = if self.staffing.cycle.is_some() { apart.min(periods - apart) } else { apart };
        apart + if a / periods == b / periods { 0 } else { periods }
    }

    /// Adds servers to each failing cell, or else to the nearest that can take more. `raises` counts how
    /// often each has had some, and the step doubles from the third time. Returns whether any was added.
    fn help(&mut self, failing: &[usize], raises: &mut [u32]) -> bool {
        let most = self.staffing.most;
        let with_room = || (0..self.margins.len()).filter(|&it| self.roster.servers[it] < most);
        let nearest = |&cell: &usize| with_room().min_by_key(|&other| self.distance(cell, other));
        let helpers: std::collections::BTreeSet<_> = failing.iter().filter_map(nearest).collect();
        for &cell in &helpers {
            let step = 1 << raises[cell].saturating_sub(1).min(20);
            self.roster.servers[cell] = most.min(self.roster.servers[cell] + step);
            raises[cell] += 1;
        }
        !helpers.is_empty()
    }

    /// Ends with no cell failing, at the latest when all servers are ample.
    fn raise(&mut self) -> Result<(), Error> {
        let mut raises = vec![0; self.margins.len()];
        loop {
            let trial = self.try_on(self.common)?;
            if !self.help(&self.failing(&trial, true), &mut raises) {
                return Ok(());
            }
        }
    }

    /// Takes servers away until no cell can lose one. Cells that lie far enough apart are tried together.
    fn trim(&mut self) -> Result<(), Error> {
        let (cells, periods) = (self.margins.len(), self.roster.periods());
        let felt = 3.0 * self.reach / self.staffing.period.unwrap_or(f64::INFINITY);
        let apart = (felt.ceil() as usize).clamp(1, periods) + 2;
        // A step doubles until it first fails, and then halves at each failure, down to 0.
        let (mut steps, mut has_failed) = (vec![1; cells], vec![false; cells]);
        // The cells that failed in company, perhaps by another's fault.
        let (mut is_doubtful, mut next) = (vec![false; cells], 0);
        loop {
            let mut group: Vec<usize> = Vec::new();
            let before = self.roster.servers.clone();
            for cell in (next..cells).chain(0..next) {
                let fits = |&other: &usize| {
                    !is_doubtful[cell]
                        && !is_doubtful[other]
                        && (apart..periods).contains(&self.distance(cell, other))
                };
                steps[cell] = steps[cell].min(before[cell].saturating_sub(self.least(cell)));
                if steps[cell] > 0 && group.iter().all(fits) {
                    self.roster.servers[cell] -= steps[cell];
                    group.push(cell);
                }
            }
            let Some(&leader) = group.first() else { return Ok(()) };
            next = (leader + 1) % cells;
            while !group.is_empty() {
                let trial = self.try_on(self.common)?;
                let (failing, is_alone) = (self.failing(&trial, true), group.len() == 1);
                if failing.is_empty() {
                    break;
                }
                let nearest = |&cell: &usize| {
                    group.iter().copied().min_by_key(|&it| self.distance(cell, it) % periods)
                };
                let blamed: Vec<usize> = failing.iter().filter_map(nearest).collect();
                for cell in group.extract_if(.., |cell| blamed.contains(cell)) {
                    self.roster.servers[cell] = before[cell];
                    let is_next_to = |&other: &usize| self.distance(cell, other) <= 1;
                    // A run of failures that begins well before the cell has an earlier cause.
                    let earlier = |by| cell - cell % periods + (cell + 2 * periods - by) % periods;
                    let is_inherited = [1, 2].iter().all(|&by| failing.contains(&earlier(by)));
                    if is_alone || !is_inherited && failing.iter().any(is_next_to) {
                        (steps[cell], has_failed[cell]) = (steps[cell] / 2, true);
                    } else {
                        is_doubtful[cell] = true;
                    }
                }
            }
            group.iter().filter(|&&cell| !has_failed[cell]).for_each(|&cell| steps[cell] *= 2);
        }
    }

    fn confirm(mut self, loads: &[f64]) -> Result<Staffed, Error> {
        let (mut raises, mut round) = (vec![0; loads.len()], 0);
        let mut before_last_set = self.roster.servers.clone();
        loop {
            let seed = self.staffing.seed.wrapping_add(round.min(FRESH_SETS - 1));
            if round < FRESH_SETS {
                before_last_set.clone_from(&self.roster.servers);
            }
            let trial = self.try_on((seed, self.common.1))?;
            let failing = self.failing(&trial, false);
            if failing.is_empty() {
                let changes = self.roster.servers.iter().zip(&before_last_set);
                let raised = changes.filter(|(now, before)| now != before).count() as u64;
                return Ok(Staffed { raised, ..self.finish(trial, seed, loads) });
            }
            if round == MOST_RAISES || !self.help(&failing, &mut raises) {
                let why = "on fresh replications, with all the servers that were added";
                return Err(self.give_up(&trial, &failing, why));
            }
            round += 1;
        }
    }

    /// The index, the start and the label of a cell's period.
    fn period(&self, cell: usize) -> (u64, f64, String) {
        let Some(length) = self.staffing.period else { return (0, 0.0, "the run".to_owned()) };
        let at = (cell % self.roster.periods()) as u64;
        let (index, start) = (self.first.0 + at, self.first.1 + at as f64 * length);
        let start = self.staffing.cycle.map_or(start, |cycle| start % cycle);
        let label = match (self.scale, self.staffing.cycle) {
            (Some(scale), Some(cycle)) => scale.label_in_cycle(start, cycle),
            (Some(scale), None) => scale.label(start),
            (None, _) => format!("period {index}"),
        };
        (index, start, label)
    }

    fn give_up(&self, trial: &Trial, failing: &[usize], why: &str) -> Error {
        let (cell, Staffing { standard, confidence, resources, .. }) = (failing[0], self.staffing);
        let figure = trial
            .figure(cell, *confidence)
            .map_or("nobody is served".to_owned(), |it| standard.describe(it.mean));
        let message = format!(
            "no roster meets the goal of {standard}: {why}, it is missed in {}. The first is {} at \
             {}, where {figure}",
            counted(failing.len() as u64, "period"),
            self.period(cell).2,
            quoted(&resources[cell / self.roster.periods()]),
        );
        Error::new(ErrorKind::GoalNotMet, message, None)
    }

    fn finish(self, trial: Trial, seed: u64, loads: &[f64]) -> Staffed {
        let Staffing { standard, confidence, resources, .. } = self.staffing;
        let (count, mut warnings) = (self.roster.periods(), trial.warnings.clone());
        let varies = |cell| {
            let first = trial.cell(cell).next().map(|it| it.busy_time);
            trial.cell(cell).any(|it| Some(it.busy_time) != first)
        };
        if standard.is_absolute() && (0..loads.len()).any(varies) {
            let why = "the goal allows no exception, so other replications are likely to miss it";
            warnings.push(why.to_owned());
        }
        for (at, name) in resources.iter().map(|name| quoted(name)).enumerate() {
            let total = |of| (0..count).map(|it| trial.mean(at * count + it, of)).sum::<f64>();
            let (requests, left) = (total(|seen| seen.requests), total(|seen| seen.left_waiting));
            let unserved = total(|seen| seen.unserved);
            if requests == 0.0 {
                warnings.push(format!("nobody asks for {name}"));
            } else if left > 0.05 * requests / count as f64 {
                warnings.push(format!(
                    "a run ends with {} waiting for {name}, whose waits are cut short; let it go on \
                     after the last arrival",
                    Rounded(left)
                ));
            }
            if unserved > 0.0 && !standard.counts_the_unserved() {
                warnings.push(format!(
                    "{}% of the requests for {name} renege or balk, and this goal leaves them out; a \
                     service level counts them as misses",
                    Rounded(100.0 * unserved / requests)
                ));
            }
        }
        let period = |cell: usize| {
            let (index, start, label) = self.period(cell);
            let reported: Vec<f64> = trial.cell(cell).filter_map(|seen| seen.reported).collect();
            StaffedPeriod {
                resource: resources[cell / count].clone(),
                index,
                start,
                label,
                servers: self.roster.servers[cell],
                requests: trial.mean(cell, |seen| seen.requests),
                load: loads[cell],
                figure: trial.figure(cell, *confidence),
                mean_of_runs: ratio(reported.iter().sum(), reported.len() as f64),
                overtime: trial.mean(cell, |seen| seen.overtime),
            }
        };
        Staffed {
            periods: (0..loads.len()).map(period).collect(),
            standard: *standard,
            scale: self.scale,
            confidence: *confidence,
            replications: self.common.1,
            trials: self.trials,
            raised: 0,
            roster: self.roster,
            seed,
            warnings,
        }
    }
}
