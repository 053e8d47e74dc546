//! Distributions, and the streams of random numbers that they are drawn from.
//!
//! A distribution is a small value that describes a draw. Nothing is drawn until it is given to
//! [`advance`](crate::advance), [`draw`](crate::draw) or a generator. Bad parameters stop the run
//! there, with an error that names the transaction and the line.
//!
//! A seed gives the same draws, bit for bit, on any processor and with any cargo features. The one
//! exception is [`from_rand`].

mod composed;
mod continuous;
mod discrete;
mod duration;
mod lehmer;
#[cfg(feature = "network")]
mod scaled;
mod shaped;
mod source;
mod standard;
mod substream;
mod tables;
mod variate;
mod varying;
mod widths;

pub use composed::{Adjusted, Mixed};
pub use continuous::{
    Exponential, Gamma, LogNormal, Normal, Triangular, Uniform, Weibull, erlang, exp_mean,
    exp_rate, gamma, lognormal, normal, triangular, uniform, weibull,
};
pub use discrete::{Chance, Poisson, UniformInt, chance, poisson, uniform_int};
pub use lehmer::Lehmer;
#[cfg(feature = "network")]
pub(crate) use scaled::{Family, Scaled};
pub use shaped::{Beta, Pareto, Pert, beta, pareto, pert};
pub use source::Uniforms;
pub(crate) use source::{Purpose, Seed, Source, mix};
pub(crate) use standard::StandardExponential;
pub(crate) use substream::{Keys, Substream};
pub use tables::{Empirical, Piecewise, Weighted, empirical, piecewise, weighted};
pub use variate::{FromRand, OnStream, Stream, Variate, from_rand};
pub(crate) use variate::{Invalid, Sample, Sealed};
pub use varying::{VaryingRate, varying_rate};
