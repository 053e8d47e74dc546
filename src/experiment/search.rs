//! A neighbourhood search over integer parameters.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::{Range, RangeInclusive};

use super::plan::{MOST_RUNS, MOST_SCENARIOS};
use super::runner::Runner;
use super::spread::Spread;
use super::{
    Experiment, Goal, Interval, Scenario, Value, Verdict, WarningCount, display, invalid, warnings,
};
use crate::error::Error;
use crate::report::table::{digits, write_tables};
use crate::text::{Plain, counted, quoted};

/// How many of the neighbours that look better are put to the test.
const CANDIDATES: usize = 3;
/// With more parameters, a neighbour differs in one of them only.
const MOST_FOR_DIAGONALS: usize = 4;
/// More warnings are counted, not printed.
const LISTED_WARNINGS: usize = 10;

/// Where [`Experiment::search`] may look.
#[derive(Default)]
#[must_use]
pub struct Space<'a> {
    axes: Vec<Axis>,
    rules: Vec<Rule<'a>>,
}

type Rule<'a> = Box<dyn Fn(&Scenario) -> bool + Send + Sync + 'a>;

#[derive(Debug)]
struct Axis {
    name: String,
    range: RangeInclusive<i64>,
    start: i64,
}

impl<'a> Space<'a> {
    /// A space with no parameters yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a parameter, with the values that it may take and the one to start from.
    pub fn integer(
        mut self,
        name: impl Into<String>,
        range: RangeInclusive<i64>,
        start: i64,
    ) -> Self {
        self.axes.push(Axis { name: name.into(), range, start });
        self
    }

    /// Leaves out the scenarios for which `rule` is false.
    pub fn require(mut self, rule: impl Fn(&Scenario) -> bool + Send + Sync + 'a) -> Self {
        self.rules.push(Box::new(rule));
        self
    }

    /// The scenario at a point, with the other parameters of `base`, if it is allowed.
    fn at(&self, point: &[i64], base: &Scenario) -> Option<Scenario> {
        let pairs = || self.axes.iter().zip(point);
        let searched = Scenario::of(
            pairs().map(|(axis, &at)| (axis.name.clone(), Value::Integer(at))).collect(),
        );
        let scenario = base.parameters().fold(searched, |scenario, (name, value)| {
            if scenario.value(name).is_some() {
                scenario
            } else {
                scenario.with(name, value.clone())
            }
        });
        let is_inside = pairs().all(|(axis, at)| axis.range.contains(at));
        (is_inside && self.rules.iter().all(|rule| rule(&scenario))).then_some(scenario)
    }

    /// The steps are the width of each range, halved `halvings` times, and at least 1.
    fn steps(&self, halvings: u32) -> Vec<u64> {
        let width = |axis: &Axis| axis.range.end().abs_diff(*axis.range.start());
        self.axes.iter().map(|axis| width(axis).unbounded_shr(halvings).max(1)).collect()
    }

    fn neighbours(&self, point: &[i64], steps: &[u64]) -> Vec<Vec<i64>> {
        let both_ways = |point: &[i64], axis: usize| {
            let (at, range) = (point[axis], &self.axes[axis].range);
            [at.saturating_sub_unsigned(steps[axis]), at.saturating_add_unsigned(steps[axis])].map(
                |to| {
                    let mut moved = point.to_vec();
                    moved[axis] = to.clamp(*range.start(), *range.end());
                    moved
                },
            )
        };
        let mut neighbours = Vec::new();
        for axis in 0..point.len() {
            for moved in both_ways(point, axis) {
                let others = (0..axis).filter(|_| point.len() <= MOST_FOR_DIAGONALS);
                neighbours.extend(others.flat_map(|other| both_ways(&moved, other)));
                neighbours.push(moved);
            }
        }
        neighbours.sort();
        neighbours.dedup();
        neighbours
    }
}

impl fmt::Debug for Space<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").field("axes", &self.axes).finish_non_exhaustive()
    }
}

/// Where [`Experiment::search`] ended, and how it got there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The scenario at which no neighbour was shown to be better.
    pub scenario: Scenario,
    /// What the search was for.
    pub goal: Goal,
    /// Its metric, from replications that had no part in the choice.
    pub interval: Interval,
    /// The moves from the start to there.
    pub moves: Vec<Move>,
    /// How many scenarios were tried.
    pub scenarios: usize,
    /// How many replications that took in all.
    pub replications: u64,
    /// Reasons to doubt the result: a metric that hardly ever varied, and then a sentence for each
    /// of the `warning_counts`.
    pub warnings: Vec<String>,
    /// The warnings of the runs of all scenarios tried, those of the scenario found first.
    pub warning_counts: Vec<WarningCount>,
}

/// One move of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// Where it led.
    pub to: Scenario,
    /// The metric there, less that before the move.
    pub difference: Interval,
}

impl Experiment<'_> {
    /// Searches for a scenario that no neighbour beats, in steps that shrink from a quarter of each
    /// range to 1. That is a local optimum, so try other starts if there may be several.
    ///
    /// The neighbours are ranked on the first [`replications`](Self::replications). The most
    /// promising are tested on as many fresh ones, and the search moves only if one is better at the
    /// experiment's confidence, which is shared among them. More replications find smaller gains.
    /// That confidence holds for each step, so a long search may make a move that gains nothing.
    ///
    /// Parameters of the experiment's one scenario are passed on to all.
    ///
    /// # Errors
    ///
    /// As [`select_best`](Self::select_best), and if the start is not in the space.
    pub fn search(&self, goal: Goal, space: &Space<'_>) -> Result<Found, Error> {
        self.check()?;
        self.check_sequential("a search")?;
        let ([base], None) = (&self.scenarios[..], self.lanes) else {
            return Err(invalid(
                "a search makes its own scenarios, so takes no list or sweep".into(),
            ));
        };
        let names: HashSet<_> = space.axes.iter().map(|axis| &axis.name).collect();
        if names.is_empty() || names.len() < space.axes.len() {
            return Err(invalid("a search needs one or more parameters, each named once".into()));
        }
        let point: Vec<_> = space.axes.iter().map(|axis| axis.start).collect();
        let start = space.at(&point, base).ok_or_else(|| {
            invalid(format!("the search starts at {point:?}, which is outside its ranges or rules"))
        })?;
        let mut walk = Walk {
            plan: self,
            goal: &goal,
            runner: Runner::new(self).open(&[start])?,
            tried: HashMap::from([(point.clone(), 0)]),
            blocks: 0,
        };
        let (mut path, mut moves, mut halvings) = (vec![point], Vec::new(), 2);
        let last = loop {
            let (point, steps) = (&path[path.len() - 1], space.steps(halvings));
            // No point is stood on twice, so the search ends.
            let neighbours = space.neighbours(point, &steps).into_iter();
            let neighbours = neighbours.filter(|neighbour| !path.contains(neighbour));
            let neighbours = neighbours.filter_map(|point| Some((space.at(&point, base)?, point)));
            match walk.better_than(walk.tried[point], neighbours)? {
                Some((point, made)) => {
                    path.push(point);
                    moves.push(made);
                }
                None if steps.iter().all(|&step| step == 1) => break walk.tried[point],
                None => halvings += 1,
            }
        };
        let block = walk.fresh_block();
        let values = walk.observe(&[last], block)?.swap_remove(0);
        let (interval, spread) = (Interval::of(&values, self.confidence)?, Spread::of(values));
        let (scenarios, replications) = (walk.tried.len(), walk.runner.len());
        let scenario = walk.runner.scenario(last).clone();
        let mut warning_counts = walk.runner.warning_counts();
        warning_counts.sort_by_key(|counted| counted.scenario != scenario.label());
        let what = format!("{} in {}", quoted(&goal.metric), quoted(scenario.label()));
        let mut warnings = Vec::from_iter(spread.is_thin().then(|| spread.warning(&what)));
        warnings.extend(warning_counts.iter().map(WarningCount::to_string));
        Ok(Found {
            scenario,
            goal,
            interval,
            moves,
            scenarios,
            replications,
            warnings,
            warning_counts,
        })
    }
}

struct Walk<'e, 'm> {
    plan: &'e Experiment<'m>,
    goal: &'e Goal,
    runner: Runner<'e, 'm>,
    /// The runner's index of each point.
    tried: HashMap<Vec<i64>, usize>,
    /// How many blocks of replications have been used beside the first.
    blocks: u64,
}

impl Walk<'_, '_> {
    fn fresh_block(&mut self) -> Range<u64> {
        self.blocks += 1;
        self.blocks * self.plan.replications..(self.blocks + 1) * self.plan.replications
    }

    fn observe(&mut self, scenarios: &[usize], block: Range<u64>) -> Result<Vec<Vec<f64>>, Error> {
        let more = scenarios.len() as u64 * self.plan.replications;
        if self.runner.len() + more > MOST_RUNS || self.tried.len() > MOST_SCENARIOS {
            return Err(invalid(format!(
                "the search needs more than {MOST_SCENARIOS} scenarios or {MOST_RUNS} replications"
            )));
        }
        self.runner.fill(scenarios, block.clone())?;
        scenarios
            .iter()
            .map(|&at| self.runner.values(at, block.clone(), &self.goal.metric))
            .collect()
    }

    fn better_than(
        &mut self,
        here: usize,
        neighbours: impl Iterator<Item = (Scenario, Vec<i64>)>,
    ) -> Result<Option<(Vec<i64>, Move)>, Error> {
        let (mut indices, mut points) = (vec![here], HashMap::new());
        for (scenario, point) in neighbours {
            let index =
                *self.tried.entry(point.clone()).or_insert_with(|| self.runner.add(scenario));
            indices.push(index);
            points.insert(index, point);
        }
        let screened = self.observe(&indices, 0..self.plan.replications)?;
        let merits = screened.iter().map(|values| self.goal.merit(values.iter().sum()));
        let mut ranked: Vec<_> = merits.zip(indices).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let ahead = ranked.iter().map(|pair| pair.1).take_while(|&index| index != here);
        let mut tested: Vec<_> = ahead.take(CANDIDATES).collect();
        if tested.is_empty() {
            return Ok(None);
        }
        let confidence = 1.0 - (1.0 - self.plan.confidence) / tested.len() as f64;
        tested.insert(0, here);
        let block = self.fresh_block();
        let values = self.observe(&tested, block)?;
        let interval =
            if self.plan.setup.is_independent { Interval::welch } else { Interval::paired };
        let mut best: Option<(usize, Interval)> = None;
        for (&index, theirs) in tested.iter().zip(&values).skip(1) {
            let difference = interval(theirs, &values[0], confidence)?;
            let leads =
                best.is_none_or(|(_, best)| self.goal.merit(difference.mean - best.mean) > 0.0);
            if leads && self.goal.verdict(&difference) == Verdict::Better {
                best = Some((index, difference));
            }
        }
        Ok(best.map(|(index, difference)| {
            (points[&index].clone(), Move { to: self.runner.scenario(index).clone(), difference })
        }))
    }
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "No neighbour beats {}, whose {} is {:.*} ({}, {}).",
            quoted(self.scenario.label()),
            Plain(&self.goal.metric),
            digits(f),
            self.interval,
            counted(self.scenarios as u64, "scenario"),
            counted(self.replications, "replication"),
        )?;
        let moves = self.moves.iter().map(|made| (made.to.label(), Some(made.difference)));
        write_tables(f, display::intervals("Change on moving to", moves))?;
        let (listed, rest) = self.warnings.split_at(self.warnings.len().min(LISTED_WARNINGS));
        warnings::write(f, listed)?;
        match rest.len() as u64 {
            0 => Ok(()),
            more => write!(f, "\n\nAnd {}.", counted(more, "more warning")),
        }
    }
}
