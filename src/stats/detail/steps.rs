//! Values that hold from one change to the next, split exactly at the bounds of periods.

use super::plan::NEARLY;
use super::{Class, Extent, Plan, Slice, TimeShare};
use crate::stats::ratio;

/// The integral and the range of a value in one period, or in several.
// Side by side, `min` and `max` would be updated as one vector, which takes more instructions.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Span {
    pub(crate) min: f64,
    pub(crate) area: f64,
    pub(crate) max: f64,
    /// The value at the end of the period, or now if that is earlier.
    pub(crate) last: f64,
}

impl Span {
    const EMPTY: Self = Self { area: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY, last: 0.0 };

    fn at(value: f64) -> Self {
        Self { area: 0.0, min: value, max: value, last: value }
    }

    fn followed_by(self, next: Self) -> Self {
        let (min, max) = (self.min.min(next.min), self.max.max(next.max));
        Self { area: self.area + next.area, min, max, last: next.last }
    }
}

/// One value over time.
#[derive(Clone)]
pub(super) struct Track {
    /// The span of the present period so far, which is not yet in `spans`.
    open: Span,
    changed: f64,
    /// The number of the present period, and the time from which it counts as over.
    number: u64,
    edge: f64,
    spans: Vec<Span>,
}

impl Track {
    pub(super) fn new(plan: &Plan, now: f64, value: f64) -> Self {
        let number = plan.number(now);
        let edge = plan.edge_of(number, NEARLY);
        Self { open: Span::at(value), changed: now, number, edge, spans: Vec::new() }
    }

    pub(super) fn value(&self) -> f64 {
        self.open.last
    }

    pub(super) fn reset(&mut self, plan: &Plan, now: f64) {
        *self = Self::new(plan, now, self.value());
    }

    #[inline(always)]
    pub(super) fn set(&mut self, plan: &Plan, now: f64, value: f64) {
        if now >= self.edge {
            self.close_periods(plan, now);
        }
        self.hold_until(now);
        self.open.last = value;
        self.open.max = if value > self.open.max { value } else { self.open.max };
        self.open.min = if value < self.open.min { value } else { self.open.min };
    }

    #[inline]
    fn hold_until(&mut self, time: f64) {
        self.open.area += self.value() * (time - self.changed);
        self.changed = time;
    }

    #[cold]
    #[inline(never)]
    fn close_periods(&mut self, plan: &Plan, now: f64) {
        let (last, value) = (plan.number(now), self.value());
        if last <= self.number {
            return;
        }
        self.hold_until(plan.start_of(self.number + 1).min(now));
        self.file(plan.position_of(self.number), self.open);
        // A long quiet stretch may cover whole cycles, so each position is visited once at most.
        let (between, positions) =
            (last - self.number - 1, plan.cycle.unwrap_or(super::Detail::MAX_PERIODS + 1));
        for step in 0..between.min(positions) {
            let area = value * plan.length * (between - step).div_ceil(positions) as f64;
            self.file(plan.position_of(self.number + 1 + step), Span { area, ..Span::at(value) });
        }
        let start = plan.start_of(last).min(now);
        *self = Self {
            changed: start,
            spans: std::mem::take(&mut self.spans),
            ..Self::new(plan, now, value)
        };
    }

    fn file(&mut self, position: usize, span: Span) {
        self.spans.resize(self.spans.len().max(position + 1), Span::EMPTY);
        self.spans[position] = self.spans[position].followed_by(span);
    }

    /// A copy that can be read, so that looking does not change how later terms are rounded.
    pub(super) fn until(&self, plan: &Plan, now: f64) -> Self {
        let mut track = self.clone();
        track.set(plan, now, self.value());
        track.file(plan.position_of(track.number), track.open);
        track
    }

    pub(super) fn positions(&self) -> usize {
        self.spans.len()
    }

    /// For a copy from [`until`](Self::until). A period that the window has no part of is all zeros.
    pub(super) fn span(&self, position: Option<usize>) -> Span {
        let span = match position {
            Some(position) => self.spans.get(position).copied().unwrap_or(Span::EMPTY),
            None => Span {
                last: self.value(),
                ..self.spans.iter().fold(Span::EMPTY, |all, &next| all.followed_by(next))
            },
        };
        if span.min > span.max { Span::at(0.0) } else { span }
    }
}

/// A number of transactions or units over time, in all and for each class.
#[derive(Clone)]
pub(super) struct Steps {
    since: f64,
    all: Track,
    /// While only one class has been seen, `all` is that class's track too.
    sole: Option<Class>,
    by_class: Vec<Option<Track>>,
}

impl Steps {
    pub(super) fn new(plan: &Plan, since: f64) -> Self {
        Self { since, all: Track::new(plan, since, 0.0), sole: None, by_class: Vec::new() }
    }

    pub(super) fn value(&self) -> f64 {
        self.all.value()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, plan: &Plan, class: Class, now: f64, change: f64) {
        if self.sole != Some(class) {
            self.add_to_class(plan, class, now, change);
        }
        self.all.set(plan, now, self.all.value() + change);
    }

    #[inline(never)]
    fn add_to_class(&mut self, plan: &Plan, class: Class, now: f64, change: f64) {
        if self.sole.is_none() && self.by_class.is_empty() {
            self.sole = Some(class);
            return;
        }
        if let Some(sole) = self.sole.take() {
            *grown(&mut self.by_class, sole as usize) = Some(self.all.clone());
        }
        let track = grown(&mut self.by_class, class as usize)
            .get_or_insert_with(|| Track::new(plan, self.since, 0.0));
        track.set(plan, now, track.value() + change);
    }

    pub(super) fn reset(&mut self, plan: &Plan, now: f64) {
        self.since = now;
        self.by_class
            .iter_mut()
            .flatten()
            .chain([&mut self.all])
            .for_each(|track| track.reset(plan, now));
    }

    /// As [`Track::until`].
    pub(super) fn until(&self, plan: &Plan, now: f64) -> Self {
        let by_class = self.by_class.iter().map(|track| Some(track.as_ref()?.until(plan, now)));
        Self { all: self.all.until(plan, now), by_class: by_class.collect(), ..*self }
    }

    pub(super) fn extend(&self, extent: &mut Extent) {
        let seen =
            (0..).zip(&self.by_class).filter_map(|(class, track)| track.as_ref().map(|_| class));
        extent.classes.extend(seen.chain(self.sole));
    }

    pub(super) fn span(&self, slice: Slice) -> Span {
        let track = match slice.class {
            Some(class) if self.sole != Some(class) => {
                self.by_class.get(class as usize).and_then(Option::as_ref)
            }
            _ => Some(&self.all),
        };
        track.map_or(Span::at(0.0), |track| track.span(slice.position))
    }
}

/// The place at `index`, in a list that grows to have one.
#[inline]
pub(super) fn grown<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if index >= list.len() {
        crate::hint::rarely();
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}

/// How long a value has been in each class of [`Detail::time_at`](super::Detail::time_at).
#[derive(Clone)]
pub(super) struct TimesAt {
    changed: f64,
    times: Vec<f64>,
    /// The class of each whole number from 0, so that a queue needs no search.
    class_of_length: Vec<usize>,
}

impl TimesAt {
    pub(super) fn new(plan: &Plan, now: f64) -> Self {
        let limits = &plan.detail.time_at;
        let longest = limits.last().map_or(0, |&last| last.min(4_096.0) as u32 + 1);
        let class_of_length = (0..=longest).map(|length| class_of(limits, length.into())).collect();
        Self { changed: now, class_of_length, times: vec![0.0; plan.detail.time_at.len() + 1] }
    }

    /// The value has been `value` from the last call until now.
    #[inline]
    pub(super) fn hold(&mut self, plan: &Plan, now: f64, value: f64) {
        self.hold_in(class_of(&plan.detail.time_at, value), now);
    }

    /// The same for the length of a queue.
    #[inline(always)]
    pub(super) fn hold_length(&mut self, plan: &Plan, now: f64, length: u32) {
        let longest = self.class_of_length.len() - 1;
        // Only a table that was cut short may end before the last class.
        if longest > 4_096 {
            crate::hint::rarely();
            if length as usize > longest {
                return self.hold(plan, now, length.into());
            }
        }
        self.hold_in(self.class_of_length[longest.min(length as usize)], now);
    }

    #[inline(always)]
    fn hold_in(&mut self, class: usize, now: f64) {
        self.times[class] += now - self.changed;
        self.changed = now;
    }

    pub(super) fn shares(&self, plan: &Plan) -> Vec<TimeShare> {
        let (limits, all) = (&plan.detail.time_at, self.times.iter().sum());
        let share = |((above, up_to), &time)| TimeShare { above, up_to, share: ratio(time, all) };
        crate::stats::histogram::classes(limits)
            .zip(&self.times)
            .filter(|_| !limits.is_empty())
            .map(share)
            .collect()
    }
}

fn class_of(limits: &[f64], value: f64) -> usize {
    limits.partition_point(|&limit| limit < value)
}
