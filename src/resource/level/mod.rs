//! An amount between nothing and a capacity, which has no owner.
//!
//! A grant only sets contents or room aside. The amount changes when the waiter sees its grant.

mod storage;

use std::cell::Cell;
use std::panic::Location;
use std::ptr;
use std::rc::Rc;

use futures_core::FusedFuture;

pub use self::storage::{Storage, enter, leave};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{
    Begun, Claim, Offer, Queue, QueueHandle, Request, RequestKind, Requester, Watch,
};
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::key::NONE;
use crate::stats::{
    LevelReport, Plan, Probe, Rows, SeriesProbe, Sum, TimeAverage, WaitDetail, ratio, two_sum,
};
use crate::text::{Exact, Name, quoted};

/// An amount of something that flows, such as the fuel in a tank.
///
/// This is a `Copy` handle, made by [`Simulation::level`](crate::Simulation::level). Putters and
/// getters each have a queue, by priority and then arrival, in which a request that does not fit
/// holds up those behind it. A request fits if it misses by no more than rounding, so ten tenths
/// put in can be got out as one.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let tank = sim.level("tank", 200.0, 30.0);
/// sim.generate("tanker", 60.0, move || tank.put(100.0)).limit(1);
/// sim.spawn("lorry", tank.get(80.0));
/// sim.run()?;
/// assert_eq!((sim.now(), sim.within(|| tank.amount())), (60.0, 50.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level(ComponentHandle<LevelState>);

impl Level {
    pub(crate) fn new<'k>(
        kernel: &'k Kernel<'k>,
        name: Name,
        mut capacity: f64,
        mut amount: f64,
        at: SourceLine,
    ) -> Self {
        let name = kernel.components.distinct("level", name);
        if !(amount.is_finite() && (0.0..=capacity).contains(&amount)) {
            let message = format!(
                "gave {} a capacity of {capacity:?} and contents of {amount:?}, but the contents \
                 must be finite and from 0 to the capacity",
                quoted(&name)
            );
            kernel.fail(kernel.invalid(message, at));
            (capacity, amount) = (0.0, 0.0);
        }
        let side = |way: &str, subject: &str| Side {
            queue: QueueHandle::open(
                kernel,
                Some(format!("{name} ({way})")),
                format!("{subject} {}", quoted(&name)),
            ),
            promised: Cell::new(0.0),
            grants: Cell::new(0),
            total: Sum::default(),
        };
        let (sides, contents) = (
            [side("put", "room in"), side("get", "the contents of")],
            TimeAverage::new(kernel.now(), amount),
        );
        let (lowest, lost, slack) =
            (Cell::new(amount), Cell::new(0.0), Cell::new(LevelState::ROUNDING * amount));
        Self(kernel.components.add(
            kernel,
            LevelState {
                name,
                capacity,
                sides,
                contents,
                lowest,
                lost,
                slack,
                watch: Watch::default(),
                probe: Probe::default(),
            },
        ))
    }

    /// Adds `amount`, and waits until there is room for all of it.
    ///
    /// An amount that is negative or not finite is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tank = sim.level("tank", 100.0, 80.0);
    /// sim.spawn("tanker", tank.put(50.0)); // It has to wait for the lorry.
    /// sim.generate_at("lorry", [5.0], move || tank.get(40.0));
    /// sim.run()?;
    /// assert_eq!(sim.report().levels[0].putters.mean_wait, Some(5.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn put(self, amount: f64) -> impl FusedFuture<Output = ()> + Unpin {
        Request::new(Flow { level: self, way: Way::In, amount })
    }

    /// Takes `amount`, and waits until all of it is there.
    ///
    /// An amount that is negative or not finite is a mistake.
    #[track_caller]
    pub fn get(self, amount: f64) -> impl FusedFuture<Output = ()> + Unpin {
        Request::new(Flow { level: self, way: Way::Out, amount })
    }

    /// Adds `amount` if there is room and nobody waits for any, and says whether it did.
    ///
    /// An amount that is negative or not finite is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tank = sim.level("tank", 100.0, 80.0);
    /// assert_eq!(sim.within(|| [tank.try_put(50.0), tank.try_put(20.0)]), [false, true]);
    /// ```
    #[must_use = "there may have been no room"]
    #[track_caller]
    pub fn try_put(self, amount: f64) -> bool {
        self.try_flow("Level::try_put", Way::In, amount)
    }

    /// Takes `amount` if it is there and nobody waits for any, and says whether it did.
    ///
    /// An amount that is negative or not finite is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tank = sim.level("tank", 100.0, 80.0);
    /// assert_eq!(sim.within(|| [tank.try_get(90.0), tank.try_get(30.0)]), [false, true]);
    /// ```
    #[must_use = "there may have been too little"]
    #[track_caller]
    pub fn try_get(self, amount: f64) -> bool {
        self.try_flow("Level::try_get", Way::Out, amount)
    }

    #[track_caller]
    fn try_flow(self, what: &str, way: Way, amount: f64) -> bool {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            Ok(self.state(kernel, amount, at)?.try_flow(kernel, way, amount))
        })
    }

    /// How much it holds that is not yet anybody's.
    #[track_caller]
    pub fn amount(self) -> f64 {
        self.read("Level::amount", Way::Out)
    }

    /// How much room it has that is not yet anybody's.
    #[track_caller]
    pub fn room(self) -> f64 {
        self.read("Level::room", Way::In)
    }

    #[track_caller]
    fn read(self, what: &str, way: Way) -> f64 {
        let at = Location::caller();
        call_or_unwind(what, at, |kernel| {
            let state = self.state(kernel, 0.0, at)?;
            state.watch.note_read(kernel);
            Ok(state.available(way))
        })
    }

    /// The level's state, or an error unless `amount` is finite and 0 or more.
    fn state<'k>(
        self,
        kernel: &Kernel<'k>,
        amount: f64,
        at: SourceLine,
    ) -> Result<&'k LevelState, Error> {
        let state = kernel.component(self.0, "level or storage", at)?;
        if (0.0..f64::INFINITY).contains(&amount) {
            return Ok(state);
        }
        let name = quoted(&state.name);
        Err(kernel.invalid(
            format!("moved {amount:?} of {name}, but an amount must be finite and 0 or more"),
            at,
        ))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    In,
    Out,
}

struct Side {
    queue: QueueHandle,
    /// Granted to waiters that have not moved yet.
    promised: Cell<f64>,
    /// How many those are. With none, what is promised is exactly 0.
    grants: Cell<u64>,
    total: Sum,
}

struct LevelState {
    name: Name,
    capacity: f64,
    sides: [Side; 2],
    contents: TimeAverage,
    lowest: Cell<f64>,
    /// What rounding has left out of `contents`.
    lost: Cell<f64>,
    /// By how much a request may miss. Unlike the statistics, it is never reset.
    slack: Cell<f64>,
    watch: Watch,
    /// Its two series are the amounts put and taken.
    probe: Probe<SeriesProbe>,
}

impl LevelState {
    /// A request may miss by this fraction of its amount or of the contents. Even for a storage of
    /// 2³² places, that is far less than one place.
    const ROUNDING: f64 = 1e-12;

    fn side(&self, way: Way) -> &Side {
        &self.sides[way as usize]
    }

    fn way_of<'k>(&self, kernel: &Kernel<'k>, queue: &Queue<'k>) -> Way {
        if ptr::eq(queue, self.side(Way::In).queue.get(kernel)) { Way::In } else { Way::Out }
    }

    fn available(&self, way: Way) -> f64 {
        let contents = self.contents.value();
        let all = if way == Way::In { self.capacity - contents } else { contents };
        (all - self.side(way).promised.get()).max(0.0)
    }

    fn fits(&self, way: Way, amount: f64) -> bool {
        amount <= self.available(way) + self.slack.get().max(Self::ROUNDING * amount)
    }

    fn try_flow<'k>(&self, kernel: &'k Kernel<'k>, way: Way, amount: f64) -> bool {
        let queue = self.side(way).queue.get(kernel);
        let can_flow = queue.first().is_none() && self.fits(way, amount);
        if can_flow {
            queue.serve_at_once(kernel);
            self.flow(kernel, way, amount);
        }
        can_flow
    }

    fn flow<'k>(&self, kernel: &'k Kernel<'k>, way: Way, amount: f64) {
        let (change, other) = if way == Way::In { (amount, Way::Out) } else { (-amount, Way::In) };
        let (rounded, lost) = two_sum(self.contents.value(), change);
        let (exact, lost) = two_sum(rounded, lost + self.lost.get());
        // A flow that all but empties or fills it does so exactly.
        let contents = match way {
            Way::Out if exact <= self.slack.get() => 0.0,
            Way::In if exact >= self.capacity - self.slack.get() => self.capacity,
            _ => exact,
        };
        self.lost.set(if contents == exact { lost } else { 0.0 });
        self.contents.set(kernel.now(), contents);
        self.lowest.set(self.lowest.get().min(contents));
        // A fraction such as 0.1 is itself a rounded number, and those errors do add up.
        let own_error = if amount.fract() == 0.0 { 0.0 } else { f64::EPSILON * amount };
        self.slack.set((self.slack.get() + own_error).max(Self::ROUNDING * contents));
        self.side(way).total.add(amount);
        self.probe.note(|probe| {
            probe.set(kernel.now(), contents);
            probe.record(way as usize, kernel.now(), amount);
        });
        self.watch.note_change(kernel);
        self.side(other).queue.get(kernel).review(kernel);
    }
}

impl Component for LevelState {
    fn reset(&self, now: f64) {
        self.contents.reset(now);
        self.probe.note(|probe| probe.reset(now));
        self.lowest.set(self.contents.value());
        self.sides.iter().for_each(|side| side.total.reset());
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.probe.switch_on(|| SeriesProbe::new(plan, kernel.now(), self.contents.value()));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let queue = |way| self.side(way).queue.get(kernel).report(kernel.now());
        let mean = self.contents.mean(kernel.now());
        let has_scale = self.capacity > 0.0 && self.capacity.is_finite();
        let utilisation =
            |mean: Option<f64>| mean.filter(|_| has_scale).map(|mean| mean / self.capacity);
        let mut whole = LevelReport {
            name: self.name.to_string(),
            capacity: self.capacity,
            amount: self.contents.value(),
            mean,
            min: self.lowest.get(),
            max: self.contents.peak(),
            utilisation: utilisation(mean),
            put: self.side(Way::In).total.value(),
            taken: self.side(Way::Out).total.value(),
            putters: queue(Way::In),
            getters: queue(Way::Out),
            getter_waits: WaitDetail::default(),
            putter_waits: WaitDetail::default(),
            periods: Vec::new(),
        };
        if let [Some(putters), Some(getters)] =
            self.sides.each_ref().map(|side| side.queue.get(kernel).snapshot(kernel.now()))
        {
            let periods = self.probe.read(|probe| {
                probe.periods(kernel.now(), &[&putters, &getters], |series| {
                    let (slice, [put, taken]) = (series.slice, series.observations);
                    let mean = ratio(series.value.area, slice.duration);
                    LevelReport {
                        amount: series.value.last,
                        mean,
                        min: series.value.min,
                        max: series.value.max,
                        utilisation: utilisation(mean),
                        put: put.total,
                        taken: taken.total,
                        putters: putters.queue(slice),
                        getters: getters.queue(slice),
                        getter_waits: getters.waits(slice),
                        putter_waits: putters.waits(slice),
                        ..whole.clone()
                    }
                })
            });
            whole.periods = periods.unwrap_or_default();
            (whole.putter_waits, whole.getter_waits) = (putters.all_waits(), getters.all_waits());
        }
        rows.levels.push(whole);
    }

    fn review<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        let way = self.way_of(kernel, queue);
        let Side { promised, grants, .. } = self.side(way);
        queue.serve(|claim| {
            if !self.fits(way, claim.amount.get()) {
                return Offer::DoesNotFit;
            }
            promised.set(promised.get() + claim.amount.get());
            grants.set(grants.get() + 1);
            claim.grant(kernel, NONE);
            self.watch.note_change(kernel);
            Offer::Taken
        });
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let Side { promised, grants, .. } = self.side(self.way_of(kernel, claim.queue()));
        grants.set(grants.get() - 1);
        promised.set(if grants.get() == 0 { 0.0 } else { promised.get() - claim.amount.get() });
        self.watch.note_change(kernel);
    }

    fn obstacle<'k>(&self, _: &'k Kernel<'k>, claim: &Claim<'k>) -> Option<String> {
        let [contents, capacity, wanted] =
            [self.contents.value(), self.capacity, claim.amount.get()].map(Exact);
        Some(format!("which holds {contents} of {capacity}, to move {wanted}"))
    }
}

struct Flow {
    level: Level,
    way: Way,
    amount: f64,
}

impl RequestKind for Flow {
    type Output = ();

    const NAME: &'static str = "enter, put or get";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, ()>, Error> {
        let state = self.level.state(kernel, self.amount, requester.at)?;
        let claim = state.side(self.way).queue.get(kernel).enqueue(kernel, requester, 1);
        claim.amount.set(self.amount);
        state.review(kernel, claim.queue());
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<(), Error> {
        let state = self.level.state(kernel, self.amount, at)?;
        state.take_back(kernel, claim);
        claim.close(kernel);
        state.flow(kernel, self.way, self.amount);
        Ok(())
    }
}
