//! A log that reads as sentences, stamped with model time.

use std::fmt;
use std::sync::{Mutex, OnceLock};

use tracing::{Event, Subscriber};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::FormatTime;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, FormattedFields};
use tracing_subscriber::registry::LookupSpan;

use super::event::{self, Fields, Names};
use super::words::{clock, deed, label};
use crate::happening::{EVENTS, Happening};
use crate::kernel::with_current;
use crate::scale::TimeScale;
use crate::text::Short;

/// Prints each step of every simulation to standard error from now on, in the [`LogFormat`], along
/// with your own events from `info!` up. `RUST_LOG`, if it is set, decides instead what is printed.
///
/// This installs the program's global subscriber. If there is one already, it does nothing and
/// returns `false`.
///
/// ```
/// movetime::timeline::log();
/// ```
pub fn log() -> bool {
    let filter = std::env::var(EnvFilter::DEFAULT_ENV).ok().filter(|filter| !filter.is_empty());
    let subscriber = tracing_subscriber::fmt()
        .with_env_filter(filter.unwrap_or_else(|| format!("info,{EVENTS}=debug")))
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .event_format(LogFormat::new());
    tracing::subscriber::set_global_default(subscriber.finish()).is_ok()
}

/// The simulation that is current, its time, and the transaction that is moving.
fn present() -> Option<(u64, f64, Option<String>)> {
    with_current(|kernel| {
        kernel.map(|kernel| {
            (kernel.sim().number(), kernel.now(), kernel.running().map(|it| it.label()))
        })
    })
}

/// The time scale of this simulation, if that is the current one.
fn current_scale(sim: u64) -> Option<TimeScale> {
    with_current(|kernel| kernel.filter(|kernel| kernel.sim().number() == sim)?.time_scale.get())
}

/// The format of [`log()`], for a subscriber of your own.
///
/// ```text
/// t=12.5      customer #17 seizes "cashier" after waiting 3.25
/// t=12.5      customer #17 INFO paying items=4
/// ```
///
/// The lines of any simulation but the first start with its number, as in `[sim 3]`. In a model
/// with a [start](crate::Simulation::set_start), the time of day follows the model time.
///
/// ```
/// use movetime::timeline::LogFormat;
///
/// let subscriber = tracing_subscriber::fmt()
///     .with_env_filter("info,movetime::event=debug")
///     .event_format(LogFormat::new())
///     .finish();
/// ```
#[derive(Debug, Default)]
pub struct LogFormat {
    first: OnceLock<u64>,
    /// The simulation that ran last, and its scale. None is current while the host adds to one.
    latest: Mutex<Option<(u64, TimeScale)>>,
}

impl LogFormat {
    /// The format.
    pub fn new() -> Self {
        Self::default()
    }

    fn lead(&self, out: &mut Writer<'_>, sim: u64, time: f64, who: Option<String>) -> fmt::Result {
        if *self.first.get_or_init(|| sim) != sim {
            write!(out, "[sim {sim}] ")?;
        }
        write!(out, "t={:<9} ", Short(time))?;
        let latest = || Some((*self.latest.lock().ok()?).filter(|latest| latest.0 == sim)?.1);
        if let Some(label) = clock(current_scale(sim).or_else(latest), time) {
            // The width leaves room for seconds.
            write!(out, "{label:<0$} ", label.find(':').map_or(0, |colon| colon + 6))?;
        }
        who.iter().try_for_each(|who| write!(out, "{who} "))
    }

    fn step(&self, out: &mut Writer<'_>, what: Happening, fields: &Fields) -> fmt::Result {
        let note = fields.note();
        if let Some(scale) = fields.time_scale()
            && let Ok(mut latest) = self.latest.lock()
        {
            *latest = Some((note.sim, scale));
        }
        let sentence = match (what, &fields.error) {
            (Happening::Run, _) if fields.sequence == 0 => {
                let scale = fields.time_scale().map_or_else(String::new, |it| format!("; {it}"));
                format!(
                    "the run starts, with seed {} and replication {}{scale}",
                    fields.seed, fields.replication
                )
            }
            (Happening::Pause, Some(error)) => format!("the run has failed: {error}"),
            // The next line says as much.
            (Happening::Run | Happening::Pause | Happening::Wake, _) => return Ok(()),
            _ => {
                let by = note.by_kind.map(|kind| label(kind, note.by_number));
                let event = event::Event::new(what, &note, &mut Names::default());
                deed(&event, note.resource, by)
            }
        };
        let who = note.kind.map(|kind| label(kind, note.number));
        self.lead(out, note.sim, note.time, who)?;
        writeln!(out, "{sentence}")
    }
}

impl<S, N> FormatEvent<S, N> for LogFormat
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut out: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        if let Some((what, fields)) = Fields::of(event) {
            return self.step(&mut out, what, &fields);
        }
        if let Some((sim, time, who)) = present() {
            self.lead(&mut out, sim, time, who)?;
        }
        write!(out, "{} ", event.metadata().level())?;
        let spans = context.event_scope().into_iter().flat_map(|scope| scope.from_root());
        for span in spans.filter(|span| span.metadata().target() != "movetime::span") {
            match span.extensions().get::<FormattedFields<N>>().filter(|fields| !fields.is_empty())
            {
                Some(fields) => write!(out, "{}{{{fields}}}: ", span.name())?,
                None => write!(out, "{}: ", span.name())?,
            }
        }
        context.format_fields(out.by_ref(), event)?;
        writeln!(out)
    }
}

/// Puts the model time and the moving transaction in place of the wall clock in the stock formats,
/// as in `t=12.5 customer #17`. It needs no spans, and so costs the run nothing.
///
/// ```
/// let subscriber = tracing_subscriber::fmt().with_timer(movetime::timeline::Stamp::new()).finish();
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stamp {}

impl Stamp {
    /// The stamp. Outside a simulation it is `t=-`.
    pub fn new() -> Self {
        Self {}
    }
}

impl FormatTime for Stamp {
    fn format_time(&self, out: &mut Writer<'_>) -> fmt::Result {
        let Some((sim, time, who)) = present() else { return out.write_str("t=-") };
        write!(out, "t={}", Short(time))?;
        clock(current_scale(sim), time)
            .iter()
            .chain(&who)
            .try_for_each(|part| write!(out, " {part}"))
    }
}
