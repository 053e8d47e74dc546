//! The random streams of a simulation, and drawing from them.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Kernel;
use super::pool::Pool;
use crate::error::{Error, ErrorKind, SourceLine};
use crate::key::Key;
use crate::random::{Invalid, Purpose, Seed, Source, Stream, Uniforms, Variate};
use crate::text::Name;

pub(super) struct Streams {
    seed: Seed,
    /// Where the host program's own draws come from.
    host: Source,
    named: Pool<Source>,
    by_name: RefCell<HashMap<Name, u32>>,
    /// How many streams of each purpose and name there are.
    counts: RefCell<HashMap<(Purpose, String), u64>>,
}

impl Streams {
    pub(super) fn new(seed: Seed) -> Self {
        Self {
            seed,
            host: seed.source(Purpose::Host, "", 0),
            named: Pool::default(),
            by_name: RefCell::default(),
            counts: RefCell::default(),
        }
    }
}

impl<'k> Kernel<'k> {
    pub(crate) fn seed(&self) -> Seed {
        self.streams.seed
    }

    /// Where the draws come from that no transaction makes.
    #[inline(always)]
    pub(crate) fn host_source(&self) -> &Source {
        &self.streams.host
    }

    /// A new stream. Two generators of one name must not draw the same gaps, so it is also derived
    /// from how many of that name came before.
    pub(crate) fn new_source(&self, purpose: Purpose, name: &str) -> Source {
        let mut counts = self.streams.counts.borrow_mut();
        let count = counts.entry((purpose, name.to_owned())).or_default();
        *count += 1;
        self.streams.seed.source(purpose, name, *count - 1)
    }

    /// The one stream of this name. A `generator` replaces what was behind it.
    pub(crate) fn named_stream(&self, name: Name, generator: Option<Box<dyn Uniforms>>) -> Stream {
        let named = &self.streams.named;
        let index = *self.streams.by_name.borrow_mut().entry(name).or_insert_with_key(|name| {
            named.push(self.new_source(Purpose::Named, name));
            named.len() - 1
        });
        if let Some(generator) = generator {
            named.at(index).back_with(generator);
        }
        Stream(Key { sim: self.brand.id(), index })
    }

    /// Draws a value. Unless the variate names a stream, it comes from the running transaction's.
    #[inline]
    pub(crate) fn draw<T>(&self, variate: &impl Variate<T>, at: SourceLine) -> Result<T, Error> {
        let source = self.running().map_or(&self.streams.host, |running| running.source());
        let source = self.source_for(variate.stream(), source, at)?;
        variate.sample(source).map_err(|why| self.invalid_variate(why, at))
    }

    /// Draws a length of time, which may be infinite, but not negative or NaN. It comes from
    /// `source` unless it names a stream.
    #[inline(always)]
    pub(crate) fn draw_delay(
        &self,
        delay: &impl Variate,
        source: &Source,
        at: SourceLine,
    ) -> Result<f64, Error> {
        let source = self.source_for(delay.stream(), source, at)?;
        // Any other distribution, or the generator behind a named stream, may be the modeller's.
        let drawn = match delay.exponential_mean() {
            Some(_) => delay.sample_delay(source, self.now()),
            None => self.pinned(
                #[inline(always)]
                || delay.sample_delay(source, self.now()),
            ),
        };
        match drawn {
            Ok(delay) if delay >= 0.0 => Ok(delay),
            Ok(delay) => Err(self.invalid_delay(delay, at)),
            Err(why) => Err(self.invalid_variate(why, at)),
        }
    }

    #[inline(always)]
    fn source_for<'a>(
        &'a self,
        named: Option<Stream>,
        otherwise: &'a Source,
        at: SourceLine,
    ) -> Result<&'a Source, Error> {
        match named {
            None => Ok(otherwise),
            Some(Stream(key)) if key.sim == self.brand.id() => Ok(self.streams.named.at(key.index)),
            Some(_) => Err(self.foreign("stream", at)),
        }
    }

    #[cold]
    fn invalid_delay(&self, delay: f64, at: SourceLine) -> Error {
        let message = format!("was given a delay of {delay:?}, but a delay must be 0 or more");
        self.mistake(ErrorKind::InvalidDelay, message, at)
    }

    #[cold]
    fn invalid_variate(&self, why: Invalid, at: SourceLine) -> Error {
        let (what, rule) = *why.0;
        self.mistake(ErrorKind::InvalidDistribution, format!("drew from {what}, but {rule}"), at)
    }
}
