//! What each column of a log is, going by its name and by what it holds.

use super::Notes;
use crate::input::{Holds, Profile, Survey};
use crate::network::error::{cited, hint};
use crate::network::model::is_start;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Gap,
    Wait,
    Arrivals,
    Begin,
    End,
    Service,
    Date,
    Lifecycle,
    Case,
    Activity,
    Outcome,
    Priority,
    Class,
    /// How many servers a job holds.
    Servers,
}

/// Each role, in the order in which they choose, with its key and the words that name it. A word of
/// four letters or more may go on, and one behind `?` is weak evidence.
#[rustfmt::skip]
const ROLES: [(Role, &str, &str); 14] = [
    (Role::Gap, "gap", "interarrival|inter arrival|gap|iat|between"),
    (Role::Wait, "wait", "wait|speed of answer|time to answer|queue time|queuing|queueing|q time|\
        time in queue|espera|attente|warte|attesa|wacht|?queue|?delay"),
    (Role::Arrivals, "arrivals", "arriv|submit|submission|enqueue|enabled|checkin|check in|llegada|\
        chegada|ankunft|aankomst|creat|receiv|queued|entry|enter|joined|opened|?request"),
    (Role::Begin, "begin", "begin|began|start|answer|called|inicio|début|anfang|?seen|?scheduled"),
    (Role::End, "end", "end|ends|ended|finish|complet|depart|exit|done|fin|ende|salida|dropoff|\
        ?checkout|?check out|?leave|?left|?stop|?clos|?resolved|?deletion"),
    (Role::Service, "service", "servic|serviz|ser|talk|handle time|handling|runtime|run time|elapsed|\
        processing|execution|duration|dauer|duraci|durée|?call length|?latency|?response time"),
    (Role::Date, "date", ""),
    (Role::Lifecycle, "lifecycle", ""),
    (Role::Case, "case", "case|trace id|?patient|?ticket|?order"),
    (Role::Activity, "activity", "activity|concept name|?task|?event|?step|?handling"),
    (Role::Outcome, "outcome", "outcome|answered|abandon|status|state|result|disposition"),
    (Role::Priority, "priority", "prio|triage|urgency|acuity|severity"),
    (Role::Class, "class", "class|type|category|kind|topic|skill|segment|partition|qos|prio"),
    (Role::Servers, "processors", "alloc cpus|ncpus|cpus|cores|procs|processors"),
];

/// A column with one of these words holds no time.
const NOT_A_TIME: &str = "id|no|nr|num|number|count|rate|type|code|size|position|by|cost|rating|score|\
    queue length|limit|estimat|predict|expected";
/// The most activities that get a station each, and the most classes and outcomes.
const MOST_LABELS: usize = 200;
/// The most labels that are put in order of priority.
pub(super) const MOST_RANKS: usize = 10;

impl Role {
    pub(super) fn named(key: &str) -> Option<Self> {
        ROLES.iter().find(|entry| entry.1 == key).map(|entry| entry.0)
    }

    pub(super) fn names() -> impl Iterator<Item = &'static str> {
        ROLES.iter().map(|entry| entry.1)
    }

    fn is_time(self) -> bool {
        self as usize <= Self::Service as usize
    }
}

/// A name as words in lower case, each with a space on both sides.
fn words(name: &str) -> String {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in name.chars().take(200) {
        spaced.extend((c.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.extend(if c.is_alphabetic() { c } else { ' ' }.to_lowercase());
        last = c;
    }
    let spaced = spaced.replace("time", " time").replace("date", " date");
    format!(" {} ", Vec::from_iter(spaced.split_whitespace()).join(" "))
}

/// The place in `list` of the first word that a name has, and whether that word is weak.
fn find(name: &str, list: &str) -> Option<(usize, bool)> {
    let name = words(name);
    list.split('|').enumerate().find_map(|(at, word)| {
        let stem = words(word);
        let stem = if stem.trim().len() >= 4 { stem.trim_end() } else { &stem };
        (!word.is_empty() && name.contains(stem)).then_some((at, word.starts_with('?')))
    })
}

pub(super) fn has_word(name: &str, list: &str) -> bool {
    find(name, list).is_some()
}

pub(super) fn is_called(column: &Profile, list: &str) -> bool {
    has_word(column.name().unwrap_or_default(), list)
}

/// A column in a sentence.
pub(super) fn title(column: &Profile) -> String {
    column.name().map_or_else(|| format!("column {}", column.number()), cited)
}

pub(super) fn titles<'a>(columns: impl Iterator<Item = &'a Profile>) -> String {
    let mut titles = Vec::from_iter(columns.take(21).map(title));
    titles.iter_mut().skip(20).for_each(|last| *last = "and more".into());
    titles.join(", ")
}

pub(super) fn is_moment(column: &Profile) -> bool {
    matches!(column.holds(), Holds::DateTimes | Holds::ClockTimes)
}

/// Whether it counts the rows: 1, 2, 3.
fn is_serial(column: &Profile, rows: usize) -> bool {
    let numbers = Vec::from_iter(column.examples().iter().map(|cell| cell.parse::<i64>().ok()));
    let is_next = |pair: &[Option<i64>]| pair[0].is_some_and(|it| it.checked_add(1) == pair[1]);
    column.distinct() == rows.min(10_000) && numbers.windows(2).all(is_next)
}

pub(super) struct Roles<'a> {
    pub(super) survey: &'a Survey,
    columns: [Option<&'a Profile>; ROLES.len()],
    /// Whether the modeller, or the format, has settled each role.
    is_settled: [bool; ROLES.len()],
}

impl<'a> Roles<'a> {
    pub(super) fn get(&self, role: Role) -> Option<&'a Profile> {
        self.columns[role as usize]
    }

    fn is_open(&self, role: Role) -> bool {
        self.get(role).is_none() && !self.is_settled[role as usize]
    }

    /// The columns that have no role.
    pub(super) fn spare(&self) -> impl Iterator<Item = &'a Profile> {
        let is_spare = |column: &&Profile| {
            self.columns.iter().flatten().all(|other| other.number() != column.number())
        };
        self.survey.columns().iter().filter(is_spare)
    }

    /// The Standard Workload Format has 18 columns of numbers, and -1 for what is not known.
    pub(super) fn is_workload(&self) -> bool {
        let is_bare =
            |column: &Profile| column.name().is_none() && column.holds() == Holds::Numbers;
        let columns = self.survey.columns();
        columns.len() == 18 && columns.iter().all(is_bare) && columns[0].is_sorted()
    }

    pub(super) fn guess(
        survey: &'a Survey,
        given: &[(Role, String)],
        notes: &mut Notes,
    ) -> Result<Self, String> {
        let mut roles = Self { survey, columns: [None; _], is_settled: [false; _] };
        let numbered = |number: usize| survey.columns().get(number.wrapping_sub(1));
        if roles.is_workload() {
            notes.guesses.push("the log is in the Standard Workload Format".into());
            let places =
                [(Role::Arrivals, 2), (Role::Wait, 3), (Role::Service, 4), (Role::Servers, 5)];
            for (role, number) in places {
                roles.columns[role as usize] =
                    numbered(number).filter(|it| it.examples() != ["-1"]);
            }
            roles.is_settled.fill(true);
        }
        for (role, name) in given {
            let column = survey.column(name).or_else(|| numbered(name.parse().ok()?));
            if column.is_none() && name != "none" {
                let hint = hint(name, survey.columns().iter().filter_map(Profile::name));
                return Err(format!("there is no column {}{hint}", cited(name)));
            }
            (roles.columns[*role as usize], roles.is_settled[*role as usize]) = (column, true);
        }
        for (role, key, list) in ROLES {
            if roles.is_open(role) {
                roles.choose(role, key, list, notes);
            }
        }
        roles.fill_in(notes);
        if [Role::Arrivals, Role::Gap, Role::Service].iter().all(|&role| roles.get(role).is_none())
        {
            return Err(format!(
                "no column seems to hold the arrivals or the service times; name one as in \
                 arrivals=NAME, or use counts by period as the rates of a source. The columns are {}",
                titles(survey.columns().iter())
            ));
        }
        Ok(roles)
    }

    /// Whether a column holds what the role needs.
    fn suits(&self, role: Role, column: &Profile) -> bool {
        let (holds, rows) = (column.holds(), self.survey.rows());
        let is_amount = matches!(holds, Holds::Numbers | Holds::Durations | Holds::ClockTimes);
        let is_label = matches!(holds, Holds::Text | Holds::Numbers) && column.distinct() < rows;
        let is_few = is_label && (2..=MOST_LABELS).contains(&column.distinct());
        let is_edge =
            || [Role::Begin, Role::End].iter().any(|&it| is_called(column, ROLES[it as usize].2));
        match role {
            _ if role.is_time() && !is_moment(column) && is_called(column, NOT_A_TIME) => false,
            Role::Wait if is_called(column, "answer") => is_amount,
            Role::Gap | Role::Wait | Role::Service => is_amount && !is_edge(),
            // Beside real times, a bare number is hardly a moment.
            Role::Arrivals | Role::Begin | Role::End if holds == Holds::Numbers => {
                !self.survey.columns().iter().any(|it| it.holds() == Holds::DateTimes)
                    && !self.get(Role::Arrivals).is_some_and(is_moment)
            }
            Role::Arrivals | Role::Begin | Role::End => is_amount || is_moment(column),
            Role::Date => holds == Holds::Dates,
            Role::Lifecycle => [true, false].iter().all(|&edge| {
                holds == Holds::Text
                    && column.examples().iter().any(|it| is_start(it) == Some(edge))
            }),
            Role::Case => is_label && !is_called(column, "type|class|status|count"),
            Role::Activity => is_few && holds == Holds::Text && self.get(Role::Case).is_some(),
            Role::Outcome => is_few,
            Role::Class => is_few && column.distinct() <= 20,
            Role::Priority => {
                let is_level = holds == Holds::Numbers || column.distinct() <= MOST_RANKS;
                is_few && is_level && column.empty_share() == 0.0
            }
            Role::Servers => holds == Holds::Numbers,
        }
    }

    fn choose(&mut self, role: Role, key: &str, list: &str, notes: &mut Notes) {
        let rank = |column: &'a Profile| {
            let name = column.name().unwrap_or_default();
            let (place, is_weak) = if list.is_empty() { (0, false) } else { find(name, list)? };
            // Of several starts and ends, that of the service is meant.
            let is_edge = matches!(role, Role::Begin | Role::End);
            let is_other = is_edge && !has_word(name, "servic|ser|consult|talk");
            Some(((is_weak, is_other, place), column))
        };
        let mut found =
            Vec::from_iter(self.spare().filter(|it| self.suits(role, it)).filter_map(rank));
        found.sort_by_key(|(rank, _)| *rank);
        let Some(&((is_weak, ..), column)) = found.first() else { return };
        self.columns[role as usize] = Some(column);
        let name = title(column);
        // A weak name is no rival to a clear one.
        found.retain(|(rank, _)| rank.0 == is_weak || role != Role::End);
        if found.len() > 1 && (role.is_time() || role == Role::Date) {
            let others = titles(found[1..].iter().map(|found| found.1));
            notes
                .doubts
                .push(format!("{name} is taken for {key}, but that could also be {others}"));
        } else if is_weak && role.is_time() {
            notes.doubts.push(format!("{name} is taken for {key}, though its name is not clear"));
        }
    }

    /// Gives columns the roles that their names have left open.
    fn fill_in(&mut self, notes: &mut Notes) {
        if self.get(Role::Activity).is_none() || self.get(Role::Case).is_none() {
            for role in [Role::Case, Role::Activity] {
                let lone =
                    self.columns[role as usize].take().filter(|_| self.is_settled[role as usize]);
                let why = "is not used, since an event log needs both a case and an activity";
                notes.doubts.extend(lone.map(|column| format!("{} {why}", title(column))));
            }
            if let Some(states) = self.columns[Role::Lifecycle as usize].take() {
                notes.doubts.push(format!(
                    "{} tells starts from ends, but with no case and activity each row is an arrival",
                    title(states)
                ));
            }
        }
        let mut take =
            |roles: &mut Self, role: Role, column: Option<&'a Profile>, is_sure: bool| {
                let Some(column) = column.filter(|_| roles.is_open(role)) else { return };
                roles.columns[role as usize] = Some(column);
                let (name, key) = (title(column), ROLES[role as usize].1);
                let doubt =
                    format!("{name} is taken for {key} only by its place and what it holds");
                notes.doubts.extend((!is_sure).then_some(doubt));
            };
        let rows = self.survey.rows();
        let numbers = |roles: &Self| {
            let is_number = |it: &&Profile| matches!(it.holds(), Holds::Numbers | Holds::Durations);
            let is_time = |it: &&Profile| !is_called(it, NOT_A_TIME);
            Vec::from_iter(roles.spare().filter(is_number).filter(is_time))
        };
        if self.is_open(Role::Arrivals) && self.get(Role::Gap).is_none() {
            let moments = Vec::from_iter(self.spare().filter(|it| is_moment(it)));
            let edge = [Role::Begin, Role::End].into_iter().find(|&it| self.get(it).is_some());
            let is_earlier = |column: &Profile| {
                edge.and_then(|it| self.get(it)).is_none_or(|edge| column.number() < edge.number())
            };
            let is_rising = |it: &&Profile| {
                let is_named = is_called(it, "t|at|time");
                // The rows of an event log are often in the order of its cases.
                let is_timed = it.is_sorted() || self.get(Role::Case).is_some();
                it.distinct() > 1
                    && (is_named && is_timed || it.is_sorted() && !is_serial(it, rows))
            };
            if let Some(first) = moments.first().copied().filter(|it| is_earlier(it)) {
                take(self, Role::Arrivals, Some(first), moments.len() == 1 && edge.is_none());
            } else if let Some(edge) = edge {
                self.columns.swap(Role::Arrivals as usize, edge as usize);
                let name = title(self.get(Role::Arrivals).expect("it was just swapped in"));
                notes.doubts.push(format!(
                    "no column says when they arrived, so {name} stands in, and any wait before it is lost"
                ));
                return;
            } else {
                let rising = numbers(self).into_iter().find(is_rising);
                let dates = || self.get(Role::Date);
                let column = rising.or_else(dates);
                take(self, Role::Arrivals, column, false);
            }
        }
        let Some(arrivals) = self.get(Role::Arrivals) else {
            if let [only] = self.survey.columns() {
                take(self, Role::Service, numbers(self).first().map(|_| only), false);
            }
            return;
        };
        if [Role::Service, Role::End, Role::Lifecycle].iter().all(|&role| self.get(role).is_none())
        {
            let is_later = |it: &&Profile| is_moment(it) && it.number() > arrivals.number();
            let later = Vec::from_iter(self.spare().filter(is_later));
            take(self, Role::Begin, later.first().copied().filter(|_| later.len() == 2), false);
            take(self, Role::End, later.last().copied().filter(|_| later.len() <= 2), false);
            let amounts = numbers(self);
            let is_pair = self.survey.columns().len() == 2;
            let amount = amounts.first().copied().filter(|it| is_pair && it.name().is_none());
            take(self, Role::Service, amount, false);
        }
    }
}
