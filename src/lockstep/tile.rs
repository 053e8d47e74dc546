//! Up to `W` variants that take each tick together, and are few enough to stay in the cache.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::clock::Tick;
use super::lanes::{Counts, Mask, Row, mask, narrowed, picked, real, vectors};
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
    recent: Counts<W>,
    /// How many ticks the lanes were offered.
    pub(super) offered: u64,
    /// The rate of one server, or of the running lifetime of an approximation.
    pub(super) rates: Row<f64, W>,
    /// Every feasible variant takes a tick whose position is below this, so no rate needs comparing.
    least_rate: f64,
    pub(super) bounds: Vec<Row<f64, W>>,
    /// How many of this event's lifetimes are running, where each lane keeps its own.
    pub(super) running: Row<i32, W>,
    pub(super) fitted: Option<Box<Fitted<W>>>,
}

impl<'a, const W: usize> Tile<'a, W> {
    pub(super) fn new(program: &'a Program<'a>, seed: Seed, first: usize) -> Self {
        let count = W.min(program.sweep.labels.len() - first);
        let columns = |(index, rule): (usize, &Rule)| {
            let rates = match &rule.timing {
                Timing::Exponential(rates) => Row::load(rates, first, count),
                _ => Row::zero(),
            };
            let least_rate = match &rule.timing {
                Timing::Exponential(_) if rule.servers.is_some() => 0.0,
                Timing::Exponential(each) if !each.is_common => {
                    rates.0[..count].iter().copied().fold(f64::INFINITY, f64::min)
                }
                Timing::OwnFit(_) => 0.0,
                _ => f64::INFINITY,
            };
            Columns {
                recent: Counts::zero(),
                offered: 0,
                rates,
                least_rate,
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
        // Lifetimes that the lanes keep for themselves need seeing to before and after each tick.
        let at_once = if self.program.has_own_lifetimes { 1 } else { usize::MAX };
        for ticks in batch.chunks(at_once) {
            let Tick { time, rule, .. } = ticks[0];
            if self.earliest_due <= time {
                self.catch_up(simd, time, rule)?;
            }
            self.play(simd, ticks)?;
            for &other in &self.program.rules[rule].reviews {
                self.review(simd, other, time)?;
            }
        }
        Ok(())
    }

    /// The inner loop. Its speed is that of its stores, so the lanes that take a tick have to stay
    /// in registers: nothing may choose between a reference to them and another.
    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, ticks: &[Tick]) -> Result<(), Error> {
        let rules = &self.program.rules[..];
        let (rows, areas) = (&mut self.rows[..], &mut self.areas[..]);
        let (events, gates) = (&mut self.events[..], &mut self.gates[..]);
        for tick in ticks {
            let (rule, event) = (&rules[tick.rule], &mut events[tick.rule]);
            let taken = event.take(simd, rows, rule, tick, feasible(simd, rows, rule, &self.live));
            if rule.has_gates {
                for (gate, step) in gates.iter_mut().zip(&rule.steps) {
                    *gate = event.gate(simd, rows, step, tick, taken);
                }
                for (gate, step) in gates.iter().zip(&rule.steps) {
                    areas[step.state].extend(simd, &rows[step.state], tick.time);
                    if !change(simd, rows, step, gate) {
                        return Err(self.out_of_range(step, tick));
                    }
                }
            } else {
                for step in &rule.steps {
                    areas[step.state].extend(simd, &rows[step.state], tick.time);
                    if !change(simd, rows, step, &taken) {
                        return Err(self.out_of_range(step, tick));
                    }
                }
            }
        }
        Ok(())
    }

    /// How many lifetimes of the rule ought to be running.
    #[inline(always)]
    pub(super) fn wanted<S: Simd>(&self, simd: S, rule: &Rule) -> Row<i32, W> {
        let mut wanted = feasible(simd, &self.rows, rule, &self.live);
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
            for (at, lane) in self.lanes.iter_mut().enumerate() {
                lane.counts[rule] += u64::from(event.recent.of(at));
            }
            event.recent = Counts::zero();
        }
    }

    /// Forgets the settled figures.
    pub(super) fn reset(&mut self) {
        for lane in &mut self.lanes {
            lane.areas.iter().for_each(Sum::reset);
            lane.counts.fill(0);
        }
        self.events.iter_mut().for_each(|event| event.offered = 0);
    }
}

impl<const W: usize> Columns<W> {
    /// Thins a tick among the lanes where its event is feasible, and counts it in those that take it.
    #[inline(always)]
    fn take<S: Simd>(
        &mut self,
        simd: S,
        rows: &[Row<i32, W>],
        rule: &Rule,
        tick: &Tick,
        feasible: Mask<W>,
    ) -> Mask<W> {
        let Self { recent, offered, rates, least_rate, running, fitted, .. } = self;
        let (&Tick { time, position, .. }, mut taken) = (tick, feasible);
        match (position < *least_rate, fitted, rule.servers) {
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
                let (jobs, servers) = (&rows[jobs], &rows[servers]);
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
        recent.add(simd, &taken);
        *offered += 1;
        taken
    }

    /// The lanes that make a step, out of those that took the tick.
    #[inline(always)]
    fn gate<S: Simd>(
        &self,
        simd: S,
        rows: &[Row<i32, W>],
        step: &Step,
        tick: &Tick,
        taken: Mask<W>,
    ) -> Mask<W> {
        let mut gate = passing(simd, rows, &step.tests, taken);
        if let Some(branch) = step.branch {
            let (from, to) = (&self.bounds[branch], &self.bounds[branch + 1]);
            for at in vectors::<W>() {
                let (from, to) = (from.get(simd, at), to.get(simd, at));
                gate.keep(at, narrowed(simd, from.simd_le(tick.choice) & to.simd_gt(tick.choice)));
            }
        }
        gate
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

/// The lanes, out of those that have a variant, in which the rule's event can happen.
#[inline(always)]
fn feasible<S: Simd, const W: usize>(
    simd: S,
    rows: &[Row<i32, W>],
    rule: &Rule,
    live: &Mask<W>,
) -> Mask<W> {
    let (mut lanes, mut tests) = (Mask::zero(), &rule.tests[..]);
    // In a lane with no variant every row is zero, so the usual test leaves those out by itself.
    if let [Test { left, right, is_below: true }, others @ ..] = tests {
        let (left, right) = (&rows[*left], &rows[*right]);
        for at in vectors::<W>() {
            lanes.put(at, picked(simd, left.get(simd, at).simd_lt(right.get(simd, at))));
        }
        tests = others;
    } else {
        lanes = *live;
    }
    passing(simd, rows, tests, lanes)
}

/// Those of the lanes in which all the tests hold.
#[inline(always)]
fn passing<S: Simd, const W: usize>(
    simd: S,
    rows: &[Row<i32, W>],
    tests: &[Test],
    mut lanes: Mask<W>,
) -> Mask<W> {
    for test in tests {
        let (left, right) = (&rows[test.left], &rows[test.right]);
        for at in vectors::<W>() {
            let is_below = picked(simd, left.get(simd, at).simd_lt(right.get(simd, at)));
            lanes.keep(at, is_below ^ mask(!test.is_below));
        }
    }
    lanes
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
