//! What can be drawn, and from which stream.

use std::rc::Rc;
use std::sync::Arc;

use super::composed::Adjustment;
use super::{Adjusted, Mixed, Source};
use crate::key::Key;
use crate::scale::Unit;

/// Something that gives a `T` when it is drawn: a constant, or a distribution.
///
/// The trait is sealed. For a distribution of your own, compose one with the methods here, give a
/// closure to [`from_fn`](crate::from_fn), or wrap a [`rand::distr::Distribution`] in [`from_rand`].
/// To choose among distributions of different types, use `dyn Variate`:
///
/// ```
/// use movetime::prelude::*;
///
/// const SERVICE: [&dyn Variate; 3] = [&2.0, &uniform(3.0, 4.0), &exp_mean(5.0)];
///
/// let mut sim = Simulation::new(1);
/// sim.replay("job", [(0.0, 0), (0.0, 1)], |class| advance(SERVICE[class]));
/// sim.run()?;
/// assert!((3.0..4.0).contains(&sim.now()));
/// # Ok::<(), movetime::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be drawn as a `{T}`",
    label = "expected a constant or a distribution",
    note = "a delay is an `f64` such as `5.0`, a `Duration`, or a distribution such as `exp_mean(5.0)`",
    note = "wrap a distribution from `rand_distr` in `from_rand(...)`, and a closure in `from_fn(...)`"
)]
pub trait Variate<T = f64>: Sample<T> {
    /// Draws from a named stream, not from the stream of the transaction's kind.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// // The first draw from a named stream is the same, whatever was drawn elsewhere.
    /// let first_service = |other_draws| {
    ///     let mut sim = Simulation::new(1);
    ///     let service = exp_mean(4.0).on(sim.stream("service"));
    ///     sim.within(|| (0..other_draws).for_each(|_| _ = draw(exp_mean(1.0))));
    ///     sim.within(|| draw(service))
    /// };
    /// assert_eq!(first_service(0), first_service(5));
    /// ```
    fn on(self, stream: Stream) -> OnStream<Self>
    where
        Self: Sized,
    {
        OnStream { variate: self, stream }
    }

    /// Adds a constant to each draw.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let set_up_and_work = exp_mean(1.5).plus(0.5);
    /// let in_seconds = set_up_and_work.times(60.0);
    /// assert!(Simulation::new(1).within(|| draw(in_seconds)) >= 30.0);
    /// ```
    ///
    /// As in a model file, a [`normal`](super::normal) delay is cut off at zero first. So put the
    /// constant in its mean, unless it is to be the least value.
    fn plus(self, constant: f64) -> Adjusted<Self>
    where
        Self: Sized,
    {
        Adjusted { variate: self, by: Adjustment::Plus(constant) }
    }

    /// Multiplies each draw by a constant.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let seconds = uniform(1.0, 2.0).times(60.0);
    /// assert!((60.0..=120.0).contains(&Simulation::new(1).within(|| draw(seconds))));
    /// ```
    fn times(self, factor: f64) -> Adjusted<Self>
    where
        Self: Sized,
    {
        Adjusted { variate: self, by: Adjustment::Times(factor) }
    }

    /// A draw below `lo` becomes `lo`, and one above `hi` becomes `hi`. A bound may be infinite.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// // Calls are cut off after 10 minutes.
    /// let call = exp_mean(1e6).clamped(0.0, 10.0);
    /// assert_eq!(Simulation::new(1).within(|| draw(call)), 10.0);
    /// ```
    fn clamped(self, lo: f64, hi: f64) -> Adjusted<Self>
    where
        Self: Sized,
    {
        Adjusted { variate: self, by: Adjustment::Clamped(lo, hi) }
    }

    /// A draw below `lo` or above `hi` is drawn again. A bound may be infinite. It is a mistake if a
    /// million draws in a row are out of range.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let age = normal(45.0, 20.0).truncated(18.0, 100.0);
    /// assert!(Simulation::new(1).within(|| draw(age)) > 18.0);
    /// ```
    fn truncated(self, lo: f64, hi: f64) -> Adjusted<Self>
    where
        Self: Sized,
    {
        Adjusted { variate: self, by: Adjustment::Truncated(lo, hi) }
    }

    /// Draws from `other` with this probability, and from `self` otherwise. If either names a
    /// stream, the whole mixture is drawn from it.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// // One repair in twenty needs a spare part.
    /// let repair = uniform(1.0, 2.0).mixed_with(exp_mean(24.0).plus(8.0), 0.05);
    /// assert!(Simulation::new(1).within(|| draw(repair)) >= 1.0);
    /// ```
    fn mixed_with<V: Variate<T>>(self, other: V, probability: f64) -> Mixed<Self, V>
    where
        Self: Sized,
    {
        Mixed { usual: self, other, probability }
    }
}

/// An argument that only this crate can make. A bound of `Variate` lets any crate call the methods
/// of [`Sample`], so each new one takes this or a [`Source`].
#[derive(Debug)]
pub struct Sealed;

/// The sealed half of [`Variate`].
pub trait Sample<T> {
    fn sample(&self, source: &Source) -> Result<T, Invalid>;

    /// The same, where the value is to be a length of time that starts now.
    #[inline(always)]
    fn sample_delay(&self, source: &Source, _now: f64) -> Result<T, Invalid> {
        self.sample(source)
    }

    /// The value in this unit, if this is a length of real time. Asked only after a draw has failed.
    #[inline(always)]
    fn counted_in(&self, _unit: Unit, _: Sealed) -> Option<T> {
        None
    }

    /// The mean, if this is an exponential that may be drawn from any stream.
    #[inline(always)]
    fn exponential_mean(&self) -> Option<f64> {
        None
    }

    /// The stream that was asked for, if any.
    #[inline]
    fn stream(&self) -> Option<Stream> {
        None
    }

    /// The mean and standard deviation as a delay, where they have a closed form.
    fn moments(&self) -> Option<(f64, f64)> {
        None
    }

    /// The mean as a delay, where it is known.
    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(self.moments()?.0)
    }

    /// Whether a delay depends on the time at which it starts.
    #[inline]
    fn follows_clock(&self, _: Sealed) -> bool {
        false
    }
}

/// Why a distribution cannot be drawn from: how it was written, and the rule that it breaks.
#[derive(Clone, Debug)]
pub struct Invalid(pub(crate) Box<(String, &'static str)>);

impl Invalid {
    #[cold]
    pub(crate) fn new(name: &str, parameters: &[f64], rule: &'static str) -> Self {
        let parameters: Vec<String> = parameters.iter().map(|value| format!("{value:?}")).collect();
        Self::described(format!("{name}({})", parameters.join(", ")), rule)
    }

    #[cold]
    pub(crate) fn described(what: String, rule: &'static str) -> Self {
        Self(Box::new((what, rule)))
    }
}

macro_rules! constants {
    ($($number:ty),*) => {$(
        impl Variate<$number> for $number {}

        impl Sample<$number> for $number {
            #[inline]
            fn sample(&self, _: &Source) -> Result<$number, Invalid> {
                Ok(*self)
            }

            fn moments(&self) -> Option<(f64, f64)> {
                Some((f64::from(*self), 0.0))
            }
        }
    )*};
}

constants!(f64, u32);

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<T, V: Variate<T> + ?Sized> Variate<T> for $pointer {}

        impl<T, V: Sample<T> + ?Sized> Sample<T> for $pointer {
            #[inline]
            fn sample(&self, source: &Source) -> Result<T, Invalid> {
                V::sample(self, source)
            }

            #[inline]
            fn sample_delay(&self, source: &Source, now: f64) -> Result<T, Invalid> {
                V::sample_delay(self, source, now)
            }

            #[inline]
            fn counted_in(&self, unit: Unit, _: Sealed) -> Option<T> {
                V::counted_in(self, unit, Sealed)
            }

            #[inline]
            fn exponential_mean(&self) -> Option<f64> {
                V::exponential_mean(self)
            }

            #[inline]
            fn stream(&self) -> Option<Stream> {
                V::stream(self)
            }

            fn moments(&self) -> Option<(f64, f64)> {
                V::moments(self)
            }

            fn mean_delay(&self, _: Sealed) -> Option<f64> {
                V::mean_delay(self, Sealed)
            }

            #[inline]
            fn follows_clock(&self, _: Sealed) -> bool {
                V::follows_clock(self, Sealed)
            }
        }
    )*};
}

pointers!(&V, Box<V>, Rc<V>, Arc<V>);

/// A named stream of random numbers, made by [`Simulation::stream`](crate::Simulation::stream).
///
/// Draw from it with [`Variate::on`]. Inside its simulation it is also a [`rand::Rng`], for
/// shuffling and the like.
///
/// ```
/// # use movetime::prelude::*;
/// // Every job gets the same work, whatever else the model draws.
/// async fn job(work: Stream) {
///     advance(exp_mean(4.0).on(work)).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let work = sim.stream("work");
/// sim.generate("job", exp_mean(5.0), move || job(work));
/// sim.run_until(50_000.0)?;
/// assert!((sim.report().kinds[0].time_in_system.mean.unwrap() - 4.0).abs() < 0.2);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stream(pub(crate) Key);

/// A distribution tied to a stream by [`Variate::on`].
#[derive(Clone, Copy, Debug)]
pub struct OnStream<V> {
    variate: V,
    stream: Stream,
}

impl<T, V: Variate<T>> Variate<T> for OnStream<V> {}

impl<T, V: Sample<T>> Sample<T> for OnStream<V> {
    #[inline]
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        self.variate.sample(source)
    }

    #[inline]
    fn sample_delay(&self, source: &Source, now: f64) -> Result<T, Invalid> {
        self.variate.sample_delay(source, now)
    }

    #[inline]
    fn counted_in(&self, unit: Unit, _: Sealed) -> Option<T> {
        self.variate.counted_in(unit, Sealed)
    }

    #[inline]
    fn stream(&self) -> Option<Stream> {
        Some(self.stream)
    }

    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        self.variate.mean_delay(Sealed)
    }

    #[inline]
    fn follows_clock(&self, _: Sealed) -> bool {
        self.variate.follows_clock(Sealed)
    }
}

/// Any distribution of `rand` or `rand_distr`, or one of your own.
///
/// The random bits are the same everywhere, but the arithmetic is the distribution's. Most of
/// `rand_distr` calls the system's `exp` and `ln`, so the last digits of a draw can differ between
/// processors, and with the other crates in the build.
///
/// ```
/// use movetime::prelude::*;
/// use movetime::rand_distr::Frechet;
///
/// let download = from_rand(Frechet::new(1.0, 1.0, 2.5).unwrap());
/// let mut sim = Simulation::new(1);
/// sim.spawn("file", async move { advance(download).await });
/// sim.run()?;
/// assert!(sim.now() >= 1.0);
/// # Ok::<(), movetime::Error>(())
/// ```
pub fn from_rand<D>(distribution: D) -> FromRand<D> {
    FromRand(distribution)
}

/// See [`from_rand`].
#[derive(Clone, Copy, Debug)]
pub struct FromRand<D>(D);

impl<T, D: rand::distr::Distribution<T>> Variate<T> for FromRand<D> {}

impl<T, D: rand::distr::Distribution<T>> Sample<T> for FromRand<D> {
    #[inline]
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        Ok(source.sample(&self.0))
    }
}
