//! What was kept of one simulation, and what can be made of it.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::chart::Chart;
use super::event::Who;
use super::recorder::Tape;
use super::{History, event_log, replay, trace};
use crate::save::save;
use crate::scale::TimeScale;
use crate::text::{Short, counted, quoted};

/// What a [`Timeline`](super::Timeline) had kept of one simulation when this was taken.
///
/// It can be taken at any time, also after an error or a panic. What was still under way then ends
/// with the recording. The `save` methods write a file whole or not at all.
#[derive(Clone)]
pub struct Recording {
    pub(super) tape: Arc<Tape>,
    chart: Arc<OnceLock<Chart>>,
}

impl Recording {
    pub(super) fn of(tape: Arc<Tape>) -> Self {
        Self { tape, chart: Arc::default() }
    }

    pub(super) fn chart(&self) -> &Chart {
        self.chart.get_or_init(|| replay::chart(&self.tape))
    }

    /// The seed of the simulation.
    pub fn seed(&self) -> u64 {
        self.tape.seed
    }

    /// Its replication.
    pub fn replication(&self) -> u64 {
        self.tape.replication
    }

    /// The label of its scenario, if an experiment ran it.
    pub fn scenario(&self) -> Option<&str> {
        self.tape.scenario.as_deref()
    }

    /// The unit of its times and what time 0 stands for, if the model has a unit.
    pub fn time_scale(&self) -> Option<TimeScale> {
        self.tape.time_scale
    }

    /// The model time at which the recording starts.
    pub fn start(&self) -> f64 {
        self.tape.start
    }

    /// The model time at which it ends.
    pub fn end(&self) -> f64 {
        self.tape.end
    }

    /// How many events came after the timeline had reached its limit.
    pub fn dropped(&self) -> u64 {
        self.tape.dropped
    }

    /// Why it shows less than was asked for, if it does.
    pub fn warnings(&self) -> Vec<String> {
        let Tape { options, kinds, dropped, end, events, error, .. } = &*self.tape;
        let mut warnings = Vec::new();
        if *dropped > 0 {
            warnings.push(format!(
                "the timeline reached its limit of {} entries at t={} and dropped {}; raise the \
                 limit, or choose a window, kinds or a sample",
                options.limit,
                Short(*end),
                counted(*dropped, "event"),
            ));
        } else if events.iter().all(|event| event.who().is_none()) {
            warnings.push("the timeline recorded no transaction".to_owned());
        }
        let unseen = options.kinds.iter().flatten().filter(|kind| kinds.find(kind).is_none());
        warnings.extend(unseen.map(|kind| format!("the timeline saw no {}", quoted(kind))));
        warnings.extend(error.iter().map(|error| format!("the run ended in an error: {error}")));
        warnings
    }

    /// Where the time of one transaction went, and who held what it waited for. `None` if it is not
    /// in the recording.
    pub fn history(&self, kind: &str, number: u64) -> Option<History> {
        History::of(self, Who { kind: self.tape.kinds.find(kind)?, number })
    }

    /// Writes Trace Event JSON, for Perfetto and `chrome://tracing`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_trace(&self, out: impl Write) -> io::Result<()> {
        trace::write(self, out)
    }

    /// Writes the event log as CSV, one event to a row.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        event_log::write(&self.tape, out)
    }

    /// [`write_trace`](Self::write_trace) to a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The message names it.
    pub fn save_trace(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), |file| self.write_trace(file))
    }

    /// [`write_csv`](Self::write_csv) to a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The message names it.
    pub fn save_csv(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), |file| self.write_csv(file))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recording")
            .field("start", &self.tape.start)
            .field("end", &self.tape.end)
            .field("events", &self.tape.events.len())
            .finish_non_exhaustive()
    }
}
