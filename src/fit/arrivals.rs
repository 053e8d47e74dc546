//! Rates fitted to arrivals, and what to make of them.

use std::cmp::Ordering;
use std::fmt::{self, Write as _};

use super::maths::{moments, square};
use super::periods::{ArrivalPeriod, Grid};
use super::poisson::{self, Pattern, Scatter, Test};
use super::sample::common_step;
use super::{Fit, Fitter, Rounding, Verdict, invalid, p_text};
use crate::error::Error;
use crate::input::Log;
use crate::scale::Unit;
use crate::text::{Exact, Rounded, counted, round_to};
use crate::warning::{Warning, WarningKind};

/// Rates by period, fitted to arrivals by [`Fitter::arrivals`].
///
/// `Display` gives the rates as a model file spells them and the conclusion, but not the warnings.
#[derive(Clone, Debug)]
pub struct Arrivals {
    periods: Vec<ArrivalPeriod>,
    period: f64,
    cycle: Option<f64>,
    zero: Option<&'static str>,
    step: f64,
    test: Test,
    gaps: Option<Fit>,
    warnings: Vec<Warning>,
    pub(super) fitter: Fitter,
}

/// Whether a column that was read as [arrivals](crate::input::Column::arrivals) does hold moments,
/// and not lengths of time. This is a guess.
///
/// It holds moments if it has date-times. Otherwise a word in its name decides, such as "arrival"
/// or "service", and failing that, whether it rises from row to row five times as often as it
/// falls, as the clock times of several days do.
///
/// # Panics
///
/// If the log has no such column.
pub fn holds_arrivals(log: &Log, column: usize) -> bool {
    const LENGTHS: [&str; 9] =
        ["inter", "gap", "between", "duration", "length", "wait", "latency", "elapsed", "delay"];
    let (name, values) = (log.name(column).unwrap_or("").to_lowercase(), log.values(column));
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let mut rows = Vec::from_iter(0..values.len());
    rows.sort_by_key(|&row| log.line(row));
    let steps =
        |way| rows.windows(2).filter(move |it| values[it[1]].total_cmp(&values[it[0]]) == way);
    let [rises, falls] = [Ordering::Greater, Ordering::Less].map(|way| steps(way).count());
    let is_rising = rises >= 9 && rises >= 5 * falls;
    let is_likely = has(&["arriv", "stamp", "start", "begin"]) || is_rising && !has(&["service"]);
    log.start().is_some_and(|start| start.contains('T')) || is_likely && !has(&LENGTHS)
}

impl Fitter {
    /// Finds the rate in each period for these times of arrival, which may be in any order, and
    /// tests whether they are Poisson within the periods.
    ///
    /// ```
    /// use movetime::Unit;
    /// use movetime::fit::{Fitter, Pattern};
    ///
    /// // One every two minutes for an hour, and then one a minute.
    /// let times: Vec<f64> = (0..120).filter(|n| n % 2 == 0 || *n > 60).map(f64::from).collect();
    /// let arrivals = Fitter::new().unit(Unit::Minutes).step(0.0).period(60.0).arrivals(&times)?;
    /// assert_eq!(arrivals.rates()[..2], [(60.0, 0.5), (60.0, 1.0)]);
    /// assert_eq!(arrivals.pattern(), Pattern::Regular);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are not two different times, or one is not from 0 to 10¹⁹. If the cycle is no whole
    /// number of periods, or there would be over 10,000 rates or 10 million periods in the log.
    pub fn arrivals(&self, times: &[f64]) -> Result<Arrivals, Error> {
        self.check(times)?;
        let mut times = times.to_vec();
        times.sort_by(f64::total_cmp);
        let gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if gaps.iter().all(|&gap| gap < 1e-290) {
            return Err(invalid("a rate needs arrivals at two different times or more"));
        }
        let (mean_gap, spread) = moments(gaps.iter().map(|&gap| (gap, 1.0)));
        // Equal gaps are a timetable, and no sign of rounding.
        let is_timetable = spread < 1e-6 * mean_gap;
        let since_first = || Vec::from_iter(times.iter().map(|time| time - times[0]));
        let found = || common_step(&since_first(), mean_gap);
        let blur = if is_timetable { 0.0 } else { self.step.unwrap_or_else(found) };
        let grid = Grid::new(times, blur, self)?;
        let periods = grid.periods();
        let test = poisson::test(grid.passes().map(|pass| pass.3), grid.period, blur);

        let mut scatter = Scatter::default();
        let rate = grid.times.len() as f64 / periods.iter().map(|it| it.observed).sum::<f64>();
        periods.iter().for_each(|it| scatter.add(it.count as f64, rate * it.observed));
        scatter.freedom -= 1.0;
        // Counts of independent gaps have the variance of Poisson counts times this.
        if test.pattern == Pattern::Bursty {
            scatter.sum /= square(spread / mean_gap).min(2.0 * test.dispersion).max(1.0);
        }
        let step = is_timetable.then_some(mean_gap);
        let of_gaps = Self { step, rounding: Rounding::Nearest, ..self.clone() };
        let gaps = scatter.excess().is_none().then(|| of_gaps.durations(&gaps)).transpose()?;

        let mut warnings = Vec::new();
        let mut uneven = |message| warnings.push(Warning::new(WarningKind::UnevenRate, message));
        let is_poisson = test.pattern == Pattern::Poisson;
        if !grid.closed.is_empty() {
            let is_daily = grid.cycle.is_some_and(|cycle| cycle < 2.0 * grid.day);
            uneven(format!(
                "the log has no arrivals on {}, so the rates are those of the days that were open{}",
                counted(grid.closed.len() as u64, "day"),
                if is_daily { "; to keep closed weekdays, set the cycle to a week" } else { "" }
            ));
        }
        if let Some(share) = grid.scatter_of_days(&periods).excess().filter(|&it| it >= 0.02) {
            let in_days = grid.cycle.map(|cycle| round_to(cycle / grid.day, 9));
            let (what, advice) = match in_days {
                Some(1.0) => ("days", "; if the days of the week differ, set the cycle to a week"),
                Some(7.0) => ("days", ""),
                _ => ("cycles", ""),
            };
            uneven(format!(
                "the {what} differ by about {:.0}% more than Poisson arrivals would. The rates are \
                 averages, so a model with them lacks the busiest {what}{advice}",
                100.0 * share
            ));
        }
        if let Some(share) = test.drift.excess().filter(|&it| is_poisson && it >= 0.05) {
            uneven(format!(
                "the rate also changes within the periods, by about {:.0}%; shorter periods would \
                 follow it better",
                100.0 * share
            ));
        }
        if let Some(period) = periods.iter().find(|period| period.observed == 0.0) {
            let from = &period.label;
            uneven(format!("the log does not cover the whole cycle, so rates as at {from} are 0"));
        }
        let correlated = gaps.iter().flat_map(Fit::warnings);
        warnings.extend(correlated.filter(|it| it.kind() == WarningKind::Correlated).map(|_| {
            let message = "the gaps are correlated, so independent gaps give other queues";
            Warning::new(WarningKind::Correlated, message.to_owned())
        }));
        let (period, cycle, zero, fitter) = (grid.period, grid.cycle, grid.zero(), self.clone());
        Ok(Arrivals { periods, period, cycle, zero, step: blur, test, gaps, warnings, fitter })
    }
}

impl Arrivals {
    /// The periods of the cycle, or else of the whole log.
    pub fn periods(&self) -> &[ArrivalPeriod] {
        &self.periods
    }

    /// The length of a period.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The length after which the rates repeat, if they do.
    pub fn cycle(&self) -> Option<f64> {
        self.cycle
    }

    /// How the arrivals are spread within the periods.
    pub fn pattern(&self) -> Pattern {
        self.test.pattern
    }

    /// How often Poisson arrivals would look so little like Poisson, if that could be tested.
    pub fn p_value(&self) -> Option<f64> {
        self.test.p_value
    }

    /// Distributions fitted to the gaps, if the rate is the same in all periods but for chance.
    pub fn gaps(&self) -> Option<&Fit> {
        self.gaps.as_ref()
    }

    /// Reasons to doubt the result, of the kinds `UnevenRate` and `Correlated`.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The lengths and rates, for [`varying_rate`](crate::random::varying_rate).
    ///
    /// With a [`start`](Fitter::start), time 0 is midnight, and that of a Monday for a cycle of a
    /// week. With no cycle, the rate is 0 before the log begins and after it ends.
    pub fn rates(&self) -> Vec<(f64, f64)> {
        self.stretches().iter().map(|it| (it.length, it.rate())).collect()
    }

    /// The periods, from time 0 and with empty neighbours joined.
    fn stretches(&self) -> Vec<ArrivalPeriod> {
        let blank = |length, label: &str| ArrivalPeriod {
            start: 0.0,
            length,
            label: label.to_owned(),
            count: 0,
            observed: 0.0,
        };
        let first = self.periods[0].start;
        let before = (first > 0.0).then(|| blank(first, "before the log"));
        let after = self.cycle.is_none().then(|| blank(f64::INFINITY, "after the log"));
        let mut all: Vec<_> = before.into_iter().chain(self.periods.clone()).chain(after).collect();
        all.dedup_by(|later, earlier| {
            let are_empty = later.count == 0 && earlier.count == 0;
            earlier.length += if are_empty { later.length } else { 0.0 };
            are_empty
        });
        all
    }

    /// The key `rates` of a source in a model file, with the start and count of each period.
    pub(super) fn rates_toml(&self) -> String {
        let stretches = self.stretches();
        let entry = |it: &ArrivalPeriod| {
            let (length, rate) = (Exact(round_to(it.length, 13)), Exact(round_to(it.rate(), 5)));
            format!("{{ length = {length}, rate = {rate} }},")
        };
        let width = stretches.iter().map(|it| entry(it).len()).max().unwrap_or(0);
        let mut text = String::from("rates = [\n");
        for it in &stretches {
            _ = writeln!(
                text,
                "    {:width$}  # {}: {}",
                entry(it),
                it.label,
                counted(it.count, "arrival")
            );
        }
        text + "]"
    }

    /// The key that suits these arrivals best in a source of a model file: `gap` if the rate is
    /// steady and a distribution fits, `rates` if they may be Poisson, and otherwise `arrivals`,
    /// which replays the [source](Fitter::source).
    pub fn to_toml(&self) -> String {
        self.advice().1.unwrap_or_else(|| self.rates_toml())
    }

    /// What to use, in words, and its key unless that is `rates`.
    fn advice(&self) -> (&'static str, Option<String>) {
        let gaps = self.gaps.as_ref().filter(|_| self.warnings.is_empty());
        let fitted = gaps.filter(|it| matches!(it.verdict(), Verdict::Fits | Verdict::Constant));
        match (self.pattern(), gaps, fitted) {
            (Pattern::Poisson, Some(gaps), _) => {
                let mean = Exact(round_to(gaps.sample.mean, 5));
                (
                    "The rate is steady, so one gap will do.",
                    Some(format!("gap = \"exp(mean = {mean})\"")),
                )
            }
            (Pattern::Poisson, ..) => ("Use the rates.", None),
            (Pattern::Unknown, ..) => ("The rates assume that they are.", None),
            (.., Some(gaps)) => (
                "The rate is steady, so use the distribution of the gaps.",
                Some(format!("gap = {}", gaps.to_toml())),
            ),
            _ => {
                ("Replay the log itself.", Some(format!("arrivals = {{ {} }}", self.fitter.keys())))
            }
        }
    }

    /// The pattern in words, and what to use.
    pub fn conclusion(&self) -> String {
        let p = p_text(self.test.p_value.unwrap_or(0.0));
        let not = |how, queues| {
            format!(
                "The arrivals are not Poisson within the periods ({p}): they {how}.\nWith the \
                 rates, queues would be too {queues}."
            )
        };
        let finding = match self.pattern() {
            Pattern::Poisson => format!("The arrivals look Poisson within the periods ({p})."),
            Pattern::Bursty => not("come in bursts or groups", "short"),
            Pattern::Regular => not("are more regular", "long"),
            Pattern::Unknown if 4.0 * self.step > self.period => {
                "The times are rounded too coarsely to tell whether the arrivals are Poisson.\n"
                    .into()
            }
            Pattern::Unknown => {
                "The periods have too few arrivals to tell whether they are Poisson.\n".into()
            }
        };
        format!("{finding} {}", self.advice().0).replace("\n ", "\n")
    }

    /// The line to paste, unless that is the rates.
    pub(super) fn other_key(&self) -> Option<String> {
        self.advice().1
    }

    pub(super) fn count(&self) -> u64 {
        self.periods.iter().map(|period| period.count).sum()
    }

    pub(super) fn unit(&self) -> &'static str {
        self.fitter.unit.unwrap_or(Unit::Seconds).name()
    }

    pub(super) fn summary(&self) -> String {
        let (unit, length) = (self.unit(), |length| Exact(round_to(length, 7)));
        let mut text = format!(
            "{} in periods of {} {unit}",
            counted(self.count(), "arrival"),
            length(self.period)
        );
        if let Some(cycle) = self.cycle {
            _ = write!(text, ", over a cycle of {} {unit}", length(cycle));
        }
        if self.step > 0.0 {
            _ = write!(text, ", rounded to {} {unit}", Rounded(self.step));
        }
        _ = write!(text, "\nLengths are in {unit}, and rates in arrivals per {unit}.");
        if let Some(zero) = self.zero {
            _ = write!(text, " The model's time 0 must be {zero}.");
        }
        text
    }
}

impl fmt::Display for Arrivals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n\n{}", self.summary(), self.rates_toml())?;
        if let Some(gaps) = self.gaps.as_ref().filter(|gaps| !gaps.candidates().is_empty()) {
            writeln!(f, "\nThe gaps are {}", gaps.summary())?;
            gaps.write_table(f)?;
        }
        write!(f, "\n{}", self.conclusion())?;
        self.other_key().map_or(Ok(()), |key| write!(f, "\n\n{key}"))
    }
}
