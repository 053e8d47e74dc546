//! Simulations whose transactions borrow the host program's data.
//!
//! Whatever borrows is boxed and given to the kernel as a loan, which cannot be used once its
//! scope has ended.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::rc::Rc;

use crate::error::SourceLine;
use crate::kernel::{Lender, LenderHandle, LentFuture, LentVariate, call_or_unwind};
use crate::process::{Generator, JoinHandle, spawn, split};
use crate::random::{Invalid, Sample, Sealed, Source, Stream, Variate};
use crate::scale::Unit;
use crate::simulation::Simulation;

/// # Borrowing the host's data
impl Simulation {
    /// Lends the simulation to `model` as a [`Scope`], whose transactions and generators may borrow
    /// anything that outlives this call. It is to a simulation what [`std::thread::scope`] is to
    /// threads. Build the model and run it inside `model`.
    ///
    /// ```
    /// use std::cell::RefCell;
    /// use movetime::prelude::*;
    ///
    /// let lengths = vec![4.0, 1.0];
    /// let arrivals = RefCell::new(Vec::new());
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.scope(|sim| {
    ///     sim.generate("car", 10.0, || async {
    ///         for &length in &lengths {
    ///             advance(length).await;
    ///         }
    ///         arrivals.borrow_mut().push(now());
    ///     });
    ///     sim.run_until(30.0)
    /// })?;
    /// assert_eq!(arrivals.into_inner(), [15.0, 25.0]);
    /// assert_eq!(sim.report().kind("car").unwrap().present, 1);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// If everything that borrows has ended when `model` returns, the simulation can go on as usual.
    /// If not, all its transactions are dropped, and a later run is an error. Its
    /// [`report`](Self::report) and [`records`](Self::records) stay as they were at the end of `model`.
    pub fn scope<'data, T>(&mut self, model: impl FnOnce(&mut Scope<'_, 'data>) -> T) -> T {
        let own = self.kernel.clone();
        own.lend(|lender| {
            let result = catch_unwind(AssertUnwindSafe(|| model(&mut Scope { sim: self, lender })));
            if !lender.has_loans() {
                return result;
            }
            let has_drained = self.next_event_time().is_none();
            // `model` may have swapped another simulation in, so only `own` says which to end.
            let ended = own.enter(|kernel| {
                crate::report::keep_as_final(kernel, has_drained);
                kernel.end_for_good()
            });
            result.and_then(|result| ended.map(|()| result))
        })
        .unwrap_or_else(|payload| resume_unwind(payload))
    }

    /// Whether a scope has ended with transactions that still borrowed.
    #[cfg(feature = "experiment")]
    pub(crate) fn was_cut_off(&self) -> bool {
        self.kernel.visit(|kernel| kernel.tasks.final_report.get().is_some())
    }
}

/// A [`Simulation`] whose transactions may borrow for `'data`. [`Simulation::scope`] makes one.
///
/// It has every method of a simulation. Those listed here take the place of their namesakes, and
/// cost one allocation for each transaction. A transaction's result owns its data, and so does
/// an attribute, and whatever goes into a store, a signal or a shared value.
pub struct Scope<'sim, 'data> {
    sim: &'sim mut Simulation,
    lender: &'sim Lender<'data>,
}

impl<'data> Scope<'_, 'data> {
    /// A `Copy` handle with which transactions start others that borrow.
    pub fn spawner(&self) -> Spawner<'data> {
        Spawner(self.lender.handle())
    }

    /// As [`Simulation::spawn`].
    #[track_caller]
    pub fn spawn<F>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        future: F,
    ) -> JoinHandle<F::Output>
    where
        F: IntoFuture<Output: 'static, IntoFuture: 'data>,
    {
        self.sim.spawn(name, self.lender.future(future.into_future()))
    }

    /// As [`Simulation::generate`].
    #[track_caller]
    pub fn generate<F: IntoFuture<Output: 'static, IntoFuture: 'data>>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        gaps: impl Variate + 'data,
        make: impl FnMut() -> F + 'data,
    ) -> Generator {
        let make = self.lend_maker(make);
        self.sim.generate(name, self.lender.variate(gaps), make)
    }

    /// As [`Simulation::generate_at`].
    #[track_caller]
    pub fn generate_at<F: IntoFuture<Output: 'static, IntoFuture: 'data>>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        times: impl IntoIterator<Item = f64, IntoIter: 'data>,
        make: impl FnMut() -> F + 'data,
    ) -> Generator {
        let (mut times, make) = (times.into_iter(), self.lend_maker(make));
        let times = std::iter::from_fn(self.lender.closure(move || times.next()));
        self.sim.generate_at(name, times, make)
    }

    /// As [`Simulation::replay`]. The rows may be references into the host's own log.
    #[track_caller]
    pub fn replay<R: Clone + 'data, F: IntoFuture<Output: 'static, IntoFuture: 'data>>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        log: impl IntoIterator<Item = (f64, R), IntoIter: 'data>,
        mut make: impl FnMut(R) -> F + 'data,
    ) -> Generator {
        // A generator reads one row ahead, so each arrival is made from the row that was read last.
        let latest = Rc::new(RefCell::new(None));
        let read = Rc::clone(&latest);
        let times = log.into_iter().map(move |(time, row)| (read.replace(Some(row)), time).1);
        self.generate_at(name, times, move || {
            let row = latest.borrow().clone();
            make(row.expect("an arrival has a row"))
        })
    }

    /// As [`Simulation::populate`].
    #[track_caller]
    pub fn populate<R, F: IntoFuture<Output: 'static, IntoFuture: 'data>>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        rows: impl IntoIterator<Item = (f64, R)>,
        mut make: impl FnMut(R) -> F,
    ) {
        self.sim.populate(name, rows, |row| self.lender.future(make(row).into_future()));
    }

    /// As [`Simulation::sample`].
    #[track_caller]
    pub fn sample(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        gaps: impl Variate + 'data,
        look: impl FnMut() + 'data,
    ) {
        self.sim.sample(name, self.lender.variate(gaps), self.lender.closure(look));
    }

    fn lend_maker<T: 'static, F: IntoFuture<Output = T, IntoFuture: 'data>>(
        &self,
        mut make: impl FnMut() -> F + 'data,
    ) -> Box<dyn FnMut() -> LentFuture<T>> {
        let lender = self.lender.clone();
        self.lender.closure(move || lender.future(make().into_future()))
    }
}

impl Deref for Scope<'_, '_> {
    type Target = Simulation;

    fn deref(&self) -> &Simulation {
        self.sim
    }
}

impl DerefMut for Scope<'_, '_> {
    fn deref_mut(&mut self) -> &mut Simulation {
        self.sim
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scope").field(&self.sim).finish()
    }
}

/// Starts transactions that borrow for `'data`, from inside a transaction. This is a `Copy` handle,
/// from [`Scope::spawner`]. Using it after its scope has ended is a mistake.
///
/// ```
/// use movetime::Spawner;
/// use movetime::prelude::*;
///
/// async fn order<'a>(spawner: Spawner<'a>, parts: &'a [f64]) {
///     let make = |length| spawner.spawn("part", advance(length));
///     for part in parts.iter().map(make).collect::<Vec<_>>() {
///         part.await;
///     }
/// }
///
/// let parts = vec![2.0, 7.0, 3.0];
/// let mut sim = Simulation::new(1);
/// sim.scope(|sim| {
///     let spawner = sim.spawner();
///     sim.spawn("order", order(spawner, &parts));
///     sim.run()
/// })?;
/// assert_eq!(sim.now(), 7.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Spawner<'data>(LenderHandle<'data>);

impl<'data> Spawner<'data> {
    /// As [`spawn`].
    #[track_caller]
    pub fn spawn<F>(self, name: impl Into<Cow<'static, str>>, future: F) -> JoinHandle<F::Output>
    where
        F: IntoFuture<Output: 'static, IntoFuture: 'data>,
    {
        spawn(name, self.lender("Spawner::spawn", Location::caller()).future(future.into_future()))
    }

    /// As [`split`].
    #[track_caller]
    pub fn split<F>(self, name: impl Into<Cow<'static, str>>, future: F) -> JoinHandle<F::Output>
    where
        F: IntoFuture<Output: 'static, IntoFuture: 'data>,
    {
        split(name, self.lender("Spawner::split", Location::caller()).future(future.into_future()))
    }

    fn lender(self, what: &str, at: SourceLine) -> Lender<'data> {
        call_or_unwind(what, at, |kernel| match self.0.get(kernel) {
            Some(lender) if !lender.has_ended() => Ok(lender),
            Some(_) => {
                Err(kernel.invalid(format!("called `{what}` after its scope had ended"), at))
            }
            None => Err(kernel.foreign("spawner", at)),
        })
    }
}

impl fmt::Debug for Spawner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spawner").finish_non_exhaustive()
    }
}

impl Variate for LentVariate {}

macro_rules! forward {
    ($($method:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {$(
        fn $method(&self, $($name: $type),*) -> $result {
            self.with(|variate| variate.$method($($name),*))
        }
    )*};
}

impl Sample<f64> for LentVariate {
    forward! {
        sample(source: &Source) -> Result<f64, Invalid>;
        sample_delay(source: &Source, now: f64) -> Result<f64, Invalid>;
        counted_in(unit: Unit, sealed: Sealed) -> Option<f64>;
        exponential_mean() -> Option<f64>;
        stream() -> Option<Stream>;
        moments() -> Option<(f64, f64)>;
        mean_delay(sealed: Sealed) -> Option<f64>;
        follows_clock(sealed: Sealed) -> bool;
    }
}
