//! The list of a recording's events, packed tightly.
//!
//! Getting fresh memory from the system is much of what recording costs. So the usual event takes 20
//! bytes, and its time is kept only if it differs from the time before.

use super::event::Event;
use crate::happening::Happening;
use crate::stats::Fate;

/// The events in a full block. Blocks spare a long list being copied as it grows.
const BLOCK: usize = 2048;

#[derive(Clone, Debug, Default)]
pub(super) struct Events {
    full: Vec<Block>,
    last: Block,
}

#[derive(Clone, Debug, Default)]
struct Block {
    /// One for each event: `None` if that is in `whole`.
    packed: Vec<Option<Packed>>,
    /// The times and lengths that the packed events have, in order.
    reals: Vec<f64>,
    /// The events that have a rare part, or a number too large to pack.
    whole: Vec<Event>,
    /// The time of the last packed event.
    time: f64,
}

#[derive(Clone, Copy, Debug)]
struct Packed {
    what: Happening,
    fate: Fate,
    has_new_time: bool,
    has_length: bool,
    kind: u16,
    /// One more than the index, or 0 where there is none.
    place: u16,
    units: u16,
    priority: i16,
    number: u32,
    request: u32,
}

impl Packed {
    #[inline(always)]
    fn of(event: &Event, time_before: f64) -> Option<Self> {
        event.rare.is_none().then_some(Self {
            what: event.what,
            fate: event.fate,
            has_new_time: event.time.to_bits() != time_before.to_bits(),
            has_length: event.length().is_some(),
            kind: event.kind.try_into().ok()?,
            place: event.place.map_or(0, |place| u64::from(place) + 1).try_into().ok()?,
            units: event.units.try_into().ok()?,
            priority: event.priority.try_into().ok()?,
            number: event.number.try_into().ok()?,
            request: event.request.try_into().ok()?,
        })
    }

    fn unpack(self, time: f64, length: f64) -> Event {
        Event {
            what: self.what,
            time,
            kind: self.kind.into(),
            number: self.number.into(),
            place: u32::from(self.place).checked_sub(1),
            request: self.request.into(),
            units: self.units.into(),
            length,
            priority: self.priority.into(),
            fate: self.fate,
            rare: None,
        }
    }
}

impl Events {
    #[inline(always)]
    pub(super) fn push(&mut self, event: Event) {
        if self.last.packed.len() == BLOCK {
            self.begin_block();
        }
        self.last.push(event);
    }

    #[cold]
    fn begin_block(&mut self) {
        // The next block will be much like the last.
        let reals = Vec::with_capacity(self.last.reals.len() + BLOCK / 16);
        let next = Block { packed: Vec::with_capacity(BLOCK), reals, ..Block::default() };
        self.full.push(std::mem::replace(&mut self.last, next));
    }

    pub(super) fn len(&self) -> usize {
        self.full.len() * BLOCK + self.last.packed.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Event> {
        self.full.iter().chain([&self.last]).flat_map(Block::iter)
    }
}

impl Block {
    #[inline(always)]
    fn push(&mut self, event: Event) {
        let packed = Packed::of(&event, self.time);
        self.packed.push(packed);
        let Some(packed) = packed else { return self.whole.push(event) };
        if packed.has_new_time {
            self.time = event.time;
            self.reals.push(event.time);
        }
        if packed.has_length {
            self.reals.push(event.length);
        }
    }

    fn iter(&self) -> impl Iterator<Item = Event> {
        let (mut reals, mut whole, mut time) = (self.reals.iter(), self.whole.iter(), 0.0);
        self.packed.iter().map_while(move |packed| {
            let Some(packed) = packed else { return whole.next().cloned() };
            if packed.has_new_time {
                time = *reals.next()?;
            }
            let length = if packed.has_length { *reals.next()? } else { f64::NAN };
            Some(packed.unpack(time, length))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_back_as_they_were_whether_or_not_they_can_be_packed() {
        let plain = Event {
            what: Happening::Seize,
            time: 0.0,
            kind: 1,
            number: 2,
            place: Some(0),
            request: 3,
            units: 4,
            length: 0.5,
            priority: -5,
            fate: Fate::Finished,
            rare: None,
        };
        let changes: [fn(&mut Event); 14] = [
            |_| (),
            |event| event.time = -0.0,
            |event| event.time = 7.0,
            |event| (event.time, event.kind) = (8.0, 1 << 16),
            |event| event.time = 8.0,
            |event| event.length = f64::NAN,
            |event| event.place = None,
            |event| event.place = Some(u16::MAX.into()),
            |event| event.place = Some(u32::MAX),
            |event| event.number = 1 << 32,
            |event| event.request = 1 << 32,
            |event| event.units = 1 << 16,
            |event| event.priority = i32::from(i16::MIN) - 1,
            |event| event.rare_mut().kept = 1,
        ];
        let (mut given, mut events) = (Vec::new(), Events::default());
        for change in changes.iter().cycle().take(BLOCK + 1) {
            let mut event = plain.clone();
            change(&mut event);
            given.extend([event, plain.clone()]);
        }
        given.iter().for_each(|event| events.push(event.clone()));
        assert_eq!(format!("{:?}", events.iter().collect::<Vec<_>>()), format!("{given:?}"));
        assert_eq!((events.len(), size_of::<Option<Packed>>()), (given.len(), 20));
    }
}
