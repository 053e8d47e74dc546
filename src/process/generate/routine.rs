//! A generator at work, and where the times of its arrivals come from.

use std::rc::Rc;
use std::task::Poll;

use super::control::mean_as_scale;
use super::{End, Plan};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::hint::rarely;
use crate::kernel::task::{ModelFuture, Routine};
use crate::kernel::{Handle, Kernel, Task, VtableOf};
use crate::process::failure::judge_of;
use crate::random::{Source, Variate, exp_mean};
use crate::text::{Exact, Name};

/// A gap goes on the standard clock only while this many arrivals are still expected before closing
/// time, when the chance of none is under 10⁻²¹. The last gaps are drawn, so that the generator knows
/// when it is done.
const SURE_ARRIVALS: f64 = 50.0;

/// When the next arrival comes.
pub(super) enum When {
    At(f64),
    /// When the standard clock picks it.
    AtRate(f64),
}

pub(super) trait Times: 'static {
    /// What an arrival is made from.
    type Row: Clone;

    /// The next arrival, if there is one.
    fn next(
        &mut self,
        kernel: &Kernel<'_>,
        plan: &Plan,
    ) -> Result<Option<(When, Self::Row)>, Error>;

    /// The same for a generator with a control, whose steering is told the time.
    fn next_steered(
        &mut self,
        kernel: &Kernel<'_>,
        plan: &Plan,
    ) -> Result<Option<Self::Row>, Error>;
}

/// Arrivals one gap after another.
pub(super) struct Gaps<V> {
    pub(super) gaps: V,
    pub(super) source: Rc<Source>,
    pub(super) at: SourceLine,
}

impl<V: Variate + 'static> Times for Gaps<V> {
    type Row = ();

    #[inline(always)]
    fn next(&mut self, kernel: &Kernel<'_>, plan: &Plan) -> Result<Option<(When, ())>, Error> {
        if let Some(offset) = plan.offset.get() {
            rarely();
            plan.offset.set(None);
            return Ok(Some((When::At(kernel.now() + offset), ())));
        }
        if let Some(rate) = kernel.schedule.rate_on_clock(&self.gaps)
            && rate * (plan.closing.get() - kernel.now()) > SURE_ARRIVALS
        {
            return Ok(Some((When::AtRate(rate), ())));
        }
        let gap = kernel.streams.draw_delay(kernel, &self.gaps, &self.source, self.at)?;
        Ok(Some((When::At(kernel.now() + gap), ())))
    }

    fn next_steered(&mut self, kernel: &Kernel<'_>, plan: &Plan) -> Result<Option<()>, Error> {
        let (Self { gaps, source, at }, offset) = (&*self, plan.offset.take());
        let gap = match (offset, mean_as_scale(gaps)) {
            (Some(offset), _) => offset,
            (None, Some(_)) => kernel.streams.draw_delay(kernel, &exp_mean(1.0), source, at)?,
            (None, None) => kernel.streams.draw_delay(kernel, gaps, source, at)?,
        };
        plan.steering.expect_after(kernel.now(), gap, offset.is_some());
        Ok(Some(()))
    }
}

/// Arrivals at the times of a log, which is read one row ahead of the clock.
pub(super) struct Log<I> {
    pub(super) rows: I,
    /// How many rows have been read.
    pub(super) read: u64,
    /// The time of the last row, which the clock may have been rounded past.
    pub(super) last: f64,
    pub(super) at: SourceLine,
}

impl<R: Clone, I: Iterator<Item = (f64, R)> + 'static> Times for Log<I> {
    type Row = R;

    #[inline]
    fn next(&mut self, kernel: &Kernel<'_>, plan: &Plan) -> Result<Option<(When, R)>, Error> {
        let Some((time, row)) = self.rows.next() else { return Ok(None) };
        self.read += 1;
        // Adding also turns -0.0 into 0.0.
        let time = time + plan.offset.get().unwrap_or(0.0);
        if time >= self.last {
            self.last = time;
            return Ok(Some((When::At(time), row)));
        }
        let (time, number) = (Exact(time), self.read);
        let message = format!(
            "read {time} as the time of arrival {number}, but times must be in order and not before \
             the clock"
        );
        Err(kernel.mistake(ErrorKind::InvalidDelay, message, self.at))
    }

    fn next_steered(&mut self, kernel: &Kernel<'_>, plan: &Plan) -> Result<Option<R>, Error> {
        let next = self.next(kernel, plan)?;
        plan.steering.expect_at(self.last);
        Ok(next.map(|(_, row)| row))
    }
}

pub(super) struct Arrivals<T: Times, M, F: IntoFuture> {
    plan: Rc<Plan>,
    vtable: Handle<VtableOf<'static, ModelFuture<F::IntoFuture>>>,
    times: T,
    make: M,
    coming: Option<T::Row>,
}

impl<T: Times, M, F: IntoFuture> Unpin for Arrivals<T, M, F> {}

impl<T, M, F> Routine for Arrivals<T, M, F>
where
    T: Times,
    M: FnMut(T::Row) -> F + 'static,
    F: IntoFuture + 'static,
{
    /// Lets in the arrival that is due, and waits for the next.
    #[inline(always)]
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, own: &'k Task<'k>) -> Result<Poll<()>, Error> {
        match self.coming.take() {
            Some(row) if !self.plan.is_unusual.get() => _ = self.admit(kernel, row),
            row => {
                if let Some(polled) = self.step_unusually(kernel, own, row)? {
                    return Ok(polled);
                }
            }
        }
        if self.plan.limit.get() == 0 {
            return Ok(self.end(End::Limit));
        }
        let Some((when, row)) = self.times.next(kernel, &self.plan)? else {
            return Ok(Poll::Ready(()));
        };
        match when {
            When::At(time) if self.is_open_at(kernel, time) => own.resume_at(kernel, time),
            When::At(_) => return Ok(self.end(End::ClosingTime)),
            When::AtRate(rate) => own.resume_at_rate(kernel, rate),
        }
        self.coming = Some(row);
        Ok(Poll::Pending)
    }
}

impl<T: Times, M: FnMut(T::Row) -> F, F: IntoFuture + 'static> Arrivals<T, M, F> {
    pub(super) fn new<'k>(
        kernel: &'k Kernel<'k>,
        name: Name,
        plan: Rc<Plan>,
        times: T,
        make: M,
    ) -> Self {
        let vtable = Task::vtable(kernel, name, judge_of::<F::Output>);
        let vtable = kernel.handle::<VtableOf<'static, _>>(vtable);
        Self { plan, vtable, times, make, coming: None }
    }

    #[inline(always)]
    fn is_open_at(&self, kernel: &Kernel<'_>, time: f64) -> bool {
        let closing = self.plan.closing.get();
        time <= closing && kernel.schedule.rounding().grid().is_none()
            || kernel.schedule.rounded(time) <= closing
    }

    fn end(&self, by: End) -> Poll<()> {
        self.plan.ended_by.set(Some(by));
        Poll::Ready(())
    }

    #[inline(always)]
    fn admit<'k>(&mut self, kernel: &'k Kernel<'k>, row: T::Row) -> Option<&'k Task<'k>> {
        self.plan.limit.set(self.plan.limit.get().checked_sub(1)?);
        let vtable = kernel.follow(self.vtable).expect("a generator runs in its own simulation");
        let priority = self.plan.priority.get();
        Some(Task::spawn(kernel, vtable, priority, || (self.make)(row).into_future()))
    }

    /// Lets in what is due. For a generator with a control it makes the whole move, and gives its
    /// result.
    #[cold]
    #[inline(never)]
    fn step_unusually<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        own: &'k Task<'k>,
        mut row: Option<T::Row>,
    ) -> Result<Option<Poll<()>>, Error> {
        let is_due = !self.plan.is_called_off.take();
        if let Some(row) = row.take_if(|_| is_due) {
            let size = self.plan.batch.get().map_or(Ok(1), |size| size(kernel))?;
            let size = u64::from(size).min(self.plan.limit.get());
            for row in std::iter::repeat_n(row, size as usize) {
                kernel.streams.make_arrival(own, || self.admit(kernel, row));
            }
        }
        self.plan.steering.is_on.get().then(|| self.wait_steered(kernel, own, row)).transpose()
    }

    /// Waits for the next arrival, or with none due for a command. `row` is an arrival that was
    /// called off.
    fn wait_steered<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        own: &'k Task<'k>,
        mut row: Option<T::Row>,
    ) -> Result<Poll<()>, Error> {
        if self.plan.limit.get() == 0 {
            return Ok(self.end(End::Limit));
        }
        let due = loop {
            if let Some(due) = row.as_ref().and_then(|_| self.plan.steering.due(kernel)) {
                break due;
            }
            row = self.times.next_steered(kernel, &self.plan)?;
            if row.is_none() {
                return Ok(Poll::Ready(()));
            }
        };
        let is_coming = self.is_open_at(kernel, due);
        if is_coming {
            own.resume_at(kernel, due);
        }
        self.plan.is_called_off.set(!is_coming);
        self.coming = row;
        Ok(Poll::Pending)
    }
}
