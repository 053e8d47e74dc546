//! Lifetimes that differ between the variants, because their distributions or their feasibility do.
//!
//! Approximated ones are kept in rows, and ended by ticks. Exact ones are on a list in each lane.
//! Variants never act on each other, so each list need only be worked off before the next tick.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::lanes::{Row, VECTOR, mask, real, vectors};
use super::lifetime::Fit;
use super::placement::Timing;
use super::program::{Instant, Occurrence, Program, Rule, Test};
use super::terms::Operation;
use super::tile::{Columns, Tile};
use crate::error::Error;
use crate::random::{Purpose, Seed, Source};
use crate::stats::Sum;

/// The rows of an approximated event.
pub(super) struct Fitted<const W: usize> {
    /// When the shift of the running lifetime is over.
    pub(super) ready: Row<f64, W>,
    shift: Row<f64, W>,
    fast: Row<f64, W>,
    slow: Row<f64, W>,
    slow_chance: Row<f64, W>,
    /// Drawn from at every review, needed or not, so that all tiles see the same numbers.
    phases: Source,
}

impl<const W: usize> Fitted<W> {
    pub(super) fn new(
        program: &Program<'_>,
        seed: Seed,
        rule: usize,
        first: usize,
        count: usize,
    ) -> Option<Box<Self>> {
        let Timing::OwnFit(fits) = &program.rules[rule].timing else { return None };
        let row = |field: fn(&Fit) -> f64| {
            let mut row = Row::zero();
            (0..count).for_each(|lane| row[lane] = field(fits.of(first + lane)));
            row
        };
        Some(Box::new(Self {
            ready: Row::zero(),
            shift: row(|fit| fit.shift),
            fast: row(|fit| fit.fast),
            slow: row(|fit| fit.slow),
            slow_chance: row(|fit| fit.slow_chance),
            phases: seed.source(Purpose::SweepLifetimes, &program.sweep.events[rule].name, 1),
        }))
    }
}

/// What one variant keeps outside the rows.
pub(super) struct Lane {
    pub(super) areas: Vec<Sum>,
    pub(super) counts: Vec<u64>,
    /// The time and rule of each running lifetime, in the order in which they started.
    list: Vec<(f64, usize)>,
    /// The random streams of each rule that keeps lifetimes by lane. All lanes start with equal
    /// streams, so that the nth lifetime of an event comes from the same numbers in all variants.
    streams: Vec<Option<Box<Streams>>>,
    instant: Instant,
}

struct Streams {
    lifetimes: Source,
    branches: Source,
}

impl Lane {
    pub(super) fn new(program: &Program<'_>, seed: Seed) -> Self {
        let streams = program.rules.iter().enumerate().map(|(index, rule)| {
            rule.timing.is_own().then(|| {
                let lifetimes = program.source(seed, Purpose::SweepLifetimes, index);
                let branches = program.source(seed, Purpose::SweepBranches, index);
                Box::new(Streams { lifetimes, branches })
            })
        });
        Self {
            areas: vec![Sum::default(); program.sweep.states.len()],
            counts: vec![0; program.rules.len()],
            list: Vec::new(),
            streams: streams.collect(),
            instant: Instant::default(),
        }
    }

    fn streams(&self, rule: usize) -> &Streams {
        self.streams[rule].as_ref().expect("a rule with lifetimes of its own has streams")
    }

    /// The index, time and rule of the entry that comes first.
    fn head(&self) -> (usize, (f64, usize)) {
        let entries = self.list.iter().copied().enumerate();
        entries
            .fold((0, (f64::INFINITY, 0)), |best, next| if next.1 < best.1 { next } else { best })
    }
}

impl<const W: usize> Tile<'_, W> {
    /// Starts and throws away lifetimes of a rule in all lanes, to suit the state.
    #[inline(always)]
    pub(super) fn review<S: Simd>(&mut self, simd: S, rule: usize, time: f64) -> Result<(), Error> {
        let wanted = self.wanted(simd, &self.program.rules[rule]);
        let Columns { running, rates, fitted, .. } = &mut self.events[rule];
        if let Some(fitted) = fitted {
            let Fitted { ready, shift, fast, slow, slow_chance, phases } = &mut **fitted;
            let draw = phases.uniform();
            // A lane with none running is made ready for one, whether it starts now or not.
            for at in vectors::<W>() {
                let is_idle = real(simd, running.get(simd, at)).simd_eq(0.0);
                let is_slow = slow_chance.get(simd, at).simd_gt(draw);
                let rate = is_slow.select(slow.get(simd, at), fast.get(simd, at));
                rates.put(at, is_idle.select(rate, rates.get(simd, at)));
                ready.put(at, is_idle.select(shift.get(simd, at) + time, ready.get(simd, at)));
            }
            *running = wanted;
            return Ok(());
        }
        let mut differing = 0;
        for at in vectors::<W>() {
            let differs = !wanted.get(simd, at).simd_eq(running.get(simd, at));
            differing |= differs.to_bitmask() << (at * VECTOR);
        }
        while differing != 0 {
            let lane = differing.trailing_zeros() as usize;
            self.adjust(lane, rule, wanted[lane], time)?;
            differing &= differing - 1;
        }
        Ok(())
    }

    /// Starts and throws away lifetimes of a rule in one lane, until `wanted` are running.
    fn adjust(&mut self, at: usize, rule: usize, wanted: i32, time: f64) -> Result<(), Error> {
        let (lane, event) = (&mut self.lanes[at], &mut self.events[rule]);
        let running = std::mem::replace(&mut event.running[at], wanted);
        if let (Some(fitted), Timing::OwnFit(fits)) =
            (&mut event.fitted, &self.program.rules[rule].timing)
        {
            if running < wanted {
                let fit = fits.of(self.first + at);
                fitted.ready[at] = time + fit.shift;
                event.rates[at] = fit.rate(lane.streams(rule).lifetimes.uniform());
            }
            return Ok(());
        }
        for _ in running..wanted {
            let start = Occurrence { rule, variant: Some(self.first + at), time };
            let due = self.program.due(start, &lane.streams(rule).lifetimes)?;
            lane.list.push((due, rule));
            self.next_due[at] = self.next_due[at].min(due);
            self.earliest_due = self.earliest_due.min(due);
        }
        for _ in wanted..running {
            if let Some(latest) = lane.list.iter().rposition(|entry| entry.1 == rule) {
                lane.list.remove(latest);
            }
        }
        Ok(())
    }

    /// Makes the events on the lanes' lists happen, up to the tick of `rule` at `time`.
    #[inline(always)]
    pub(super) fn catch_up<S: Simd>(
        &mut self,
        simd: S,
        time: f64,
        rule: usize,
    ) -> Result<(), Error> {
        let mut due = 0;
        for at in vectors::<W>() {
            due |= self.next_due.get(simd, at).simd_le(time).to_bitmask() << (at * VECTOR);
        }
        while due != 0 {
            self.work_off(due.trailing_zeros() as usize, (time, rule))?;
            due &= due - 1;
        }
        let mut least = f64x8::splat(simd, f64::INFINITY);
        for at in vectors::<W>() {
            least = least.min(self.next_due.get(simd, at));
        }
        self.earliest_due = least.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(())
    }

    fn work_off(&mut self, lane: usize, limit: (f64, usize)) -> Result<(), Error> {
        loop {
            let (place, (time, rule)) = self.lanes[lane].head();
            if (time, rule) >= limit {
                self.next_due[lane] = time;
                return Ok(());
            }
            self.lanes[lane].list.remove(place);
            self.events[rule].running[lane] -= 1;
            self.happen(lane, rule, time)?;
        }
    }

    fn happen(&mut self, lane: usize, index: usize, time: f64) -> Result<(), Error> {
        let (program, rule) = (self.program, &self.program.rules[index]);
        let at = Occurrence { rule: index, variant: Some(self.first + lane), time };
        self.lanes[lane].instant.count(program, at)?;
        self.lanes[lane].counts[index] += 1;
        if rule.has_gates {
            let (bounds, streams) = (&self.events[index].bounds, self.lanes[lane].streams(index));
            let choice = if bounds.is_empty() { 0.0 } else { streams.branches.uniform() };
            for (place, step) in rule.steps.iter().enumerate() {
                let is_chosen =
                    |at: usize| (bounds[at][lane]..bounds[at + 1][lane]).contains(&choice);
                let is_open = step.branch.is_none_or(is_chosen) && self.passes(lane, &step.tests);
                self.gates[place][lane] = mask(is_open);
            }
        }
        for (place, step) in rule.steps.iter().enumerate() {
            if rule.has_gates && self.gates[place][lane] == 0 {
                continue;
            }
            let (old, amount) = (self.rows[step.state][lane], self.rows[step.amount][lane]);
            let new = match step.operation {
                Operation::Add => old.wrapping_add(amount),
                Operation::Subtract => old.wrapping_sub(amount),
                Operation::Set => amount,
            };
            if new < 0 {
                return Err(program.out_of_range(at, step, amount, new));
            }
            self.rows[step.state][lane] = new;
            // The area will next be extended as if the new value had held since `until`.
            let area = &mut self.areas[step.state];
            area.recent[lane] += f64::from(old - new) * (time - area.until);
        }
        for &other in &rule.reviews {
            let Rule { tests, servers, .. } = &program.rules[other];
            let busy = |(jobs, servers): (usize, usize)| {
                self.rows[jobs][lane].min(self.rows[servers][lane])
            };
            let wanted = if self.passes(lane, tests) { servers.map_or(1, busy) } else { 0 };
            self.adjust(lane, other, wanted, time)?;
        }
        Ok(())
    }

    #[inline]
    fn passes(&self, lane: usize, tests: &[Test]) -> bool {
        let is_below = |test: &Test| self.rows[test.left][lane] < self.rows[test.right][lane];
        tests.iter().all(|test| is_below(test) == test.is_below)
    }
}
