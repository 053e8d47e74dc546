//! One run of a sweep, from its options to its report.

use fearless_simd::{Level, dispatch};

use super::program::{Program, invalid};
use super::ticks::Ticks;
use super::tile::Tile;
use super::{EventReport, Method, StateReport, SweepReport, VariantReport};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::random::Seed;
use crate::text::{Exact, quoted};

/// After so many ticks the plain sums are moved to compensated ones. With one more batch they
/// must still fit in [`Counts`](super::lanes::Counts).
const TICKS_IN_A_SUM: usize = 1 << 14;
/// With more ticks than this in a run, an `f64` could hardly tell the last ones apart.
const MOST_TICKS: f64 = 1e14;

/// The options of [`Sweep::run`](super::Sweep::run).
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Run {
    seed: Seed,
    warm_up: f64,
    end: f64,
    is_portable: bool,
}

impl Run {
    /// A run that ends at this time, whose events it includes.
    pub fn until(end: f64) -> Self {
        Self { seed: Seed::default(), warm_up: 0.0, end, is_portable: false }
    }

    /// The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed.seed = seed;
        self
    }

    /// Runs with the same seed and different replications are independent. The default is 0.
    pub fn replication(mut self, replication: u64) -> Self {
        self.seed.replication = replication;
        self
    }

    /// Starts the figures after the events of this time. The trajectory stays the same.
    pub fn warm_up(mut self, time: f64) -> Self {
        self.warm_up = time;
        self
    }

    /// Uses only the instructions that the program was compiled for, not the best that the processor
    /// has. The report is the same, bit for bit.
    pub fn portable(mut self) -> Self {
        self.is_portable = true;
        self
    }

    pub(super) fn execute(
        self,
        program: &Program<'_>,
        line: SourceLine,
    ) -> Result<SweepReport, Error> {
        let (warm_up, end) = (Exact(self.warm_up), Exact(self.end));
        if !(0.0 <= self.warm_up && self.warm_up < self.end && self.end.is_finite()) {
            let message = format!(
                "cannot run until {end} with a warm-up of {warm_up}: \
                 a sweep needs 0 <= warm-up < end, and a finite end"
            );
            return Err(Error::new(ErrorKind::InvalidEnd, message, Some(line)));
        }
        let ticks = Ticks::new(program, self.seed)?;
        if ticks.clock.rate() * self.end > MOST_TICKS {
            let rules = program.rules.iter().zip(&program.sweep.events);
            if let Some((rule, event)) = rules.max_by(|a, b| a.0.segment.total_cmp(&b.0.segment)) {
                let (name, rate) = (quoted(&event.name), Exact(rule.segment));
                let message = format!(
                    "event {name} makes the clock tick at rate {rate}, too fast to run until {end}"
                );
                return Err(invalid(message, event.line));
            }
        }
        match program.sweep.labels.len() {
            ..=8 => self.in_tiles::<8>(program, ticks),
            9..=32 => self.in_tiles::<32>(program, ticks),
            _ => self.in_tiles::<64>(program, ticks),
        }
    }

    fn level(self) -> Level {
        if self.is_portable { Level::baseline() } else { Level::new() }
    }

    fn in_tiles<const W: usize>(
        self,
        program: &Program<'_>,
        mut ticks: Ticks<'_>,
    ) -> Result<SweepReport, Error> {
        let firsts = (0..program.sweep.labels.len()).step_by(W);
        let mut tiles: Vec<Tile<'_, W>> =
            firsts.map(|at| Tile::new(program, self.seed, at)).collect();
        for tile in &mut tiles {
            dispatch!(self.level(), simd => tile.start(simd))?;
        }
        if self.warm_up > 0.0 {
            self.advance(&mut ticks, &mut tiles, self.warm_up)?;
            ticks.reset_counts();
            tiles.iter_mut().for_each(Tile::reset);
        }
        self.advance(&mut ticks, &mut tiles, self.end)?;
        let lanes = tiles.iter().flat_map(|tile| (0..tile.lanes.len()).map(move |at| (tile, at)));
        Ok(SweepReport {
            seed: self.seed.seed,
            replication: self.seed.replication,
            start: self.warm_up,
            end: self.end,
            variants: lanes.map(|(tile, lane)| self.figures(&ticks, tile, lane)).collect(),
        })
    }

    fn advance<const W: usize>(
        self,
        ticks: &mut Ticks<'_>,
        tiles: &mut [Tile<'_, W>],
        end: f64,
    ) -> Result<(), Error> {
        let level = self.level();
        let (mut batch, mut has_more, mut unsettled) = (Vec::new(), true, 0);
        while has_more {
            has_more = ticks.fill(&mut batch, end)?;
            for tile in &mut *tiles {
                dispatch!(level, simd => tile.replay(simd, &batch))?;
            }
            unsettled += batch.len();
            if let (TICKS_IN_A_SUM.., Some(last)) = (unsettled, batch.last()) {
                tiles.iter_mut().for_each(|tile| tile.settle(last.time));
                unsettled = 0;
            }
        }
        for tile in tiles {
            dispatch!(level, simd => tile.catch_up(simd, end, usize::MAX))?;
            tile.settle(end);
        }
        Ok(())
    }

    fn figures<const W: usize>(
        self,
        ticks: &Ticks<'_>,
        tile: &Tile<'_, W>,
        at: usize,
    ) -> VariantReport {
        let (Program { sweep, rules, .. }, lane) = (tile.program, &tile.lanes[at]);
        let states = sweep.states.iter().enumerate().map(|(index, state)| StateReport {
            name: state.name.to_string(),
            mean: lane.areas[index].value() / (self.end - self.warm_up),
            last: tile.rows[index][at],
        });
        let events = sweep.events.iter().enumerate().map(|(index, event)| {
            let (method, count) = (rules[index].timing.method(), lane.counts[index]);
            let all = ticks.refused(index) + tile.events[index].offered;
            let thinned = if method == Method::List { 0 } else { all - count };
            EventReport { name: event.name.to_string(), method, count, thinned }
        });
        VariantReport {
            label: sweep.labels[tile.first + at].clone(),
            states: states.collect(),
            events: events.collect(),
        }
    }
}
