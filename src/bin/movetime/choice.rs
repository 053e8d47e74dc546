//! Which metrics are shown and compared unless others are asked for.

use std::collections::BTreeSet;

use movetime::experiment::{Goal, Results};

/// How the names of the main metrics end.
const MAIN: [&str; 10] = [
    ".created",
    ".mean_time_in_system",
    ".max_time_in_system",
    ".utilisation",
    ".mean_length",
    ".mean_wait",
    ".max_wait",
    " lost.count",
    " reneged.count",
    " riders.mean",
];
const SERVICE_LEVEL: &str = ".within[";
const WAIT_QUANTILE: &str = ".wait_quantile[";
const STAY_QUANTILE: &str = ".time_in_system_quantile[";
/// How the name of a station's logged waits ends.
pub(crate) const LOGGED: &str = " (logged)";
const PERIOD: &str = ".period[";
const KIND: &str = ".kind[";
/// What the names of histograms and of shares of time have in them.
const SPREADS: [&str; 3] = ["_up_to[", ".time_at_", ".time_above_"];
/// Figures by kind, by period or by value are printed only if each sort takes no more lines.
const MOST_LINES: usize = 100;

fn has_any(metric: &str, parts: &[&str]) -> bool {
    parts.iter().any(|part| metric.contains(part))
}

/// Whether it is a main figure, or a service level or quantile, of the whole or of any part.
fn is_main(metric: &&str) -> bool {
    let is_asked_for = has_any(metric, &[SERVICE_LEVEL, WAIT_QUANTILE, STAY_QUANTILE]);
    (is_asked_for || MAIN.iter().any(|end| metric.ends_with(end))) && !metric.contains(".server[")
}

/// Whether the web page draws it by period.
pub(crate) fn is_drawn(metric: &&str) -> bool {
    is_main(metric) && metric.contains(PERIOD)
}

fn is_of_whole(metric: &&str) -> bool {
    !has_any(metric, &[PERIOD, KIND])
}

/// The metrics, but for those of logged waits.
fn simulated(results: &Results) -> Vec<&str> {
    let (all, mark) = (results.metrics(), format!("{LOGGED}."));
    // A station may have such a name of its own, and then it has a utilisation.
    let is_station = |name: &str| all.contains(&&*format!("{name}{mark}utilisation"));
    let logged = all.iter().filter_map(|metric| Some(metric.split_once(&mark)?.0));
    let mut logged = Vec::from_iter(BTreeSet::from_iter(logged));
    logged.retain(|name| !is_station(name));
    let is_logged =
        |metric: &str| metric.split_once(&mark).is_some_and(|it| logged.contains(&it.0));
    all.iter().copied().filter(|metric| !is_logged(metric)).collect()
}

/// The metrics to print, and whether that leaves out a sort that the model asks for.
pub(crate) fn printed(results: &Results) -> (Vec<&str>, bool) {
    let all = simulated(results);
    let those = |test: &dyn Fn(&&str) -> bool| all.iter().copied().filter(test).collect::<Vec<_>>();
    let waits = [SERVICE_LEVEL, WAIT_QUANTILE, ".mean_wait"];
    // A period gets one line, for the first of these figures that there is.
    let by_period =
        |figure| those(&|it| it.contains(figure) && it.contains(PERIOD) && !it.contains(KIND));
    let sorts = [
        those(&|it| has_any(it, &waits) && it.contains(KIND) && !it.contains(PERIOD)),
        waits.into_iter().map(by_period).find(|names| !names.is_empty()).unwrap_or_default(),
        those(&|it| has_any(it, &SPREADS) && is_of_whole(it)),
    ];
    let is_observed = |name: &&str| results.scenarios().iter().any(|it| it.interval(name).is_ok());
    let sorts = sorts.map(|names| names.into_iter().filter(is_observed).collect::<Vec<_>>());
    // With several variants, each metric is a table.
    let lines = Some(results.scenarios().len() + 2).filter(|&lines| lines > 3).unwrap_or(1);
    let (fitting, long): (Vec<_>, Vec<_>) =
        sorts.into_iter().partition(|names| names.len() * lines <= MOST_LINES);
    ([those(&|it| is_main(it) && is_of_whole(it)), fitting.concat()].concat(), !long.is_empty())
}

/// The mean time in system of each source, how many are lost or give up, and the service levels and
/// quantiles that the model asks for, where all variants have observed them.
pub(crate) fn goals(results: &Results) -> Vec<Goal> {
    let is_usual = |metric: &&str| {
        let ends = [".mean_time_in_system", " lost.count", " reneged.count"];
        (ends.iter().any(|end| metric.ends_with(end))
            || has_any(metric, &[SERVICE_LEVEL, WAIT_QUANTILE, STAY_QUANTILE]))
            && is_of_whole(metric)
            && !metric.contains(" (part).")
            && results.scenarios().iter().all(|sample| sample.interval(metric).is_ok())
    };
    let goal = |metric: &str| match metric.contains(SERVICE_LEVEL) {
        true => Goal::maximise(metric),
        false => Goal::minimise(metric),
    };
    simulated(results).into_iter().filter(is_usual).map(goal).collect()
}
