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
    /// The servers that have failed, once for each failure.
    failures: Vec<usize>,
    capacity: usize,
    last_chosen: Option<usize>,
}

impl Servers {
    pub(super) fn new(selection: Option<Selection>, capacity: u32) -> Self {
        let capacity = capacity as usize;
        Self {
            selection,
            states: vec![State::IdleSince(0.0); capacity],
            failures: Vec::new(),
            capacity,
            last_chosen: None,
        }
    }

    /// How many have ever been on duty.
    pub(super) fn count(&self) -> usize {
        self.states.len()
    }

    pub(super) fn has_failed(&self, number: usize) -> bool {
        self.failures.contains(&number)
    }

    pub(super) fn failed(&self) -> u32 {
        (0..self.count()).filter(|&number| self.has_failed(number)).count() as u32
    }

    pub(super) fn is_working(&self, number: usize) -> bool {
        self.states[number] != State::OffDuty && !self.has_failed(number)
    }

    pub(super) fn is_busy(&self, number: usize) -> bool {
        self.states[number] == State::Busy
    }

    fn on_duty(&self) -> usize {
        (0..self.count()).filter(|&number| self.is_working(number)).count()
    }

    /// It is a new one if all the others are on duty or have failed.
    fn first_off_duty(&mut self) -> usize {
        let is_free =
            |&number: &usize| self.states[number] == State::OffDuty && !self.has_failed(number);
        (0..self.count()).find(is_free).unwrap_or_else(|| {
            self.states.push(State::OffDuty);
            self.count() - 1
        })
    }

    pub(super) fn fail(&mut self, number: usize) {
        self.failures.push(number);
        if !self.is_busy(number) {
            self.states[number] = State::OffDuty;
        }
    }

    pub(super) fn repair(&mut self, number: usize, now: f64) {
        let place = self.failures.iter().position(|&failed| failed == number);
        self.failures.remove(place.expect("it has failed"));
        if !self.has_failed(number) && !self.is_busy(number) {
            self.states[number] = State::IdleSince(now);
        }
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
            let number = self.first_off_duty();
            self.states[number] = State::Busy;
            return number;
        };
        (self.states[number], self.last_chosen) = (State::Busy, Some(number));
        number
    }

    /// Open: the last that was taken goes back first.
    pub(super) fn give_back(&mut self, numbers: &[usize], now: f64) {
        for &number in numbers.iter().rev() {
            let is_spare = self.has_failed(number) || self.on_duty() > self.capacity;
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
            let number = self.first_off_duty();
            self.states[number] = State::IdleSince(now);
        }
    }
}
