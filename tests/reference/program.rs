//! A model as data, so that two simulators can run it.

use std::fmt;
use std::rc::Rc;

use movetime::{Discipline, Selection};

/// Where a run with shifts, breakdowns or causes of failure stops, since those never do.
pub(crate) const HORIZON: u32 = 40;
/// Stands for the number of a repair, which is a transaction that the program did not start.
pub(crate) const REPAIR: i64 = -2;
pub(crate) const LEVEL_CAPACITY: u32 = 5;
pub(crate) const LEVEL_AT_START: u32 = 2;
pub(crate) const STORAGE_CAPACITY: u32 = 3;

/// Besides the parts that have options, every program has one level, storage, gate, signal and
/// shared value, and three meeting points. Every transaction has a carrier.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Program {
    pub(crate) resources: Vec<ResourcePlan>,
    pub(crate) processors: Vec<ProcessorPlan>,
    pub(crate) stores: Vec<StorePlan>,
    pub(crate) chain: Discipline,
    /// The priority and script of each transaction that the host starts.
    pub(crate) transactions: Vec<(i32, Script)>,
    /// These are made after those transactions, and each takes up a transaction's number.
    pub(crate) sources: Vec<SourcePlan>,
    /// Whether the host goes in small steps and takes reports, and conditions follow every count.
    /// That must change nothing.
    pub(crate) is_watched: bool,
    /// Whether each transaction runs inside a combinator, which must change nothing either.
    pub(crate) is_relayed: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ResourcePlan {
    pub(crate) capacity: u32,
    pub(crate) discipline: Discipline,
    pub(crate) is_first_fit: bool,
    pub(crate) restarts: bool,
    pub(crate) servers: Option<Selection>,
    /// Of the numbered servers. With none, each has speed 1.
    pub(crate) speeds: Vec<f64>,
    /// Lengths and capacities. With none, `capacity` holds.
    pub(crate) shifts: Vec<(u32, u32)>,
    pub(crate) evicts_at_shift_change: bool,
    /// Uptime and downtime.
    pub(crate) breakdowns: Option<(u32, u32)>,
    /// Why single servers fail. With any, `servers` is set.
    pub(crate) causes: Vec<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cause {
    pub(crate) is_by_busy_time: bool,
    pub(crate) uptime: u32,
    pub(crate) repair_time: u32,
    /// The only server that it strikes.
    pub(crate) server: Option<usize>,
    /// An earlier resource, and the priority at which that is asked for.
    pub(crate) repairer: Option<(usize, i32)>,
    pub(crate) preempts_repairer: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct StorePlan {
    pub(crate) capacity: Option<u32>,
    pub(crate) is_ordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ProcessorPlan {
    pub(crate) speed: f64,
    pub(crate) limit: Option<u32>,
    pub(crate) discipline: Discipline,
    pub(crate) max_job_speed: Option<f64>,
    /// Whether the total speed follows [`speedup`].
    pub(crate) has_speedup: bool,
}

/// A generator. One with gaps has a limit or a closing time, so that it ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SourcePlan {
    pub(crate) arrivals: Arrivals,
    pub(crate) offset: Option<u32>,
    pub(crate) limit: Option<u32>,
    pub(crate) until: Option<u32>,
    pub(crate) batch: Option<u32>,
    pub(crate) has_control: bool,
    pub(crate) priority: i32,
    pub(crate) script: Script,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Arrivals {
    Every(u32),
    At(Vec<u32>),
    /// The ages of a starting population, which has none of the options.
    Present(Vec<u32>),
}

pub(crate) type Script = Rc<[Op]>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Do(Action),
    Wait(Wait),
    Within(Scope, Script),
    Race(Script, Script),
    Join(Script, Script),
}

/// What takes no time. One that would be a mistake, such as a release of nothing, is skipped or cut
/// down to what is allowed. A transaction is named by its order of creation, modulo their number.
/// One that a generator made cannot be named until it has moved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    TryNow(Request),
    Release(usize),
    ReleaseUnits(usize, u32),
    /// Of a resource, to a transaction. Skipped if any seizure of it is evicted.
    HandOver(usize, usize),
    SetOwnPriority(i32),
    SetPriority(usize, i32),
    SetCapacity(usize, u32),
    EvictExcess(usize),
    Fail(usize),
    Repair(usize),
    /// Of a resource and a server. Skipped unless the resource began with that server.
    FailServer(usize, usize),
    RepairServer(usize, usize),
    Server(usize),
    TryPut(usize),
    TryGet(usize),
    Leave(u32),
    Open,
    Close,
    Broadcast(i64),
    Latch(i64),
    Reset,
    Unlink(usize),
    UnlinkIf(usize, i64),
    /// Takes at most so many off the chain, and only those with the tag if there is one.
    Load(usize, Option<i64>),
    Unload(i64),
    /// Drops the transaction's carrier, and gives how many were on board.
    DropCarrier,
    SetShared(i64),
    Kill(usize),
    Interrupt(usize, i64),
    SetProcessorSpeed(usize, f64),
    SetSpeed(usize, f64),
    /// Of a resource and a server. Skipped unless the resource began with that server.
    SetServerSpeed(usize, usize, f64),
    /// Reads what is left of the transaction's work, in 1,024ths.
    WorkLeft,
    /// Skipped unless there is such a source, with a control that can do it.
    Steer(usize, Command),
    /// Reads the counts of every part.
    Look,
    /// Reads who holds a resource and who waits for it.
    LookClosely(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wait {
    Advance(u32),
    Yield,
    Work(Job),
    Seize(Request),
    SeizeOrBalk(Request, usize),
    /// The resources, and a key for each or for none.
    SeizeAny(Vec<usize>, Vec<u32>),
    SeizeAll(Vec<usize>),
    Serve {
        processor: usize,
        work: f64,
        weight: f64,
        key: u32,
    },
    Put(usize),
    Get(usize),
    GetIf {
        store: usize,
        parity: i64,
    },
    GetBatch {
        store: usize,
        size: u32,
        within: Option<u32>,
    },
    GetAged {
        store: usize,
        size: u32,
        max_age: u32,
    },
    Fill(u32),
    Drain(u32),
    Enter(u32),
    Pass,
    Listen,
    Link {
        tag: i64,
        key: u32,
    },
    UntilSharedIs(i64),
    Meet {
        how: Meeting,
        by: Option<u64>,
        within: Option<u32>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Command {
    Pause,
    Resume,
    SetRate(f64),
}

/// Goes on with the transaction's unfinished work, or else with new work of this amount.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Job {
    pub(crate) amount: u32,
    /// The wait is skipped unless this resource is held, and no seizure of it is evicted.
    pub(crate) on: Option<usize>,
    /// The product, and how long it takes to change to that. The result is what each step was told
    /// of the last product. It is left out if the servers have no numbers.
    pub(crate) changeover: Option<(usize, u32)>,
}

/// Assembling has a meeting point to itself. The others are numbered 0 and 1, and 0 is the one for
/// gathering and batches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meeting {
    Assemble(u32),
    Gather(u32),
    Batch(u32),
    Match { here: usize, other: usize },
}

/// What runs a script of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    Timeout(u32),
    Interruptible,
    /// Skipped if nothing of the resource is held.
    Preemptible(usize),
    Lease(Request),
    /// Links to the chain, runs the script once it has boarded, and then waits to be let off.
    Boarded {
        tag: i64,
        key: u32,
    },
    Child {
        is_split: bool,
        is_awaited: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Request {
    pub(crate) resource: usize,
    pub(crate) units: u32,
    pub(crate) key: u32,
    pub(crate) preempts: bool,
    pub(crate) waited: u32,
}

impl ResourcePlan {
    pub(crate) fn began_with_server(&self, number: usize) -> bool {
        let capacity = self.shifts.first().map_or(self.capacity, |&(_, capacity)| capacity);
        self.servers.is_some() && number < capacity as usize
    }
}

impl SourcePlan {
    /// Only gaps have a rate, and only some stay exact when they are scaled.
    pub(crate) fn obeys(&self, command: Command) -> bool {
        let has_rate = matches!(self.arrivals, Arrivals::Every(gap) if gap.is_power_of_two());
        self.has_control && (has_rate || !matches!(command, Command::SetRate(_)))
    }
}

impl Request {
    pub(crate) fn plain(resource: usize) -> Self {
        Self { resource, units: 1, key: 0, preempts: false, waited: 0 }
    }
}

/// Items are numbered as they are made. This puts them in another order, with ties.
pub(crate) fn key_of_item(item: i64) -> i64 {
    item * 2 % 3
}

/// It leaves each of so many equal jobs a speed that is a power of two, so that times are exact.
pub(crate) fn speedup(jobs: u32) -> f64 {
    f64::from(jobs) / f64::from(jobs.next_power_of_two())
}

impl Program {
    pub(crate) fn has_past_waits(&self) -> bool {
        fn is_in(script: &Script) -> bool {
            script.iter().any(|op| match op {
                Op::Do(Action::TryNow(request))
                | Op::Wait(Wait::Seize(request) | Wait::SeizeOrBalk(request, _)) => {
                    request.waited > 0
                }
                Op::Within(Scope::Lease(request), _) if request.waited > 0 => true,
                Op::Within(_, script) => is_in(script),
                Op::Race(first, second) | Op::Join(first, second) => is_in(first) || is_in(second),
                _ => false,
            })
        }
        let generated = self.sources.iter().map(|plan| &plan.script);
        self.transactions.iter().map(|(_, script)| script).chain(generated).any(is_in)
    }

    pub(crate) fn has_schedule(&self) -> bool {
        self.resources.iter().any(|plan| {
            !plan.shifts.is_empty() || plan.breakdowns.is_some() || !plan.causes.is_empty()
        })
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(r{})", if self.preempts { "preempt" } else { "seize" }, self.resource)?;
        if self.units != 1 {
            write!(f, ".units({})", self.units)?;
        }
        if self.key != 0 {
            write!(f, ".key({})", self.key)?;
        }
        if self.waited != 0 {
            write!(f, ".waited({})", self.waited)?;
        }
        Ok(())
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Do(action) => write!(f, "{action:?}"),
            Self::Wait(Wait::Seize(request)) => write!(f, "{request:?}"),
            Self::Wait(wait) => write!(f, "{wait:?}"),
            Self::Within(scope, script) => write!(f, "{scope:?} {}", listed(script)),
            Self::Race(first, second) => write!(f, "Race {} {}", listed(first), listed(second)),
            Self::Join(first, second) => write!(f, "Join {} {}", listed(first), listed(second)),
        }
    }
}

fn listed(script: &[Op]) -> String {
    format!("[{}]", script.iter().map(Op::to_string).collect::<Vec<_>>().join("; "))
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, plan) in self.resources.iter().enumerate() {
            match plan.capacity {
                capacity if *plan == (ResourcePlan { capacity, ..ResourcePlan::default() }) => {
                    writeln!(f, "r{index}: capacity {capacity}")?;
                }
                _ => writeln!(f, "r{index}: {plan:?}")?,
            }
        }
        for (index, plan) in self.processors.iter().enumerate() {
            writeln!(f, "p{index}: {plan:?}")?;
        }
        writeln!(f, "{:?}, chain by {:?}", self.stores, self.chain)?;
        writeln!(f, "watched: {}, relayed: {}", self.is_watched, self.is_relayed)?;
        for (index, (priority, script)) in self.transactions.iter().enumerate() {
            writeln!(f, "#{index} at priority {priority}: {}", listed(script))?;
        }
        for plan in &self.sources {
            let options = SourcePlan { script: Script::default(), ..plan.clone() };
            writeln!(f, "{options:?}: {}", listed(&plan.script))?;
        }
        Ok(())
    }
}
