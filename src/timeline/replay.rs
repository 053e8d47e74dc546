//! From events to stretches of time.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::chart::{Activity, Chart, Episode, Hold, Life, State, Wait};
use super::event::{Event, Who};
use super::recorder::Tape;
use crate::happening::Happening;
use crate::stats::Fate;

/// A request for more units than this takes one lane for them all, unless they are numbered.
const LANES_OF_ONE: u32 = 16;
/// How many places an activity names.
const NAMED: usize = 3;

/// How many requests a transaction has at each place.
#[derive(Default)]
struct RequestCounts(BTreeMap<u32, u32>);

impl RequestCounts {
    fn add(&mut self, place: u32) {
        *self.0.entry(place).or_default() += 1;
    }

    fn remove(&mut self, place: u32) {
        if let Some(count) = self.0.remove(&place).filter(|&count| count > 1) {
            self.0.insert(place, count - 1);
        }
    }

    fn first_few(&self) -> Vec<u32> {
        self.0.keys().copied().take(NAMED).collect()
    }
}

/// A transaction that is present.
#[derive(Default)]
struct Mover {
    life: usize,
    evicted: RequestCounts,
    waiting: RequestCounts,
    holding: RequestCounts,
    delays: u32,
    /// Whether a new `advance` began, which starts an episode even if the activity is the same.
    is_afresh: bool,
}

impl Mover {
    fn activity(&self) -> Activity {
        let wanted = if self.evicted.0.is_empty() { &self.waiting } else { &self.evicted };
        let state = match () {
            () if !self.evicted.0.is_empty() => State::Preempted,
            () if !self.waiting.0.is_empty() => State::Waiting,
            () if !self.holding.0.is_empty() => State::Service,
            () if self.delays > 0 => State::Delay,
            () => State::Blocked,
        };
        let has_more = wanted.0.len().max(self.holding.0.len()) > NAMED;
        Activity { state, wanted: wanted.first_few(), held: self.holding.first_few(), has_more }
    }
}

/// The indices of the stretches that a request has open at its place.
#[derive(Default)]
struct Request {
    wait: Option<usize>,
    /// The open holds, in the order in which they would be released.
    holds: Vec<usize>,
    /// The index of the request's wait in `Chart::served`, and how many resets came before it.
    served: Option<(usize, u64)>,
}

#[derive(Clone, Default)]
struct Lanes {
    free: BTreeSet<u32>,
    count: u32,
}

impl Lanes {
    fn take(&mut self) -> u32 {
        self.free.pop_first().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }
}

struct Replay<'t> {
    tape: &'t Tape,
    chart: Chart,
    now: f64,
    resets: u64,
    movers: HashMap<Who, Mover>,
    requests: HashMap<u64, Request>,
    activities: HashMap<Activity, usize>,
    lanes: Vec<Lanes>,
}

pub(super) fn chart(tape: &Tape) -> Chart {
    let places = || tape.places.iter();
    let chart = Chart {
        holds: places().map(|_| Vec::new()).collect(),
        waits: places().map(|_| Vec::new()).collect(),
        served: places().map(|_| Vec::new()).collect(),
        ..Chart::default()
    };
    let (movers, requests, activities) = Default::default();
    let lanes = vec![Lanes::default(); tape.places.len()];
    let mut replay =
        Replay { tape, chart, now: tape.start, resets: 0, movers, requests, activities, lanes };
    tape.events.iter().for_each(|event| replay.play(&event));
    replay.finish()
}

impl Replay<'_> {
    fn play(&mut self, event: &Event) {
        use Happening::*;
        self.now = self.now.max(event.time);
        if event.what == Reset {
            self.chart.served.iter_mut().for_each(Vec::clear);
            (self.chart.reset, self.resets) = (Some(event.time), self.resets + 1);
        }
        self.count_served(event);
        let Some(who) = event.who() else { return };
        let mut mover = self.movers.remove(&who).unwrap_or_else(|| self.admit(who, event));
        self.catch_up(&mut mover);
        let life = &mut self.chart.lives[mover.life];
        if matches!(event.what, Priority | Interrupt | Renege | Balk | Preempt | Arrive | Depart) {
            life.marks.push(event.clone());
        }
        match (event.what, event.place) {
            (Terminate, _) => {
                life.end = self.now;
                life.fate = event.fate;
                return;
            }
            (Priority, _) => life.priority = event.priority,
            (Advance, _) => {
                mover.is_afresh |= mover.delays == 0;
                mover.delays += 1;
            }
            (Wake, _) => mover.delays = mover.delays.saturating_sub(1),
            (_, Some(place)) if event.request != 0 => self.play_request(&mut mover, event, place),
            _ => {}
        }
        self.movers.insert(who, mover);
    }

    fn admit(&mut self, who: Who, event: &Event) -> Mover {
        self.chart.lives.push(Life {
            who,
            born: event.time,
            start: self.now,
            end: self.tape.end,
            fate: Fate::Present,
            priority: event.priority,
            episodes: Vec::new(),
            marks: Vec::new(),
        });
        Mover { life: self.chart.lives.len() - 1, ..Mover::default() }
    }

    /// Accounts for a transaction's time up to now.
    fn catch_up(&mut self, mover: &mut Mover) {
        let life = &mut self.chart.lives[mover.life];
        let start = life.episodes.last().map_or(life.start, |last| last.end);
        if start >= self.now {
            return;
        }
        let activity = *self.activities.entry(mover.activity()).or_insert_with_key(|new| {
            self.chart.activities.push(new.clone());
            self.chart.activities.len() - 1
        });
        let is_afresh = std::mem::take(&mut mover.is_afresh)
            && self.chart.activities[activity].wanted.is_empty();
        match life.episodes.last_mut() {
            Some(last) if last.activity == activity && !is_afresh => last.end = self.now,
            _ => life.episodes.push(Episode { start, end: self.now, activity }),
        }
    }

    /// As in the report, a grant that is given up before it is seen counts as reneging.
    fn count_served(&mut self, event: &Event) {
        use Happening::*;
        let Some(place) = event.place else { return };
        let served = &mut self.chart.served[place as usize];
        match (event.what, event.length()) {
            (Seize | Pass | Depart, Some(waited)) if event.time >= self.tape.start => {
                if event.request != 0 {
                    let request = self.requests.entry(event.request).or_default();
                    request.served = Some((served.len(), self.resets));
                }
                served.push(waited);
            }
            (Renege, _) => {
                let entry = self.requests.get(&event.request).and_then(|request| request.served);
                if let Some((index, _)) = entry.filter(|&(_, resets)| resets == self.resets) {
                    served[index] = f64::NAN;
                }
            }
            _ => {}
        }
    }

    fn play_request(&mut self, mover: &mut Mover, event: &Event, place: u32) {
        use Happening::*;
        let mut request = self.requests.remove(&event.request).unwrap_or_default();
        let is_in_part = event.what == Release && event.kept() > 0;
        if is_in_part {
            self.release_part(&mut request, event, place);
        } else {
            self.end_stretches(mover, &mut request, place);
        }
        match event.what {
            Queue | Preempt => {
                let (waits, is_evicted) =
                    (&mut self.chart.waits[place as usize], event.what == Preempt);
                request.wait = Some(waits.len());
                waits.push(Wait {
                    life: mover.life,
                    start: self.now,
                    end: self.tape.end,
                    is_evicted,
                });
                if is_evicted { &mut mover.evicted } else { &mut mover.waiting }.add(place);
                if !is_evicted {
                    request.served = None;
                }
            }
            Seize | Resume if event.units > 0 => {
                request.holds = self.begin_holds(mover.life, place, event.units, event.servers());
                mover.holding.add(place);
            }
            Pass => {}
            _ if is_in_part => {}
            _ => return,
        }
        self.requests.insert(event.request, request);
    }

    fn end_stretches(&mut self, mover: &mut Mover, request: &mut Request, place: u32) {
        if let Some(index) = request.wait.take() {
            let wait = &mut self.chart.waits[place as usize][index];
            wait.end = self.now;
            if wait.is_evicted { &mut mover.evicted } else { &mut mover.waiting }.remove(place);
        }
        if !request.holds.is_empty() {
            mover.holding.remove(place);
        }
        request.holds.drain(..).for_each(|index| self.end_hold(place, index));
    }

    fn release_part(&mut self, request: &mut Request, event: &Event, place: u32) {
        let Some(&first) = request.holds.first() else { return };
        let Hold { life, units, .. } = self.chart.holds[place as usize][first];
        if units > 1 {
            self.end_hold(place, first);
            request.holds = self.begin_holds(life, place, event.kept(), &[]);
        } else {
            let released = request.holds.len().saturating_sub(event.kept() as usize);
            request.holds.drain(..released).for_each(|index| self.end_hold(place, index));
        }
    }

    fn begin_holds(&mut self, life: usize, place: u32, units: u32, servers: &[u32]) -> Vec<usize> {
        let (lanes, holds) =
            (&mut self.lanes[place as usize], &mut self.chart.holds[place as usize]);
        let first = holds.len();
        let hold = |lane, units| Hold { life, lane, units, start: self.now, end: self.tape.end };
        match servers {
            [] if units > LANES_OF_ONE => holds.push(hold(lanes.take(), units)),
            [] => holds.extend((0..units).map(|_| hold(lanes.take(), 1))),
            servers => holds.extend(servers.iter().map(|&server| hold(server, 1))),
        }
        (first..holds.len()).collect()
    }

    fn end_hold(&mut self, place: u32, index: usize) {
        let hold = &mut self.chart.holds[place as usize][index];
        hold.end = self.now;
        self.lanes[place as usize].free.insert(hold.lane);
    }

    fn finish(mut self) -> Chart {
        self.now = self.tape.end;
        let mut movers: Vec<_> = std::mem::take(&mut self.movers).into_values().collect();
        movers.sort_unstable_by_key(|mover| mover.life);
        movers.iter_mut().for_each(|mover| self.catch_up(mover));
        let Chart { holds, waits, served, .. } = &mut self.chart;
        holds.iter_mut().for_each(|holds| holds.retain(|hold| hold.start < hold.end));
        waits.iter_mut().for_each(|waits| waits.retain(|wait| wait.start < wait.end));
        served.iter_mut().for_each(|served| served.retain(|waited| !waited.is_nan()));
        self.chart
    }
}
