//! Generators. Open: each takes its turns as a transaction would, at the priority of its arrivals.

use super::World;
use crate::program::{Arrivals, Command, Script, SourcePlan};

pub(super) struct Source {
    plan: SourcePlan,
    /// Its number as a transaction. A starting population has none.
    number: Option<usize>,
    /// How many have come, or have been left out.
    arrivals: usize,
    created: u32,
    /// For the arrival that is on its way.
    timer: Option<usize>,
    /// What is left of the present gap, and how much of a gap goes by in a unit of time.
    left: f64,
    pace: f64,
    is_paused: bool,
}

impl Source {
    fn present_pace(&self) -> f64 {
        let is_offset = self.arrivals == 0 && self.plan.offset.is_some();
        if self.is_paused || self.pace == 0.0 {
            0.0
        } else if is_offset {
            1.0
        } else {
            self.pace
        }
    }

    fn gap(&self) -> f64 {
        if let Arrivals::Every(gap) = self.plan.arrivals { gap.into() } else { 0.0 }
    }
}

impl World {
    pub(super) fn add_source(&mut self, plan: &SourcePlan) {
        let mut source = Source {
            plan: plan.clone(),
            number: None,
            arrivals: 0,
            created: 0,
            timer: None,
            left: 0.0,
            pace: 1.0,
            is_paused: false,
        };
        source.left = plan.offset.map_or(source.gap(), f64::from);
        if let Arrivals::Present(ages) = &plan.arrivals {
            self.populate(ages.clone(), &plan.script);
        } else {
            let number = self.start(&Script::default(), plan.priority, None);
            self.transactions[number].is_nameless = true;
            self.transactions[number].source = Some(self.sources.len());
            source.number = Some(number);
        }
        self.sources.push(source);
    }

    fn populate(&mut self, mut ages: Vec<u32>, script: &Script) {
        ages.sort_unstable();
        for age in ages.into_iter().rev() {
            self.count("present at the start");
            let number = self.start(script, 0, None);
            self.transactions[number].is_nameless = true;
            self.transactions[number].created -= f64::from(age);
        }
    }

    pub(super) fn use_up_gaps(&mut self, time: f64) {
        for source in &mut self.sources {
            source.left = (source.left - source.present_pace() * (time - self.now)).max(0.0);
        }
    }

    /// Open: after a change the generator takes a turn, in which it sets its timer again.
    pub(super) fn steer(&mut self, index: usize, command: Command) {
        let Some(source) = self.sources.get_mut(index).filter(|it| it.plan.obeys(command)) else {
            return;
        };
        let before = (source.is_paused, source.pace);
        match command {
            Command::Pause => source.is_paused = true,
            Command::Resume => source.is_paused = false,
            Command::SetRate(rate) => source.pace = rate * source.gap(),
        }
        if before == (source.is_paused, source.pace) {
            return;
        }
        let (number, timer) = (source.number.expect("it has a control"), source.timer.take());
        match command {
            Command::Pause if timer.is_some() => self.count("paused with an arrival on its way"),
            Command::SetRate(_) if timer.is_some() => {
                self.count("rate set with an arrival on its way")
            }
            _ => {}
        }
        self.cancel_timer(timer);
        self.wake(number);
    }

    /// A generator's turn: the arrival that is due, and then the wait for the next.
    pub(super) fn let_in(&mut self, me: usize, index: usize) {
        if self.sources[index].timer.take().is_some() {
            self.sources[index].left = self.sources[index].gap();
            self.arrive(index);
        }
        if let Some(time) = self.next_arrival(index) {
            self.sources[index].timer = Some(self.set_timer(me, time - self.now, false));
        }
    }

    fn arrive(&mut self, index: usize) {
        let plan = self.sources[index].plan.clone();
        self.sources[index].arrivals += 1;
        for place in 0..plan.batch.unwrap_or(1) {
            if plan.limit == Some(self.sources[index].created) {
                return self.count("arrivals cut short by the limit");
            }
            self.count(if place == 0 { "generated" } else { "generated in a batch" });
            self.sources[index].created += 1;
            let arrival = self.start(&plan.script, plan.priority, None);
            self.transactions[arrival].is_nameless = true;
        }
    }

    fn next_arrival(&mut self, index: usize) -> Option<f64> {
        let source = &mut self.sources[index];
        if source.plan.limit == Some(source.created) || source.present_pace() == 0.0 {
            return None;
        }
        let time = match source.plan.arrivals {
            Arrivals::At(ref times) => {
                f64::from(times.get(source.arrivals)? + source.plan.offset.unwrap_or(0))
            }
            _ => self.now + source.left / source.present_pace(),
        };
        if source.plan.until.is_some_and(|closing| time > closing.into()) {
            self.count("doors closed");
            return None;
        }
        if time < self.now {
            source.arrivals += 1;
            self.count("arrival left out");
            return self.next_arrival(index);
        }
        Some(time)
    }
}
