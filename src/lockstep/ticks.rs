//! The stream that all the variants share: the standard clock, merged with the shared event list.

use super::clock::{Clock, Tick};
use super::placement::Timing;
use super::program::{Instant, Occurrence, Program, Rule};
use crate::error::Error;
use crate::random::{Purpose, Seed, Source};

/// About how many ticks are made at a time, for one tile after another to replay.
const BATCH: usize = 256;

pub(super) struct Ticks<'a> {
    program: &'a Program<'a>,
    pub(super) clock: Clock,
    /// The time and rule of each shared event on the list. `head` is the index of the earliest.
    list: Vec<(f64, usize)>,
    head: usize,
    instant: Instant,
    series: Vec<Series>,
}

/// What the stream keeps for one rule.
struct Series {
    lifetimes: Source,
    branches: Source,
    /// The running lifetime of a shared approximation: when its shift is over, and its rate then.
    ready: f64,
    rate: f64,
    /// The ticks of a shared approximation that no variant was offered.
    refused: u64,
}

impl Series {
    /// Thins the tick of a shared approximation for all the variants at once, and draws the branch.
    #[inline]
    fn admit(&mut self, rule: &Rule, tick: &mut Tick) -> bool {
        if let Timing::SharedFit(fit) = &rule.timing {
            if tick.time < self.ready || tick.position >= self.rate {
                self.refused += 1;
                return false;
            }
            self.ready = tick.time + fit.shift;
            self.rate = fit.rate(self.lifetimes.uniform());
        }
        if !rule.bounds.is_empty() {
            tick.choice = self.branches.uniform();
        }
        true
    }
}

impl<'a> Ticks<'a> {
    pub(super) fn new(program: &'a Program<'a>, seed: Seed) -> Result<Self, Error> {
        let (mut list, mut series) = (Vec::new(), Vec::new());
        for (index, rule) in program.rules.iter().enumerate() {
            let lifetimes = program.source(seed, Purpose::SweepLifetimes, index);
            let branches = program.source(seed, Purpose::SweepBranches, index);
            let (mut ready, mut rate) = (0.0, 0.0);
            match &rule.timing {
                Timing::SharedList => {
                    let at = Occurrence { rule: index, variant: None, time: 0.0 };
                    list.push((program.due(at, &lifetimes)?, index));
                }
                Timing::SharedFit(fit) => {
                    (ready, rate) = (fit.shift, fit.rate(lifetimes.uniform()))
                }
                _ => {}
            }
            series.push(Series { lifetimes, branches, ready, rate, refused: 0 });
        }
        let clock = Clock::new(program.rules.iter().map(|rule| rule.segment), seed);
        Ok(Self { program, clock, head: first(&list), list, instant: Instant::default(), series })
    }

    /// Refills `batch` with ticks up to `end`, and says whether there may be more of them.
    pub(super) fn fill(&mut self, batch: &mut Vec<Tick>, end: f64) -> Result<bool, Error> {
        batch.clear();
        let (beyond, mut has_more) = (end.next_up(), true);
        while has_more && batch.len() < BATCH {
            let due = self.list.get(self.head).map_or(f64::INFINITY, |entry| entry.0);
            if self.clock.take(due.min(beyond), batch) {
                continue;
            }
            has_more = due <= end;
            if has_more {
                batch.push(Tick::new(due, self.take_listed()?));
            }
        }
        let rules = &self.program.rules;
        let is_plain =
            |rule: &Rule| rule.bounds.is_empty() && !matches!(rule.timing, Timing::SharedFit(_));
        if !rules.iter().all(is_plain) {
            batch.retain_mut(|tick| self.series[tick.rule].admit(&rules[tick.rule], tick));
        }
        Ok(has_more)
    }

    #[inline]
    fn take_listed(&mut self) -> Result<usize, Error> {
        let (time, rule) = self.list[self.head];
        let at = Occurrence { rule, variant: None, time };
        self.instant.count(self.program, at)?;
        self.list[self.head].0 = self.program.due(at, &self.series[rule].lifetimes)?;
        self.head = first(&self.list);
        Ok(rule)
    }

    /// How many ticks the rule has had that were thinned for all the variants at once.
    pub(super) fn refused(&self, rule: usize) -> u64 {
        self.series[rule].refused
    }

    pub(super) fn reset_counts(&mut self) {
        self.series.iter_mut().for_each(|series| series.refused = 0);
    }
}

/// The index of the earliest entry, or the lowest in a tie. A model has few event types to scan.
#[inline]
fn first(list: &[(f64, usize)]) -> usize {
    (1..list.len()).fold(0, |best, at| if list[at].0 < list[best].0 { at } else { best })
}
