//! The models, as the delay from each event of a user to the next.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Model {
    TimeSharing,
    Exponential,
    Uniform,
    Bimodal,
    HeavyTailed,
    AllTied,
}

/// What a user of the time-sharing model has left to do before thinking again.
#[derive(Clone, Copy, Default)]
pub(crate) struct User {
    keys: u16,
    characters: u16,
}

impl Model {
    pub(crate) const ALL: [(&str, Self); 6] = [
        ("ttr", Self::TimeSharing),
        ("exponential", Self::Exponential),
        ("uniform", Self::Uniform),
        ("bimodal", Self::Bimodal),
        ("heavy-tailed", Self::HeavyTailed),
        ("all-tied", Self::AllTied),
    ];

    /// A new user, and the delay to its first event. Time-sharing users start at a random moment
    /// of their cycle, since a million of them would need a billion events to spread out.
    pub(crate) fn join(self, rng: &mut Rng) -> (User, f64) {
        let mut user = User::default();
        let mut delay = self.delay(&mut user, rng);
        if self == Self::TimeSharing {
            delay -= rng.random_range(10.0..19.0);
            while delay < 0.0 {
                delay += self.delay(&mut user, rng);
            }
        }
        (user, delay)
    }

    pub(crate) fn delay(self, user: &mut User, rng: &mut Rng) -> f64 {
        match self {
            Self::TimeSharing => user.think_type_or_receive(rng),
            Self::Exponential => -(1.0 - rng.random::<f64>()).ln(),
            Self::Uniform => rng.random_range(0.0..2.0),
            Self::Bimodal if rng.random_bool(0.9) => rng.random_range(0.0..1.0),
            Self::Bimodal => rng.random_range(100.0..101.0),
            Self::HeavyTailed => (1.0 - rng.random::<f64>()).powf(-1.0 / 1.1) - 1.0,
            Self::AllTied => 1.0,
        }
    }
}

impl User {
    fn think_type_or_receive(&mut self, rng: &mut Rng) -> f64 {
        if self.keys > 0 {
            self.keys -= 1;
            rng.random_range(0.15..0.35)
        } else if self.characters > 0 {
            self.characters -= 1;
            1.0 / 120.0
        } else {
            *self = Self { keys: rng.random_range(5..=15), characters: rng.random_range(50..=300) };
            rng.random_range(0.0..10.0)
        }
    }
}
