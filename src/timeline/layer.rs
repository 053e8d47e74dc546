//! The timeline, and the layer that feeds it.

use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Dispatch, Level, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::event::Fields;
use super::recorder::{EMPTY_WEIGHT, Recorder, Tape};
use super::{Recording, TimelineBuilder};
use crate::happening::{EVENTS, Happening};
use crate::kernel::diagnose::trace::direct::{DirectLine, DirectListener, KernelNote, NamedNote};
use crate::kernel::with_current;

/// The target of the span around each replication of an experiment.
const EXPERIMENTS: &str = "movetime::experiment";

/// Keeps what happens in simulations, up to a [limit](TimelineBuilder::limit).
///
/// Run a simulation inside [`record`](Self::record), or add the [`layer`](Self::layer) to a
/// subscriber of your own. Each simulation gets a [`Recording`] to itself, also one that is nested
/// or on another thread. Clones share what is kept.
///
/// ```
/// # use movetime::prelude::*;
/// let (mut sim, timeline) = (Simulation::new(1), movetime::timeline::Timeline::new());
/// sim.spawn("trip", advance(3.0));
/// timeline.record(|| sim.run())?;
/// let history = timeline.recording().history("trip", 1).unwrap();
/// assert!(history.to_string().starts_with("trip #1 arrived at t=0 and left at t=3"));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone)]
pub struct Timeline {
    deck: Arc<Mutex<Deck>>,
    /// The subscriber of `record`, which lives on so that it hears the host between runs.
    own: Arc<OnceLock<Dispatch>>,
}

#[derive(Default)]
struct Deck {
    options: TimelineBuilder,
    recorders: Vec<Recorder>,
    /// The latest recorder of each simulation.
    by_sim: HashMap<u64, usize>,
    /// The entry of `by_sim` that was last looked up.
    latest: Option<(u64, usize)>,
    weight: usize,
    /// The events of simulations that there was no room for at all.
    dropped: u64,
}

fn lock(deck: &Mutex<Deck>) -> MutexGuard<'_, Deck> {
    deck.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Timeline {
    /// One that keeps everything, up to the default limit.
    pub fn new() -> Self {
        Self::with(TimelineBuilder::default())
    }

    /// One with a time window, a choice of transactions or another limit.
    pub fn builder() -> TimelineBuilder {
        TimelineBuilder::default()
    }

    pub(super) fn with(options: TimelineBuilder) -> Self {
        let deck = Arc::new(Mutex::new(Deck { options, ..Deck::default() }));
        Self { deck, own: Arc::default() }
    }

    /// Records the simulations that `f` runs. Meanwhile the timeline is this thread's only
    /// subscriber; to keep another, use [`layer`](Self::layer), which is several times slower.
    pub fn record<R>(&self, f: impl FnOnce() -> R) -> R {
        let own = self.own.get_or_init(|| {
            let line = DirectLine(self.deck.clone()).with_filter(LevelFilter::OFF);
            tracing_subscriber::registry().with(self.layer()).with(line).into()
        });
        tracing::dispatcher::with_default(own, f)
    }

    /// A layer that feeds this timeline. It has its own filter, which affects no other layer.
    ///
    /// ```
    /// use movetime::timeline::Timeline;
    /// use tracing_subscriber::prelude::*;
    /// use tracing_subscriber::{EnvFilter, fmt, registry};
    ///
    /// let timeline = Timeline::new();
    /// let console = fmt::layer().with_filter(EnvFilter::from_default_env());
    /// registry().with(console).with(timeline.layer()).init();
    /// ```
    pub fn layer<S>(&self) -> impl Layer<S> + Send + Sync + use<S>
    where
        S: Subscriber + for<'a> LookupSpan<'a>,
    {
        let wanted = [(EVENTS, Level::DEBUG), (EXPERIMENTS, Level::INFO)];
        Feed(Arc::clone(&self.deck)).with_filter(Targets::new().with_targets(wanted))
    }

    /// What has been recorded so far of the first simulation that ran. It is empty if none has.
    pub fn recording(&self) -> Recording {
        let mut deck = lock(&self.deck);
        let first = deck.recorders.first_mut().map(Recorder::share);
        let nothing =
            || Tape { options: deck.options.clone(), dropped: deck.dropped, ..Tape::default() };
        Recording::of(first.unwrap_or_else(|| nothing().into()))
    }

    /// The same of each simulation, in the order in which they began. One that was also run
    /// unrecorded has a recording for each stretch.
    pub fn recordings(&self) -> Vec<Recording> {
        lock(&self.deck).recorders.iter_mut().map(Recorder::share).map(Recording::of).collect()
    }

    /// How many events were lost to the limit, those of simulations that got no recording included.
    pub fn dropped(&self) -> u64 {
        let deck = lock(&self.deck);
        deck.dropped + deck.recorders.iter().map(|recorder| recorder.tape().dropped).sum::<u64>()
    }

    /// Saves the [trace](Recording::save_trace) of the first simulation when the result is dropped,
    /// so also after a `?` or a panic. A failure to save is printed to standard error.
    pub fn save_trace_on_drop(&self, path: impl Into<PathBuf>) -> SaveOnDrop {
        SaveOnDrop { timeline: self.clone(), path: path.into() }
    }
}

impl Default for Timeline {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Timeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = lock(&self.deck).weight;
        f.debug_struct("Timeline").field("entries", &entries).finish_non_exhaustive()
    }
}

/// From [`Timeline::save_trace_on_drop`].
#[derive(Debug)]
#[must_use = "the trace is saved when this is dropped: bind it, as in `let _trace = ...`"]
pub struct SaveOnDrop {
    timeline: Timeline,
    path: PathBuf,
}

impl Drop for SaveOnDrop {
    fn drop(&mut self) {
        if let Err(error) = self.timeline.recording().save_trace(&self.path) {
            eprintln!("movetime: {error}");
        }
    }
}

impl Deck {
    fn begin_run(&mut self, run: &Fields, scenario: Option<String>) {
        let sim = run.note().sim;
        let known = self.by_sim.remove(&sim);
        self.latest = None;
        if let Some(index) = known.filter(|&index| self.recorders[index].sequence == run.sequence) {
            self.recorders[index].resume(run);
            self.by_sim.insert(sim, index);
        } else if self.weight + EMPTY_WEIGHT <= self.options.limit {
            with_current(|kernel| kernel.map(|kernel| kernel.trace().ask_for_census()));
            self.by_sim.insert(sim, self.recorders.len());
            self.recorders.push(Recorder::new(run, scenario, &self.options));
            self.weight += EMPTY_WEIGHT;
        }
    }

    fn fail(&mut self, sim: u64, error: String) {
        if let Some(index) = self.recorder_of(sim) {
            self.recorders[index].fail(error);
        }
    }

    fn recorder_of(&mut self, sim: u64) -> Option<usize> {
        if self.latest.is_none_or(|(latest, _)| latest != sim) {
            self.latest = self.by_sim.get(&sim).map(|&index| (sim, index));
        }
        self.latest.map(|(_, index)| index)
    }

    /// The fast path of `hear`. Returns whether the note was taken.
    #[inline(always)]
    fn try_hear_in_brief(&mut self, what: Happening, note: KernelNote<'_, '_>) -> bool {
        let (Some(note), Some((sim, index))) = (note.in_brief(), self.latest) else { return false };
        if sim != note.sim || self.weight >= self.options.limit {
            return false;
        }
        let recorder = &mut self.recorders[index];
        let others = self.weight - recorder.weight();
        let is_taken = recorder.try_hear_in_brief(what, &note);
        self.weight = others + recorder.weight();
        is_taken
    }

    #[inline(never)]
    fn hear(&mut self, what: Happening, note: &NamedNote<'_>) {
        let Some(index) = self.recorder_of(note.sim) else {
            self.dropped += u64::from(what != Happening::Pause);
            return;
        };
        let (recorder, has_room) = (&mut self.recorders[index], self.weight < self.options.limit);
        self.weight -= recorder.weight();
        recorder.hear(what, note, has_room);
        self.weight += recorder.weight();
    }
}

impl DirectListener for Mutex<Deck> {
    fn hear(&self, what: Happening, note: KernelNote<'_, '_>) {
        let mut deck = lock(self);
        if !deck.try_hear_in_brief(what, note) {
            deck.hear(what, &note.in_full());
        }
    }
}

/// It is a layer only so that the kernel can find it in the subscriber.
impl<S: Subscriber> Layer<S> for DirectLine {}

struct Feed(Arc<Mutex<Deck>>);

/// Kept with the span of a replication.
#[derive(Default)]
struct ScenarioLabel(Option<String>);

impl Visit for ScenarioLabel {
    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() == "scenario" {
            self.0 = Some(value.to_owned());
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn fmt::Debug) {}
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Feed {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut label = ScenarioLabel::default();
        attributes.record(&mut label);
        context.span(id).map(|span| span.extensions_mut().replace(label));
    }

    fn on_event(&self, event: &tracing::Event<'_>, context: Context<'_, S>) {
        match Fields::of(event) {
            Some((Happening::Run, run)) => {
                let mut spans = context.event_scope(event).into_iter().flatten();
                let scenario =
                    spans.find_map(|span| span.extensions().get::<ScenarioLabel>()?.0.clone());
                lock(&self.0).begin_run(&run, scenario);
            }
            Some((what, fields)) => {
                let (mut deck, note) = (lock(&self.0), fields.note());
                if let Some(error) = &fields.error {
                    deck.fail(note.sim, error.clone());
                }
                deck.hear(what, &note);
            }
            None => {}
        }
    }
}
