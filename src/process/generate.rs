//! GENERATE: a transaction of the library's own that creates the modeller's.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;
use std::task::Poll;

use super::failure::judge_of;
use crate::error::{Error, ErrorKind, SourceLine};
use crate::hint::rarely;
use crate::kernel::task::{ModelFuture, NextMove, Routine};
use crate::kernel::{Handle, Kernel, KernelOwner, Task, TaskId, VtableOf};
use crate::random::{Purpose, Variate};
use crate::text::{Exact, Name};

/// The options of a source of arrivals, as made by
/// [`Simulation::generate`](crate::Simulation::generate) and its relatives.
///
/// The generator runs whether or not this is kept. An option that is set between runs holds from
/// then on, also for the arrival that is already on its way.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.generate("tourist", 30.0, || advance(45.0)).offset(0.0).batch(20).until(60.0);
/// sim.run()?;
/// assert_eq!(sim.report().kind("tourist").unwrap().created, 60);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Generator {
    kernel: KernelOwner,
    id: TaskId,
    plan: Rc<Plan>,
}

type BatchSize = Box<dyn Fn(&Kernel<'_>) -> Result<u32, Error>>;

/// A gap goes on the standard clock only while this many arrivals are still expected before closing
/// time, when the chance of none is under 10⁻²¹. The last gaps are drawn, so that the generator knows
/// when it is done.
const SURE_ARRIVALS: f64 = 50.0;

/// When the next arrival comes.
enum When {
    At(f64),
    /// When the standard clock picks it.
    AtRate(f64),
}

struct Plan {
    offset: Cell<Option<f64>>,
    /// How many more transactions may be created.
    limit: Cell<u64>,
    /// The limit as it was set, so the difference is how many were created.
    total: Cell<u64>,
    closing: Cell<f64>,
    priority: Cell<i32>,
    batch: OnceCell<BatchSize>,
    /// Whether the arrival on its way has been called off, to be drawn again.
    is_called_off: Cell<bool>,
    /// Whether there is a batch size, or an arrival was ever called off.
    is_unusual: Cell<bool>,
    /// The option that has ended the arrivals, if one has.
    ended_by: Cell<Option<End>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Limit,
    ClosingTime,
}

impl Generator {
    /// The first arrival comes this long after the generator was made, not after one gap. For
    /// arrivals at given times, this is added to each of them.
    ///
    /// It is a mistake to set this once the generator has run.
    #[track_caller]
    pub fn offset(self, offset: f64) -> Self {
        if !matches!(self.next_move(), Some(NextMove::NotSet)) {
            self.refuse("an offset after it had begun to run".to_owned());
        } else if (0.0..f64::INFINITY).contains(&offset) {
            self.plan.offset.set(Some(offset.abs()));
        } else {
            self.refuse(format!("an offset of {offset:?}, but it must be finite and 0 or more"));
        }
        self
    }

    /// Creates at most this many transactions in all. The last batch is cut short if need be.
    ///
    /// It is a mistake to raise a limit that has been reached.
    #[track_caller]
    pub fn limit(self, count: u64) -> Self {
        let plan = &self.plan;
        let created = plan.total.get() - plan.limit.get();
        plan.total.set(count.max(created));
        plan.limit.set(count.saturating_sub(created));
        if count <= created {
            self.end(End::Limit);
        } else if plan.ended_by.get() == Some(End::Limit) {
            self.refuse("a higher limit after it had reached its limit".to_owned());
        }
        self
    }

    /// Closes the doors: nobody arrives after this time. Those inside carry on.
    ///
    /// It is a mistake to put the time off once the last arrival before it has come.
    #[track_caller]
    pub fn until(self, closing_time: f64) -> Self {
        if closing_time.is_nan() {
            self.refuse("a closing time of NaN".to_owned());
        }
        let closing_time = closing_time.min(f64::MAX);
        let is_later = closing_time > self.plan.closing.replace(closing_time);
        match self.next_move() {
            Some(NextMove::At(time)) if time > closing_time => self.end(End::ClosingTime),
            Some(NextMove::OnClock) => self.call_off(),
            None if is_later && self.plan.ended_by.get() == Some(End::ClosingTime) => {
                self.refuse("a later closing time after its last arrival".to_owned());
            }
            _ => {}
        }
        self
    }

    /// Each arrival brings this many transactions: a `u32`, or a distribution of them.
    #[track_caller]
    pub fn batch(self, size: impl Variate<u32> + 'static) -> Self {
        let at = Location::caller();
        if self
            .plan
            .batch
            .set(Box::new(move |kernel| kernel.streams.draw(kernel, &size, at)))
            .is_err()
        {
            self.refuse("a second batch size".to_owned());
        }
        self.plan.is_unusual.set(true);
        self
    }

    /// The priority that the transactions start with.
    pub fn priority(self, priority: i32) -> Self {
        self.plan.priority.set(priority);
        self.kernel.visit(|kernel| {
            if let Some(generator) = kernel.find(self.id) {
                generator.set_priority(kernel, priority);
            }
        });
        self
    }

    /// `None` once the generator has ended.
    fn next_move(&self) -> Option<NextMove> {
        self.kernel.visit(|kernel| Some(kernel.find(self.id)?.next_move(kernel)))
    }

    /// Ends a generator that waits for its next arrival, so that the arrival never moves the clock.
    fn end(&self, by: End) {
        if matches!(self.next_move(), Some(NextMove::At(_) | NextMove::OnClock)) {
            self.plan.ended_by.set(Some(by));
            self.kernel
                .enter(|kernel| kernel.find(self.id).map(|generator| generator.kill(kernel)));
        }
    }

    /// An exponential gap has no memory, so it can be drawn again, now with the closing time in view.
    fn call_off(&self) {
        self.plan.is_called_off.set(true);
        self.plan.is_unusual.set(true);
        self.kernel
            .visit(|kernel| kernel.find(self.id).map(|generator| generator.resume_now(kernel)));
    }

    #[track_caller]
    fn refuse(&self, option: String) {
        let at = Location::caller();
        self.kernel.visit(|kernel| {
            kernel.fail(kernel.invalid(format!("gave {} {option}", self.id.label(kernel)), at));
        });
    }

    /// Arrivals one gap after another.
    pub(crate) fn with_gaps<'k, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        gaps: impl Variate + 'static,
        mut make: impl FnMut() -> F + 'static,
        at: SourceLine,
    ) -> Self {
        let source = kernel.streams.new_source(Purpose::Gaps, &name);
        let next = move |kernel: &Kernel<'_>, plan: &Plan| {
            if let Some(offset) = plan.offset.get() {
                rarely();
                plan.offset.set(None);
                return Ok(Some((When::At(kernel.now() + offset), ())));
            }
            if let Some(rate) = kernel.schedule.rate_on_clock(&gaps)
                && rate * (plan.closing.get() - kernel.now()) > SURE_ARRIVALS
            {
                return Ok(Some((When::AtRate(rate), ())));
            }
            Ok(Some((
                When::At(kernel.now() + kernel.streams.draw_delay(kernel, &gaps, &source, at)?),
                (),
            )))
        };
        Self::start(kernel, name, next, move |()| make())
    }

    /// Arrivals at the times of a log, which is read one row ahead of the clock.
    pub(crate) fn with_rows<'k, R: Clone + 'static, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        rows: impl Iterator<Item = (f64, R)> + 'static,
        make: impl FnMut(R) -> F + 'static,
        at: SourceLine,
    ) -> Self {
        // The clock may have been rounded past the time of the last row.
        let (mut rows, mut last) = (rows.zip(1_u64..), kernel.now());
        let next = move |kernel: &Kernel<'_>, plan: &Plan| {
            let Some(((time, row), number)) = rows.next() else { return Ok(None) };
            // Adding also turns -0.0 into 0.0.
            let time = time + plan.offset.get().unwrap_or(0.0);
            if time >= last {
                last = time;
                return Ok(Some((When::At(time), row)));
            }
            let time = Exact(time);
            let message = format!(
                "read {time} as the time of arrival {number}, but times must be in order and not \
                 before the clock"
            );
            Err(kernel.mistake(ErrorKind::InvalidDelay, message, at))
        };
        Self::start(kernel, name, next, make)
    }

    fn start<'k, R: Clone + 'static, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        next: impl FnMut(&Kernel<'_>, &Plan) -> Result<Option<(When, R)>, Error> + 'static,
        make: impl FnMut(R) -> F + 'static,
    ) -> Self {
        let plan = Rc::new(Plan {
            offset: Cell::new(None),
            limit: Cell::new(u64::MAX),
            total: Cell::new(u64::MAX),
            closing: Cell::new(f64::MAX),
            priority: Cell::new(0),
            batch: OnceCell::new(),
            is_called_off: Cell::new(false),
            is_unusual: Cell::new(false),
            ended_by: Cell::new(None),
        });
        let vtable = kernel.handle::<VtableOf<'static, _>>(Task::vtable(
            kernel,
            name.clone(),
            judge_of::<F::Output>,
        ));
        let arrivals = Arrivals { plan: Rc::clone(&plan), vtable, next, make, coming: None };
        let generator = Task::spawn_routine(kernel, "generator", name, Purpose::Arrivals, arrivals);
        Self { kernel: kernel.owner(), id: generator.id(), plan }
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Generator")
            .field(&self.kernel.visit(|kernel| self.id.label(kernel)))
            .finish()
    }
}

/// A generator at work.
struct Arrivals<N, M, R, F: IntoFuture> {
    plan: Rc<Plan>,
    vtable: Handle<VtableOf<'static, ModelFuture<F::IntoFuture>>>,
    /// Gives the time and row of the next arrival.
    next: N,
    make: M,
    coming: Option<R>,
}

impl<N, M, R, F: IntoFuture> Unpin for Arrivals<N, M, R, F> {}

impl<N, M, R, F> Routine for Arrivals<N, M, R, F>
where
    N: FnMut(&Kernel<'_>, &Plan) -> Result<Option<(When, R)>, Error> + 'static,
    M: FnMut(R) -> F + 'static,
    R: Clone + 'static,
    F: IntoFuture + 'static,
{
    /// Lets in the arrival that is due, and waits for the next.
    #[inline(always)]
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, own: &'k Task<'k>) -> Result<Poll<()>, Error> {
        match self.coming.take() {
            Some(row) if self.plan.is_unusual.get() => self.admit_batch(kernel, row)?,
            Some(row) => self.admit(kernel, row),
            None => {}
        }
        if self.plan.limit.get() == 0 {
            self.plan.ended_by.set(Some(End::Limit));
            return Ok(Poll::Ready(()));
        }
        let Some((when, row)) = (self.next)(kernel, &self.plan)? else {
            return Ok(Poll::Ready(()));
        };
        let closing = self.plan.closing.get();
        match when {
            When::At(time)
                if time <= closing && kernel.schedule.rounding().grid().is_none()
                    || kernel.schedule.rounded(time) <= closing =>
            {
                own.resume_at(kernel, time)
            }
            When::At(_) => {
                self.plan.ended_by.set(Some(End::ClosingTime));
                return Ok(Poll::Ready(()));
            }
            When::AtRate(rate) => own.resume_at_rate(kernel, rate),
        }
        self.coming = Some(row);
        Ok(Poll::Pending)
    }
}

impl<N, M: FnMut(R) -> F, R: Clone, F: IntoFuture + 'static> Arrivals<N, M, R, F> {
    #[inline(always)]
    fn admit<'k>(&mut self, kernel: &'k Kernel<'k>, row: R) {
        let Some(left) = self.plan.limit.get().checked_sub(1) else { return };
        self.plan.limit.set(left);
        let vtable = kernel.follow(self.vtable).expect("a generator runs in its own simulation");
        Task::spawn(kernel, vtable, self.plan.priority.get(), || (self.make)(row).into_future());
    }

    #[cold]
    fn admit_batch<'k>(&mut self, kernel: &'k Kernel<'k>, row: R) -> Result<(), Error> {
        if self.plan.is_called_off.take() {
            return Ok(());
        }
        let size = self.plan.batch.get().map_or(Ok(1), |size| size(kernel))?;
        let size = u64::from(size).min(self.plan.limit.get());
        std::iter::repeat_n(row, size as usize).for_each(|row| self.admit(kernel, row));
        Ok(())
    }
}
