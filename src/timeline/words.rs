//! Times, transactions and what they do, in words.

use super::event::{Event, Who};
use super::recorder::Tape;
use super::{Activity, chart};
use crate::happening::Happening;
use crate::scale::TimeScale;
use crate::stats::Fate;
use crate::text::{Plain, Short, counted, quoted};

pub(super) fn label(kind: &str, number: u64) -> String {
    format!("{} #{number}", Plain(kind))
}

/// A time as in "Mon 09:00", if the model has a start.
pub(super) fn clock(scale: Option<TimeScale>, time: f64) -> Option<String> {
    scale.filter(|scale| scale.zero().is_some()).map(|scale| scale.label(time))
}

/// What an event says of its subject, such as `seizes "desk" after waiting 2`.
pub(super) fn deed(event: &Event, place: Option<&str>, by: Option<String>) -> String {
    use Happening::*;
    let place = quoted(place.unwrap_or_default());
    let units = match event.units {
        0 | 1 => place.clone(),
        units => format!("{units} units of {place}"),
    };
    let length = |lead: &str| match event.length() {
        Some(length) if length > 0.0 || event.what == Advance => format!("{lead}{}", Short(length)),
        _ => String::new(),
    };
    let by = by.map_or_else(String::new, |by| format!(" by {by}"));
    match event.what {
        Run => "the run starts".to_owned(),
        Pause => "the run pauses".to_owned(),
        Reset => "the statistics are reset".to_owned(),
        Capacity => format!("{place} has {}", counted(event.units, "unit")),
        Generate if event.priority == 0 => "arrives".to_owned(),
        Generate => format!("arrives with priority {}", event.priority),
        Advance => format!("advances{}", length(" by ")),
        Wake => "ends its advance".to_owned(),
        Priority => format!("gets priority {}", event.priority),
        Interrupt => format!("is interrupted{by}"),
        Terminate if event.fate == Fate::Killed => "is killed".to_owned(),
        Terminate if event.fate == Fate::Failed => "fails".to_owned(),
        Terminate if event.fate == Fate::Unserved => "leaves unserved".to_owned(),
        Terminate => "terminates".to_owned(),
        Queue => format!("queues for {units}"),
        Seize => format!("seizes {units}{}", length(" after waiting ")),
        Pass => format!("passes {place}{}", length(" after waiting ")),
        Release if event.units == 0 => format!("gives up {place}"),
        Release => format!("releases {units}"),
        Preempt => format!("is preempted from {units}{by}"),
        Resume => format!("resumes on {units}{}", length(" after ")),
        Renege => format!("reneges from {place}{}", length(" after waiting ")),
        Balk => format!("balks at {place}"),
        Withdraw => format!("no longer needs {place}"),
        Arrive => format!("enters {place}"),
        Depart => format!("departs from {place}{}", length(" after ")),
    }
}

impl Tape {
    pub(super) fn label(&self, who: Who) -> String {
        label(&self.kinds.all[who.kind as usize], who.number)
    }

    pub(super) fn deed(&self, event: &Event) -> String {
        let place = event.place.map(|place| &*self.places[place as usize].name);
        deed(event, place, event.by().map(|by| self.label(by)))
    }

    pub(super) fn identity(&self, who: Who) -> (String, u64) {
        (self.kinds.all[who.kind as usize].clone(), who.number)
    }

    /// The activity with the names of its places.
    pub(super) fn activity(&self, activity: &chart::Activity) -> Activity {
        let [wanted, held] = [&activity.wanted, &activity.held]
            .map(|places| places.iter().map(|&at| self.places[at as usize].name.clone()).collect());
        Activity { state: activity.state, wanted, held, has_more: activity.has_more }
    }
}
