//! The text of a drafted model.

use std::fmt::Write;

use super::Notes;
use super::keys::{Keys, literal, term};
use super::replay::{Replay, mean};
use super::roles::{MOST_RANKS, Role, Roles, has_word, title, titles};
use super::servers::{Overlaps, Visit};
use crate::input::{Holds, Profile};
use crate::network::error::cited;
use crate::text::{Exact, Plain, counted, round_to, toml_string};

/// The load that a made-up time gives.
const MADE_UP_LOAD: f64 = 0.7;
/// Targets for the service level, each for mean services of up to so many seconds.
const TARGETS: [(f64, &str); 4] =
    [(10.0, "1 s"), (900.0, "20 s"), (7_200.0, "15 min"), (f64::INFINITY, "1 h")];

/// The parts of the file below its first comments.
struct Writer<'a> {
    replay: &'a Replay,
    roles: &'a Roles<'a>,
    notes: &'a mut Notes,
    /// The table of the source's own log.
    log: Keys,
    times: Option<Vec<f64>>,
    services: Option<Vec<f64>>,
    parameters: String,
    has_shifts: bool,
}

pub(super) fn write(replay: &Replay, roles: &Roles<'_>, path: &str, notes: &mut Notes) -> String {
    let mut log = Keys(vec![("file", path.to_owned())]);
    let options = replay.sheet.options.0.iter().filter(|entry| entry.0 != "unit");
    log.0.extend(replay.sheet.columns[0].1.0.iter().chain(options).cloned());
    let (times, services, parameters) = (replay.times(), replay.services(), String::new());
    let mut writer =
        Writer { replay, roles, notes, log, times, services, parameters, has_shifts: false };
    let (source, stations) = (writer.source(), writer.stations());
    writer.notes.doubts.extend(writer.idle_hours());
    let (top, report) = (writer.top(), writer.report());
    let parameters = match &*writer.parameters {
        "" => String::new(),
        lines => format!("\n[parameters]\n{lines}"),
    };
    let mut text = format!("# A model of {}.\n", Plain(path));
    for (heading, list) in [("Guesses:", &notes.guesses), ("To check:", &notes.doubts)] {
        text.extend((!list.is_empty()).then(|| format!("#\n# {heading}\n")));
        list.iter().for_each(|note| text += &comment(note));
    }
    format!("{text}\n{top}{parameters}{report}{source}{stations}")
}

/// An item of a list, wrapped.
fn comment(note: &str) -> String {
    let (mut text, mut width) = (String::from("# -"), 3);
    for word in Plain(note).to_string().split(' ') {
        if width > 3 && width + word.len() >= 100 {
            text += "\n#  ";
            width = 3;
        }
        _ = write!(text, " {word}");
        width += word.len() + 1;
    }
    text + "\n"
}

impl Writer<'_> {
    /// The length of an hour, and how long after midnight time 0 is, if the log has a clock.
    fn clock(&self) -> Option<(f64, f64)> {
        Some((3_600.0 * self.replay.second()?, self.replay.log.since_midnight()?))
    }

    /// The hours from the first midnight to a time.
    fn hour_of(&self, time: f64) -> usize {
        self.clock().map_or(0, |(hour, zero)| ((time + zero) / hour + 1e-9) as usize)
    }

    /// The first arrival and the last.
    fn span(&self) -> [f64; 2] {
        self.times.as_ref().map_or([0.0; 2], |times| [times[0], times[times.len() - 1]])
    }

    /// The hour at which the model starts. Fitted rates count from midnight, so that is best, unless
    /// the idle hours would be much of the run.
    fn first_hour(&self) -> usize {
        let [first, last] = self.span().map(|time| self.hour_of(time));
        if 10 * (first + 1) < last { 0 } else { first }
    }

    fn is_of_events(&self) -> bool {
        [Role::Case, Role::Activity].iter().all(|&role| self.replay.index(role).is_some())
    }

    /// Whether the figures are worth having by the hour.
    fn is_hourly(&self) -> bool {
        let [first, last] = self.span();
        self.clock().is_some_and(|(hour, _)| {
            let is_quick = self.services.as_ref().is_none_or(|all| mean(all.clone()) < hour);
            last - first > 1.5 * hour && is_quick && !self.is_of_events()
        })
    }

    /// Says so if nights or weekends are much of the run.
    fn idle_hours(&self) -> Option<String> {
        let mut hours = Vec::from_iter(self.times.as_ref()?.iter().map(|&it| self.hour_of(it)));
        hours.dedup();
        let (open, all) = (hours.len(), hours.last()? + 1 - self.first_hour());
        (self.is_hourly() && all > 24 && 4 * open < 3 * all).then(|| {
            format!(
                "nobody arrives in {} of the {all} hours. Their servers count all the same, so loads \
                 and utilisations are lower than those of the open hours",
                all - open
            )
        })
    }

    fn top(&self) -> String {
        let mut text = String::from("format = 1\n");
        text += &match self.replay.sheet.options.get("unit") {
            Some(unit) => format!("unit = {}\n", toml_string(unit)),
            None => {
                "# unit = \"s\"   # of the log's numbers, so that times can be written as \"1 h\"\n"
                    .into()
            }
        };
        let [first, last] = self.span();
        if self.is_hourly() || self.has_shifts {
            let hour = self.first_hour();
            _ = writeln!(text, "start = \"{hour:02}:00\"   # shifts and rates count from here");
        } else if first > 0.01 * last && self.replay.index(Role::Arrivals).is_some() {
            text += "start = \"first\"\n";
        }
        text
    }

    fn report(&self) -> String {
        let mut text = String::from("\n[report]\nquantiles = [0.5, 0.9]\n");
        if let Some((second, services)) = self.replay.second().zip(self.services.clone()) {
            let service = mean(services) / second;
            let target = TARGETS.iter().find(|target| service < target.0).unwrap_or(&TARGETS[1]).1;
            _ = writeln!(text, "within = \"{target}\"   # an example of a target for the waits");
        }
        if self.is_hourly() {
            let [first, last] = self.span().map(|time| self.hour_of(time));
            text += "period = \"1 h\"\n";
            text.extend((last - first >= 24).then_some("cycle = \"24 h\"\n"));
        }
        text
    }

    /// An exponential time whose mean is a parameter, for what the log does not have.
    fn made_up(&mut self, name: &str, mean: f64) -> String {
        let mean = Exact(if mean > 0.0 && mean < 1e15 { round_to(mean, 2) } else { 1.0 });
        _ = writeln!(self.parameters, "{name} = {mean}   # made up");
        format!("\"exp(mean = {name})\"")
    }

    fn source(&mut self) -> String {
        let (replay, name) = (self.replay, if self.is_of_events() { "case" } else { "customer" });
        let mut text = format!("\n[[source]]\nname = \"{name}\"\n");
        if self.times.is_none() {
            let gap =
                self.made_up("gap", mean(self.services.iter().flatten().copied()) / MADE_UP_LOAD);
            self.log.set("sample", "true");
            _ = write!(text, "gap = {gap}\ncount = 1000\nservice = {}\n", self.log);
            self.notes
                .doubts
                .push("the log has no arrivals, so the parameter gap is made up".into());
            return text + "route = [\"desk\"]\n";
        }
        let key = if replay.index(Role::Arrivals).is_some() { "arrivals" } else { "gap" };
        _ = writeln!(text, "{key} = {}", self.log);
        if let Some(lines) = self.service_and_patience() {
            text += &lines;
        } else if let Some(keys) = replay.keys(Role::Service) {
            _ = writeln!(text, "service = {keys}");
        } else if let Some(keys) = replay.keys(Role::Lifecycle) {
            _ = writeln!(text, "lifecycle = {keys}");
            self.guess(Role::Lifecycle, "an activity lasts from its start to its end in");
        } else {
            let [first, last] = self.span();
            let service =
                self.made_up("service", MADE_UP_LOAD * (last - first) / replay.log.len() as f64);
            _ = writeln!(text, "service = {service}");
            let mut doubt =
                "no service times were found, so the parameter service is made up".to_owned();
            let amounts = || {
                self.roles.spare().filter(|it| it.holds() == Holds::Numbers && it.distinct() > 2)
            };
            if let Some(amount) = amounts().last() {
                let formula = Keys::formula(format!("0.01 * {}", term(self.roles.survey, amount)));
                _ = writeln!(text, "# service = {formula}");
                doubt += &format!("; a formula could work them out from {}", titles(amounts()));
            }
            self.notes.doubts.push(doubt);
        }
        if replay.is_stay && !self.is_of_events() {
            self.notes.doubts.push(
                "the log has no beginning of service, so the service includes any wait".into(),
            );
        }
        if let Some(keys) = self.priority() {
            _ = writeln!(text, "priority = {keys}");
        }
        if self.clock().is_some() {
            self.parameters += "growth = 1   # 1.2 is 20% more arrivals\n";
            text += "scale = \"growth\"\n";
        }
        let ranked = self.roles.get(Role::Priority).filter(|it| it.holds() == Holds::Text);
        if let Some(class) = self.roles.get(Role::Class).or(ranked) {
            let mut keys = Keys::column(self.roles.survey, class);
            keys.0.extend((class.empty_share() > 0.0).then(|| ("optional", "true".into())));
            _ = writeln!(text, "# class = {keys}   # for the figures of each");
            self.guess(Role::Class, "the class could be");
        }
        let route = match (replay.keys(Role::Case), replay.keys(Role::Activity)) {
            (Some(case), Some(activity)) => {
                _ = writeln!(text, "case = {case}");
                self.guess(Role::Case, "this is an event log, whose cases are");
                self.guess(Role::Activity, "there is a station for each");
                activity.to_string()
            }
            _ => replay.keys(Role::Servers).map_or("[\"desk\"]".into(), |keys| {
                self.guess(Role::Servers, "each holds as many servers as it has in");
                format!("[{{ station = \"desk\", servers = {keys} }}]")
            }),
        };
        text + &format!("route = {route}\n")
    }

    /// The `service` and the `patience`, if the log says when some gave up.
    fn service_and_patience(&mut self) -> Option<String> {
        let (replay, services) = (self.replay, self.services.as_ref()?);
        let (leavers, keys) = (replay.leavers.as_ref()?, replay.keys(Role::Service)?);
        let count = services.iter().filter(|service| service.is_nan()).count();
        // Those who were served would have waited longer, so their waits count too. This is the
        // likeliest mean of an exponential patience.
        let waited = replay.values(Role::Wait)?.iter().sum::<f64>().max(replay.second()?);
        let patience = Exact(round_to(waited / count.max(1) as f64, 3));
        _ = writeln!(
            self.parameters,
            "patience = {patience}   # all the waiting, over those who gave up"
        );
        self.notes.doubts.push(format!(
            "{count} of {} rows were never served, and are taken to have given up at {}; so all get \
             an exponential patience, and those rows the mean service",
            services.len(),
            title(&leavers.column)
        ));
        let usual = Exact(round_to(mean(services.iter().copied()) / replay.second()?, 4));
        let formula = format!("if({}, '{usual} s', {})", leavers.test, keys.get("formula")?);
        Some(format!(
            "service = {}\npatience = \"exp(mean = patience)\"\n",
            keys.with_formula(&formula)
        ))
    }

    /// A priority from labels. Those that waited less go first.
    fn ranks(&mut self, column: &Profile) -> Option<Keys> {
        let differ = |all: &Vec<(&str, f64)>| all[0].1 > 1.2 * all[all.len() - 1].1;
        let Some(labels) = self.replay.waits_by(Role::Priority).filter(differ) else {
            let why = format!("that takes 2 to {MOST_RANKS} labels whose logged waits differ");
            self.notes
                .doubts
                .push(format!("{} was not put in order of priority: {why}", title(column)));
            return None;
        };
        let order = Vec::from_iter(labels.iter().rev().map(|it| cited(it.0))).join(" before ");
        self.notes.doubts.push(format!(
            "the order of service by {} is {order}, since those waited less",
            title(column)
        ));
        let (name, ranks) = (term(self.roles.survey, column), labels.iter().enumerate().skip(1));
        Some(Keys::formula(ranks.fold("0".into(), |lower, (rank, (label, _))| {
            format!("if({name} == {}, {rank}, {lower})", literal(label))
        })))
    }

    fn guess(&mut self, role: Role, words: &str) {
        self.notes.guesses.extend(self.roles.get(role).map(|it| format!("{words} {}", title(it))));
    }

    fn priority(&mut self) -> Option<Keys> {
        let Some(column) = self.roles.get(Role::Priority) else {
            let (class, waits) = (self.roles.get(Role::Class)?, self.replay.waits_by(Role::Class)?);
            let ((label, least), name) = (waits[waits.len() - 1], title(class));
            self.notes.doubts.extend((waits[0].1 > 1.5 * least).then(|| {
                format!(
                    "those whose {name} is {} waited much less; if they go first, draft again with \
                     priority={name}",
                    cited(label)
                )
            }));
            return None;
        };
        let levels = self.replay.values(Role::Priority)?;
        if column.holds() == Holds::Text {
            return self.ranks(column);
        }
        let middle = mean(levels.iter().copied());
        let by_waits = self.replay.values(Role::Wait).and_then(|waits| {
            let rows =
                |is_high| levels.iter().zip(waits).filter(move |row| (*row.0 > middle) == is_high);
            let [low, high] = [false, true].map(|is_high| mean(rows(is_high).map(|row| *row.1)));
            (low.max(high) > 1.2 * low.min(high)).then_some(low < high)
        });
        let is_low_first =
            by_waits.unwrap_or(has_word(column.name().unwrap_or_default(), "triage|acuity"));
        let first = if is_low_first { "lower" } else { "higher" };
        let why = if by_waits.is_some() { "since those waited less" } else { "which is a guess" };
        self.notes.doubts.push(format!("a {first} {} is served first, {why}", title(column)));
        Some(match is_low_first {
            true => Keys::formula(format!("-{}", term(self.roles.survey, column))),
            false => Keys::column(self.roles.survey, column),
        })
    }

    /// The overlaps at each activity's station, or at the only one.
    fn overlaps(&self, count: usize) -> Vec<Overlaps> {
        let cell = |role, row: usize| self.replay.values(role).map(|values| values[row]);
        let mut visits = vec![Vec::new(); count];
        let rows = self.times.iter().flatten().zip(self.services.iter().flatten());
        for (row, (time, &length)) in rows.enumerate() {
            let wait = cell(Role::Wait, row).unwrap_or(0.0);
            let (station, servers) = match self.is_of_events() {
                true => (cell(Role::Activity, row).unwrap_or(0.0), 1.0),
                false => (0.0, cell(Role::Servers, row).unwrap_or(1.0)),
            };
            let visit = Visit { begin: time + wait, length, wait, servers: servers as u64 };
            visits[station as usize].push(visit);
        }
        visits.into_iter().map(Overlaps::of).collect()
    }

    fn stations(&mut self) -> String {
        let (replay, wait) = (self.replay, self.replay.keys(Role::Wait));
        if wait.is_none() {
            self.notes.doubts.push("the log has no waits to check the model against".into());
        } else if replay.index(Role::Arrivals).is_none() {
            self.notes.doubts.push("with only gaps, the waits cannot be set beside a run's".into());
        }
        let Some(at) = replay.index(Role::Activity).filter(|_| self.is_of_events()) else {
            let mut text = format!("\n[[station]]\nname = \"desk\"\n{}", self.servers());
            text.extend(
                wait.filter(|_| replay.index(Role::Arrivals).is_some())
                    .map(|it| format!("logged.wait = {it}\n")),
            );
            let leavers = replay.leavers.as_ref().filter(|_| wait.is_some());
            text.extend(
                leavers.map(|it| format!("logged.gave_up = {}\n", Keys::formula(it.test.clone()))),
            );
            return text;
        };
        self.notes.doubts.push(
            "each activity has servers of its own, as many as it ever had at work at once, and \
             follows the one before it with no pause"
                .into(),
        );
        let (names, mut text) = (replay.log.labels(at), String::new());
        for (name, overlaps) in names.iter().zip(self.overlaps(names.len())) {
            let servers = overlaps.enough_for(1.0);
            _ = write!(text, "\n[[station]]\nname = {}\nservers = {servers}\n", toml_string(name));
            if let Some((wait, activity)) = wait.zip(self.roles.get(Role::Activity)) {
                let mut rows = self.log.clone();
                rows.keep(&format!("{} == {}", term(self.roles.survey, activity), literal(name)));
                _ = write!(text, "logged.arrivals = {rows}\nlogged.wait = {wait}\n");
            }
        }
        text
    }

    /// The `servers` or the `shifts` of the only station.
    fn servers(&mut self) -> String {
        let overlaps = self.overlaps(1).remove(0);
        let (peak, first) = (overlaps.enough_for(1.0), self.first_hour());
        let is_seen = self.services.is_some()
            && (self.replay.is_stay || self.replay.index(Role::Wait).is_some());
        let by_hour =
            self.clock().filter(|_| is_seen && self.replay.index(Role::Servers).is_none());
        let by_hour =
            by_hour.and_then(|(hour, _)| overlaps.on_duty(hour, |time| self.hour_of(time) - first));
        let overlap = format!("up to {} at once", counted(peak, "service"));
        let stated =
            self.replay.sheet.processors().filter(|&size| size >= overlaps.enough_for(0.0));
        let servers = match by_hour {
            _ if stated.is_some() => {
                let servers = stated.unwrap_or(peak);
                self.notes.guesses.push(format!("servers = {servers}, as the log's comments say"));
                servers
            }
            Some(hours) if hours.iter().any(|&servers| servers != hours[0]) => {
                self.has_shifts = true;
                self.notes.doubts.push(format!(
                    "the shifts are the servers who were busy while others waited, hour by hour; the log has {overlap}"
                ));
                let shifts = hours.chunk_by(|a, b| a == b).scan(first, |hour, shift| {
                    let from = std::mem::replace(hour, *hour + shift.len()) % 24;
                    Some(format!(
                        "    {{ length = \"{} h\", servers = {} }},   # from {from:02}:00\n",
                        shift.len(),
                        shift[0]
                    ))
                });
                return format!("shifts = [\n{}]\n", String::from_iter(shifts));
            }
            Some([servers, ..]) if servers != peak => {
                let busy =
                    format!("servers = {servers}, since so many were busy while others waited");
                self.notes.doubts.push(format!("{busy}, but the log has {overlap}"));
                servers
            }
            _ if is_seen => {
                let is_sure = by_hour.is_some() || peak == 1;
                let list = if is_sure { &mut self.notes.guesses } else { &mut self.notes.doubts };
                let more =
                    if is_sure { "" } else { "; there may have been more, or at times fewer" };
                list.push(format!("servers = {peak}, since so many were at work at once{more}"));
                peak
            }
            _ => {
                let servers = overlaps.enough_for(0.8);
                self.notes.doubts.push(format!(
                    "the log does not show the servers, so servers = {servers} is made up"
                ));
                servers
            }
        };
        _ = writeln!(self.parameters, "servers = {servers}");
        "servers = \"servers\"\n".into()
    }
}
