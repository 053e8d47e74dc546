//! A recording as the page's script reads it: in columns, which parse quickly.

use serde::Serialize;

use crate::text::Plain;
use crate::timeline::Recording;
use crate::timeline::chart::{Hold, Wait};
use crate::timeline::recorder::TracedPlace;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Run {
    start: f64,
    end: f64,
    reset: Option<f64>,
    has_everyone: bool,
    kinds: Vec<String>,
    activities: Vec<Activity>,
    lives: Lives,
    places: Vec<PlaceColumns>,
}

#[derive(Serialize)]
struct Activity {
    state: &'static str,
    text: String,
    wanted: Vec<u32>,
    held: Vec<u32>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Lives {
    kind: Vec<u32>,
    number: Vec<u64>,
    born: Vec<f64>,
    fate: Vec<u8>,
    priority: Vec<i32>,
    /// The index of each life's first episode, which the script calls a phase, and then their count.
    first_phase: Vec<usize>,
    phase_end: Vec<f64>,
    phase_activity: Vec<usize>,
    /// The life, time and text of each event that takes no time.
    marks: Vec<(usize, f64, String)>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PlaceColumns {
    name: String,
    is_resource: bool,
    is_shared: bool,
    is_region: bool,
    time: Vec<f64>,
    waiting: Vec<u32>,
    in_use: Vec<u32>,
    capacity: Vec<u32>,
    holds: Stretches,
    waits: Stretches,
    histogram: Option<Histogram>,
}

#[derive(Default, Serialize)]
struct Stretches {
    life: Vec<usize>,
    start: Vec<f64>,
    end: Vec<f64>,
    /// `lane` and `units` are empty for waits.
    lane: Vec<u32>,
    units: Vec<u32>,
    /// 1 for a wait after an eviction, and 0 for any other. Empty for holds.
    evicted: Vec<u8>,
}

#[derive(Serialize)]
struct Histogram {
    /// Class `i` has the waits above `i * width` and up to `(i + 1) * width`.
    width: f64,
    counts: Vec<u64>,
    zeros: usize,
    mean: f64,
    longest: f64,
}

/// Cuts times to ten digits of the length of the recording, which halves the page.
#[derive(Clone, Copy)]
struct Rounding(f64);

impl Rounding {
    fn of(self, time: f64) -> f64 {
        Some((time * self.0).round() / self.0).filter(|time| time.is_finite()).unwrap_or(time)
    }
}

impl Run {
    pub(super) fn of(recording: &Recording) -> Self {
        let (tape, chart) = (&recording.tape, recording.chart());
        let round = Rounding(libm::pow(10.0, 10.0 - libm::log10(tape.end - tape.start).ceil()));
        let activities = chart.activities.iter().map(|activity| Activity {
            state: activity.state.name(),
            text: tape.activity(activity).to_string(),
            wanted: activity.wanted.clone(),
            held: activity.held.clone(),
        });
        let places = tape.places.iter().enumerate().map(|(index, place)| {
            PlaceColumns::of(
                place,
                &chart.holds[index],
                &chart.waits[index],
                &chart.served[index],
                round,
            )
        });
        Self {
            start: round.of(tape.start),
            end: round.of(tape.end),
            reset: chart.reset.filter(|&time| time > tape.start),
            has_everyone: tape.options.keeps_everyone(),
            kinds: tape.kinds.all.iter().map(|kind| Plain(kind).to_string()).collect(),
            activities: activities.collect(),
            lives: Lives::of(recording, round),
            places: places.collect(),
        }
    }
}

impl Lives {
    fn of(recording: &Recording, round: Rounding) -> Self {
        let mut lives = Self { first_phase: vec![0], ..Self::default() };
        for (index, life) in recording.chart().lives.iter().enumerate() {
            lives.kind.push(life.who.kind);
            lives.number.push(life.who.number);
            lives.born.push(round.of(life.born));
            lives.fate.push(life.fate as u8);
            lives.priority.push(life.priority);
            lives.phase_end.extend(life.episodes.iter().map(|episode| round.of(episode.end)));
            lives.phase_activity.extend(life.episodes.iter().map(|episode| episode.activity));
            lives.first_phase.push(lives.phase_end.len());
            let marks = life.marks.iter();
            lives.marks.extend(marks.map(|it| (index, round.of(it.time), recording.tape.deed(it))));
        }
        lives
    }
}

fn column<R, T>(rows: &[R], pick: impl Fn(&R) -> T) -> Vec<T> {
    rows.iter().map(pick).collect()
}

impl PlaceColumns {
    fn of(
        place: &TracedPlace,
        holds: &[Hold],
        waits: &[Wait],
        served: &[f64],
        round: Rounding,
    ) -> Self {
        Self {
            name: Plain(&place.name).to_string(),
            is_resource: place.is_resource,
            is_shared: place.is_shared,
            is_region: place.is_region,
            time: column(&place.counts, |counts| round.of(counts.time)),
            waiting: column(&place.counts, |counts| counts.waiting),
            in_use: column(&place.counts, |counts| counts.in_use),
            capacity: column(&place.counts, |counts| counts.capacity),
            holds: Stretches {
                life: column(holds, |hold| hold.life),
                start: column(holds, |hold| round.of(hold.start)),
                end: column(holds, |hold| round.of(hold.end)),
                lane: column(holds, |hold| hold.lane),
                units: column(holds, |hold| hold.units),
                ..Stretches::default()
            },
            waits: Stretches {
                life: column(waits, |wait| wait.life),
                start: column(waits, |wait| round.of(wait.start)),
                end: column(waits, |wait| round.of(wait.end)),
                evicted: column(waits, |wait| wait.is_evicted.into()),
                ..Stretches::default()
            },
            histogram: Histogram::of(served),
        }
    }
}

impl Histogram {
    /// `None` if nobody waited.
    fn of(waits: &[f64]) -> Option<Self> {
        let longest = waits.iter().copied().fold(0.0, f64::max);
        let waited = || waits.iter().filter(|&&wait| wait > 0.0);
        let most_classes = (3.0 * (waited().count() as f64).sqrt()).clamp(10.0, 40.0);
        let power = libm::pow(10.0, libm::log10(longest / most_classes).floor());
        let mut widths = [1.0, 2.0, 5.0, 10.0].into_iter().map(|step| step * power);
        let width = widths.find(|width| width.is_normal() && longest / width <= most_classes)?;
        let mut counts = vec![0; (longest / width).ceil() as usize];
        waited().for_each(|wait| counts[((wait / width).ceil() as usize).max(1) - 1] += 1);
        let mean = waits.iter().sum::<f64>() / waits.len() as f64;
        Some(Self { width, counts, zeros: waits.len() - waited().count(), mean, longest })
    }
}
