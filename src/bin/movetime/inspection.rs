//! One run on this thread, with its records.

use std::fmt::Write as _;
use std::fs::File;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use movetime::Outcome;
use movetime::experiment::{Experiment, Results};
use movetime::network::Record;
use movetime::report::Report;

use crate::arguments::{Inspection, Study};
use crate::failure::Failure;
use crate::output::{Files, Output, tell};
use crate::study::Variants;
use crate::text::{Exact, inert};

pub(crate) struct Inspector {
    replication: u64,
    records: Option<Output>,
}

/// What one run found.
pub(crate) struct Inspected {
    pub(crate) report: Report,
    /// The same, as metrics.
    pub(crate) results: Results,
}

impl Inspector {
    pub(crate) fn new(options: &Inspection, files: &mut Files) -> Result<Self, Failure> {
        let replication = options.only_replication.unwrap_or(0);
        Ok(Self { replication, records: files.begin(options.records.as_ref())? })
    }

    pub(crate) fn has_outputs(&self) -> bool {
        self.records.is_some()
    }

    pub(crate) fn run(self, variants: &Variants, options: &Study) -> Result<Inspected, Failure> {
        let (network, ended) = (&variants.networks[0], OnceLock::new());
        let records = self.records.as_ref().map(Output::writer).transpose()?.map(Records::new);
        let experiment = Experiment::new(|sim, _| {
            let outcome = match records.clone() {
                Some(records) => network.run_recorded(sim, move |record| records.add(record)),
                None => network.run(sim),
            };
            Ok(ended.get_or_init(|| (outcome, sim.report())).0.clone()?)
        });
        let results = variants.set_up(experiment, options)?.rerun("base", self.replication);
        let Some((outcome, report)) = ended.into_inner() else {
            return Err(results.expect_err("there are no results without a run").into());
        };
        if let Outcome::Blocked(blocked) = outcome?
            && blocked.cycle().is_empty()
        {
            tell("warning", blocked);
        }
        if let Some((output, records)) = self.records.zip(records) {
            output.finish(|_| records.finish())?;
        }
        Ok(Inspected { report, results: results? })
    }
}

/// The CSV of the objects' records. After an error nothing more is written.
#[derive(Clone)]
struct Records(Arc<Mutex<csv::Result<csv::Writer<File>>>>);

impl Records {
    const HEADINGS: [&str; 9] =
        ["source", "number", "created", "ended", "fate", "waiting", "service", "travel", "route"];

    fn new(file: File) -> Self {
        let mut csv = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file);
        Self(Arc::new(Mutex::new(csv.write_record(Self::HEADINGS).map(|()| csv))))
    }

    fn state(&self) -> MutexGuard<'_, csv::Result<csv::Writer<File>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, record: &Record<'_>) {
        let mut state = self.state();
        if let Ok(csv) = &mut *state
            && let Err(why) = write(csv, record)
        {
            *state = Err(why);
        }
    }

    fn finish(&self) -> std::io::Result<()> {
        self.state().as_mut().map_err(|why| std::io::Error::other(why.to_string()))?.flush()
    }
}

fn write(csv: &mut csv::Writer<File>, record: &Record<'_>) -> csv::Result<()> {
    let Record { source, number, is_part, created, ended, fate, route, .. } = record;
    let mut cell = String::with_capacity(64);
    let mut put = |value: &dyn std::fmt::Display| {
        cell.clear();
        _ = write!(cell, "{value}");
        csv.write_field(&cell)
    };
    put(&format_args!("{}{}", inert(source), if *is_part { " (part)" } else { "" }))?;
    put(number)?;
    [created, ended].into_iter().try_for_each(|time| put(&Exact(*time)))?;
    put(fate)?;
    [record.waiting, record.service, record.travel]
        .into_iter()
        .try_for_each(|time| put(&Exact(time)))?;
    csv.write_record([inert(&route.join(" > ")).as_bytes()])
}
