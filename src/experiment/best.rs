//! Selecting the best of some scenarios, by Kim and Nelson's fully sequential procedure.

use std::fmt;

use super::spread::{PATIENCE, Spread};
use super::{Experiment, Goal, Results, Scenario, invalid, warnings};
use crate::error::Error;
use crate::stats::Moments;
use crate::text::{Exact, Plain, percent, quoted};

/// Every pair of scenarios is compared at each step, so their number is limited.
const MOST_CONTENDERS: usize = 2_000;

/// The choice of [`Experiment::select_best`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Best {
    /// The scenario chosen.
    pub scenario: Scenario,
    /// What it was chosen by.
    pub goal: Goal,
    /// The difference below which a wrong choice was said not to matter.
    pub indifference: f64,
    /// The replications of each scenario, up to where it dropped out. Since the data decided that,
    /// their intervals are only a guide. Its warnings are those of the selection.
    pub results: Results,
}

impl Experiment<'_> {
    /// Finds the best scenario by Kim and Nelson's procedure, which drops each as soon as it is
    /// clearly behind another.
    ///
    /// If the best is ahead of all others by `indifference` or more, it is chosen with at least the
    /// experiment's [`confidence`](Self::confidence), all looks at the data allowed for. That takes
    /// a metric that is about normal, as means and totals over a run are. The variances come from
    /// the first [`replications`](Self::replications). Those are doubled while the leader ties with
    /// another scenario in nearly all of them, up to 1,000, after which there is a warning.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run). Also if it is cancelled or comes to the limit of
    /// [`at_most`](Self::at_most), or a replication fails or does not observe the metric: to choose
    /// from the rest would void the promise.
    pub fn select_best(&self, goal: Goal, indifference: f64) -> Result<Best, Error> {
        self.check_sequential("a selection")?;
        let count = self.scenarios.len();
        if !(indifference > 0.0 && indifference.is_finite()) {
            let given = Exact(indifference);
            return Err(invalid(format!(
                "the indifference must be finite and above 0, not {given}"
            )));
        } else if count > MOST_CONTENDERS {
            return Err(invalid(format!(
                "a selection takes up to {MOST_CONTENDERS} scenarios, not {count}"
            )));
        }
        self.with_runner(|runner| {
            let mut merits = vec![Vec::new(); count];
            let mut fetch = |merits: &mut [Vec<f64>], left: &[usize], end: u64| {
                let more = merits[left[0]].len() as u64..end;
                runner.fill(left, more.clone())?;
                left.iter().try_for_each(|&at| {
                    let values = runner.values(at, more.clone(), &goal.metric)?;
                    merits[at].extend(values.into_iter().map(|value| goal.merit(value)));
                    Ok::<(), Error>(())
                })
            };
            let (all, patience) = (Vec::from_iter(0..count), PATIENCE.min(self.ceiling()));
            let mut first_stage = self.replications;
            let tie = loop {
                fetch(&mut merits, &all, first_stage)?;
                match tie_with_leader(&merits, indifference) {
                    Some(_) if first_stage < patience => {
                        first_stage = (2 * first_stage).min(patience);
                    }
                    tie => break tie,
                }
            };
            let mut race = Race::new(&merits, 1.0 - self.confidence, indifference);
            let winner = loop {
                if let Some(winner) = race.screen() {
                    break winner;
                } else if race.stage >= self.ceiling() {
                    return Err(self.unsettled(&race));
                } else if race.stage == merits[race.left[0]].len() as u64 {
                    // Replications run in blocks to keep the cores busy, and are screened singly.
                    let end = race.stage + race.stage.div_ceil(4).max(16);
                    fetch(&mut merits, &race.left, end.min(self.ceiling()))?;
                }
                race.advance(&merits);
            };
            let mut results = runner.results(|scenario| race.used[scenario])?;
            results.warnings.extend(tie.map(|(pair, spread)| {
                spread.warning_between(&goal.metric, pair.map(|at| self.scenarios[at].label()))
            }));
            Ok(Best { scenario: self.scenarios[winner].clone(), goal, indifference, results })
        })
    }

    pub(super) fn check_sequential(&self, what: &str) -> Result<(), Error> {
        let fault = match self {
            Self { shard: Some(_), .. } => {
                "cannot be split into shards, since each step needs the last"
            }
            Self { precisions, .. } if !precisions.is_empty() => "cannot stop at a precision",
            Self { replications: ..2, .. } => "needs at least 2 replications to start with",
            _ => return Ok(()),
        };
        Err(invalid(format!("{what} {fault}")))
    }

    fn unsettled(&self, race: &Race) -> Error {
        let labels: Vec<_> =
            race.left.iter().take(5).map(|&at| quoted(self.scenarios[at].label())).collect();
        invalid(format!(
            "{} scenarios are still in the running after {} replications, among them {}; \
             raise `at_most` or the indifference",
            race.left.len(),
            race.stage,
            labels.join(", ")
        ))
    }
}

/// The leader and a scenario that ties with it nearly always. The procedure would take their
/// variance for about zero, and choose between them at once.
fn tie_with_leader(merits: &[Vec<f64>], indifference: f64) -> Option<([usize; 2], Spread)> {
    let sums = merits.iter().map(|merits| merits.iter().sum::<f64>());
    let (leader, _) = sums.enumerate().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (0..merits.len()).filter(|&other| other != leader).find_map(|other| {
        let spread = Spread::of_differences(&merits[leader], &merits[other]);
        (spread.is_thin() && spread.usual.abs() < indifference).then_some(([leader, other], spread))
    })
}

struct Race {
    /// The scenarios that are still in the race.
    left: Vec<usize>,
    /// How many replications of each remaining scenario have been screened.
    stage: u64,
    used: Vec<u64>,
    sums: Vec<f64>,
    /// For each pair, by how much one's sum could trail the other's at stage 0. The allowance
    /// shrinks by half the indifference at each stage.
    allowances: Vec<Vec<f64>>,
    indifference: f64,
}

impl Race {
    fn new(merits: &[Vec<f64>], risk: f64, indifference: f64) -> Self {
        let (count, stage) = (merits.len(), merits[0].len() as u64);
        let freedom = stage as f64 - 1.0;
        let h_squared =
            freedom * (libm::pow(2.0 * risk / (count as f64 - 1.0), -2.0 / freedom) - 1.0);
        let allowance = |ours: &Vec<f64>, theirs: &Vec<f64>| {
            let differences = Moments::default();
            ours.iter().zip(theirs).for_each(|(ours, theirs)| differences.record(ours - theirs));
            let std_dev = differences.summary().std_dev.unwrap_or(0.0);
            h_squared * (std_dev * std_dev) / (2.0 * indifference)
        };
        let row = |ours| merits.iter().map(|theirs| allowance(ours, theirs)).collect();
        Self {
            left: (0..count).collect(),
            stage,
            used: vec![stage; count],
            sums: merits.iter().map(|merits| merits.iter().sum()).collect(),
            allowances: merits.iter().map(row).collect(),
            indifference,
        }
    }

    /// Drops the scenarios that trail too far, and returns the winner if there is one.
    fn screen(&mut self) -> Option<usize> {
        let shrunk = self.indifference / 2.0 * self.stage as f64;
        let allowance = |a: usize, b: usize| (self.allowances[a][b] - shrunk).max(0.0);
        let before = self.left.clone();
        self.left
            .retain(|&a| !before.iter().any(|&b| self.sums[b] - self.sums[a] > allowance(a, b)));
        // With no allowance left, those that remain are tied exactly, and the first will do.
        let is_settled = |&a: &usize| self.left.iter().all(|&b| allowance(a, b) == 0.0);
        self.left.iter().all(is_settled).then(|| self.left[0])
    }

    fn advance(&mut self, merits: &[Vec<f64>]) {
        for &at in &self.left {
            self.sums[at] += merits[at][self.stage as usize];
            self.used[at] += 1;
        }
        self.stage += 1;
    }
}

impl fmt::Display for Best {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let samples = self.results.scenarios();
        write!(
            f,
            "{} is the best of {} by {}, with {} confidence unless another is within {} \
             ({} replications in all).",
            quoted(self.scenario.label()),
            samples.len(),
            Plain(&self.goal.metric),
            percent(self.results.confidence),
            Exact(self.indifference),
            samples.iter().map(|sample| sample.replications.len()).sum::<usize>(),
        )?;
        warnings::write(f, &self.results.warnings)
    }
}
