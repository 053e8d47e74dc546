//! One transaction's time, in words.

use std::fmt;

use super::Recording;
use super::chart::{Episode, Fate, Life};
use super::event::Who;
use crate::text::{Short, counted, quoted};

/// How many holders are named for each place in one wait.
const NAMED: usize = 8;

/// Where the time of one transaction went, and who held what it waited for.
///
/// From [`Recording::history`]. It is for people to read, through `Display`, and its wording may
/// change.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    heading: String,
    /// Each activity of the transaction and its total time, longest first.
    totals: Vec<(String, f64)>,
    /// The start of each step, its end unless it takes no time, and its lines of text.
    steps: Vec<(f64, Option<f64>, Vec<String>)>,
    notes: Vec<String>,
}

impl History {
    pub(super) fn of(recording: &Recording, who: Who) -> Option<Self> {
        let (tape, chart) = (&recording.tape, recording.chart());
        let life = chart.lives.iter().find(|life| life.who == who)?;
        let describe = |activity: usize| tape.describe(&chart.activities[activity]);
        let mut totals = vec![0.0; chart.activities.len()];
        life.episodes
            .iter()
            .for_each(|episode| totals[episode.activity] += episode.end - episode.start);
        let totals = totals.into_iter().enumerate().filter(|&(_, total)| total > 0.0);
        let mut totals: Vec<_> = totals.map(|(index, total)| (describe(index), total)).collect();
        totals.sort_by(|a, b| b.1.total_cmp(&a.1));

        let marks = life.marks.iter().map(|&index| &tape.events[index]);
        let mut steps: Vec<_> =
            marks.map(|mark| (mark.time, None, vec![tape.deed(mark)])).collect();
        steps.extend(life.episodes.iter().map(|episode| {
            let lines = [describe(episode.activity)].into_iter().chain(holders(recording, episode));
            (episode.start, Some(episode.end), lines.collect())
        }));
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut notes = recording.warnings();
        if life.born < life.start {
            notes.push(format!("the recording starts at t={}", Short(life.start)));
        }
        if !tape.options.keeps_everyone() {
            notes.push("holders that the timeline left out are not named".to_owned());
        }
        Some(Self { heading: heading(&tape.label(who), life), totals, steps, notes })
    }
}

fn heading(label: &str, life: &Life) -> String {
    let fate = match life.fate {
        Fate::Present => "was still present",
        Fate::Finished => "left",
        Fate::Killed => "was killed",
    };
    let (born, end, stay) = (Short(life.born), Short(life.end), Short(life.end - life.born));
    format!("{label} arrived at t={born} and {fate} at t={end}, after {stay}.")
}

/// Who had the units that a transaction wanted during one of its episodes, and when there were none.
fn holders(recording: &Recording, episode: &Episode) -> Vec<String> {
    let (tape, chart) = (&recording.tape, recording.chart());
    let during = |start: f64, end: f64| {
        format!("from {} to {}", Short(start.max(episode.start)), Short(end.min(episode.end)))
    };
    let mut lines = Vec::new();
    for &index in &chart.activities[episode.activity].wanted {
        let (place, holds) = (&tape.places[index as usize], &chart.holds[index as usize]);
        let name = quoted(&place.name);
        let begun = &holds[..holds.partition_point(|hold| hold.start < episode.end)];
        let mut holds: Vec<_> = begun.iter().filter(|hold| hold.end > episode.start).collect();
        holds.dedup_by_key(|hold| (hold.life, hold.start, hold.end));
        lines.extend(holds.iter().take(NAMED).map(|hold| {
            let holder = tape.label(chart.lives[hold.life].who);
            format!("{holder} held {name} {}", during(hold.start, hold.end))
        }));
        if holds.len() > NAMED {
            lines.push(format!("and {}", counted((holds.len() - NAMED) as u64, "other")));
        }
        let first = place.counts.partition_point(|counts| counts.time <= episode.start).max(1) - 1;
        let counts = place.counts[first..].iter().take_while(|counts| counts.time < episode.end);
        let mut changes: Vec<_> =
            counts.map(|counts| (counts.time, counts.capacity == 0)).collect();
        changes.dedup_by_key(|change| change.1);
        changes.push((episode.end, false));
        let closed = changes.windows(2).filter(|pair| place.is_resource && pair[0].1);
        lines.extend(
            closed.map(|pair| format!("{name} had no capacity {}", during(pair[0].0, pair[1].0))),
        );
    }
    lines
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.heading)?;
        let ends = self.steps.iter().flat_map(|step| [step.0, step.1.unwrap_or(0.0)]);
        let times = ends.chain(self.totals.iter().map(|total| total.1));
        let width = times.map(|time| Short(time).to_string().len()).fold(5, usize::max);
        let all: f64 = self.totals.iter().map(|total| total.1).sum();
        if !self.totals.is_empty() {
            write!(f, "\n\n{:>width$}  {:>width$}", "time", "share")?;
        }
        for (activity, time) in &self.totals {
            let share = format!("{:.0}%", 100.0 * time / all);
            write!(f, "\n{:>width$}  {share:>width$}  {activity}", Short(*time))?;
        }
        if !self.steps.is_empty() {
            write!(f, "\n\n{:>width$}  {:>width$}", "from", "to")?;
        }
        for (start, end, lines) in &self.steps {
            let end = end.map_or_else(String::new, |end| Short(end).to_string());
            let details = format!("\n{:1$}", "", 2 * width + 6);
            write!(f, "\n{:>width$}  {end:>width$}  {}", Short(*start), lines.join(&details))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n\nNote: {note}"))
    }
}
