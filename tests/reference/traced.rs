//! The same programs under a `tracing` subscriber: nothing changes, and the events add up.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use movetime::Backend;
use movetime::report::{QueueReport, Report};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::{Interest, with_default};
use tracing::{Event, Metadata, Subscriber};

use crate::generator::generate;
use crate::program::Program;
use crate::trajectory::Trajectory;
use crate::{BACKENDS, library, setting};

/// Every time is a multiple of one over this.
const GRAIN: f64 = (1u64 << 32) as f64;

pub(crate) type Fields = HashMap<&'static str, String>;

#[derive(Clone, Default)]
pub(crate) struct Listener {
    events: Arc<Mutex<Vec<Fields>>>,
    /// If it is fickle, it hears two runs and then misses two.
    runs: Option<Arc<AtomicU64>>,
    is_forgetful: bool,
}

impl Listener {
    /// Switches tracing on, and keeps no events.
    pub(crate) fn forgetful() -> Self {
        Self { is_forgetful: true, ..Self::default() }
    }

    pub(crate) fn take(&self) -> Vec<Fields> {
        std::mem::take(&mut *self.events.lock().unwrap())
    }
}

impl Subscriber for Listener {
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let Some(runs) = &self.runs else { return true };
        metadata.is_event() && (metadata.name() != "run" || runs.fetch_add(1, Relaxed) % 4 < 2)
    }

    fn event(&self, event: &Event<'_>) {
        if self.is_forgetful {
            return;
        }
        let mut fields = Fields::new();
        event.record(&mut |field: &Field, value: &dyn std::fmt::Debug| {
            fields.insert(field.name(), format!("{value:?}").replace('"', ""));
        });
        self.events.lock().unwrap().push(fields);
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

/// The trajectory, the report, and the events up to that report.
fn run(program: &Program, backend: Backend, heard: &Listener) -> (Trajectory, Report, Vec<Fields>) {
    let mut end = None;
    let keep = |report: &Report| {
        end = Some((report.clone(), heard.take()));
    };
    let trajectory = library::run_and_show(program, backend, |_| (), keep).unwrap();
    let (report, events) = end.unwrap();
    (trajectory, report, events)
}

/// What the events say of one queue, and of its resource.
#[derive(Debug, Default, PartialEq)]
struct Account {
    waiting: u64,
    reneged: u64,
    balked: u64,
    in_use: i64,
    evictions: u64,
    /// Times are short binary fractions, so this is exact.
    busy: f64,
}

fn queues(report: &Report) -> Vec<(String, &QueueReport)> {
    let mut all: Vec<_> = report.resources.iter().map(|r| (r.name.clone(), &r.queue)).collect();
    all.extend(report.waits.iter().map(|row| (row.name.clone(), &row.queue)));
    let stores = report.stores.iter().map(|row| (&row.name, row.putters.as_ref(), &row.getters));
    let levels = report.levels.iter().map(|row| (&row.name, Some(&row.putters), &row.getters));
    for (name, putters, getters) in stores.chain(levels) {
        all.push((format!("{name} (get)"), getters));
        all.extend(putters.map(|putters| (format!("{name} (put)"), putters)));
    }
    all
}

fn audit(program: &Program, report: &Report, events: &[Fields], has_all_ended: bool) {
    let has_past_waits = program.has_past_waits();
    let mut accounts: BTreeMap<&str, Account> = BTreeMap::new();
    let (mut waiting, mut waits, mut delays) = (HashMap::new(), HashMap::new(), HashMap::new());
    for (index, event) in events.iter().enumerate() {
        let number = |name| event.get(name).map_or(0.0, |text: &String| text.parse().unwrap());
        let (what, time) = (&*event["message"], number("t"));
        let under_way = delays.entry((event.get("kind"), event.get("number"))).or_insert(0);
        *under_way += i32::from(what == "advance") - i32::from(what == "wake");
        assert!(*under_way >= 0 && (what != "terminate" || *under_way == 0), "{event:?}");
        let Some(name) = event.get("resource") else { continue };
        let request = (name, event.get("request").cloned().unwrap_or(format!("at once {index}")));
        let account = accounts.entry(name).or_default();
        let since = waiting.remove(&request);
        account.waiting -= u64::from(since.is_some());
        let sign = match what {
            "seize" | "resume" => 1.0,
            "release" | "preempt" | "renege" | "withdraw" => -1.0,
            _ => 0.0,
        };
        account.in_use += (sign * number("units")) as i64;
        account.busy += sign * number("units") * (report.end - time);
        match what {
            "queue" => {
                account.waiting += 1;
                waiting.insert(request, time);
            }
            // A handover is no entry.
            "seize" if !event.contains_key("waited") => {}
            "seize" | "pass" => {
                let past = number("waited") - (time - since.unwrap_or(time));
                assert!(past == 0.0 || (has_past_waits && past > 0.0), "{event:?}");
                waits.insert(request, number("waited"));
            }
            "renege" => {
                account.reneged += 1;
                waits.remove(&request);
            }
            "balk" => account.balked += 1,
            "preempt" => account.evictions += 1,
            _ => {}
        }
    }
    // A suspended transaction may have a grant that it has not seen, which the report leaves out.
    let has_seen_all = report.resources.iter().all(|row| row.evicted == 0);
    for (name, queue) in queues(report) {
        let row = report.resource(&name);
        let busy = row.and_then(|row| row.mean_in_use).unwrap_or(0.0) * report.end;
        let due = Account {
            waiting: queue.length,
            reneged: queue.reneged,
            balked: queue.balked,
            in_use: row.map_or(0, |row| row.in_use.into()),
            evictions: row.map_or(0, |row| row.evictions),
            busy: (busy * GRAIN).round() / GRAIN,
        };
        assert_eq!(accounts.remove(&*name).unwrap_or_default(), due, "{name}");
        let own: Vec<f64> = waits.iter().filter(|(at, _)| *at.0 == name).map(|w| *w.1).collect();
        // So may a rider who is stuck in something else when it is let off.
        if has_seen_all && (has_all_ended || !name.starts_with("chain")) {
            let found = (own.len() as u64, own.iter().sum::<f64>());
            assert_eq!(found, (queue.served, queue.total_wait), "{name}");
        }
    }
    assert_eq!(accounts, BTreeMap::new());
}

#[test]
fn tracing_changes_nothing_and_its_events_give_the_figures_of_the_report() {
    let first = setting("MOVETIME_FIRST_SEED", 0);
    for seed in first..first + setting("MOVETIME_PROGRAMS", 5_000) / 4 {
        let (program, backend) = (generate(seed), BACKENDS[[0, 0, 1, 2][seed as usize % 4]]);
        println!("seed {seed} on {backend:?}");
        let (trajectory, report, _) = run(&program, backend, &Listener::default());
        for runs in [None, Some(Arc::default())] {
            let listener = Listener { runs, ..Listener::default() };
            let heard = with_default(listener.clone(), || run(&program, backend, &listener));
            assert_eq!(heard.0.departure_from(&trajectory), None);
            assert_eq!(heard.1, report);
            if listener.runs.is_none() {
                audit(&program, &report, &heard.2, trajectory.ending.unfinished.is_empty());
            }
        }
    }
}
