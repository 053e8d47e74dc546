//! Event logs in which an activity has one row for its start and another for its end.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use super::{Action, Arrivals, Labels, Place, Source, Time};
use crate::network::error::{Error, cited};
use crate::text::counted;
use crate::{Warning, WarningKind};

/// What people type where a case has no name.
const NO_CASE: [&str; 9] = ["", "-", "?", "na", "n/a", "#n/a", "nan", "none", "null"];

pub(in crate::network) fn is_no_case(name: &str) -> bool {
    NO_CASE.iter().any(|word| name.trim().eq_ignore_ascii_case(word))
}

/// Whether the word begins an activity or ends one, if either.
pub(in crate::network) fn is_start(state: &str) -> Option<bool> {
    match &*state.to_lowercase() {
        "start" | "started" | "begin" => Some(true),
        "complete" | "completed" | "end" => Some(false),
        _ => None,
    }
}

/// For each row that starts an activity, the time to the next row that ends it. Rows come in order
/// of time, each with its case and activity, and with [`is_start`].
pub(in crate::network) fn paired<K: Hash + Eq>(
    rows: impl Iterator<Item = (f64, K, Option<bool>)>,
) -> Vec<Option<f64>> {
    let mut rows = Vec::from_iter(rows.enumerate());
    // An activity of no length may have its end above its start.
    rows.sort_by(|(_, a), (_, b)| a.0.total_cmp(&b.0).then(b.2.cmp(&a.2)));
    let (mut lengths, mut open) = (vec![None; rows.len()], HashMap::<K, VecDeque<_>>::new());
    for (row, (time, key, is_start)) in rows {
        match is_start {
            Some(true) => open.entry(key).or_default().push_back((row, time)),
            Some(false) => {
                if let Some((row, began)) = open.get_mut(&key).and_then(VecDeque::pop_front) {
                    lengths[row] = Some(time - began);
                }
            }
            None => {}
        }
    }
    lengths
}

impl Source {
    /// For an [event log](Self::cases) that has a `start` row and a `complete` row for each activity,
    /// that word of each row. It takes the place of a [`service`](Self::service): an activity lasts
    /// from its start to the next `complete` of the same case and activity. Other rows are skipped.
    ///
    /// The activity is what the first step of the route goes by, as in
    /// [`Step::visit_in_turn`](super::Step::visit_in_turn).
    pub fn lifecycle(mut self, states: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.rows.states = Some(Labels::new(states));
        self
    }

    /// Turns a lifecycle into service times, and warns of rows that may not be what they seem.
    pub(in crate::network) fn settle_events(
        &mut self,
        warnings: &mut Vec<Warning>,
    ) -> Result<(), Error> {
        let mut warn = |kind, flaw: String| {
            let message = format!("source {} {flaw}", cited(&self.name));
            warnings.push(Warning::new(kind, message).about(&self.name));
        };
        let cases = self.rows.cases.as_ref();
        for (index, name) in (0..).zip(cases.map_or(&[][..], |cases| &cases.names)) {
            let rows = || cases.iter().flat_map(|it| it.rows.iter()).filter(|&&it| it == index);
            if is_no_case(name)
                && let count @ 2.. = rows().count()
            {
                let (name, advice) =
                    (cited(name), "if they have no case, leave them out with where");
                let flaw =
                    format!("takes the {count} rows of the case {name} for one object; {advice}");
                warn(WarningKind::GuessedValues, flaw);
            }
        }
        let Some(states) = &self.rows.states else { return Ok(()) };
        let check = self.checker();
        let activities = self.route.first().and_then(|step| match &step.action {
            Action::Visit { station: Place::ByRow(labels), .. }
            | Action::ByLabel { labels, .. } => Some(labels),
            _ => None,
        });
        let (Some(cases), Some(activities), Some(Arrivals::At(times))) =
            (cases, activities, &self.arrivals)
        else {
            let flaw = "needs a case for its lifecycle, and a route that begins with the activity";
            return Err(check.mistake("lifecycle", flaw));
        };
        check.require(self.service.is_none(), "service", "has both a service and a lifecycle")?;
        let is_whole = [states, activities].iter().all(|labels| labels.rows.len() == times.len());
        check.require(is_whole, "lifecycle", "needs a lifecycle and an activity for each row")?;
        let by_name = Vec::from_iter(states.names.iter().map(|name| is_start(name)));
        let state = |row: usize| by_name[states.rows[row] as usize];
        let row = |row: usize| (times[row], (cases.rows[row], activities.rows[row]), state(row));
        let lengths = paired((0..times.len()).map(row));
        let pairs = lengths.iter().flatten().count();
        check.require(
            pairs > 0,
            "lifecycle",
            "has no \"start\" row with a \"complete\" row after it",
        )?;
        if let lone @ 1.. = (0..times.len()).filter_map(state).count() - 2 * pairs {
            let flaw =
                format!("skips {} with only a start or only an end", counted(lone as u64, "row"));
            warn(WarningKind::RowsLeftOut, flaw);
        }
        self.service = Some(Time::in_turn_or_skip(lengths));
        Ok(())
    }
}
