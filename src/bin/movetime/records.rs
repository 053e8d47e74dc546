//! The records of objects, as CSV.

use std::collections::HashMap;
use std::fmt::{Display, Write as _};
use std::fs::File;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use movetime::experiment::Experiment;
use movetime::network::{Error, Record};
use movetime::{Outcome, Simulation, TimeScale};

use crate::arguments::Study;
use crate::failure::Failure;
use crate::output::Output;
use crate::study::Variants;
use crate::text::{Exact, inert};

const HEADINGS: [&str; 9] =
    ["source", "number", "created", "ended", "fate", "waiting", "service", "travel", "route"];
/// These follow if a source replays a log.
const ROW_HEADINGS: [&str; 4] = ["row", "arrived", "class", "copy"];

/// After an error nothing more is written.
#[derive(Clone)]
pub(crate) struct Records {
    csv: Arc<Mutex<csv::Result<csv::Writer<File>>>>,
    has_rows: bool,
    /// Whether each record begins with its variant.
    is_sweep: bool,
}

impl Records {
    pub(crate) fn new(
        output: &Output,
        variants: &Variants,
        is_sweep: bool,
    ) -> Result<Self, Failure> {
        let has_rows = variants.networks.iter().any(|network| network.has_rows());
        let own = [&HEADINGS[..], if has_rows { &ROW_HEADINGS } else { &[] }].concat();
        let heading = |(name, _): (&str, _)| match name == "scenario" || own.contains(&name) {
            true => format!("{name} (parameter)"),
            false => name.to_owned(),
        };
        let parameters = variants.scenarios[0].parameters().map(heading);
        let first = ["scenario".to_owned()].into_iter().chain(parameters).filter(|_| is_sweep);
        let mut csv =
            csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(output.writer()?);
        let written = csv.write_record(first.chain(own.iter().map(|&name| name.to_owned())));
        Ok(Self { csv: Arc::new(Mutex::new(written.map(|()| csv))), has_rows, is_sweep })
    }

    /// Writes the records of the first replication of each variant, one variant after another.
    pub(crate) fn of_sweep(
        output: Output,
        variants: &Variants,
        options: &Study,
    ) -> Result<(), Failure> {
        let records = Self::new(&output, variants, true)?;
        let labels = || variants.scenarios.iter().map(|scenario| scenario.label());
        let indices: HashMap<_, _> = labels().zip(0..).collect();
        let experiment = Experiment::new(|sim, scenario| {
            Ok(records.run(variants, indices[scenario.label()], sim)?)
        });
        let experiment = variants.set_up(experiment, options)?;
        labels().try_for_each(|label| experiment.rerun(label, 0).map(drop))?;
        output.finish(|_| records.finish())
    }

    /// Runs the variant of this index, and adds its records.
    pub(crate) fn run(
        &self,
        variants: &Variants,
        index: usize,
        sim: &mut Simulation,
    ) -> Result<Outcome, Error> {
        let (network, scenario) = (&variants.networks[index], &variants.scenarios[index]);
        let values = scenario.parameters().map(|(_, value)| value.to_string());
        let first =
            [scenario.label().to_owned()].into_iter().chain(values).filter(|_| self.is_sweep);
        let as_cell = |text: String| {
            if text.parse::<f64>().is_ok() { text } else { inert(&text).into_owned() }
        };
        let (first, records, clock) =
            (Vec::from_iter(first.map(as_cell)), self.clone(), network.dated_time_scale());
        network.run_recorded(sim, move |record| {
            let mut state = records.state();
            if let Ok(csv) = &mut *state
                && let Err(why) = records.write(csv, &first, record, clock)
            {
                *state = Err(why);
            }
        })
    }

    fn state(&self) -> MutexGuard<'_, csv::Result<csv::Writer<File>>> {
        self.csv.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn finish(&self) -> std::io::Result<()> {
        self.state().as_mut().map_err(|why| std::io::Error::other(why.to_string()))?.flush()
    }

    fn write(
        &self,
        csv: &mut csv::Writer<File>,
        first: &[String],
        record: &Record<'_>,
        clock: Option<TimeScale>,
    ) -> csv::Result<()> {
        let Record { source, number, is_part, created, ended, fate, route, .. } = record;
        let mut cell = String::with_capacity(64);
        let mut put = |value: &dyn Display| {
            cell.clear();
            _ = write!(cell, "{value}");
            csv.write_field(&cell)
        };
        first.iter().try_for_each(|text| put(text))?;
        put(&format_args!("{}{}", inert(source), if *is_part { " (part)" } else { "" }))?;
        put(number)?;
        [created, ended].into_iter().try_for_each(|time| put(&Exact(*time)))?;
        put(fate)?;
        [record.waiting, record.service, record.travel]
            .into_iter()
            .try_for_each(|time| put(&Exact(time)))?;
        put(&inert(&route.join(" > ")))?;
        if self.has_rows {
            put(&record.row.map(|row| row.to_string()).unwrap_or_default())?;
            put(&clock.and_then(|clock| clock.timestamp(*created)).unwrap_or_default())?;
            put(&inert(record.class.unwrap_or_default()))?;
            put(&record.is_copy)?;
        }
        csv.write_record(None::<&[u8]>)
    }
}
