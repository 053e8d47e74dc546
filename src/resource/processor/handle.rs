//! Giving a processor work, looking at it, and changing its speed.

use std::panic::Location;

use super::{Serve, Sharing};
use crate::error::{Error, SourceLine};
use crate::kernel::{ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::random::Variate;

/// A speed that all its jobs share: a CPU, a network link, a GPU that works in batches.
///
/// This is a `Copy` handle, made by [`Simulation::processor`](crate::Simulation::processor). Its row
/// in the report is among the resources, and sharing counts there as holding, not as waiting. An
/// arrival, a departure or a cancellation costs O(log n), and wakes no other job.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let cpu = sim.processor("cpu", 1.0);
/// sim.replay("job", [(0.0, 4.0), (1.0, 2.0), (2.0, 1.0)], move |work| cpu.serve(work));
/// sim.run()?;
/// // The jobs end at 7, 6 and 5.
/// assert_eq!(sim.report().resource("cpu").unwrap().mean_holding_time, Some(5.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Processor(pub(super) ComponentHandle<Sharing>);

impl Processor {
    #[inline]
    pub(super) fn state<'k>(
        self,
        kernel: &Kernel<'k>,
        at: SourceLine,
    ) -> Result<&'k Sharing, Error> {
        kernel.component(self.0, "processor", at)
    }

    #[track_caller]
    fn read<R>(self, what: &str, read: impl for<'k> FnOnce(&'k Kernel<'k>, &'k Sharing) -> R) -> R {
        let at = Location::caller();
        call_or_unwind(what, at, |kernel| Ok(read(kernel, self.state(kernel, at)?)))
    }

    /// Waits until the processor has done this much work for the running transaction. Alone at a
    /// speed of 2, work of 10 takes 5. See [`Serve`] for the options.
    ///
    /// `work` is an `f64` or a distribution, which is drawn when the wait is first awaited. Dropping
    /// the wait, as [`timeout`](crate::timeout) does, leaves the processor. Infinite work never
    /// ends, and negative or NaN work ends the run with an error.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// async fn request(cpu: Processor) -> Result<(), TimedOut> {
    ///     timeout(30.0, cpu.serve(exp_mean(2.0))).await
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let cpu = sim.processor("cpu", 0.0);
    /// let mut reply = sim.spawn("request", request(cpu));
    /// sim.run()?;
    /// // At speed 0 the work is never done.
    /// assert_eq!((reply.take_result(), sim.now()), (Some(Err(TimedOut)), 30.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    #[track_caller]
    pub fn serve<D: Variate>(self, work: D) -> Serve<D> {
        Serve::new(self, work, Location::caller())
    }

    /// Changes the speed from now on, also for the jobs under way. It must be finite and 0 or more.
    /// At 0 the jobs stand still and keep what they have done.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let link = sim.processor("link", 1.0);
    /// sim.spawn("download", link.serve(10.0));
    /// sim.run_until(4.0)?;
    /// sim.within(|| link.set_speed(3.0));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 6.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_speed(self, speed: f64) {
        let at = Location::caller();
        mutate_or_unwind("Processor::set_speed", at, |kernel| {
            self.state(kernel, at)?.set_speed(kernel, speed, at)
        });
    }

    /// The speed that it was last given, before any [`speedup`](crate::ProcessorBuilder::speedup).
    #[track_caller]
    pub fn speed(self) -> f64 {
        self.read("Processor::speed", |kernel, sharing| {
            sharing.speed_watch.note_read(kernel);
            sharing.speed.get()
        })
    }

    /// How many jobs share it now.
    #[track_caller]
    pub fn in_use(self) -> u32 {
        self.read("Processor::in_use", |kernel, sharing| {
            sharing.usage_watch.note_read(kernel);
            sharing.figures.sharing()
        })
    }

    /// How many jobs wait because of its [`limit`](crate::ProcessorBuilder::limit).
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.read("Processor::queue_len", |kernel, sharing| {
            sharing.queue.get(kernel).read(kernel).len()
        })
    }
}
