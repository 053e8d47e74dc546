//! Trace Event JSON.
//!
//! Each resource and each kind is a process, and each unit and each transaction a thread. The
//! slices of a thread must nest. A transaction's episodes follow each other inside its life, and
//! times are whole microseconds, so that no reader's rounding can make two of them overlap.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::Recording;
use super::chart::{Life, State};
use super::recorder::{Counts, TracedPlace};
use super::words::clock;
use crate::stats::Fate;
use crate::text::{Exact, Plain};

const VERSION: u32 = 1;

#[derive(Default, Serialize)]
struct TraceEvent<'a> {
    ph: &'static str,
    name: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    cat: &'static str,
    pid: usize,
    tid: usize,
    ts: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    dur: Option<u64>,
    /// The scope of an instant.
    #[serde(skip_serializing_if = "str::is_empty")]
    s: &'static str,
    /// One of the colours that `chrome://tracing` has a name for.
    #[serde(skip_serializing_if = "str::is_empty")]
    cname: &'static str,
    #[serde(skip_serializing_if = "Value::is_null")]
    args: Value,
}

/// A process and one of its threads.
type Track = (usize, usize);

struct Writer<'r, W: Write> {
    recording: &'r Recording,
    out: BufWriter<W>,
    /// Microseconds in a unit of model time.
    scale: f64,
    /// Processes and threads share one series of ids.
    ids: usize,
    is_empty: bool,
}

/// A unit of model time is a second, unless the run would then be under a second long, or too long
/// for a double to count its nanoseconds.
fn scale_for(end: f64) -> f64 {
    let mut scale = 1e6;
    while end * scale >= 9e12 {
        scale /= 1e3;
    }
    while end > 0.0 && end * scale < 1e6 && scale < 1e300 {
        scale *= 1e3;
    }
    scale
}

pub(super) fn write(recording: &Recording, out: impl Write) -> io::Result<()> {
    let (tape, scale) = (&recording.tape, scale_for(recording.end()));
    let mut writer = Writer { recording, out: BufWriter::new(out), scale, ids: 0, is_empty: true };
    writer.out.write_all(b"{\"traceEvents\":[")?;
    writer.run()?;
    let mut places = tape.places.iter().enumerate().filter(|(_, place)| !place.counts.is_empty());
    places.try_for_each(|(index, place)| writer.place(index, place))?;
    writer.transactions()?;
    let mut about = json!({
        "movetime_trace_version": VERSION,
        "seed": tape.seed.to_string(),
        "replication": tape.replication.to_string(),
        "microseconds_per_unit": scale,
        "dropped_events": tape.dropped,
        "warnings": recording.warnings(),
    });
    if let Some(scale) = tape.time_scale {
        about["unit"] = scale.unit().name().into();
        about["start"] = scale.start().into();
    }
    writeln!(writer.out, "\n],\"otherData\":{about}}}")?;
    writer.out.flush()
}

impl<W: Write> Writer<'_, W> {
    fn put(&mut self, entry: TraceEvent<'_>) -> io::Result<()> {
        self.out.write_all(if std::mem::take(&mut self.is_empty) { b"\n" } else { b",\n" })?;
        Ok(serde_json::to_writer(&mut self.out, &entry)?)
    }

    fn ticks(&self, time: f64) -> u64 {
        (time * self.scale).round() as u64
    }

    fn at<'a>(
        &self,
        ph: &'static str,
        (pid, tid): Track,
        name: &'a str,
        time: f64,
    ) -> TraceEvent<'a> {
        TraceEvent { ph, name, pid, tid, ts: self.ticks(time), ..TraceEvent::default() }
    }

    fn slice<'a>(&self, track: Track, name: &'a str, start: f64, end: f64) -> TraceEvent<'a> {
        TraceEvent {
            dur: Some(self.ticks(end) - self.ticks(start)),
            ..self.at("X", track, name, start)
        }
    }

    /// Opens a thread of `process`, or else a process.
    fn open(&mut self, process: Option<usize>, name: &str) -> io::Result<Track> {
        self.ids += 1;
        let track = (process.unwrap_or(self.ids), self.ids);
        let [naming, sorting] = match process {
            Some(_) => ["thread_name", "thread_sort_index"],
            None => ["process_name", "process_sort_index"],
        };
        self.put(TraceEvent { args: json!({ "name": name }), ..self.at("M", track, naming, 0.0) })?;
        let args = json!({ "sort_index": self.ids });
        self.put(TraceEvent { args, ..self.at("M", track, sorting, 0.0) }).map(|()| track)
    }

    /// A track that says what the times mean, and what is missing.
    fn run(&mut self) -> io::Result<()> {
        let recording = self.recording;
        let name = format!("run (a unit of model time shows as {} s)", Exact(self.scale / 1e6));
        let (process, _) = self.open(None, &name)?;
        let track = self.open(Some(process), "recording")?;
        let name = format!("seed {}, replication {}", recording.seed(), recording.replication());
        self.put(TraceEvent {
            cat: "run",
            args: recording.time_scale().map(|it| json!({ "time_scale": it.to_string() })).into(),
            ..self.slice(track, &name, recording.start(), recording.end())
        })?;
        let reset = recording.chart().reset.filter(|&time| time >= recording.start());
        let reset = reset.map(|time| ("the statistics are reset".to_owned(), time));
        let warnings = recording.warnings().into_iter().map(|warning| (warning, recording.end()));
        reset.into_iter().chain(warnings).try_for_each(|(text, time)| {
            self.put(TraceEvent { cat: "run", s: "t", ..self.at("i", track, &text, time) })
        })
    }

    fn place(&mut self, index: usize, place: &TracedPlace) -> io::Result<()> {
        let (tape, chart) = (&self.recording.tape, self.recording.chart());
        let name = Plain(&place.name).to_string();
        let process = self.open(None, &name)?;
        self.counter(process, place, ("queue", "length"), |counts| counts.waiting)?;
        if place.is_resource {
            self.counter(process, place, ("units", "in use"), |counts| counts.in_use)?;
            self.counter(process, place, ("capacity", "units"), |counts| counts.capacity)?;
        }
        let mut lanes: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        chart.holds[index].iter().for_each(|hold| lanes.entry(hold.lane).or_default().push(hold));
        for (lane, holds) in lanes {
            let track = self.open(Some(process.0), &format!("{name}[{lane}]"))?;
            for hold in holds {
                let holder = tape.label(chart.lives[hold.life].who);
                let args = json!({ "units": hold.units, "from": hold.start, "to": hold.end });
                self.put(TraceEvent {
                    cat: "holding",
                    args,
                    ..self.slice(track, &holder, hold.start, hold.end)
                })?;
            }
        }
        Ok(())
    }

    fn counter(
        &mut self,
        process: Track,
        place: &TracedPlace,
        (name, series): (&str, &str),
        pick: fn(&Counts) -> u32,
    ) -> io::Result<()> {
        let mut values: Vec<_> = place.counts.iter().map(|at| (at.time, pick(at))).collect();
        values.dedup_by_key(|value| value.1);
        values.extend(values.last().map(|last| (self.recording.end(), last.1)));
        values.into_iter().try_for_each(|(time, value)| {
            let args = json!({ series: value });
            self.put(TraceEvent { cat: "count", args, ..self.at("C", process, name, time) })
        })
    }

    fn transactions(&mut self) -> io::Result<()> {
        let (tape, chart) = (&self.recording.tape, self.recording.chart());
        let activities: Vec<_> =
            chart.activities.iter().map(|one| tape.activity(one).to_string()).collect();
        let mut processes = vec![None; tape.kinds.all.len()];
        for life in &chart.lives {
            let kind = life.who.kind as usize;
            if processes[kind].is_none() {
                processes[kind] =
                    Some(self.open(None, &Plain(&tape.kinds.all[kind]).to_string())?.0);
            }
            self.life(processes[kind], life, &activities)?;
        }
        Ok(())
    }

    fn life(&mut self, process: Option<usize>, life: &Life, names: &[String]) -> io::Result<()> {
        let (tape, chart) = (&self.recording.tape, self.recording.chart());
        let label = tape.label(life.who);
        let track = self.open(process, &label)?;
        // The format's `fate` has three values, and counts an error as finished.
        let is_error = matches!(life.fate, Fate::Unserved | Fate::Failed);
        let fate = if is_error { Fate::Finished } else { life.fate }.name();
        let mut args = json!({ "arrived": life.born, "priority": life.priority, "fate": fate });
        if is_error {
            args["ending"] = life.fate.name().into();
        }
        clock(tape.time_scale, life.born).inspect(|label| args["arrived_at"] = (**label).into());
        let whole = self.slice(track, &label, life.start, life.end);
        self.put(TraceEvent { cat: "transaction", cname: "grey", args, ..whole })?;
        for episode in &life.episodes {
            let state = chart.activities[episode.activity].state;
            let cname = match state {
                State::Preempted => "thread_state_uninterruptible",
                State::Waiting => "thread_state_iowait",
                State::Service => "thread_state_runnable",
                State::Delay | State::Blocked => "thread_state_sleeping",
            };
            let args = json!({ "from": episode.start, "to": episode.end });
            let slice = self.slice(track, &names[episode.activity], episode.start, episode.end);
            self.put(TraceEvent { cat: state.name(), cname, args, ..slice })?;
        }
        life.marks.iter().filter(|mark| mark.time >= life.start).try_for_each(|mark| {
            let deed = tape.deed(mark);
            self.put(TraceEvent {
                cat: mark.what.name(),
                s: "t",
                ..self.at("i", track, &deed, mark.time)
            })
        })
    }
}
