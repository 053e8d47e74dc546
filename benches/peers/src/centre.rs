//! The treatment centre of `examples/treatment_centre.rs`, as far as the Rust peers can share it.

use crate::draws::Draws;

/// The length of a day, in minutes.
pub const DAY: f64 = 1_140.0;
/// The servers at each [`Place`], in its order.
pub const SERVERS: [u32; 6] = [1, 1, 3, 1, 2, 1];
/// The arrivals of 30 days, in each hour from the opening.
const ARRIVALS: [u32; 18] =
    [71, 84, 265, 313, 444, 788, 942, 542, 494, 361, 348, 866, 541, 345, 159, 122, 66, 63];

/// The time to the next arrival, at the rate of the present hour.
pub fn gap(draws: &Draws, now: f64) -> f64 {
    let per_hour = f64::from(ARRIVALS[(now / 60.0) as usize % ARRIVALS.len()]) / 30.0;
    draws.exp_rate(per_hour / 60.0)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Triage,
    Registration,
    Examination,
    Cubicle,
    TraumaRoom,
    TraumaCubicle,
}

impl Place {
    /// How long a patient is served here.
    pub fn time(self, draws: &Draws) -> f64 {
        match self {
            Self::Triage => draws.exp_mean(3.0),
            Self::Registration => draws.lognormal(5.0, 2.0_f64.sqrt()),
            Self::Examination => draws.normal(16.0, 3.0_f64.sqrt()).max(0.5),
            Self::Cubicle => draws.lognormal(13.3, 2.0_f64.sqrt()),
            Self::TraumaRoom => draws.exp_mean(90.0),
            Self::TraumaCubicle => draws.lognormal(30.0, 2.0),
        }
    }

    /// Where a patient goes from here, if not home.
    pub fn next(self, draws: &Draws) -> Option<Self> {
        match self {
            Self::Triage if draws.chance(0.12) => Some(Self::TraumaRoom),
            Self::Triage => Some(Self::Registration),
            Self::Registration => Some(Self::Examination),
            Self::Examination => draws.chance(0.6).then_some(Self::Cubicle),
            Self::TraumaRoom => Some(Self::TraumaCubicle),
            Self::Cubicle | Self::TraumaCubicle => None,
        }
    }
}
