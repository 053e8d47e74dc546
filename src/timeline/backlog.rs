//! The events from before a recording starts that still matter when it does.

use std::collections::HashMap;

use super::event::{Event, Who};
use crate::happening::Happening;

/// Something that has begun and not ended.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Matter {
    Life(Who),
    Delays(Who),
    Request(u64),
    Capacity(Option<u32>),
    Statistics,
}

#[derive(Default)]
pub(super) struct Backlog {
    /// The events that still matter, each numbered in the order of arrival.
    open: HashMap<Matter, Vec<(u64, Event)>>,
    arrivals: u64,
    pub(super) weight: usize,
}

fn weight_of(events: &[(u64, Event)]) -> usize {
    events.iter().map(|(_, event)| 1 + event.weight()).sum()
}

fn matter_of(event: &Event) -> Option<Matter> {
    use Happening::*;
    match event.what {
        Generate | Priority | Terminate => event.who().map(Matter::Life),
        Advance | Wake => event.who().map(Matter::Delays),
        Capacity => Some(Matter::Capacity(event.place)),
        Reset => Some(Matter::Statistics),
        _ => (event.request != 0).then_some(Matter::Request(event.request)),
    }
}

impl Backlog {
    pub(super) fn add(&mut self, event: Event) {
        use Happening::*;
        let Some(matter) = matter_of(&event) else { return };
        let mut events = self.open.remove(&matter).unwrap_or_default();
        self.arrivals += 1;
        // A transaction may have any number of delays, so these are not counted afresh.
        if let Matter::Delays(_) = matter {
            if event.what == Advance {
                self.weight += 2;
                events.push((self.arrivals, event));
            } else if events.pop().is_some() {
                self.weight -= 2;
            }
        } else {
            self.weight -= weight_of(&events);
            self.update(&mut events, event);
            self.weight += weight_of(&events);
        }
        if !events.is_empty() {
            self.open.insert(matter, events);
        }
    }

    fn update(&self, events: &mut Vec<(u64, Event)>, event: Event) {
        use Happening::*;
        match event.what {
            Generate | Queue | Seize | Capacity | Reset => *events = vec![(self.arrivals, event)],
            Preempt => events.push((self.arrivals, event)),
            Priority => events.iter_mut().for_each(|(_, birth)| birth.priority = event.priority),
            Resume => {
                events.truncate(1);
                for (_, grant) in events {
                    grant.rare_mut().servers = event.servers().to_vec();
                }
            }
            Release if event.kept() > 0 => {
                for (_, earlier) in events {
                    earlier.units = event.kept();
                    let servers = &mut earlier.rare_mut().servers;
                    servers.drain(..servers.len().saturating_sub(event.kept() as usize));
                }
            }
            _ => events.clear(),
        }
    }

    /// The events that still matter, in the order of their arrival.
    pub(super) fn into_events(self) -> impl Iterator<Item = Event> {
        let mut events: Vec<_> = self.open.into_values().flatten().collect();
        events.sort_unstable_by_key(|&(arrival, _)| arrival);
        events.into_iter().map(|(_, event)| event)
    }
}
