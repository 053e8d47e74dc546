//! Which events go by the clock, and which by the list.

use std::fmt;

use super::lanes::VECTOR;
use super::lifetime::Fit;
use super::{Each, Event};

/// Where an event may go. See [`Event::place`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Placement {
    /// On the clock if it is exponential in every variant, and otherwise on the list.
    #[default]
    Exact,
    /// The same, but approximated on the clock where that is possible and expected to be faster.
    /// The choice depends only on the model and on the number of variants.
    Cheapest,
    /// On the clock, approximated unless it is exponential.
    ///
    /// A lifetime that is constant in some variant has no rate, and stays on the list. It is an
    /// error if an approximation is needed for several servers, or for a distribution other than
    /// uniform, triangular, lognormal, gamma, Erlang and [`two_moment`](super::two_moment).
    Clock,
    /// On the list, even if it is exponential.
    List,
}

/// How an event was simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Exactly, by the standard clock.
    Clock,
    /// Exactly, by the event list.
    List,
    /// By the standard clock, with [`two_moment`](super::two_moment) in place of its distribution.
    Approximation,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Clock => "clock",
            Self::List => "list",
            Self::Approximation => "two-moment approximation",
        })
    }
}

/// What makes an event happen. A shared event is timed once, in the stream of ticks. The others
/// that are not exponential keep lifetimes of their own in every variant.
#[derive(Debug)]
pub(super) enum Timing {
    /// With the rate of one server.
    Exponential(Each<f64>),
    SharedList,
    SharedFit(Fit),
    OwnList,
    OwnFit(Each<Fit>),
}

// Nanoseconds, measured once as docs/lockstep.md tells. Only their ratios matter, and changing them
// changes the results of `Placement::Cheapest`.
/// Making a tick of a shared approximation, and thinning it.
const SHARED_TICK: f64 = 10.0;
/// Drawing a shared lifetime and merging it into the stream.
const SHARED_LIFETIME: f64 = 22.0;
/// Making a tick of any other approximation, and trying it in each lane.
const OWN_TICK: f64 = 19.0;
const OWN_TICK_IN_A_LANE: f64 = 1.9;
/// Drawing, keeping and ending a lifetime on the list of one variant.
const OWN_LIFETIME: f64 = 44.0;

impl Timing {
    /// The error is why the event cannot go where it was put.
    pub(super) fn choose(event: &Event, variants: usize) -> Result<Self, &'static str> {
        let list = if event.is_shared() { Self::SharedList } else { Self::OwnList };
        if event.placement == Placement::List {
            return Ok(list);
        }
        let rates = event.laws.map(|law| law.0.exponential_mean().map(f64::recip));
        if let Some(rates) = all(&rates.map(|rate| rate.filter(|rate| rate.is_finite()))) {
            return Ok(Self::Exponential(rates));
        }
        let fits = match (event.placement, fits(event)) {
            (Placement::Clock, fits) => fits?,
            (Placement::Cheapest, Ok(fits)) => {
                fits.filter(|fits| clock_is_cheaper(fits, event.is_shared(), variants))
            }
            _ => None,
        };
        Ok(match fits {
            Some(fits) if event.is_shared() => Self::SharedFit(*fits.of(0)),
            Some(fits) => Self::OwnFit(fits),
            None => list,
        })
    }

    pub(super) fn is_own(&self) -> bool {
        matches!(self, Self::OwnList | Self::OwnFit(_))
    }

    pub(super) fn method(&self) -> Method {
        match self {
            Self::Exponential(_) => Method::Clock,
            Self::SharedList | Self::OwnList => Method::List,
            Self::SharedFit(_) | Self::OwnFit(_) => Method::Approximation,
        }
    }

    /// The length of the event's segment in the rate table: its highest rate in any variant.
    pub(super) fn segment(&self, event: &Event, variants: usize) -> f64 {
        let rate = |variant| match self {
            Self::Exponential(rates) => rates.of(variant) * event.servers_of(variant),
            Self::SharedFit(fit) => fit.fast,
            Self::OwnFit(fits) => fits.of(variant).fast,
            Self::SharedList | Self::OwnList => 0.0,
        };
        (0..variants).map(rate).fold(0.0, f64::max)
    }
}

fn all<T: Copy>(options: &Each<Option<T>>) -> Option<Each<T>> {
    let values = options.values.iter().copied().collect::<Option<_>>()?;
    Some(Each { values, is_common: options.is_common })
}

/// The approximation of the lifetime in each variant, or `None` if it is constant in any.
fn fits(event: &Event) -> Result<Option<Each<Fit>>, &'static str> {
    let moments = all(&event.laws.map(|law| law.0.moments())).ok_or(
        "the mean and standard deviation of its lifetime are not known; give them with two_moment",
    )?;
    let fits = all(&moments.map(|&(mean, std_dev)| Fit::new(mean, std_dev)));
    let has_several = |(_, servers): &(_, Each<i32>)| servers.values.iter().any(|&count| count > 1);
    if fits.is_some() && event.servers.as_ref().is_some_and(has_several) {
        return Err("only exponential lifetimes can with several servers");
    }
    Ok(fits)
}

/// Compares the costs of a unit of model time, as if the event were always feasible.
fn clock_is_cheaper(fits: &Each<Fit>, is_shared: bool, variants: usize) -> bool {
    let ticks = fits.values.iter().map(|fit| fit.fast).fold(0.0, f64::max);
    if is_shared {
        return ticks * SHARED_TICK < SHARED_LIFETIME / fits.of(0).mean;
    }
    let lifetimes: f64 = (0..variants).map(|variant| fits.of(variant).mean.recip()).sum();
    let lanes = variants.next_multiple_of(VECTOR) as f64;
    ticks * (OWN_TICK + OWN_TICK_IN_A_LANE * lanes) < lifetimes * OWN_LIFETIME
}
