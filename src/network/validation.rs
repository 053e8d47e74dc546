//! Simulated waits beside the logged ones.

use std::fmt;

use super::Network;
use super::error::cited;
use super::plan::LoggedRow;
#[cfg(feature = "experiment")]
use crate::experiment::Sample;
use crate::report::table::{HALF_WIDTH, digits};
use crate::report::{Figure, QueueReport, Report, Table, WaitDetail, WaitReport};
use crate::text::{Exact, Rounded, round_to};

/// Counts that differ by this share are probably not of the same arrivals.
const UNLIKE: f64 = 0.1;

/// The waits of a run or of replications beside [those of a log](super::Station::logged_waits).
///
/// `Display` prints the tables and the conclusions. For one figure, read the queue `NAME (logged)`
/// in the report, or a metric such as `desk (logged).period[9].within[20]`.
///
/// ```
/// use movetime::network::{Network, Source, Station};
///
/// let desk = Station::new("desk").service(5.0).logged_waits([(0.0, 0.0), (1.0, 5.0)]);
/// let calls = Source::new("call").arrivals([0.0, 1.0]).route(["desk"]);
/// let network = Network::builder().station(desk).source(calls).build()?;
/// let mut sim = movetime::Simulation::new(1);
/// network.run(&mut sim)?;
/// let report = sim.report();
/// assert_eq!(report.wait("desk (logged)").unwrap().queue.mean_wait, Some(2.5));
/// assert!(network.validate(&report).conclusions()[0].contains("20% below"));
/// # Ok::<(), movetime::network::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Validation {
    tables: Vec<Table>,
    conclusions: Vec<String>,
}

impl Validation {
    /// For each station, a table of the whole run, and then one of each figure by period. There are
    /// none if no station has logged waits.
    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// For each station, a few sentences on how well its mean wait agrees with the log's.
    pub fn conclusions(&self) -> &[String] {
        &self.conclusions
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = self.tables.iter().map(|table| format!("{table:.*}", digits(f)));
        f.write_str(&Vec::from_iter(tables.chain(self.conclusions.clone())).join("\n\n"))
    }
}

/// A figure of a queue.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Served,
    Reneged,
    MeanWait,
    Quantile(f64),
    Within(f64),
}

impl Measure {
    fn of(self, queue: &QueueReport, waits: &WaitDetail) -> Option<f64> {
        match self {
            Self::Served => Some(queue.served as f64),
            Self::Reneged => Some(queue.reneged as f64),
            Self::MeanWait => queue.mean_wait,
            Self::Quantile(share) => waits.quantile(share),
            Self::Within(target) => waits.within(target),
        }
    }

    fn is_count(self) -> bool {
        matches!(self, Self::Served | Self::Reneged)
    }

    /// Its name in a table, and in a metric.
    fn names(self) -> [String; 2] {
        match self {
            Self::Served => ["served", "served"].map(Into::into),
            Self::Reneged => ["reneged", "reneged"].map(Into::into),
            Self::MeanWait => ["mean wait", "mean_wait"].map(Into::into),
            Self::Quantile(it) => {
                [format!("quantile {}", Exact(it)), format!("wait_quantile[{}]", Exact(it))]
            }
            Self::Within(it) => {
                [format!("within {}", Exact(round_to(it, 6))), format!("within[{}]", Exact(it))]
            }
        }
    }
}

/// A simulated figure. With replications it has a half-width and a count.
type Estimate = (f64, Option<(f64, u64)>);

/// Looks up a figure of a station, in one period or in all.
type Simulated<'a> = &'a dyn Fn(&str, Option<u64>, Measure) -> Option<Estimate>;

/// One figure, from both sides.
#[derive(Clone, Copy)]
struct Pair {
    measure: Measure,
    logged: Option<f64>,
    simulated: Option<Estimate>,
    laps: usize,
}

impl Pair {
    /// Where the figure of a log would lie if the model were right. A log is one day's luck too, so
    /// this is wider than the interval of the simulated mean.
    fn likely(self) -> Option<[f64; 2]> {
        let (mean, Some((half_width, runs))) = self.simulated? else { return None };
        let reach = half_width * (runs as f64 / self.laps as f64 + 1.0).sqrt();
        let most = if matches!(self.measure, Measure::Within(_)) { 1.0 } else { f64::INFINITY };
        Some([(mean - reach).max(0.0), (mean + reach).min(most)])
    }

    fn figures(self, has_intervals: bool) -> Vec<Figure> {
        let figure = |value: Option<f64>| match value {
            Some(it) if self.measure.is_count() && it.fract() == 0.0 => Figure::Count(it as u64),
            _ => Figure::Real(value),
        };
        let mean = self.simulated.map(|estimate| estimate.0);
        let more = match has_intervals {
            true => {
                let half_width = self.simulated.and_then(|estimate| Some(estimate.1?.0));
                vec![half_width, self.likely().map(|it| it[0]), self.likely().map(|it| it[1])]
            }
            false => vec![mean.zip(self.logged).map(|(mean, logged)| mean - logged)],
        };
        // A difference of a billionth is the rounding of the clock.
        let is_noise = |value: f64| value.abs() < 1e-9 * mean.unwrap_or(0.0);
        let more = more.into_iter().map(|it| it.map(|it| if is_noise(it) { 0.0 } else { it }));
        [figure(self.logged), figure(mean)].into_iter().chain(more.map(Figure::Real)).collect()
    }
}

impl Network {
    /// The waits in the report of one of its runs, beside the logged ones. See [`Validation`].
    pub fn validate(&self, report: &Report) -> Validation {
        self.compare(false, &|station, period, measure| {
            let whole = report.resource(station)?;
            let row = period.map_or(Some(whole), |index| whole.period(index))?;
            Some((measure.of(&row.queue, &row.waits)?, None))
        })
    }

    /// As [`validate`](Self::validate), for its replications. Each figure has its interval, and the
    /// range in which a log's figure is likely to lie if the model is right.
    #[cfg(feature = "experiment")]
    pub fn validate_replications(&self, sample: &Sample) -> Validation {
        let has_intervals = sample.replications().len() > 1;
        self.compare(has_intervals, &|station, period, measure| {
            let period = period.map(|index| format!("period[{index}].")).unwrap_or_default();
            let found =
                sample.interval(&format!("{station}.{period}{}", measure.names()[1])).ok()?;
            Some((found.mean, (found.count > 1).then_some((found.half_width, found.count))))
        })
    }

    fn compare(&self, has_intervals: bool, simulated: Simulated<'_>) -> Validation {
        let mut all = Validation::default();
        let headings: &[&str] = match has_intervals {
            true => &["logged", "simulated", HALF_WIDTH, "likely from", "to"],
            false => &["logged", "simulated", "difference"],
        };
        let scale = self.time_scale().and(self.plan.model.clock);
        for &LoggedRow { ref station, ref row, laps } in &self.plan.logged {
            let pair = |row: &WaitReport, period, measure: Measure| {
                let share = if measure.is_count() { laps as f64 } else { 1.0 };
                let logged = measure.of(&row.queue, &row.waits).map(|value| value / share);
                Pair { measure, logged, simulated: simulated(station, period, measure), laps }
            };
            let has_any = |pair: Pair| {
                pair.logged > Some(0.0) || pair.simulated.is_some_and(|estimate| estimate.0 > 0.0)
            };
            let mut measures = vec![Measure::Served];
            measures.extend(Some(Measure::Reneged).filter(|&it| has_any(pair(row, None, it))));
            measures.push(Measure::MeanWait);
            measures.extend(row.waits.quantiles.iter().map(|it| Measure::Quantile(it.share)));
            measures.extend(row.waits.service_levels.iter().map(|it| Measure::Within(it.target)));

            let mut add = |title, rows: Vec<(String, Pair)>| {
                let rows = rows.into_iter().map(|(name, pair)| (name, pair.figures(has_intervals)));
                all.tables.extend(Table::new(title, headings.iter().copied(), rows));
            };
            let whole = measures.iter().map(|&it| (it.names()[0].clone(), pair(row, None, it)));
            add(format!("Waits at {station}"), whole.collect());
            let mut periods = Vec::from_iter(row.periods.iter().filter(|period| {
                let count = |it| pair(&period.figures, Some(period.index), it);
                has_any(count(Measure::Served)) || has_any(count(Measure::Reneged))
            }));
            periods.sort_by_key(|period| period.index);
            for &measure in &measures {
                let rows = periods.iter().map(|period| {
                    let label = match (scale, period.cycle) {
                        (Some(scale), Some(cycle)) => scale.label_in_cycle(period.start, cycle),
                        (Some(scale), None) => scale.label(period.start),
                        (None, _) => format!("period {}", period.index),
                    };
                    (label, pair(&period.figures, Some(period.index), measure))
                });
                add(format!("{station}, {}", measure.names()[0]), rows.collect());
            }
            let [served, wait] = [Measure::Served, Measure::MeanWait].map(|it| pair(row, None, it));
            let mut text = conclusion(station, served, wait, self.is_random());
            // Were the arrivals alike, chance would move only a small share to other periods.
            let counts =
                periods.iter().map(|it| pair(&it.figures, Some(it.index), Measure::Served));
            let shared = |it: Pair| it.simulated.zip(it.logged).map_or(0.0, |(a, b)| a.0.min(b));
            if !periods.is_empty() && counts.map(shared).sum::<f64>() < 0.5 * shared(served) {
                text += "\nMost of the run's arrivals are in other periods than the log's; \
                         check the start.";
            }
            all.conclusions.push(text);
        }
        all
    }
}

fn conclusion(station: &str, served: Pair, wait: Pair, is_random: bool) -> String {
    let station = cited(station);
    let (Some(logged), Some((mean, _))) = (wait.logged, wait.simulated) else {
        return format!("At {station} the log or the run has no waits to compare.");
    };
    let percent = 100.0 * (mean - logged) / logged;
    let mut text = format!("At {station} the simulated mean wait is ");
    text += &match () {
        () if mean == logged || percent.abs() < 0.5 => "that of the log.".to_owned(),
        () if (-100.0..100.0).contains(&percent) => {
            let side = if mean < logged { "below" } else { "above" };
            format!("{:.0}% {side} that of the log.", percent.abs())
        }
        () => format!("{}, and that of the log {}.", Rounded(mean), Rounded(logged)),
    };
    let is_likely = |pair: Pair| {
        let [low, high] = pair.likely().filter(|_| is_random)?;
        Some((low..=high).contains(&pair.logged?))
    };
    text += match is_likely(wait) {
        Some(true) => " Chance can explain that.",
        Some(false) => " That is more than chance explains.",
        None if is_random => " One run cannot tell whether that is chance.",
        None => "",
    };
    if served.laps > 1 {
        text += &format!(
            "\nThe log covers {} stretches like the run, and its counts are their means.",
            served.laps
        );
    }
    if let (Some(logged), Some((count, _))) = (served.logged, served.simulated)
        && (count - logged).abs() > UNLIKE * logged
        && is_likely(served) != Some(true)
    {
        let [count, logged] = [count, logged].map(f64::round);
        text += &format!(
            "\nThe run serves {count} and the log {logged}, so their arrivals may differ."
        );
    }
    text
}
