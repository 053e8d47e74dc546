//! Two-level factorial designs, and the effects that they estimate.

use std::collections::{HashMap, HashSet};
use std::fmt;

use super::{Interval, Results, Scenario, Value, display, fraction, invalid};
use crate::error::Error;
use crate::report::table::write_tables;
use crate::text::Plain;

const MOST_FACTORS: usize = 63;
const MOST_RUNS: usize = 4_096;

/// A design in which each factor is low or high, to find which of them matter.
///
/// ```
/// use movetime::experiment::{Experiment, Factorial};
///
/// let design = Factorial::new().factor("a", 0.0, 1.0).factor("b", 10.0, 20.0);
/// let results = Experiment::from_fn(|trial| {
///     let (a, b): (f64, f64) = (trial.scenario().get("a"), trial.scenario().get("b"));
///     Ok([("y", 3.0 * a + b)])
/// })
/// .scenarios(design.scenarios()?)
/// .run()?;
/// let effects = design.effects(&results, "y")?;
/// assert_eq!(effects.of(&["a"]).unwrap().interval.mean, 3.0);
/// assert_eq!(effects.of(&["a", "b"]).unwrap().interval.mean, 0.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Factorial {
    factors: Vec<(String, [Value; 2])>,
    runs: Option<usize>,
}

/// A factorial's factors as products of those that take every combination.
struct Columns {
    runs: usize,
    of_factors: Vec<u32>,
    resolution: Option<u32>,
}

/// A product is high where an even number of its factors are low.
fn is_high(column: u32, run: usize) -> bool {
    (column & !(run as u32)).count_ones().is_multiple_of(2)
}

impl Factorial {
    /// A design with no factors yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a parameter with its two levels.
    pub fn factor<V: Into<Value>>(mut self, name: impl Into<String>, low: V, high: V) -> Self {
        self.factors.push((name.into(), [low.into(), high.into()]));
        self
    }

    /// Takes only this many of the combinations: a power of two above the number of factors. The
    /// fraction is chosen for a high resolution. Some effects then cannot be told apart.
    pub fn fraction(mut self, scenarios: usize) -> Self {
        self.runs = Some(scenarios);
        self
    }

    /// Its scenarios, with the first factor changing fastest.
    ///
    /// # Errors
    ///
    /// If the fraction is impossible, a name or level is given twice, or there are more than 63
    /// factors or 4,096 scenarios.
    pub fn scenarios(&self) -> Result<Vec<Scenario>, Error> {
        Ok(self.scenarios_of(&self.columns()?))
    }

    fn scenarios_of(&self, columns: &Columns) -> Vec<Scenario> {
        let scenario = |run| {
            let parameters =
                self.factors.iter().zip(&columns.of_factors).map(|((name, levels), &column)| {
                    (name.clone(), levels[usize::from(is_high(column, run))].clone())
                });
            Scenario::of(parameters.collect())
        };
        (0..columns.runs).map(scenario).collect()
    }

    fn columns(&self) -> Result<Columns, Error> {
        let (count, mut names) = (self.factors.len(), HashSet::new());
        let all = 1_usize.checked_shl(count as u32).unwrap_or(usize::MAX);
        let runs = self.runs.unwrap_or(all);
        let twin =
            self.factors.iter().find(|(name, [low, high])| low == high || !names.insert(name));
        let fault = if !(1..=MOST_FACTORS).contains(&count) {
            format!("takes 1 to {MOST_FACTORS} factors, not {count}")
        } else if let Some((name, _)) = twin {
            format!("needs \"{}\" once, with two levels that differ", Plain(name))
        } else if !runs.is_power_of_two() || runs <= count || runs > all {
            format!(
                "of {count} factors takes a power of two from {} to {all} scenarios, not {runs}",
                (count + 1).next_power_of_two()
            )
        } else if runs > MOST_RUNS {
            format!("takes up to {MOST_RUNS} scenarios, not {runs}; ask for a `fraction`")
        } else {
            let (of_factors, resolution) = fraction::columns(count, runs.ilog2() as usize);
            return Ok(Columns { runs, of_factors, resolution });
        };
        Err(invalid(format!("a factorial {fault}")))
    }

    /// The effects on a metric, from the results of its [`scenarios`](Self::scenarios): those of
    /// each factor and pair, and of three where no fewer share their estimate.
    ///
    /// Each is worked out within each replication, so its interval is right with common random
    /// numbers too.
    ///
    /// # Errors
    ///
    /// If the results lack one of its scenarios, or the metric.
    pub fn effects(&self, results: &Results, metric: &str) -> Result<Effects, Error> {
        let columns = self.columns()?;
        let scenarios = self.scenarios_of(&columns);
        let samples = scenarios.iter().map(|scenario| results.scenario(scenario.label()));
        let table = results.side_by_side(&samples.collect::<Result<Vec<_>, _>>()?, metric)?;
        let (mut effects, mut places) = (Vec::<Effect>::new(), HashMap::<u32, usize>::new());
        for word in words(self.factors.len()) {
            let column = word.iter().fold(0, |product, &at| product ^ columns.of_factors[at]);
            let factors: Vec<_> = word.iter().map(|&at| self.factors[at].0.clone()).collect();
            match places.get(&column).map(|&at| &mut effects[at]) {
                _ if column == 0 => {}
                Some(effect) if word.len() <= effect.factors.len().max(2) => {
                    effect.aliases.push(factors)
                }
                Some(_) => {}
                None => {
                    let contrast = |values: &Vec<f64>| {
                        let signed = |(run, value): (usize, &f64)| {
                            if is_high(column, run) { *value } else { -value }
                        };
                        values.iter().enumerate().map(signed).sum::<f64>()
                            / (columns.runs / 2) as f64
                    };
                    let interval = Interval::of(
                        &table.iter().map(contrast).collect::<Vec<_>>(),
                        results.confidence,
                    )?;
                    places.insert(column, effects.len());
                    effects.push(Effect { factors, aliases: Vec::new(), interval });
                }
            }
        }
        let warnings =
            results.warnings_about(&Vec::from_iter(scenarios.iter().map(Scenario::label)));
        Ok(Effects { metric: metric.to_owned(), resolution: columns.resolution, effects, warnings })
    }
}

/// The sets of one, two and three of so many factors, in that order.
fn words(count: usize) -> impl Iterator<Item = Vec<usize>> {
    let longer = move |word: Vec<usize>| {
        (word[word.len() - 1] + 1..count).map(move |next| [&word[..], &[next]].concat())
    };
    let ones = move || (0..count).map(|factor| vec![factor]);
    ones().chain(ones().flat_map(longer)).chain(ones().flat_map(longer).flat_map(longer))
}

/// What a [`Factorial`] found of one metric.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effects {
    /// The metric.
    pub metric: String,
    /// Of a fraction. At 3, main effects are aliased with pairs; at 4, pairs with each other; from
    /// 5 on, neither.
    pub resolution: Option<u32>,
    /// The main effects, and then the interactions.
    pub effects: Vec<Effect>,
    /// Reasons to doubt the effects: the warnings of the results, and failed replications.
    pub warnings: Vec<String>,
}

/// The effect of one factor, or the interaction of several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Their names.
    pub factors: Vec<String>,
    /// The other sets of factors whose effects are part of this estimate. Sets of three are left out
    /// beside smaller ones, and larger sets always.
    pub aliases: Vec<Vec<String>>,
    /// The mean where the product of the factors' signs is high, less that where it is low.
    pub interval: Interval,
}

impl Effects {
    /// The effect of these factors, in any order, or the one that they are an alias of.
    pub fn of(&self, factors: &[&str]) -> Option<&Effect> {
        let is_meant = |names: &Vec<String>| {
            names.len() == factors.len()
                && names.iter().all(|name| factors.contains(&name.as_str()))
        };
        self.effects
            .iter()
            .find(|effect| is_meant(&effect.factors) || effect.aliases.iter().any(is_meant))
    }
}

impl fmt::Display for Effects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Effects on {} of going from low to high", Plain(&self.metric))?;
        if let Some(resolution) = self.resolution {
            write!(f, ", at resolution {resolution}")?;
        }
        let name = |effect: &Effect| {
            let sets = [&effect.factors].into_iter().chain(&effect.aliases);
            sets.map(|names| names.join(" × ")).collect::<Vec<_>>().join(" + ")
        };
        let rows = self.effects.iter().map(|effect| (name(effect), Some(effect.interval)));
        write_tables(f, display::intervals("Effect", rows))?;
        super::warnings::write(f, &self.warnings)
    }
}
