//! One run on this thread, with its records and its timeline.

use std::sync::OnceLock;

use movetime::experiment::{Experiment, Results};
use movetime::network::ModelFile;
use movetime::report::Report;
use movetime::timeline::{Recording, Timeline};

use crate::arguments::{Inspection, Study};
use crate::failure::{Code, Failure};
use crate::output::{Files, Output, tell};
use crate::records::Records;
use crate::study::Variants;
use crate::text::Exact;
use crate::values::Time;

pub(crate) struct Inspector {
    replication: u64,
    records: Option<Output>,
    trace: Option<Output>,
    events: Option<Output>,
    /// `None` if no output needs a timeline.
    timeline: Option<Timeline>,
}

/// What one run found.
pub(crate) struct Inspected {
    pub(crate) report: Report,
    /// The report's figures, as metrics.
    pub(crate) results: Results,
    pub(crate) recording: Option<Recording>,
}

impl Inspector {
    /// With no `model` to read them, the times of a window are bare numbers.
    pub(crate) fn new<'a>(
        options: &Inspection,
        model: impl Into<Option<&'a ModelFile>>,
        has_page: bool,
        files: &mut Files,
    ) -> Result<Self, Failure> {
        let Inspection { records, trace, events, window, sample, timeline_limit, .. } = options;
        let is_kept = has_page || trace.is_some() || events.is_some();
        if !is_kept && (window.is_some() || sample.or(*timeline_limit).is_some()) {
            let why = "--window, --sample and --timeline-limit need --trace, --events or --html";
            return Err(Code::Usage.because(why));
        }
        let mut timeline = Timeline::builder().sample(sample.unwrap_or(1));
        if let Some((from, to)) = window {
            let model = model.into();
            let [from, to] = [from, to].map(|end| match (model, end) {
                (Some(model), _) => end.resolve("--window", |text| model.time(text)),
                (None, Time::Number(time)) => Ok(*time),
                (None, _) => Err(Code::Usage.because("--window needs two numbers, as in 60..120")),
            });
            let (from, to) = (from?, to?);
            if from > to {
                let (from, to) = (Exact(from), Exact(to));
                let why = format!("--window needs two times in order, but comes to {from}..{to}");
                return Err(Code::Usage.because(why));
            }
            timeline = timeline.window(from, to);
        }
        if let Some(entries) = *timeline_limit {
            timeline = timeline.limit(entries.try_into().unwrap_or(usize::MAX));
        }
        Ok(Self {
            replication: options.only_replication.unwrap_or(0),
            records: files.begin(records.as_ref())?,
            trace: files.begin(trace.as_ref())?,
            events: files.begin(events.as_ref())?,
            timeline: is_kept.then(|| timeline.build()).transpose()?,
        })
    }

    pub(crate) fn has_outputs(&self) -> bool {
        self.records.is_some() || self.timeline.is_some()
    }

    pub(crate) fn run(
        mut self,
        variants: &Variants,
        options: &Study,
    ) -> Result<Inspected, Failure> {
        let (network, ended) = (&variants.networks[0], OnceLock::new());
        let records = self
            .records
            .as_ref()
            .map(|output| Records::new(output, variants, false))
            .transpose()?;
        let experiment = Experiment::new(|sim, _| {
            let outcome = match &records {
                Some(records) => records.run(variants, 0, sim),
                None => network.run(sim),
            };
            Ok(ended.get_or_init(|| (outcome, sim.report())).0.clone()?)
        });
        let experiment = variants.set_up(experiment, options)?;
        let results = self.record(|| experiment.rerun("base", self.replication));
        drop(experiment);
        let Some((outcome, report)) = ended.into_inner() else {
            return Err(results.expect_err("there are no results without a run").into());
        };
        outcome?;
        if let Some((output, records)) = self.records.take().zip(records) {
            output.finish(|_| records.finish())?;
        }
        let recording = self.finish()?;
        Ok(Inspected { report, results: results?, recording })
    }

    /// Does `run`, and keeps its timeline if any output needs that.
    pub(crate) fn record<T>(&self, run: impl FnOnce() -> T) -> T {
        match &self.timeline {
            Some(timeline) => timeline.record(run),
            None => run(),
        }
    }

    /// Writes the trace and the events of the last simulation that was recorded.
    pub(crate) fn finish(self) -> Result<Option<Recording>, Failure> {
        let last = |it: Timeline| it.recordings().pop().unwrap_or_else(|| it.recording());
        let recording = self.timeline.map(last);
        if let Some(recording) = &recording {
            recording.warnings().iter().for_each(|warning| tell("warning", warning));
            if recording.dropped() > 0 {
                tell("note", "the options for that are --timeline-limit, --window and --sample");
            }
            self.trace
                .map_or(Ok(()), |trace| trace.finish(|draft| recording.write_trace(draft)))?;
            self.events
                .map_or(Ok(()), |events| events.finish(|draft| recording.write_csv(draft)))?;
        }
        Ok(recording)
    }
}
