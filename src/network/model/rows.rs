//! What the rows of a log say of a source's objects, beyond lengths of time.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Arrivals, Checker, Source, is_time};
use crate::Detail;
use crate::network::error::Error;
use crate::text::Exact;

const LARGEST_SCALE: f64 = 1e6;

/// The value for a row. A short list begins again.
#[inline]
pub(in crate::network) fn in_turn<T: Copy>(values: &[T], row: u64) -> T {
    let count = values.len() as u64;
    values[if row < count { row } else { row % count } as usize]
}

/// A column of words that recur. An empty cell has the empty name.
#[derive(Clone, Debug, Default)]
pub(in crate::network) struct Labels {
    pub(in crate::network) names: Arc<[String]>,
    /// For each row, an index into `names`.
    pub(in crate::network) rows: Arc<[u32]>,
}

impl Labels {
    pub(super) fn new(cells: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let (mut names, mut indices, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
        for cell in cells {
            let (name, next) = (cell.as_ref(), names.len() as u32);
            rows.push(indices.get(name).copied().unwrap_or_else(|| {
                names.push(name.to_owned());
                indices.insert(name.to_owned(), next);
                next
            }));
        }
        Self { names: names.into(), rows: rows.into() }
    }

    /// `None` for an empty cell.
    pub(in crate::network) fn of(&self, row: u64) -> Option<&str> {
        Some(&*self.names[in_turn(&self.rows, row) as usize]).filter(|name| !name.is_empty())
    }
}

/// A source's columns, and the choice of its rows.
#[derive(Clone, Debug, Default)]
pub(in crate::network) struct Rows {
    pub(in crate::network) priorities: Option<Arc<[i32]>>,
    pub(in crate::network) classes: Option<Labels>,
    pub(in crate::network) cases: Option<Labels>,
    /// Whether each row starts its activity or ends it.
    pub(in crate::network) states: Option<Labels>,
    /// Where each row stands in its file.
    pub(in crate::network) numbers: Option<Arc<[u32]>>,
    pub(in crate::network) from: Option<f64>,
    pub(in crate::network) scale: Option<f64>,
    pub(in crate::network) spread: Option<f64>,
}

impl Rows {
    /// Whether a row gives its object a priority or a class.
    pub(in crate::network) fn marks(&self) -> bool {
        self.priorities.is_some() || self.classes.is_some()
    }

    /// Whether the objects are other than one for each row, in order.
    pub(in crate::network) fn are_chosen(&self) -> bool {
        self.cases.is_some() || self.from.is_some() || self.scale.is_some()
    }

    /// The number that messages and records give a row, which here counts from 0.
    pub(in crate::network) fn number(&self, row: u64) -> u64 {
        self.numbers.as_ref().map_or(row + 1, |numbers| in_turn(numbers, row).into())
    }
}

/// # From the rows of a log
///
/// Each list has one value for each of the source's [arrivals](Self::arrivals). A shorter list begins
/// again, as with [`Time::in_turn`](super::Time::in_turn).
///
/// ```
/// use movetime::network::{Network, Source, Station, Step, Time};
///
/// let calls = Source::new("call")
///     .arrivals([0.0, 1.0, 2.0])
///     .service(Time::in_turn([10.0, 5.0, 5.0]))
///     .priorities([0, 0, 1])
///     .classes(["plain", "plain", "gold"])
///     .then(Step::visit_in_turn(["desk", "desk", "desk"]));
/// let mut sim = movetime::Simulation::new(1);
/// Network::builder().station(Station::new("desk")).source(calls).build()?.run(&mut sim)?;
/// assert_eq!(sim.report().resources[0].kind("gold").unwrap().queue.mean_wait, Some(8.0));
/// # Ok::<(), movetime::network::Error>(())
/// ```
impl Source {
    /// The priority of each row's object, in place of [one for all](Self::priority).
    pub fn priorities(mut self, priorities: impl Into<Arc<[i32]>>) -> Self {
        self.rows.priorities = Some(priorities.into());
        self
    }

    /// The [class](crate::set_class) of each row's object. The report then has its figures by kind.
    /// An empty name gives no class.
    pub fn classes(mut self, classes: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.rows.classes = Some(Labels::new(classes));
        self
    }

    /// Makes the rows an event log, in which all the rows of one case are one object. The object
    /// arrives at the time of its first row, and takes the route once for each of its rows.
    pub fn cases(mut self, cases: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.rows.cases = Some(Labels::new(cases));
        self
    }

    /// The number of each row in its file, such as [`Log::line`](crate::input::Log::line), for
    /// [records](crate::network::Record::row) and messages. By default the rows count from 1.
    pub fn row_numbers(mut self, numbers: impl Into<Arc<[u32]>>) -> Self {
        self.rows.numbers = Some(numbers.into());
        self
    }

    /// Leaves out the arrivals before this time. [`until`](Self::until) is the other end.
    pub fn since(mut self, time: f64) -> Self {
        self.rows.from = Some(time);
        self
    }

    /// This many times the arrivals: 1.2 is 20% more. Rates are multiplied, and drawn gaps divided.
    ///
    /// Of listed arrivals, a scale below 1 keeps a random share. A scale above 1 keeps all, and adds
    /// copies of random rows, which needs a [`spread`](Self::spread).
    pub fn scale(mut self, factor: f64) -> Self {
        self.rows.scale = Some(factor);
        self
    }

    /// The length of the periods, such as half an hour, of which each gets its share of the copies
    /// that a [`scale`](Self::scale) adds. A copy comes at a random time in the period of its row.
    /// A period whose arrivals are clearly uneven is halved until they are not, so bursts grow too.
    ///
    /// Periods count from midnight if the simulation has a [start](crate::Simulation::set_start), and
    /// otherwise from time 0.
    pub fn spread(mut self, period: f64) -> Self {
        self.rows.spread = Some(period);
        self
    }

    /// Whether each of its objects comes from a row of a log or a list.
    pub(in crate::network) fn is_listed(&self) -> bool {
        match &self.arrivals {
            Some(Arrivals::Gaps(gap)) => gap.turns().is_some(),
            arrivals => matches!(arrivals, Some(Arrivals::At(_))),
        }
    }

    pub(super) fn check_rows(&self, check: &Checker<'_>) -> Result<(), Error> {
        let Rows { priorities, classes, cases, states: _, numbers, from, scale, spread } =
            &self.rows;
        let lengths = [
            ("priority", priorities.as_ref().map(|list| list.len())),
            ("class", classes.as_ref().map(|labels| labels.rows.len())),
            ("row numbers", numbers.as_ref().map(|list| list.len())),
        ];
        for (key, length) in lengths {
            check.require(length != Some(0), key, &format!("has an empty list for its {key}"))?;
        }
        let (count, most) = (classes.as_ref().map_or(0, |it| it.names.len()), Detail::MAX_CLASSES);
        let flaw = format!("has {count} different classes, and the limit is {most}");
        check.require(count <= most as usize, "class", &flaw)?;

        let times = if let Some(Arrivals::At(times)) = &self.arrivals { Some(times) } else { None };
        for (key, is_given) in [("case", cases.is_some()), ("from", from.is_some())] {
            let flaw = format!("can only have {key} with arrivals from a log or a list");
            check.require(times.is_some() || !is_given, key, &flaw)?;
        }
        if let Some((cases, times)) = cases.as_ref().zip(times) {
            let (cases, times) = (cases.rows.len(), times.len());
            let flaw = format!("has {times} arrivals, but the cases of {cases} rows");
            check.require(cases == times, "case", &flaw)?;
        }
        if let Some(from) = *from {
            check.require(from.is_finite(), "from", "needs a from that is a finite time")?;
            let is_ordered = self.until.is_none_or(|until| from <= until);
            check.require(is_ordered, "from", "has its from after its until")?;
        }

        let is_period = spread.is_none_or(|period| period > 0.0 && is_time(period));
        check.require(is_period, "spread", "needs a spread above 0, up to 1e19")?;
        let has_use = spread.is_none() || scale.is_some() && self.is_listed();
        check.require(has_use, "spread", "has a spread, but no scale of logged arrivals")?;
        let Some(scale) = *scale else { return Ok(()) };
        let flaw = format!("has scale = {}, but it must be above 0, up to 1e6", Exact(scale));
        check.require(scale > 0.0 && scale <= LARGEST_SCALE, "scale", &flaw)?;
        let has_own = !matches!(self.arrivals, None | Some(Arrivals::Parts(_)));
        check.require(has_own, "scale", "has no arrivals of its own to scale")?;
        check.require(
            scale <= 1.0 || spread.is_some() || !self.is_listed(),
            "scale",
            "needs a spread for its scale: the length of the periods, such as half an hour, whose \
             shares of the arrivals are kept",
        )
    }

    /// Works the scale into rates or drawn gaps. Only a scale that changes listed arrivals stays.
    pub(in crate::network) fn settle_scale(&mut self) {
        let is_listed = self.is_listed();
        let Some(scale) = self.rows.scale.take_if(|scale| !is_listed || *scale == 1.0) else {
            return;
        };
        match &mut self.arrivals {
            Some(Arrivals::Gaps(gap)) => *gap = gap.clone().times(1.0 / scale),
            Some(Arrivals::Rates(cycle)) => cycle.iter_mut().for_each(|stretch| stretch.1 *= scale),
            _ => {}
        }
    }
}
