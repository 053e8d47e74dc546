//! One transaction's time, as values and in words.

use std::fmt;

use super::chart::Episode;
use super::event::Who;
use super::words::{clock, label};
use super::{Activity, Mark, Obstacle, Recording, Step};
use crate::scale::TimeScale;
use crate::stats::Fate;
use crate::text::{Short, counted, quoted};

/// How many holders the text names for each place in one wait.
const NAMED: usize = 8;

/// Where the time of one transaction went, and who held what it waited for.
///
/// From [`Recording::history`]. The fields are for programs. `Display` is for people, and its
/// wording may change.
///
/// ```
/// # use movetime::prelude::*;
/// use movetime::timeline::{State, Timeline};
///
/// let (mut sim, timeline) = (Simulation::new(1), Timeline::new());
/// let desk = sim.resource("desk", 1);
/// sim.generate_at("guest", [0.0, 1.0], move || async move {
///     let _desk = seize(desk).scoped().await;
///     advance(4.0).await;
/// });
/// timeline.record(|| sim.run())?;
/// let wait = &timeline.recording().history("guest", 2).unwrap().steps[0];
/// assert_eq!((wait.activity.state, wait.start, wait.end), (State::Waiting, 1.0, 4.0));
/// assert_eq!(wait.obstacles[0].holder, Some(("guest".to_owned(), 1)));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The transaction's kind.
    pub kind: String,
    /// Its number.
    pub number: u64,
    /// When it was created, which may be before the recording starts.
    pub arrived: f64,
    /// When it ended, or the recording did.
    pub end: f64,
    /// How it ended.
    pub fate: Fate,
    /// Each of its activities and the total time of that, longest first.
    pub totals: Vec<(Activity, f64)>,
    /// Its recorded time, in order and with no gap or overlap.
    pub steps: Vec<Step>,
    /// The events that took no time, in order.
    pub marks: Vec<Mark>,
    /// Why the history may be incomplete.
    pub notes: Vec<String>,
    time_scale: Option<TimeScale>,
}

impl History {
    pub(super) fn of(recording: &Recording, who: Who) -> Option<Self> {
        let (tape, chart) = (&recording.tape, recording.chart());
        let life = chart.lives.iter().find(|life| life.who == who)?;
        let activity = |index: usize| tape.activity(&chart.activities[index]);
        let mut totals = vec![0.0; chart.activities.len()];
        life.episodes
            .iter()
            .for_each(|episode| totals[episode.activity] += episode.end - episode.start);
        let totals = totals.into_iter().enumerate().filter(|&(_, total)| total > 0.0);
        let mut totals: Vec<_> = totals.map(|(index, total)| (activity(index), total)).collect();
        totals.sort_by(|a, b| b.1.total_cmp(&a.1));

        let marks = life.marks.iter().map(|event| Mark {
            time: event.time,
            event: event.what.name(),
            resource: event.place.map(|place| tape.places[place as usize].name.clone()),
            by: event.by().map(|by| tape.identity(by)),
            deed: tape.deed(event),
        });
        let steps = life.episodes.iter().map(|episode| Step {
            start: episode.start,
            end: episode.end,
            activity: activity(episode.activity),
            obstacles: obstacles(recording, episode),
        });

        let mut notes = recording.warnings();
        if life.born < life.start {
            notes.push(format!("the recording starts at t={}", Short(life.start)));
        }
        if !tape.options.keeps_everyone() {
            notes.push("holders that the timeline left out are not named".to_owned());
        }
        let ((kind, number), time_scale) = (tape.identity(who), tape.time_scale);
        let (arrived, end, fate) = (life.born, life.end, life.fate);
        let (steps, marks) = (steps.collect(), marks.collect());
        Some(Self { kind, number, arrived, end, fate, totals, steps, marks, notes, time_scale })
    }

    fn write_heading(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fate = match self.fate {
            Fate::Present => "was still present",
            Fate::Finished => "left",
            Fate::Unserved => "left unserved",
            Fate::Failed => "failed",
            Fate::Killed => "was killed",
        };
        let [arrived, end] = [self.arrived, self.end].map(|time| {
            clock(self.time_scale, time).unwrap_or_else(|| format!("t={}", Short(time)))
        });
        let (who, stay) = (label(&self.kind, self.number), Short(self.end - self.arrived));
        write!(f, "{who} arrived at {arrived} and {fate} at {end}, after {stay}")?;
        self.time_scale.iter().try_for_each(|scale| write!(f, "; {scale}"))?;
        f.write_str(".")
    }

    fn when(&self, time: f64) -> String {
        clock(self.time_scale, time).unwrap_or_else(|| Short(time).to_string())
    }

    /// The activity of a step, and under that its obstacles.
    fn lines(&self, step: &Step) -> Vec<String> {
        let mut lines = vec![step.activity.to_string()];
        let are_alike = |a: &Obstacle, b: &Obstacle| {
            a.resource == b.resource && a.holder.is_some() && b.holder.is_some()
        };
        for group in step.obstacles.chunk_by(are_alike) {
            lines.extend(group.iter().take(NAMED).map(|obstacle| {
                let name = quoted(&obstacle.resource);
                let what = match &obstacle.holder {
                    Some((kind, number)) => format!("{} held {name}", label(kind, *number)),
                    None => format!("{name} had no capacity"),
                };
                format!("{what} from {} to {}", self.when(obstacle.start), self.when(obstacle.end))
            }));
            if group.len() > NAMED {
                lines.push(format!("and {}", counted((group.len() - NAMED) as u64, "other")));
            }
        }
        lines
    }
}

/// Who had the units that a transaction wanted during one of its episodes, and when there were none.
fn obstacles(recording: &Recording, episode: &Episode) -> Vec<Obstacle> {
    let (tape, chart) = (&recording.tape, recording.chart());
    let mut all = Vec::new();
    for &index in &chart.activities[episode.activity].wanted {
        let (place, holds) = (&tape.places[index as usize], &chart.holds[index as usize]);
        let obstacle = |holder: Option<usize>, start: f64, end: f64| Obstacle {
            resource: place.name.clone(),
            holder: holder.map(|life| tape.identity(chart.lives[life].who)),
            start: start.max(episode.start),
            end: end.min(episode.end),
        };
        let begun = &holds[..holds.partition_point(|hold| hold.start < episode.end)];
        let mut holds: Vec<_> = begun.iter().filter(|hold| hold.end > episode.start).collect();
        holds.dedup_by_key(|hold| (hold.life, hold.start, hold.end));
        all.extend(holds.iter().map(|hold| obstacle(Some(hold.life), hold.start, hold.end)));
        let first = place.counts.partition_point(|counts| counts.time <= episode.start).max(1) - 1;
        let counts = place.counts[first..].iter().take_while(|counts| counts.time < episode.end);
        let mut changes: Vec<_> =
            counts.map(|counts| (counts.time, counts.capacity == 0)).collect();
        changes.dedup_by_key(|change| change.1);
        changes.push((episode.end, false));
        let closed = changes.windows(2).filter(|pair| place.is_resource && pair[0].1);
        all.extend(closed.map(|pair| obstacle(None, pair[0].0, pair[1].0)));
    }
    all
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_heading(f)?;
        let marks = self.marks.iter().map(|it| (it.time, String::new(), vec![it.to_string()]));
        let steps = self.steps.iter().map(|it| (it.start, self.when(it.end), self.lines(it)));
        let mut rows: Vec<_> = marks.chain(steps).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ends = rows.iter().flat_map(|row| [self.when(row.0).len(), row.1.len()]);
        let lengths = self.totals.iter().map(|total| Short(total.1).to_string().len());
        let width = ends.chain(lengths).fold(5, usize::max);
        let all: f64 = self.totals.iter().map(|total| total.1).sum();
        if !self.totals.is_empty() {
            write!(f, "\n\n{:>width$}  {:>width$}", "time", "share")?;
        }
        for (activity, time) in &self.totals {
            let share = format!("{:.0}%", 100.0 * time / all);
            write!(f, "\n{:>width$}  {share:>width$}  {activity}", Short(*time))?;
        }
        if !rows.is_empty() {
            write!(f, "\n\n{:>width$}  {:>width$}", "from", "to")?;
        }
        for (start, end, lines) in &rows {
            let details = format!("\n{:1$}", "", 2 * width + 6);
            write!(f, "\n{:>width$}  {end:>width$}  {}", self.when(*start), lines.join(&details))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n\nNote: {note}"))
    }
}
