//! The random streams of a simulation, and drawing from them.
//!
//! A draw is *diverted* from its stream to a substream in two cases: when each transaction has a
//! stream of its own, and inside a distribution that is a closure.

mod branch;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::{mem, ptr};

use self::branch::{Branch, Watched};
use super::raw::Pool;
use super::{Kernel, Task, swapped};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::hint::rarely;
use crate::key::{Key, SimId};
use crate::random::{
    Invalid, Keys, Purpose, Sealed, Seed, Source, Stream, Substream, Uniforms, Variate, mix,
};
use crate::text::Name;

pub(crate) struct Streams {
    sim: SimId,
    seed: Seed,
    host: Source,
    named: Pool<Source>,
    by_name: RefCell<HashMap<Name, u32>>,
    /// The streams of gaps, breakdowns and the like: all but the host's, the named and the kinds'.
    others: RefCell<Vec<Rc<Source>>>,
    /// For each stream that was given a generator of the modeller's, whether a draw has used that.
    given: RefCell<BTreeMap<Name, Rc<Cell<bool>>>>,
    /// The latest reseeding.
    branch: Cell<Option<Branch>>,
    /// How many streams of each purpose and name there are.
    counts: RefCell<HashMap<(Purpose, String), u64>>,
    /// Whether each transaction has a stream of its own.
    is_per_transaction: Cell<bool>,
    /// That, or a closure is being drawn.
    may_divert: Cell<bool>,
    diversion: OnceCell<Box<Diversion>>,
}

#[derive(Default)]
struct Diversion {
    of_draw: Substream,
    of_closure: Substream,
    is_in_closure: Cell<bool>,
    /// The host's keys, and then by slot those of each transaction, with its number.
    keys: RefCell<Vec<(Option<u64>, Keys)>>,
}

/// The series of a transaction's keys that serves its draws with no named stream. The series of a
/// named stream, and of a kind that it starts, is the key of that stream or kind.
const PLAIN_DRAWS: u64 = 0;
/// The series of a generator's keys that serves its arrivals.
const ARRIVALS: u64 = 1;

impl Streams {
    pub(super) fn new(sim: SimId, seed: Seed) -> Self {
        Self {
            sim,
            seed,
            host: seed.source(Purpose::Host, "", 0),
            named: Default::default(),
            by_name: Default::default(),
            others: Default::default(),
            given: Default::default(),
            branch: Default::default(),
            counts: Default::default(),
            is_per_transaction: Cell::new(false),
            may_divert: Cell::new(false),
            diversion: Default::default(),
        }
    }

    pub(crate) fn seed(&self) -> Seed {
        self.seed
    }

    /// Where the draws come from that no transaction makes.
    #[inline(always)]
    pub(crate) fn host(&self) -> &Source {
        &self.host
    }

    /// A new stream, which a reseeding will reach.
    pub(crate) fn new_source(&self, purpose: Purpose, name: &str) -> Rc<Source> {
        let source = Rc::new(self.derive(purpose, name));
        self.adopt(&source);
        source
    }

    /// Has a reseeding reach a stream that was made before the kernel.
    pub(crate) fn adopt(&self, source: &Rc<Source>) {
        self.others.borrow_mut().push(Rc::clone(source));
    }

    /// A new stream, for a place that [`each`](Self::each) knows. Two generators of one name must not
    /// draw the same gaps, so the stream is also derived from how many of that name came before.
    pub(super) fn derive(&self, purpose: Purpose, name: &str) -> Source {
        let mut counts = self.counts.borrow_mut();
        let count = counts.entry((purpose, name.to_owned())).or_default();
        *count += 1;
        let source = self.seed.source(purpose, name, *count - 1);
        self.branch.get().inspect(|branch| source.reseed(branch.salt));
        source
    }

    /// The one stream of this name. A `generator` replaces what was behind the stream.
    pub(crate) fn named(&self, name: Name, generator: Option<Box<dyn Uniforms>>) -> Stream {
        let index = *self.by_name.borrow_mut().entry(name.clone()).or_insert_with(|| {
            self.named.push(self.derive(Purpose::Named, &name));
            self.named.len() - 1
        });
        if let Some(generator) = generator {
            let is_used = Rc::default();
            self.given.borrow_mut().insert(name, Rc::clone(&is_used));
            self.named.at(index).back_with(Box::new(Watched { generator, is_used }));
        }
        Stream(Key { sim: self.sim, index })
    }

    /// Draws a value. Unless the variate names a stream, it comes from the running transaction's.
    #[inline(always)]
    pub(crate) fn draw<T>(
        &self,
        kernel: &Kernel<'_>,
        variate: &impl Variate<T>,
        at: SourceLine,
    ) -> Result<T, Error> {
        let mut source = self.source_for(kernel, variate.stream(), self.plain(kernel), at)?;
        if self.may_divert.get() {
            source = self.divert(kernel, source, variate.stream().is_some());
        }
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
        let mut source = self.source_for(kernel, delay.stream(), source, at)?;
        let is_exponential = delay.exponential_mean().is_some();
        // A stream that is diverted has no exponentials in stock, and that test is needed anyway.
        let drawn = if is_exponential && source.has_exponential() {
            delay.sample_delay(source, kernel.now())
        } else {
            if is_exponential {
                rarely();
            }
            if self.may_divert.get() {
                source = self.divert(kernel, source, delay.stream().is_some());
            }
            // Any other distribution, or the generator behind a named stream, may be the modeller's.
            kernel.pinned(
                #[inline(always)]
                || delay.sample_delay(source, kernel.now()),
            )
        };
        match drawn {
            Ok(delay) if delay >= 0.0 => Ok(delay),
            Ok(delay) => Err(invalid_delay(kernel, delay, at)),
            Err(why) => convert_or_refuse(kernel, delay, why, at),
        }
    }

    /// The stream of the running transaction's kind, or the host's.
    #[inline(always)]
    fn plain<'a>(&'a self, kernel: &'a Kernel<'_>) -> &'a Source {
        kernel.tasks.running_source().unwrap_or(&self.host)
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

/// # Substreams
impl Streams {
    pub(crate) fn set_per_transaction(&self, kernel: &Kernel<'_>) {
        self.is_per_transaction.set(true);
        self.may_divert.set(true);
        kernel.schedule.draw_every_delay();
    }

    pub(crate) fn is_per_transaction(&self) -> bool {
        self.is_per_transaction.get()
    }

    fn diversion(&self) -> &Diversion {
        self.diversion.get_or_init(Box::default)
    }

    /// What a draw that was meant for `source` is to come from.
    #[cold]
    #[inline(never)]
    fn divert<'a>(&'a self, kernel: &Kernel<'_>, source: &'a Source, is_named: bool) -> &'a Source {
        let (diversion, is_plain) = (self.diversion(), ptr::eq(source, self.plain(kernel)));
        if is_plain && diversion.is_in_closure.get() {
            return diversion.of_closure.source();
        }
        if !self.is_per_transaction() || source.is_backed() {
            return source;
        }
        diversion.of_draw.position().set(if is_plain || is_named {
            let series = if is_named { source.key } else { PLAIN_DRAWS };
            self.in_branch(self.keys_of(kernel.running(), |keys| keys.next(series)))
        } else {
            // Gaps, breakdowns and the like are nobody's draws, and their stream serves nothing else.
            source.word()
        });
        diversion.of_draw.source()
    }

    /// Runs a closure that is one draw from `source`, however many draws it makes.
    pub(crate) fn draw_closure<T>(&self, source: &Source, closure: impl FnOnce() -> T) -> T {
        let Diversion { of_closure, is_in_closure, .. } = self.diversion();
        let _position = swapped(of_closure.position(), source.word());
        let _flags = (swapped(is_in_closure, true), swapped(&self.may_divert, true));
        closure()
    }

    /// The keys of a transaction, or of the host. One that was given none is known by its number.
    fn keys_of<R>(&self, task: Option<&Task<'_>>, f: impl FnOnce(&mut Keys) -> R) -> R {
        let (index, number, source) = task.map_or((0, 0, &self.host), |task| {
            (task.id().slot() as usize + 1, task.id().number(), task.source())
        });
        let mut all = self.diversion().keys.borrow_mut();
        if all.len() <= index {
            all.resize_with(index + 1, Default::default);
        }
        let (owner, keys) = &mut all[index];
        if owner.replace(number) != Some(number) {
            *keys = Keys::new(mix(source.key, number));
        }
        f(keys)
    }

    /// Derives the stream of a new transaction from that of the one that has started it.
    #[inline(always)]
    pub(crate) fn note_spawn(&self, kernel: &Kernel<'_>, child: &Task<'_>) {
        #[cold]
        fn derive(streams: &Streams, parent: Option<&Task<'_>>, child: &Task<'_>) {
            let key = streams.keys_of(parent, |keys| keys.next(child.source().key));
            streams.keys_of(Some(child), |keys| *keys = Keys::new(key));
        }
        if self.is_per_transaction() {
            derive(self, kernel.running(), child);
        }
    }

    /// Has a generator make an arrival, whose stream then goes on from the draws made on the way.
    pub(crate) fn make_arrival<'k>(
        &self,
        generator: &Task<'k>,
        make: impl FnOnce() -> Option<&'k Task<'k>>,
    ) {
        if !self.is_per_transaction() {
            make();
            return;
        }
        let swap = |task, keys| self.keys_of(Some(task), |held| mem::replace(held, keys));
        let key = self.keys_of(Some(generator), |keys| keys.next(ARRIVALS));
        let of_generator = swap(generator, Keys::new(key));
        let arrival = make();
        let of_arrival = swap(generator, of_generator);
        if let Some(arrival) = arrival {
            swap(arrival, of_arrival);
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
    match kernel.time_scale.get().and_then(|scale| variate.counted_in(scale.unit(), Sealed)) {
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
