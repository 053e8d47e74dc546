//! Up to `W` variants that take each tick together, and are few enough to stay in the cache.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::clock::Tick;
use super::lanes::{Mask, Row, mask, narrowed, picked, real, vectors};
use super::own::{Fitted, Lane};
use super::placement::Timing;
use super::program::{Occurrence, Program, Rule, Step, Test};
use super::terms::Operation;
use crate::error::Error;
use crate::random::Seed;
use crate::stats::Sum;

pub(super) struct Tile<'a, const W: usize> {
    pub(super) program: &'a Program<'a>,
    /// The variant in lane 0.
    pub(super) first: usize,
    /// The lanes that have a variant.
    live: Mask<W>,
    pub(super) rows: Vec<Row<i32, W>>,
    pub(super) areas: Vec<Area<W>>,
    pub(super) events: Vec<Columns<W>>,
    /// For each step of the event that is happening, the lanes in which the step is made.
    pub(super) gates: Vec<Mask<W>>,
    pub(super) lanes: Vec<Lane>,
    /// Nothing on a lane's own list is due before this.
    pub(super) next_due: Row<f64, W>,
    pub(super) earliest_due: f64,
}

/// The integral of a state over time.
pub(super) struct Area<const W: usize> {
    /// The area gathered since `settle` last moved it to the lanes' totals.
    pub(super) recent: Row<f64, W>,
    /// The time that the area reaches. All lanes are brought up to date together, so they share it.
    pub(super) until: f64,
}

/// What the lanes keep for one event.
pub(super) struct Columns<const W: usize> {
    /// How many ticks each lane took since `settle` last moved the count to the lanes' totals.
    recent: Row<i32, W>,
    /// The rate of one server, or of the running lifetime of an approximation.
    pub(super) rates: Row<f64, W>,
    /// Whether a feasible variant takes every tick, so that no rate needs comparing.
    takes_all: bool,
    pub(super) bounds: Vec<Row<f64, W>>,
    /// How many of this event's lifetimes are running, where each lane keeps its own.
    pub(super) running: Row<i32, W>,
    pub(super) fitted: Option<Box<Fitted<W>>>,
}

impl<'a, const W: usize> Tile<'a, W> {
    pub(super) fn new(program: &'a Program<'a>, seed: Seed, first: usize) -> Self {
        let count = W.min(program.sweep.labels.len() - first);
        let columns = |(index, rule): (usize, &Rule)| {
            let (rates, takes_all) = match &rule.timing {
                Timing::Exponential(rates) => {
                    (Row::load(rates, first, count), rates.is_common && rule.servers.is_none())
                }
                timing => (Row::zero(), !matches!(timing, Timing::OwnFit(_))),
            };
            Columns {
                recent: Row::zero(),
                rates,
                takes_all,
                bounds: rule.bounds.iter().map(|bound| Row::load(bound, first, count)).collect(),
                running: Row::zero(),
                fitted: Fitted::new(program, seed, index, first, count),
            }
        };
        let most_steps = program.rules.iter().map(|rule| rule.steps.len()).max().unwrap_or(0);
        let area = |_| Area { recent: Row::zero(), until: 0.0 };
        Self {
            program,
            first,
            live: Row::load(&mask(true).into(), first, count),
            rows: program.rows.iter().map(|values| Row::load(values, first, count)).collect(),
            areas: program.sweep.states.iter().map(area).collect(),
            events: program.rules.iter().enumerate().map(columns).collect(),
            gates: vec![Row::zero(); most_steps],
            lanes: (0..count).map(|_| Lane::new(program, seed)).collect(),
            next_due: Row([f64::INFINITY; W]),
            earliest_due: f64::INFINITY,
        }
    }

    /// Starts each lane's own lifetimes, for the events that are feasible at time 0.
    #[inline(always)]
    pub(super) fn start<S: Simd>(&mut self, simd: S) -> Result<(), Error> {
        for (index, rule) in self.program.rules.iter().enumerate() {
            if rule.timing.is_own() {
                self.review(simd, index, 0.0)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn replay<S: Simd>(&mut self, simd: S, batch: &[Tick]) -> Result<(), Error> {
        let rules = &self.program.rules[..];
        for tick in batch {
            if self.earliest_due <= tick.time {
                self.catch_up(simd, tick.time, tick.rule)?;
            }
            let rule = &rules[tick.rule];
            let taken = self.take(simd, rule, tick);
            if rule.has_gates {
                self.set_gates(simd, rule, tick, &taken);
            }
            for (index, step) in rule.steps.iter().enumerate() {
                let lanes = if rule.has_gates { &self.gates[index] } else { &taken };
                self.areas[step.state].extend(simd, &self.rows[step.state], tick.time);
                if !change(simd, &mut self.rows, step, lanes) {
                    return Err(self.out_of_range(step, tick));
                }
            }
            for &other in &rule.reviews {
                self.review(simd, other, tick.time)?;
            }
        }
        Ok(())
    }

    /// Thins a tick, and counts it in the lanes that take it.
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, rule: &Rule, tick: &Tick) -> Mask<W> {
        let mut taken = self.passing(simd, &rule.tests, &self.live);
        let Columns { recent, rates, takes_all, running, fitted, .. } = &mut self.events[tick.rule];
        let &Tick { time, position, .. } = tick;
        match (*takes_all, fitted, rule.servers) {
            (true, ..) => {}
            (_, Some(fitted), _) => {
                for at in vectors::<W>() {
                    let is_ready = fitted.ready.get(simd, at).simd_le(time);
                    let ends = is_ready & rates.get(simd, at).simd_gt(position);
                    taken.keep(at, narrowed(simd, ends) & -running.get(simd, at));
                    running.keep(at, !taken.get(simd, at));
                }
            }
            (_, _, Some((jobs, servers))) => {
                let (jobs, servers) = (&self.rows[jobs], &self.rows[servers]);
                for at in vectors::<W>() {
                    let busy = real(simd, jobs.get(simd, at).min(servers.get(simd, at)));
                    taken.keep(at, narrowed(simd, (rates.get(simd, at) * busy).simd_gt(position)));
                }
            }
            _ => {
                for at in vectors::<W>() {
                    taken.keep(at, narrowed(simd, rates.get(simd, at).simd_gt(position)));
                }
            }
        }
        for at in vectors::<W>() {
            recent.put(at, recent.get(simd, at) - taken.get(simd, at));
        }
        taken
    }

    #[inline(always)]
    fn set_gates<S: Simd>(&mut self, simd: S, rule: &Rule, tick: &Tick, taken: &Mask<W>) {
        for (index, step) in rule.steps.iter().enumerate() {
            let mut gate = self.passing(simd, &step.tests, taken);
            if let Some(branch) = step.branch {
                let bounds = &self.events[tick.rule].bounds;
                let (from, to) = (&bounds[branch], &bounds[branch + 1]);
                for at in vectors::<W>() {
                    let (from, to) = (from.get(simd, at), to.get(simd, at));
                    gate.keep(
                        at,
                        narrowed(simd, from.simd_le(tick.choice) & to.simd_gt(tick.choice)),
                    );
                }
            }
            self.gates[index] = gate;
        }
    }

    #[inline(always)]
    fn passing<S: Simd>(&self, simd: S, tests: &[Test], among: &Mask<W>) -> Mask<W> {
        let mut lanes = *among;
        for test in tests {
            let (left, right) = (&self.rows[test.left], &self.rows[test.right]);
            for at in vectors::<W>() {
                let is_below = picked(simd, left.get(simd, at).simd_lt(right.get(simd, at)));
                lanes.keep(at, is_below ^ mask(!test.is_below));
            }
        }
        lanes
    }

    /// How many lifetimes of the rule ought to be running.
    #[inline(always)]
    pub(super) fn wanted<S: Simd>(&self, simd: S, rule: &Rule) -> Row<i32, W> {
        let mut wanted = self.passing(simd, &rule.tests, &self.live);
        for at in vectors::<W>() {
            let busy = match rule.servers {
                Some((jobs, most)) => {
                    self.rows[jobs].get(simd, at).min(self.rows[most].get(simd, at))
                }
                None => i32x8::splat(simd, 1),
            };
            wanted.keep(at, busy);
        }
        wanted
    }

    #[cold]
    fn out_of_range(&self, step: &Step, tick: &Tick) -> Error {
        let lane = self.rows[step.state].0.iter().position(|&value| value < 0).unwrap_or(0);
        let at = Occurrence { rule: tick.rule, variant: Some(self.first + lane), time: tick.time };
        self.program.out_of_range(
            at,
            step,
            self.rows[step.amount][lane],
            self.rows[step.state][lane],
        )
    }

    /// Brings the figures up to `time`, and moves them to totals that neither overflow nor drift.
    pub(super) fn settle(&mut self, time: f64) {
        for (state, area) in self.areas.iter_mut().enumerate() {
            let span = time - std::mem::replace(&mut area.until, time);
            for (at, lane) in self.lanes.iter().enumerate() {
                lane.areas[state].add(area.recent[at] + f64::from(self.rows[state][at]) * span);
            }
            area.recent = Row::zero();
        }
        for (rule, event) in self.events.iter_mut().enumerate() {
            for (lane, recent) in self.lanes.iter_mut().zip(event.recent.0) {
                lane.counts[rule] += recent as u64;
            }
            event.recent = Row::zero();
        }
    }

    /// Forgets the settled figures.
    pub(super) fn reset(&mut self) {
        for lane in &mut self.lanes {
            lane.areas.iter().for_each(Sum::reset);
            lane.counts.fill(0);
        }
    }
}

impl<const W: usize> Area<W> {
    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, values: &Row<i32, W>, time: f64) {
        let span = time - std::mem::replace(&mut self.until, time);
        for at in vectors::<W>() {
            self.recent
                .put(at, self.recent.get(simd, at) + real(simd, values.get(simd, at)) * span);
        }
    }
}

/// Makes a step in these lanes, and says whether the state is still in range. A state is never
/// negative before a step, so both an underflow and an overflow set its sign bit.
#[inline(always)]
fn change<S: Simd, const W: usize>(
    simd: S,
    rows: &mut [Row<i32, W>],
    step: &Step,
    lanes: &Mask<W>,
) -> bool {
    let zero = i32x8::splat(simd, 0);
    let mut signs = zero;
    // A macro, since a closure might not be inlined.
    macro_rules! add {
        (|$old:ident, $amount:ident| $by:expr) => {
            for at in vectors::<W>() {
                let $old = rows[step.state].get(simd, at);
                let $amount = rows[step.amount].get(simd, at);
                let new = $old + ($by & lanes.get(simd, at));
                rows[step.state].put(at, new);
                signs |= new;
            }
        };
    }
    match (step.shift, step.operation) {
        (Some(shift), _) => {
            let (row, shift) = (&mut rows[step.state], i32x8::splat(simd, shift));
            for at in vectors::<W>() {
                let new = row.get(simd, at) + (shift & lanes.get(simd, at));
                row.put(at, new);
                signs |= new;
            }
        }
        (None, Operation::Add) => add!(|old, amount| amount),
        (None, Operation::Subtract) => add!(|old, amount| zero - amount),
        (None, Operation::Set) => add!(|old, amount| amount - old),
    }
    !signs.simd_lt(zero).any_true()
}
