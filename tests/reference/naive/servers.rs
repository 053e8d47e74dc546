//! Which numbered server each unit is.

use movetime::Selection;

#[derive(Clone, Copy, PartialEq)]
enum State {
    IdleSince(f64),
    Busy,
    OffDuty,
}

pub(super) struct Servers {
    selection: Option<Selection>,
    states: Vec<State>,
    capacity: usize,
    last_chosen: Option<usize>,
}

impl Servers {
    pub(super) fn new(selection: Option<Selection>, capacity: u32) -> Self {
        let capacity = capacity as usize;
        Self {
            selection,
            states: vec![State::IdleSince(0.0); capacity],
            capacity,
            last_chosen: None,
        }
    }

    fn on_duty(&self) -> usize {
        self.states.iter().filter(|&&state| state != State::OffDuty).count()
    }

    /// The best by the rule first, leaving aside where a cycle has got to.
    fn idle(&self) -> Vec<usize> {
        let rank = |number: usize, since: f64| match &self.selection {
            Some(Selection::LongestIdle) => since,
            Some(Selection::Priority(all)) => -f64::from(all.get(number).copied().unwrap_or(0)),
            _ => 0.0,
        };
        let mut idle = Vec::new();
        for (number, state) in self.states.iter().enumerate() {
            if let State::IdleSince(since) = *state {
                idle.push((rank(number, since), number));
            }
        }
        idle.sort_by(|a, b| a.partial_cmp(b).unwrap());
        idle.into_iter().map(|(_, number)| number).collect()
    }

    pub(super) fn take(&mut self) -> usize {
        let (idle, is_cyclic) = (self.idle(), self.selection == Some(Selection::Cyclic));
        let next = idle.iter().find(|&&number| is_cyclic && Some(number) > self.last_chosen);
        let Some(&number) = next.or(idle.first()) else {
            // Open: overtime that resumes gets the lowest number that is off duty.
            let number = self.states.iter().position(|&state| state == State::OffDuty).unwrap();
            self.states[number] = State::Busy;
            return number;
        };
        (self.states[number], self.last_chosen) = (State::Busy, Some(number));
        number
    }

    /// Open: the last that was taken goes back first.
    pub(super) fn give_back(&mut self, numbers: &[usize], now: f64) {
        for &number in numbers.iter().rev() {
            let is_spare = self.on_duty() > self.capacity;
            self.states[number] = if is_spare { State::OffDuty } else { State::IdleSince(now) };
        }
    }

    /// Open: the worst idle server goes off duty first, and the lowest number comes back first.
    pub(super) fn set_capacity(&mut self, capacity: u32, now: f64) {
        self.capacity = capacity as usize;
        while self.on_duty() > self.capacity
            && let Some(number) = self.idle().pop()
        {
            self.states[number] = State::OffDuty;
        }
        while self.on_duty() < self.capacity {
            match self.states.iter().position(|&state| state == State::OffDuty) {
                Some(number) => self.states[number] = State::IdleSince(now),
                None => self.states.push(State::IdleSince(now)),
            }
        }
    }
}
