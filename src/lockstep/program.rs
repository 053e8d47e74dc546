//! A sweep, checked and turned into rules over numbered rows of lanes.

use std::collections::HashSet;

use super::placement::Timing;
use super::terms::{Operand, Operation, Relation};
use super::{Amount, Condition, Each, Event, State, Sweep};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::random::{Purpose, Seed, Source};
use crate::text::{Exact, counted, quoted};

/// More events than this in one instant of one variant are taken to have no end.
const MOST_IN_AN_INSTANT: u32 = 1_000_000;

pub(super) struct Program<'a> {
    pub(super) sweep: &'a Sweep,
    /// The initial value of each row: first the states, then the numbers that rules refer to.
    pub(super) rows: Vec<Each<i32>>,
    /// One for each event.
    pub(super) rules: Vec<Rule>,
    /// Whether any rule keeps lifetimes by lane.
    pub(super) has_own_lifetimes: bool,
}

pub(super) struct Rule {
    pub(super) timing: Timing,
    /// The length of the event's segment in the clock's rate table.
    pub(super) segment: f64,
    pub(super) tests: Vec<Test>,
    /// The rows of the jobs and of the servers.
    pub(super) servers: Option<(usize, usize)>,
    pub(super) steps: Vec<Step>,
    /// Branch `i` is taken by draws from bound `i` to bound `i + 1`. Empty without branches.
    pub(super) bounds: Vec<Each<f64>>,
    /// Whether some step is made at only some occurrences.
    pub(super) has_gates: bool,
    /// The rules that keep lifetimes by lane, and whose feasibility this rule's steps can change.
    pub(super) reviews: Vec<usize>,
}

/// Whether `left < right` is to be true or false.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub(super) left: usize,
    pub(super) right: usize,
    pub(super) is_below: bool,
}

pub(super) struct Step {
    pub(super) state: usize,
    pub(super) operation: Operation,
    pub(super) amount: usize,
    /// The amount that the step adds, if it is one number for all variants, as is usual.
    pub(super) shift: Option<i32>,
    pub(super) tests: Vec<Test>,
    pub(super) branch: Option<usize>,
}

impl<'a> Program<'a> {
    pub(super) fn new(sweep: &'a Sweep) -> Result<Self, Error> {
        if sweep.labels.is_empty() {
            return Err(invalid("a sweep needs at least one variant".to_owned(), sweep.line));
        }
        let mut program =
            Self { sweep, rows: Vec::new(), rules: Vec::new(), has_own_lifetimes: false };
        let mut seen = HashSet::new();
        let mut declaration = |noun, name, line| {
            let name = format!("{noun} {}", quoted(name));
            let is_new = seen.insert(name.clone());
            let declaration = Declaration { sweep, name, line };
            if is_new { Ok(declaration) } else { Err(declaration.error("is declared twice")) }
        };
        for state in &sweep.states {
            let declaration = declaration("state", &state.name, state.line)?;
            declaration.check_counts(&state.initial, "initial value")?;
            program.rows.push(state.initial.clone());
        }
        for event in &sweep.events {
            let rule = program.rule(event, &declaration("event", &event.name, event.line)?)?;
            program.has_own_lifetimes |= rule.timing.is_own();
            program.rules.push(rule);
        }
        for index in 0..program.rules.len() {
            let reviews = program.rules.iter().enumerate().filter(|&(other, rule)| {
                let reads = |step: &Step| rule.reads(step.state);
                rule.timing.is_own()
                    && (other == index || program.rules[index].steps.iter().any(reads))
            });
            program.rules[index].reviews = reviews.map(|(other, _)| other).collect();
        }
        Ok(program)
    }

    fn rule(&mut self, event: &Event, declaration: &Declaration<'_>) -> Result<Rule, Error> {
        declaration.check_lifetimes(event)?;
        let mut servers = None;
        if let Some((jobs, count)) = &event.servers {
            declaration.check_counts(count, "server count")?;
            servers =
                Some((declaration.own(*jobs)?, self.row(&count.clone().into(), declaration)?));
        }
        let mut steps = Vec::new();
        for (change, branch) in &event.changes {
            let (operation, amount) = change.simplified();
            let amount = self.row(&amount, declaration)?;
            steps.push(Step {
                state: declaration.own(change.state)?,
                operation,
                amount,
                shift: self.shift(operation, amount),
                tests: self.tests(&change.conditions, declaration)?,
                branch: *branch,
            });
        }
        let variants = self.sweep.labels.len();
        let timing = Timing::choose(event, variants)
            .map_err(|reason| declaration.error(&format!("cannot go on the clock: {reason}")))?;
        Ok(Rule {
            segment: timing.segment(event, variants),
            timing,
            tests: self.tests(&event.conditions, declaration)?,
            servers,
            has_gates: steps.iter().any(|step| step.branch.is_some() || !step.tests.is_empty()),
            steps,
            bounds: declaration.bounds(&event.probabilities)?,
            reviews: Vec::new(),
        })
    }

    fn tests(
        &mut self,
        all: &[Condition],
        declaration: &Declaration<'_>,
    ) -> Result<Vec<Test>, Error> {
        let mut tests = Vec::new();
        for condition in all {
            let state = declaration.own(condition.state)?;
            let amount = self.row(&condition.amount, declaration)?;
            let below = |is_below| Test { left: state, right: amount, is_below };
            let above = |is_below| Test { left: amount, right: state, is_below };
            match condition.relation {
                Relation::Below => tests.push(below(true)),
                Relation::AtMost => tests.push(above(false)),
                Relation::Equals => tests.extend([below(false), above(false)]),
                Relation::AtLeast => tests.push(below(false)),
                Relation::Above => tests.push(above(true)),
            }
        }
        Ok(tests)
    }

    fn shift(&self, operation: Operation, amount: usize) -> Option<i32> {
        let is_constant = amount >= self.sweep.states.len() && self.rows[amount].is_common;
        let value = is_constant.then(|| *self.rows[amount].of(0))?;
        match operation {
            Operation::Add => Some(value),
            Operation::Subtract => Some(value.wrapping_neg()),
            Operation::Set => None,
        }
    }

    fn row(&mut self, amount: &Amount, declaration: &Declaration<'_>) -> Result<usize, Error> {
        let values = match &amount.0 {
            Operand::State(state) => return declaration.own(*state),
            Operand::Fixed(values) => values,
        };
        declaration.check_length(values, "amount")?;
        let known = (self.sweep.states.len()..self.rows.len()).find(|&at| self.rows[at] == *values);
        Ok(known.unwrap_or_else(|| {
            self.rows.push(values.clone());
            self.rows.len() - 1
        }))
    }

    pub(super) fn source(&self, seed: Seed, purpose: Purpose, rule: usize) -> Source {
        seed.source(purpose, &self.sweep.events[rule].name, 0)
    }

    /// When a lifetime that starts now ends. The variant is `None` for a shared event.
    #[inline]
    pub(super) fn due(&self, at: Occurrence, source: &Source) -> Result<f64, Error> {
        let lifetime = draw(&self.sweep.events[at.rule], at.variant.unwrap_or(0), source, at.time);
        lifetime.map(|length| at.time + length).map_err(|(kind, what)| self.mistake(at, kind, what))
    }

    #[cold]
    pub(super) fn mistake(&self, at: Occurrence, kind: ErrorKind, message: String) -> Error {
        let event = &self.sweep.events[at.rule];
        let who = format!("event {}{}", quoted(&event.name), within(self.sweep, at.variant));
        Error::new(kind, message, Some(event.line)).during(at.time, Some(who))
    }

    /// For a step by `amount` that came out as `wrapped`, which is negative.
    #[cold]
    pub(super) fn out_of_range(
        &self,
        at: Occurrence,
        step: &Step,
        amount: i32,
        wrapped: i32,
    ) -> Error {
        let is_overflow = match step.operation {
            Operation::Add => amount > 0 || step.amount == step.state,
            Operation::Subtract => amount < 0,
            Operation::Set => false,
        };
        let value = if is_overflow { i64::from(wrapped as u32) } else { i64::from(wrapped) };
        let name = quoted(&self.sweep.states[step.state].name);
        let message = format!("took {name} to {value}, but a state is from 0 to {}", i32::MAX);
        self.mistake(at, ErrorKind::InvalidValue, message)
    }
}

impl Rule {
    fn reads(&self, row: usize) -> bool {
        self.tests.iter().any(|test| test.left == row || test.right == row)
            || self.servers.is_some_and(|(jobs, _)| jobs == row)
    }
}

/// Which event, where and when.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub(super) rule: usize,
    pub(super) variant: Option<usize>,
    pub(super) time: f64,
}

/// Counts the listed events of the latest instant, to stop a loop of zero lifetimes.
#[derive(Clone, Copy, Default)]
pub(super) struct Instant {
    time: f64,
    events: u32,
}

impl Instant {
    #[inline]
    pub(super) fn count(&mut self, program: &Program<'_>, at: Occurrence) -> Result<(), Error> {
        self.events = if at.time == self.time { self.events + 1 } else { 1 };
        self.time = at.time;
        if self.events <= MOST_IN_AN_INSTANT {
            return Ok(());
        }
        let message = format!("still happens after {MOST_IN_AN_INSTANT} events that took no time");
        Err(program.mistake(at, ErrorKind::InvalidDelay, message))
    }
}

#[inline]
fn draw(
    event: &Event,
    variant: usize,
    source: &Source,
    now: f64,
) -> Result<f64, (ErrorKind, String)> {
    match event.laws.of(variant).0.sample_delay(source, now) {
        Ok(length) if length >= 0.0 => Ok(length),
        Ok(length) => Err((
            ErrorKind::InvalidDelay,
            format!("has a lifetime of {}, which is not 0 or more", Exact(length)),
        )),
        Err(invalid) => {
            let (what, rule) = *invalid.0;
            Err((ErrorKind::InvalidDistribution, format!("cannot draw from {what}: {rule}")))
        }
    }
}

pub(super) fn invalid(message: String, line: SourceLine) -> Error {
    Error::new(ErrorKind::InvalidValue, message, Some(line))
}

fn within(sweep: &Sweep, variant: Option<usize>) -> String {
    variant.map_or_else(String::new, |at| format!(" in variant {}", quoted(&sweep.labels[at])))
}

/// The state or event that is being checked.
struct Declaration<'a> {
    sweep: &'a Sweep,
    name: String,
    line: SourceLine,
}

impl Declaration<'_> {
    fn error(&self, what: &str) -> Error {
        self.error_in(None, ErrorKind::InvalidValue, what)
    }

    fn error_in(&self, variant: Option<usize>, kind: ErrorKind, what: &str) -> Error {
        let message = format!("{}{} {what}", self.name, within(self.sweep, variant));
        Error::new(kind, message, Some(self.line))
    }

    fn own(&self, state: State) -> Result<usize, Error> {
        if state.sweep == self.sweep.id {
            return Ok(state.index);
        }
        Err(self.error_in(None, ErrorKind::ForeignHandle, "uses a state of another sweep"))
    }

    fn check_length<T>(&self, each: &Each<T>, noun: &str) -> Result<(), Error> {
        let (given, variants) = (each.values.len() as u64, self.sweep.labels.len() as u64);
        if each.is_common || given == variants {
            return Ok(());
        }
        let (given, variants) = (counted(given, noun), counted(variants, "variant"));
        Err(self.error(&format!("has {given} for {variants}")))
    }

    fn check_values<T>(
        &self,
        each: &Each<T>,
        noun: &str,
        check: impl Fn(usize, &T) -> Result<(), (ErrorKind, String)>,
    ) -> Result<(), Error> {
        self.check_length(each, noun)?;
        each.values.iter().enumerate().try_for_each(|(variant, value)| {
            let named = (!each.is_common).then_some(variant);
            check(variant, value).map_err(|(kind, what)| self.error_in(named, kind, &what))
        })
    }

    fn check_counts(&self, counts: &Each<i32>, noun: &str) -> Result<(), Error> {
        self.check_values(counts, noun, |_, &count| match count {
            0.. => Ok(()),
            _ => Err((ErrorKind::InvalidValue, format!("has the negative {noun} {count}"))),
        })
    }

    fn check_lifetimes(&self, event: &Event) -> Result<(), Error> {
        // A distribution checks its parameters when it is drawn from, which the clock never does.
        let trial = Seed::default().source(Purpose::SweepLifetimes, "", 0);
        self.check_values(&event.laws, "lifetime", |variant, law| {
            if law.0.stream().is_some() {
                return Err((ErrorKind::ForeignHandle, "uses a stream of a simulation".to_owned()));
            }
            draw(event, variant, &trial, 0.0)?;
            // The mean of such a rate is -0, which a draw lets through.
            if law.0.exponential_mean().is_some_and(f64::is_sign_negative) {
                let what = "cannot draw from an exponential of rate -inf";
                return Err((ErrorKind::InvalidDistribution, what.to_owned()));
            }
            Ok(())
        })
    }

    fn bounds(&self, probabilities: &[Each<f64>]) -> Result<Vec<Each<f64>>, Error> {
        if probabilities.is_empty() {
            return Ok(Vec::new());
        }
        let mut total = super::each(self.sweep.labels.iter().map(|_| 0.0));
        let mut bounds = vec![total.clone()];
        for branch in probabilities {
            self.check_values(branch, "branch chance", |_, &chance| match chance {
                0.0..=1.0 => Ok(()),
                _ => Err((
                    ErrorKind::InvalidValue,
                    format!("has a branch of probability {chance}, which is not from 0 to 1"),
                )),
            })?;
            total.values.iter_mut().enumerate().for_each(|(at, sum)| *sum += branch.of(at));
            bounds.push(total.clone());
        }
        // Shares that add up to 1 on paper may be a rounding error above it.
        if let Some(at) = total.values.iter().position(|&sum| sum > 1.0 + 1e-9) {
            let what = format!("has branches whose probabilities add up to {}", total.of(at));
            return Err(self.error_in(Some(at), ErrorKind::InvalidValue, &what));
        }
        Ok(bounds)
    }
}
