//! What an expression on parameters comes to: a number, or a distribution such as
//! `0.5 + exp(mean = 2 * work)`.

use std::str::FromStr;

use crate::expression::{Argument, Expression, Flaw, Form, Function, Operator, parse};
use crate::network::error::{Error, ErrorKind, cited, hint};
use crate::network::model::Time;
use crate::text::Exact;

/// Each distribution, and the names of its arguments.
const DISTRIBUTIONS: [(&str, &[&str]); 14] = [
    ("exp", &["mean", "rate"]),
    ("exp_mean", &["mean"]),
    ("exp_rate", &["rate"]),
    ("uniform", &["min", "max"]),
    ("triangular", &["min", "mode", "max"]),
    ("normal", &["mean", "std_dev"]),
    ("lognormal", &["mean", "std_dev"]),
    ("gamma", &["shape", "scale"]),
    ("erlang", &["phases", "mean"]),
    ("weibull", &["shape", "scale"]),
    ("beta", &["alpha", "beta"]),
    ("pert", &["min", "mode", "max"]),
    ("pareto", &["shape", "scale"]),
    ("empirical", &[]),
];

/// What an expression comes to.
pub(super) enum Amount {
    Number(f64),
    Random(Time),
}

impl From<Amount> for Time {
    fn from(amount: Amount) -> Self {
        match amount {
            Amount::Number(number) => number.into(),
            Amount::Random(time) => time,
        }
    }
}

/// Gives the value of a parameter, or says why there is none.
pub(super) type Lookup<'a> = &'a dyn Fn(&str) -> Result<f64, String>;

pub(super) fn evaluate(text: &str, lookup: Lookup<'_>) -> Result<Amount, Flaw> {
    amount(&parse(text)?, lookup)
}

/// Evaluates an expression that may name no parameter.
pub(super) fn evaluate_alone(text: &str) -> Result<Amount, Flaw> {
    evaluate(text, &|name| Err(format!("{} is not a number", cited(name))))
}

/// Reads a time as a model file writes it, such as `exp(mean = 1.8)`.
impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |why: &str| Error::new(ErrorKind::Model, format!("{}: {why}", cited(text)));
        let time = Self::from(evaluate_alone(text).map_err(|flaw| refuse(&flaw.message))?);
        time.flaw().map(refuse).map_or(Ok(time), Err)
    }
}

fn amount(expression: &Expression, lookup: Lookup<'_>) -> Result<Amount, Flaw> {
    let refuse = |why: &str| expression.flaw(why);
    match &expression.form {
        Form::Number(number) => Ok(Amount::Number(*number)),
        Form::Name(name, _) => lookup(name).map(Amount::Number).map_err(|why| refuse(&why)),
        Form::Negative(inner) => {
            apply(Amount::Number(0.0), Operator::Subtract, amount(inner, lookup)?).map_err(refuse)
        }
        Form::Arithmetic(first, rest) => {
            rest.iter().try_fold(amount(first, lookup)?, |left, (operator, right)| {
                let span = first.span.start..right.span.end;
                apply(left, *operator, amount(right, lookup)?)
                    .map_err(|why| Flaw { span, message: why.to_owned() })
            })
        }
        Form::Call(Function::If, arguments) => {
            let (taken, other) = if truth(&arguments[0], lookup)? { (1, 2) } else { (2, 1) };
            look_up_names(&arguments[other], lookup)?;
            amount(&arguments[taken], lookup)
        }
        Form::Text(_) => Err(refuse("text in quotes belongs in the formula or where of a log")),
        Form::Comparison(..)
        | Form::Call(Function::And | Function::Or | Function::Not | Function::In, _) => {
            Err(refuse("this is a test, not a number; write if(test, value, other value)"))
        }
        Form::Call(
            function @ (Function::Empty
            | Function::Contains
            | Function::StartsWith
            | Function::EndsWith),
            _,
        ) => Err(refuse(&format!("{} belongs in the formula or where of a log", function.name()))),
        Form::Call(function, arguments) => {
            let values = numbers(arguments, lookup)?;
            function.apply(&values).map(Amount::Number).map_err(refuse)
        }
        Form::Other(call) => distribution(expression, &call.0, &call.1, lookup).map(Amount::Random),
    }
}

/// A parameter in a branch that is not taken must exist all the same, and counts as used.
fn look_up_names(expression: &Expression, lookup: Lookup<'_>) -> Result<(), Flaw> {
    let mut flaw = None;
    expression.names(&mut |name, _, span| {
        if flaw.is_none() {
            flaw = lookup(name).err().map(|message| Flaw { span, message });
        }
    });
    flaw.map_or(Ok(()), Err)
}

fn numbers<'a>(
    expressions: impl IntoIterator<Item = &'a Expression>,
    lookup: Lookup<'_>,
) -> Result<Vec<f64>, Flaw> {
    let number = |expression| match amount(expression, lookup)? {
        Amount::Number(number) => Ok(number),
        Amount::Random(_) => {
            Err(expression.flaw("an argument must be a number, not a distribution"))
        }
    };
    expressions.into_iter().map(number).collect()
}

fn truth(test: &Expression, lookup: Lookup<'_>) -> Result<bool, Flaw> {
    match &test.form {
        Form::Comparison(left, relation, right) => {
            let sides = numbers([&**left, &**right], lookup)?;
            Ok(sides[0].partial_cmp(&sides[1]).is_some_and(|order| relation.holds(order)))
        }
        Form::Call(Function::In, values) => {
            numbers(values, lookup).map(|values| values[1..].contains(&values[0]))
        }
        Form::Call(Function::Not, inner) => Ok(!truth(&inner[0], lookup)?),
        Form::Call(function @ (Function::And | Function::Or), tests) => {
            look_up_names(test, lookup)?;
            let decisive = *function == Function::Or;
            for test in tests {
                if truth(test, lookup)? == decisive {
                    return Ok(decisive);
                }
            }
            Ok(!decisive)
        }
        _ => amount(test, lookup).and(Err(test.flaw("expected a test, such as servers > 2"))),
    }
}

fn distribution(
    call: &Expression,
    name: &str,
    arguments: &[Argument],
    lookup: Lookup<'_>,
) -> Result<Time, Flaw> {
    let Some(&(_, names)) = DISTRIBUTIONS.iter().find(|known| known.0 == name) else {
        let hint = hint(name, DISTRIBUTIONS.iter().map(|known| known.0));
        let span = call.span.start..call.span.start + name.len();
        return Err(Flaw {
            span,
            message: format!("there is no distribution {}{hint}", cited(name)),
        });
    };
    let values = numbers(arguments.iter().map(|argument| &argument.value), lookup)?;
    let time = match (name, &*slots(name, names, arguments, &values)?) {
        ("exp", [Some(mean), None]) if arguments[0].name.is_some() => Time::exp_mean(*mean),
        ("exp", [None, Some(rate)]) | ("exp_rate", [Some(rate)]) => Time::exp_rate(*rate),
        ("exp", _) => {
            return Err(call.flaw("write either exp(mean = ...) or exp(rate = ...)"));
        }
        ("exp_mean", [Some(mean)]) => Time::exp_mean(*mean),
        ("uniform", &[Some(min), Some(max)]) => Time::uniform(min, max),
        ("triangular", &[Some(min), Some(mode), Some(max)]) => Time::triangular(min, mode, max),
        ("normal", &[Some(mean), Some(std_dev)]) => Time::normal(mean, std_dev),
        ("lognormal", &[Some(mean), Some(std_dev)]) => Time::lognormal(mean, std_dev),
        ("gamma", &[Some(shape), Some(scale)]) => Time::gamma(shape, scale),
        ("weibull", &[Some(shape), Some(scale)]) => Time::weibull(shape, scale),
        ("beta", &[Some(alpha), Some(beta)]) => Time::beta(alpha, beta),
        ("pert", &[Some(min), Some(mode), Some(max)]) => Time::pert(min, mode, max),
        ("pareto", &[Some(shape), Some(scale)]) => Time::pareto(shape, scale),
        ("erlang", &[Some(phases), Some(mean)]) if f64::from(phases as u32) == phases => {
            Time::erlang(phases as u32, mean)
        }
        ("erlang", &[Some(phases), Some(_)]) => {
            let message = format!("erlang needs a whole number of phases, not {}", Exact(phases));
            return Err(call.flaw(message));
        }
        ("empirical", _) => Time::sampled(values),
        _ => return Err(call.flaw(usage(name, names))),
    };
    time.flaw().map(|flaw| call.flaw(flaw)).map_or(Ok(time), Err)
}

fn usage(name: &str, names: &[&str]) -> String {
    format!("write {name}({})", names.join(", "))
}

/// The arguments in the order of their `names`. With no names, any number of plain ones is right.
fn slots(
    name: &str,
    names: &[&str],
    arguments: &[Argument],
    values: &[f64],
) -> Result<Vec<Option<f64>>, Flaw> {
    let mut slots = vec![None; names.len()];
    for (position, (argument, value)) in arguments.iter().zip(values).enumerate() {
        let refuse = |message| Flaw { span: argument.span.clone(), message };
        let position = match argument.name.as_deref() {
            None if names.is_empty() => continue,
            None => position,
            Some(given) => names.iter().position(|&known| known == given).ok_or_else(|| {
                let hint = hint(given, names.iter().copied());
                refuse(format!("{name} has no argument {}{hint}", cited(given)))
            })?,
        };
        match slots.get_mut(position) {
            Some(slot @ None) => *slot = Some(*value),
            Some(_) => return Err(refuse(format!("{name} has its {} twice", names[position]))),
            None => return Err(refuse(format!("this is one too many: {}", usage(name, names)))),
        }
    }
    Ok(slots)
}

fn apply(left: Amount, operator: Operator, right: Amount) -> Result<Amount, &'static str> {
    use Amount::{Number, Random};
    use Operator::{Add, Divide, Multiply, Subtract};
    Ok(match (left, operator, right) {
        (Number(a), _, Number(b)) => Number(operator.apply(a, b)?),
        (Random(time), Add, Number(b)) | (Number(b), Add, Random(time)) => Random(time.plus(b)),
        (Random(time), Multiply, Number(b)) | (Number(b), Multiply, Random(time)) => {
            Random(time.times(b))
        }
        (Random(time), Subtract, Number(b)) => Random(time.plus(-b)),
        (Random(time), Divide, Number(b)) => Random(time.times(Divide.apply(1.0, b)?)),
        (Number(_), _, Random(_)) => {
            return Err("a distribution cannot be subtracted or divided by");
        }
        (Random(_), _, Random(_)) => {
            return Err("a time can have only one distribution; give each a step of its own");
        }
    })
}
