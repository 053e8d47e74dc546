//! From the roles of the columns to the keys of a source, each tried on the log.

use super::keys::{Keys, Sheet, literal, name, term, unreadable};
use super::patience::Leavers;
use super::roles::{MOST_RANKS, Role, Roles, has_word, title, titles};
use super::{Drafter, Notes};
use crate::input::{Column, Holds, Log, Profile};
use crate::network::error::{Error, cited};
use crate::network::model::{is_no_case, is_start, paired};
use crate::{Unit, text::Plain};

/// Outcomes of those who were never served.
const UNSERVED: &str = "hang|hung|abandon|phantom|missed|lost|no show|noshow|reneg|balk|dropped|\
    unanswered|no answer|not answered|lwbs|pending|gave up|walked|walkout|left without";

/// What a model takes from its log.
pub(super) struct Replay {
    pub(super) sheet: Sheet,
    pub(super) log: Log,
    /// The role of each of the sheet's columns.
    roles: Vec<Role>,
    /// Whether the service runs from the arrival to the end, and so includes any wait.
    pub(super) is_stay: bool,
    /// Those who gave up, if their rows are kept. Their service is NaN.
    pub(super) leavers: Option<Leavers>,
}

impl Replay {
    pub(super) fn index(&self, role: Role) -> Option<usize> {
        self.roles.iter().position(|&other| other == role)
    }

    pub(super) fn keys(&self, role: Role) -> Option<&Keys> {
        self.index(role).map(|at| &self.sheet.columns[at].1)
    }

    pub(super) fn values(&self, role: Role) -> Option<&[f64]> {
        self.index(role).map(|at| self.log.values(at))
    }

    /// The time of each row, if the log tells.
    pub(super) fn times(&self) -> Option<Vec<f64>> {
        let sum = |sum: &mut f64, gap: &f64| Some(*sum + gap).inspect(|next| *sum = *next);
        let sums = self.values(Role::Gap).map(|gaps| gaps.iter().scan(0.0, sum).collect());
        self.values(Role::Arrivals).map(<[f64]>::to_vec).or(sums)
    }

    /// The service of each row, if the log tells. It is NaN for a row that is no visit.
    pub(super) fn services(&self) -> Option<Vec<f64>> {
        let Some(states) = self.index(Role::Lifecycle) else {
            return self.values(Role::Service).map(<[f64]>::to_vec);
        };
        let [times, cases, activities] =
            [Role::Arrivals, Role::Case, Role::Activity].map(|role| self.values(role));
        let (times, cases, activities) = (times?, cases?, activities?);
        let rows = self.log.values(states).iter().enumerate().map(|(row, &state)| {
            let key = (cases[row] as u32, activities[row] as u32);
            (times[row], key, is_start(&self.log.labels(states)[state as usize]))
        });
        Some(paired(rows).into_iter().map(|length| length.unwrap_or(f64::NAN)).collect())
    }

    /// The labels of a column, each with the mean wait of its rows, from the longest wait down.
    pub(super) fn waits_by(&self, role: Role) -> Option<Vec<(&str, f64)>> {
        let (at, waits) = (self.index(role)?, self.values(Role::Wait)?);
        let labels =
            Some(self.log.labels(at)).filter(|all| (2..=MOST_RANKS).contains(&all.len()))?;
        let mut means = Vec::from_iter(labels.iter().enumerate().map(|(index, label)| {
            let rows = self.log.values(at).iter().zip(waits).filter(|row| *row.0 == index as f64);
            (&**label, mean(rows.map(|row| *row.1)))
        }));
        means.sort_by(|a, b| b.1.total_cmp(&a.1));
        Some(means)
    }

    /// The length of a second in the model's unit, if it has one.
    pub(super) fn second(&self) -> Option<f64> {
        self.sheet.options.get("unit")?;
        self.sheet.reader().ok()?.duration("1 s").ok()
    }

    /// Adds a column if it can be read and passes the test, and otherwise says why not.
    fn add(
        &mut self,
        (role, any): (Role, Column),
        keys: Keys,
        is_sound: fn(&[f64]) -> bool,
    ) -> Result<(), String> {
        let mut sheet = self.sheet.clone();
        let log = sheet.add(any, keys).map_err(|why| why.to_string())?;
        if !is_sound(log.values(self.roles.len())) {
            return Err("its values do not suit".into());
        }
        (self.sheet, self.log) = (sheet, log);
        self.roles.push(role);
        Ok(())
    }
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let known = values.into_iter().filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Leaves out the rows that are no customers, or that were never served and are no `leavers`.
fn filter(sheet: &mut Sheet, roles: &Roles<'_>, leavers: Option<&Leavers>, notes: &mut Notes) {
    let (survey, mut tests) = (roles.survey, Vec::new());
    let labels = |column: &Profile| {
        let mut alone = sheet.clone();
        alone.columns.push((Column::labels(), Keys::column(survey, column)));
        let log = alone.read();
        log.map(|log| log.labels(0).to_vec()).unwrap_or_default()
    };
    let without = |column, labels: &[String]| match labels {
        [one] => format!("{} != {}", term(survey, column), literal(one)),
        _ => {
            let list = Vec::from_iter(labels.iter().map(|label| literal(label))).join(", ");
            format!("{} not in ({list})", term(survey, column))
        }
    };
    if let Some(outcome) = roles.get(Role::Outcome).filter(|_| leavers.is_none()) {
        let called = |list| has_word(outcome.name().unwrap_or_default(), list);
        let mut unserved = labels(outcome);
        unserved.retain(|label| match &*label.to_lowercase() {
            "n" | "no" | "false" | "0" => called("answered"),
            "y" | "yes" | "true" | "1" => called("abandon"),
            _ => has_word(label, UNSERVED),
        });
        if unserved.is_empty() {
            notes.doubts.push(format!(
                "no row is left out for its {}, as none is known to mean not served",
                title(outcome)
            ));
        } else {
            tests.push(without(outcome, &unserved));
            notes.doubts.push(format!(
                "rows whose {} is {} are left out as not served, so nobody in the model gives up",
                title(outcome),
                Vec::from_iter(unserved.iter().map(|label| cited(label))).join(" or ")
            ));
        }
    }
    if let Some(case) = roles.get(Role::Case) {
        // A bare NA may well be the name of a case.
        let mut unnamed = labels(case);
        unnamed.retain(|label| is_no_case(label) && !label.is_empty() && label != "NA");
        tests.extend((!unnamed.is_empty()).then(|| without(case, &unnamed)));
    }
    // Slurm has a row for each step of a job, as well as for the job.
    if let Some(job) = survey
        .column("JobID")
        .filter(|it| labels(it).iter().any(|id| id.ends_with(".batch") || id.ends_with(".0")))
    {
        tests.push(format!("not contains({}, '.')", term(survey, job)));
    }
    if roles.is_workload() {
        tests.push("`4` >= 0 and `5` > 0".into());
        tests.extend(roles.get(Role::Wait).map(|_| "`3` >= 0".into()));
    }
    let has_edges = roles.get(Role::Begin).is_some() && roles.get(Role::End).is_some();
    let service: &[Role] = match (has_edges, roles.get(Role::Service)) {
        _ if leavers.is_some() => &[],
        (true, _) => &[Role::Begin, Role::End],
        (_, Some(_)) => &[Role::Service],
        _ => &[Role::End],
    };
    // Labels cannot be read if one is truly empty, and NA is not.
    let has_gaps = |role: &&Role| roles.get(**role).is_some_and(|it| labels(it).is_empty());
    let needed = [Role::Case, Role::Activity].iter().filter(has_gaps);
    let needed = needed.chain(&[Role::Arrivals]).chain(service);
    let needed = needed.filter_map(|&role| roles.get(role)).filter(|it| it.empty_share() > 0.0);
    let needed = needed.map(|it| (format!("not empty({})", term(survey, it)), title(it)));
    for (test, what) in needed.chain(leavers.map(|it| (it.is_whole.clone(), "end".into()))) {
        let [before, after] = [None, Some(&test)].map(|more| {
            let mut trial = sheet.clone();
            tests.iter().chain(more).for_each(|test| trial.options.keep(test));
            trial.survey(&mut Notes::default()).map_or(0, |survey| survey.rows())
        });
        if after < before {
            let lost = before - after;
            notes.doubts.push(format!(
                "{lost} of {before} rows are left out, as they have no {what}, so the model lacks their work"
            ));
            tests.push(test);
        }
    }
    if !tests.is_empty() {
        notes.guesses.push(format!("only rows are kept where {}", Plain(&tests.join(" and "))));
    }
    tests.iter().for_each(|test| sheet.options.keep(test));
}

/// The keys of the columns of times.
struct Times<'a> {
    roles: &'a Roles<'a>,
    given: &'a Drafter,
    /// How bare numbers stand for moments.
    clock: Option<String>,
}

impl Times<'_> {
    /// The first column less the others, if the log has them all.
    fn keys(&self, role: Role, parts: &[Role]) -> Option<(Keys, String)> {
        let survey = self.roles.survey;
        let columns: Vec<_> = parts.iter().map(|&it| self.roles.get(it)).collect::<Option<_>>()?;
        let mut keys = match columns[..] {
            [only] => Keys::column(survey, only),
            _ => {
                Keys::formula(Vec::from_iter(columns.iter().map(|it| term(survey, it))).join(" - "))
            }
        };
        let bare = columns.iter().filter(|column| column.holds() == Holds::Numbers);
        if let Some(unit) = bare.filter_map(|column| column.unit()).next() {
            keys.set("written_in", unit.name());
        }
        if let Some(clock) = self.clock.as_ref().filter(|_| parts.len() > 1) {
            keys.set("clock", clock);
        }
        let given = self.given.of_columns.iter().filter(|entry| entry.0 == role);
        given.for_each(|(_, key, value)| keys.set(key, value));
        Some((keys, Vec::from_iter(columns.into_iter().map(title)).join(" less ")))
    }
}

/// Reads the first column: the arrivals, or else the gaps, or else the service times.
fn lead(mut sheet: Sheet, times: &mut Times<'_>, notes: &mut Notes) -> Result<Replay, Error> {
    let roles = times.roles;
    let found = [Role::Arrivals, Role::Gap, Role::Service]
        .into_iter()
        .find_map(|role| Some((role, roles.get(role)?, times.keys(role, &[role])?)));
    let (role, column, (mut keys, mut words)) = found.expect("the roles have one of these");
    let any = match role {
        Role::Arrivals if roles.get(Role::Case).is_some() => Column::arrivals().unordered(),
        Role::Arrivals => Column::arrivals(),
        _ => Column::durations(),
    };
    if role == Role::Arrivals && column.holds() == Holds::Numbers && keys.get("clock").is_none() {
        let asks = |log: Log| log.warnings().iter().any(|it| it.option() == Some("clock"));
        let is_dotted = column.examples().iter().any(|cell| cell.contains(['.', ',']));
        let clock = if is_dotted { "h.mm" } else { "hhmm" };
        let mut coded = keys.clone();
        coded.set("clock", clock);
        let is_hinted = sheet.clone().add(any.clone(), keys.clone()).is_ok_and(asks)
            || roles.get(Role::Date).is_some() && !is_dotted && column.unit().is_none();
        if is_hinted && sheet.clone().add(any.clone(), coded.clone()).is_ok() {
            notes
                .doubts
                .push(format!("the numbers in {words} are taken for times of day, as {clock}"));
            keys = coded;
        }
    }
    times.clock = keys.get("clock").map(str::to_owned).filter(|_| role == Role::Arrivals);
    let is_clock =
        matches!(column.holds(), Holds::ClockTimes | Holds::Durations) || times.clock.is_some();
    if let Some(date) = roles.get(Role::Date).filter(|_| is_clock && role == Role::Arrivals) {
        keys.set("date", &name(roles.survey, date));
        words += &format!(", on the day in {}", title(date));
    }
    let log = sheet.add(any, keys).map_err(unreadable)?;
    notes.guesses.push(match role {
        Role::Arrivals => format!("the arrivals are {words}"),
        Role::Gap => format!("the gaps between arrivals are {words}"),
        _ => format!("the service is drawn from {words}"),
    });
    Ok(Replay { sheet, log, roles: vec![role], is_stay: false, leavers: None })
}

pub(super) fn read(
    mut sheet: Sheet,
    roles: &Roles<'_>,
    given: &Drafter,
    notes: &mut Notes,
) -> Result<Replay, Error> {
    use Role::*;
    let mut leavers = None;
    if sheet.options.get("where").is_none() {
        let is_named = given.columns.iter().any(|entry| matches!(entry.0, Service | Wait));
        leavers = Leavers::find(&sheet, roles).filter(|_| !is_named);
        filter(&mut sheet, roles, leavers.as_ref(), notes);
    }
    let mut times = Times { roles, given, clock: None };
    let mut replay = lead(sheet, &mut times, notes)?;
    // A formula may mix bare numbers with times, so it is tried in the likely unit.
    let has_unit = replay.sheet.options.get("unit").is_some();
    let is_in_minutes =
        replay.log.start().is_some() && replay.log.values(0).iter().all(|time| time % 60.0 == 0.0);
    if is_in_minutes && !has_unit {
        replay.sheet.options.set("unit", "min");
    }
    let (mut used, is_listed) = (vec![replay.roles[0]], replay.roles[0] != Service);

    let services: [&[Role]; 4] =
        [&[End, Begin], &[Service], &[End, Arrivals, Wait], &[End, Arrivals]];
    let waits: [&[Role]; 3] = [&[Begin, Arrivals], &[Wait], &[End, Arrivals, Service]];
    let is_paired = roles.get(Lifecycle).is_some();
    for (role, what, ways) in
        [(Service, "the service is", &services[..]), (Wait, "the logged waits are", &waits)]
    {
        let is_named =
            given.columns.iter().any(|entry| entry.0 == role && roles.get(role).is_some());
        for &parts in
            ways.iter().filter(|parts| is_listed && !is_paired && (!is_named || parts.len() == 1))
        {
            let Some((mut keys, words)) = times.keys(role, parts) else { continue };
            // If all of the stay is a wait, none of it is service.
            if parts == [End, Arrivals] && roles.get(Wait).is_some() {
                continue;
            }
            if role == Wait
                && parts.iter().any(|&it| roles.get(it).is_some_and(|it| it.empty_share() > 0.0))
            {
                keys.set("optional", "true");
            }
            match (&leavers, parts) {
                (Some(_), [End, Begin]) => keys.set("optional", "true"),
                (Some(leavers), [Begin, Arrivals]) => keys = keys.with_formula(&leavers.wait),
                // No other way tells a service from the wait of one who gave up.
                (Some(_), _) => continue,
                (None, _) => {}
            }
            let is_sound: fn(&[f64]) -> bool = match parts.len() {
                3 => |values| values.iter().filter(|&&it| it > 0.0).count() * 2 > values.len(),
                _ => |values| values.iter().any(|value| !value.is_nan()),
            };
            match replay.add((role, Column::durations()), keys, is_sound) {
                Ok(()) => notes.guesses.push(format!("{what} {words}")),
                Err(why) => {
                    notes.doubts.push(format!("{words} was not used: {why}"));
                    continue;
                }
            }
            replay.is_stay |= parts == [End, Arrivals];
            used.extend(parts);
            break;
        }
    }
    replay.leavers = leavers;
    for role in [Case, Activity, Lifecycle, Priority, Servers, Class] {
        let is_read = |it: &&Profile| is_listed && (role != Class || it.empty_share() == 0.0);
        let Some(column) = roles.get(role).filter(is_read) else { continue };
        let (any, is_sound): (_, fn(&[f64]) -> bool) = match role {
            Priority if column.holds() != Holds::Text => {
                (Column::numbers(), |all| all.iter().all(|it| it.fract() == 0.0 && it.abs() < 1e9))
            }
            Servers => (Column::numbers(), |all| {
                all.iter().all(|it| it.fract() == 0.0 && (1.0..1e7).contains(it))
            }),
            _ => (Column::labels(), |_| true),
        };
        if let Err(why) = replay.add((role, any), Keys::column(roles.survey, column), is_sound) {
            notes.doubts.push(format!("{} was not used: {why}", title(column)));
        }
    }
    if !has_unit {
        settle_unit(&mut replay, roles, &used, times.clock.is_some(), notes)?;
    }
    notes.doubts.append(&mut replay.sheet.doubts);
    let is_time = |it: &&Profile| {
        matches!(it.holds(), Holds::DateTimes | Holds::ClockTimes | Holds::Durations)
            && replay.leavers.as_ref().is_none_or(|leavers| leavers.column.number() != it.number())
    };
    if roles.spare().any(|it| is_time(&it)) {
        notes.doubts.push(format!(
            "no use is made of the times in {}",
            titles(roles.spare().filter(is_time))
        ));
    }
    Ok(replay)
}

/// Gives the model a unit, if the log has one, and reads the log in it.
fn settle_unit(
    replay: &mut Replay,
    roles: &Roles<'_>,
    used: &[Role],
    has_coded_clock: bool,
    notes: &mut Notes,
) -> Result<(), Error> {
    let is_given = replay
        .roles
        .iter()
        .zip(&replay.sheet.columns)
        .filter(|(_, it)| it.1.get("written_in").is_some());
    let is_given = Vec::from_iter(is_given.map(|(&role, _)| role));
    let (mut bare, mut has_unit) =
        (Vec::<&Profile>::new(), replay.log.start().is_some() || roles.is_workload());
    for (role, column) in used.iter().filter_map(|&role| Some((role, roles.get(role)?))) {
        let is_coded = has_coded_clock && matches!(role, Role::Arrivals | Role::Begin | Role::End);
        let is_bare = column.holds() == Holds::Numbers && column.unit().is_none();
        if !is_bare || is_coded || is_given.contains(&role) || roles.is_workload() {
            has_unit = true;
        } else if bare.iter().all(|other| other.number() != column.number()) {
            bare.push(column);
        }
    }
    let names = titles(bare.iter().copied());
    if !has_unit {
        notes
            .doubts
            .push(format!("the numbers in {names} have no unit, so the model has none either"));
        return Ok(());
    }
    let is_in_minutes = replay.sheet.options.get("unit").is_some();
    let service = replay.services().map_or(0.0, mean);
    // A bare 300 beside times in whole minutes is still more likely to be seconds.
    let is_large = service > 120.0
        && roles
            .get(Role::Service)
            .is_some_and(|own| bare.iter().any(|it| it.number() == own.number()));
    let unit = match used.iter().find_map(|&role| roles.get(role)?.unit()) {
        _ if roles.is_workload() => Unit::Seconds,
        Some(unit) if !bare.is_empty() || unit == Unit::Minutes => unit,
        _ if is_in_minutes && !is_large || bare.is_empty() && service >= 600.0 => Unit::Minutes,
        _ => Unit::Seconds,
    };
    if !bare.is_empty() {
        let unit = unit.name();
        notes
            .doubts
            .push(format!("the numbers in {names} have no unit, and are taken to be in {unit}"));
    }
    replay.sheet.options.set("unit", unit.name());
    replay.log = replay.sheet.read().map_err(unreadable)?;
    Ok(())
}
