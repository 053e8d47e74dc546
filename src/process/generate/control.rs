//! Changing the rate of a generator, and pausing it, while it runs.
//!
//! A command only notes the change and wakes the generator, which then works out anew when the
//! arrival on its way is due. A generator with nothing due has no timer, and waits for a command.

use std::cell::Cell;
use std::panic::Location;
use std::rc::Rc;

use super::Plan;
use crate::kernel::{Component, ComponentHandle, Kernel, TaskId, mutate_or_unwind};
use crate::random::{Sealed, Variate};

/// Changes the rate of a generator, pauses it and resumes it, all with immediate effect.
///
/// This is a `Copy` handle, made by [`Generator::control`](crate::Generator::control). The host
/// program uses it inside [`Simulation::within`](crate::Simulation::within). Once the generator has
/// reached its limit or its closing time, no call brings another arrival.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let parts = sim.generate("part", 10.0, || async {}).control();
/// sim.spawn("lunch", async move {
///     advance(25.0).await;
///     parts.pause();
///     advance(30.0).await;
///     parts.resume();
/// });
/// sim.run_until(60.0)?; // Parts come at 10, 20 and 60.
/// sim.within(|| parts.set_rate(2.0));
/// sim.run_until(70.0)?;
/// assert_eq!(sim.report().kind("part").unwrap().created, 3 + 20);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GeneratorControl(ComponentHandle<Controlled>);

struct Controlled {
    generator: TaskId,
    plan: Rc<Plan>,
}

impl Component for Controlled {}

impl GeneratorControl {
    pub(super) fn new<'k>(kernel: &'k Kernel<'k>, generator: TaskId, plan: Rc<Plan>) -> Self {
        Self(kernel.components.add(kernel, Controlled { generator, plan }))
    }

    /// From now on there are `rate` arrivals in a unit of time on average, or none at rate 0. A batch
    /// is one arrival.
    ///
    /// The gaps keep their shape and are scaled to a mean of `1 / rate`. What is left of the present
    /// gap is scaled too, so the rate may be set as often as you like. A paused generator stays
    /// paused.
    ///
    /// It is a mistake if the gaps have no known mean: for a log,
    /// [`varying_rate`](crate::random::varying_rate), [`weighted`](crate::random::weighted),
    /// [`from_rand`](crate::random::from_rand), [`from_fn`](crate::from_fn), a `Duration`, and
    /// clamped or truncated gaps.
    #[track_caller]
    pub fn set_rate(self, rate: f64) {
        self.command("GeneratorControl::set_rate", |steering| {
            let Timing::Gaps { mean: Some(mean @ f64::MIN_POSITIVE..=f64::MAX) } = steering.timing
            else {
                return Err("a rate, but it has no gaps of a known, finite mean above 0".to_owned());
            };
            if !(0.0..f64::INFINITY).contains(&rate) {
                return Err(format!("a rate of {rate:?}, but it must be finite and 0 or more"));
            }
            steering.scale.set(1.0 / (rate.abs() * mean));
            Ok(())
        });
    }

    /// Nobody arrives until [`resume`](Self::resume), not even one who is due in this instant and
    /// has not come yet. Pauses do not nest, and a paused generator keeps no run going.
    #[track_caller]
    pub fn pause(self) {
        self.set_paused("GeneratorControl::pause", true);
    }

    /// Goes on with what was left of the gap. The arrivals of a log or a
    /// [`varying_rate`](crate::random::varying_rate) keep their times, and those that fell in the
    /// pause are left out.
    #[track_caller]
    pub fn resume(self) {
        self.set_paused("GeneratorControl::resume", false);
    }

    #[track_caller]
    fn set_paused(self, what: &str, is_paused: bool) {
        self.command(what, |steering| {
            steering.is_paused.set(is_paused);
            Ok(())
        });
    }

    /// `change` may refuse, in words that follow "gave the generator".
    #[track_caller]
    fn command(self, what: &str, change: impl FnOnce(&Steering) -> Result<(), String>) {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            let Controlled { generator, plan } = kernel.component(self.0, "generator", at)?;
            let before = plan.steering.settings();
            match change(&plan.steering) {
                Ok(()) if plan.steering.settings() == before => {}
                Ok(()) => plan.call_off(kernel, *generator),
                Err(why) => kernel
                    .fail(kernel.invalid(format!("gave {} {why}", generator.label(kernel)), at)),
            }
            Ok(())
        });
    }
}

#[derive(Clone, Copy)]
enum Timing {
    /// Each arrival comes a gap after the last. `mean` is that of a gap before it is scaled.
    Gaps { mean: Option<f64> },
    /// Arrivals have their times on the clock, whatever came before.
    Clock,
}

/// What a generator's control has set, and how far the present gap has got.
pub(super) struct Steering {
    /// Whether the generator has a control. If not, nothing else here is used.
    pub(super) is_on: Cell<bool>,
    timing: Timing,
    /// What each gap is multiplied by. It is infinite at rate 0.
    scale: Cell<f64>,
    is_paused: Cell<bool>,
    /// The arrival on its way, or `None` before the generator's first move.
    coming: Cell<Option<Coming>>,
}

#[derive(Clone, Copy)]
struct Coming {
    due: f64,
    /// The scale that `due` was worked out with, and how much of the gap, unscaled, was left then.
    scale: f64,
    left: f64,
    /// An offset is paused as a gap is, but no rate scales it.
    is_offset: bool,
}

impl Steering {
    fn new(timing: Timing, scale: f64) -> Self {
        let (is_on, is_paused, coming) = Default::default();
        Self { is_on, timing, scale: Cell::new(scale), is_paused, coming }
    }

    pub(super) fn of_log() -> Self {
        Self::new(Timing::Clock, 1.0)
    }

    pub(super) fn of_gaps(gaps: &impl Variate) -> Self {
        match mean_as_scale(gaps) {
            Some(mean) => Self::new(Timing::Gaps { mean: Some(1.0) }, mean),
            None if gaps.follows_clock(Sealed) => Self::of_log(),
            None => Self::new(Timing::Gaps { mean: gaps.mean_delay(Sealed) }, 1.0),
        }
    }

    fn settings(&self) -> (f64, bool) {
        (self.scale.get(), self.is_paused.get())
    }

    pub(super) fn has_begun(&self) -> bool {
        self.coming.get().is_some()
    }

    /// The next arrival is due at this time, as the settings stand.
    pub(super) fn expect_at(&self, due: f64) {
        self.coming.set(Some(Coming { due, scale: self.scale.get(), left: 0.0, is_offset: false }));
    }

    /// The next arrival comes after this gap, which is yet to be scaled.
    pub(super) fn expect_after(&self, now: f64, gap: f64, is_offset: bool) {
        match self.timing {
            Timing::Clock => self.expect_at(now + gap),
            Timing::Gaps { .. } => {
                let (due, scale) = (f64::INFINITY, f64::INFINITY);
                self.coming.set(Some(Coming { due, scale, left: gap, is_offset }));
            }
        }
    }

    /// When the next arrival is due, which is never during a pause. `None` if its time has passed,
    /// in a pause or after a closing time that has since been put off.
    pub(super) fn due(&self, kernel: &Kernel<'_>) -> Option<f64> {
        let (mut coming, now) = (self.coming.get()?, kernel.now());
        if coming.due < now && kernel.schedule.rounding().apply(coming.due, now) < now {
            return None;
        }
        if let Timing::Clock = self.timing {
            return Some(if self.is_paused.get() { f64::INFINITY } else { coming.due });
        }
        let scale = match self.settings() {
            (f64::INFINITY, _) | (_, true) => f64::INFINITY,
            _ if coming.is_offset => 1.0,
            (scale, false) => scale,
        };
        if scale != coming.scale {
            if coming.scale.is_finite() {
                coming.left = ((coming.due - now) / coming.scale).max(0.0);
            }
            let due = if scale.is_finite() { now + coming.left * scale } else { scale };
            coming = Coming { due, scale, ..coming };
            self.coming.set(Some(coming));
        }
        Some(coming.due)
    }
}

/// The mean of exponential gaps. Under a control they are drawn with mean 1 and scaled by this, so
/// that a generator may start at rate 0.
pub(super) fn mean_as_scale(gaps: &impl Variate) -> Option<f64> {
    gaps.exponential_mean().filter(|&mean| mean > 0.0)
}
