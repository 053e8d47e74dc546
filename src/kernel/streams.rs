//! The random streams of a simulation, and drawing from them.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Kernel;
use super::raw::Pool;
use crate::error::{Error, ErrorKind, SourceLine};
use crate::key::{Key, SimId};
use crate::random::{Invalid, Purpose, Seed, Source, Stream, Uniforms, Variate};
use crate::text::Name;

pub(crate) struct Streams {
    sim: SimId,
    seed: Seed,
    host: Source,
    named: Pool<Source>,
    by_name: RefCell<HashMap<Name, u32>>,
    /// How many streams of each purpose and name there are.
    counts: RefCell<HashMap<(Purpose, String), u64>>,
}

impl Streams {
    pub(super) fn new(sim: SimId, seed: Seed) -> Self {
        let (named, by_name, counts) = Default::default();
        Self { sim, seed, host: seed.source(Purpose::Host, "", 0), named, by_name, counts }
    }

    pub(crate) fn seed(&self) -> Seed {
        self.seed
    }

    /// Where the draws come from that no transaction makes.
    #[inline(always)]
    pub(crate) fn host(&self) -> &Source {
        &self.host
    }

    /// A new stream. Two generators of one name must not draw the same gaps, so the stream is also
    /// derived from how many of that name came before.
    pub(crate) fn new_source(&self, purpose: Purpose, name: &str) -> Source {
        let mut counts = self.counts.borrow_mut();
        let count = counts.entry((purpose, name.to_owned())).or_default();
        *count += 1;
        self.seed.source(purpose, name, *count - 1)
    }

    /// The one stream of this name. A `generator` replaces what was behind the stream.
    pub(crate) fn named(&self, name: Name, generator: Option<Box<dyn Uniforms>>) -> Stream {
        let index = *self.by_name.borrow_mut().entry(name).or_insert_with_key(|name| {
            self.named.push(self.new_source(Purpose::Named, name));
            self.named.len() - 1
        });
        if let Some(generator) = generator {
            self.named.at(index).back_with(generator);
        }
        Stream(Key { sim: self.sim, index })
    }

    /// Draws a value. Unless the variate names a stream, it comes from the running transaction's.
    #[inline]
    pub(crate) fn draw<T>(
        &self,
        kernel: &Kernel<'_>,
        variate: &impl Variate<T>,
        at: SourceLine,
    ) -> Result<T, Error> {
        let source = kernel.running().map_or(&self.host, |running| running.source());
        let source = self.source_for(kernel, variate.stream(), source, at)?;
        variate.sample(source).or_else(|why| convert_or_refuse(kernel, variate, why, at))
    }

    /// Draws a length of time, which may be infinite, but not negative or NaN. It comes from `source`
    /// unless the variate names a stream.
    #[inline(always)]
    pub(crate) fn draw_delay(
        &self,
        kernel: &Kernel<'_>,
        delay: &impl Variate,
        source: &Source,
        at: SourceLine,
    ) -> Result<f64, Error> {
        let source = self.source_for(kernel, delay.stream(), source, at)?;
        // Any other distribution, or the generator behind a named stream, may be the modeller's.
        let drawn = match delay.exponential_mean() {
            Some(_) => delay.sample_delay(source, kernel.now()),
            None => kernel.pinned(
                #[inline(always)]
                || delay.sample_delay(source, kernel.now()),
            ),
        };
        match drawn {
            Ok(delay) if delay >= 0.0 => Ok(delay),
            Ok(delay) => Err(invalid_delay(kernel, delay, at)),
            Err(why) => convert_or_refuse(kernel, delay, why, at),
        }
    }

    #[inline(always)]
    fn source_for<'a>(
        &'a self,
        kernel: &Kernel<'_>,
        named: Option<Stream>,
        otherwise: &'a Source,
        at: SourceLine,
    ) -> Result<&'a Source, Error> {
        match named {
            None => Ok(otherwise),
            Some(Stream(key)) if key.sim == self.sim => Ok(self.named.at(key.index)),
            Some(_) => Err(kernel.foreign("stream", at)),
        }
    }
}

/// After a draw has failed: a `Duration` in the model's unit, or else the error.
#[inline(always)]
fn convert_or_refuse<T>(
    kernel: &Kernel<'_>,
    variate: &impl Variate<T>,
    why: Invalid,
    at: SourceLine,
) -> Result<T, Error> {
    match kernel.time_scale.get().and_then(|scale| variate.counted_in(scale.unit())) {
        Some(length) => Ok(length),
        None => Err(invalid_variate(kernel, why, at)),
    }
}

#[cold]
fn invalid_delay(kernel: &Kernel<'_>, delay: f64, at: SourceLine) -> Error {
    let message = format!("was given a delay of {delay:?}, but a delay must be 0 or more");
    kernel.mistake(ErrorKind::InvalidDelay, message, at)
}

#[cold]
fn invalid_variate(kernel: &Kernel<'_>, why: Invalid, at: SourceLine) -> Error {
    let (what, rule) = *why.0;
    kernel.mistake(ErrorKind::InvalidDistribution, format!("drew from {what}, but {rule}"), at)
}
