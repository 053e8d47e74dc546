//! Programs for processors with any weights and speeds, whose times are not exact.
//!
//! Rounding would decide a tie, so every amount and delay is a number of its own, and all that is
//! not service starts from a whole time.

use rand::RngExt;

use super::Feature::{Disciplines, Priorities};
use super::Generator;
use crate::program::{Action, Op, ProcessorPlan, Program, Scope, Wait};

pub(crate) fn generate_weighted(seed: u64) -> Program {
    let mut generator = Generator::new(seed);
    generator.options = vec![Disciplines, Priorities];
    generator.weighted_program()
}

impl Generator {
    fn amount(&mut self) -> f64 {
        self.rng.random_range(0.2..3.0)
    }

    fn weighted_program(&mut self) -> Program {
        let plan = ProcessorPlan {
            speed: self.amount(),
            limit: self.one_in(2).then(|| self.between(1, 5)),
            discipline: self.discipline(),
            max_job_speed: self.one_in(2).then(|| self.amount() / 3.0),
            has_speedup: self.one_in(2),
        };
        let transactions = (0..self.between(2, 12)).map(|_| {
            let arrival = Op::Wait(Wait::Advance(self.between(0, 8)));
            (self.priority(), [arrival].into_iter().chain(self.weighted_errand()).collect())
        });
        Program {
            processors: vec![plan],
            transactions: transactions.collect(),
            ..Program::default()
        }
    }

    fn weighted_errand(&mut self) -> Vec<Op> {
        let [first, second] = [(); 2].map(|()| {
            let weight = if self.one_in(3) { 1.0 } else { self.amount() };
            Op::Wait(Wait::Serve {
                processor: 0,
                work: self.amount(),
                weight,
                key: self.between(0, 2),
            })
        });
        let set_speed = |speed| Op::Do(Action::SetProcessorSpeed(0, speed));
        match self.between(0, 9) {
            0 => vec![
                set_speed(0.0),
                Op::Wait(Wait::Advance(self.delay())),
                set_speed(self.amount()),
            ],
            1 => vec![first, set_speed(self.amount())],
            2 => vec![first, Op::Do(Action::Kill(self.between(0, 11) as usize))],
            3 | 4 => vec![Op::Within(Scope::Timeout(self.delay()), [first].into()), second],
            5 => vec![Op::Race([first].into(), [second].into())],
            6 => vec![Op::Join([first].into(), [second].into())],
            _ => vec![first, Op::Do(Action::Look)],
        }
    }
}
