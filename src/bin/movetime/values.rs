//! The values of options: numbers, settings of parameters, and lists and ranges of them.

use std::fmt;

use movetime::experiment::Value;
use movetime::network;

use crate::failure::{Code, Failure};
use crate::text::{Exact, quoted, round_to};

/// The most variants of a model that one command takes.
pub(crate) const MOST_VARIANTS: usize = 10_000;

#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) name: String,
    pub(crate) value: String,
}

/// A parameter, and the values to try.
#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) name: String,
    pub(crate) values: Vec<Value>,
}

fn number(text: &str) -> Option<f64> {
    text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite())
}

/// A time or a length. Any but a bare number takes its meaning from the model file.
#[derive(Clone)]
pub(crate) enum Time {
    Number(f64),
    Text(String),
}

impl Time {
    /// The value of `option` in the model's unit. `read` is how the model file reads text.
    pub(crate) fn resolve(
        &self,
        option: &str,
        read: impl FnOnce(&str) -> Result<f64, network::Error>,
    ) -> Result<f64, Failure> {
        let text = match self {
            Self::Number(time) => return Ok(*time),
            Self::Text(text) => text,
        };
        let why = match read(text) {
            Ok(time) if time >= 0.0 => return Ok(time),
            Ok(time) => format!("it comes to {}, but must be 0 or more", Exact(time)),
            Err(why) => why.to_string(),
        };
        Err(Code::Usage.because(format!("{option} {}: {why}", quoted(text))))
    }
}

/// The fingerprint of a results file has this text, in which a number must stay bare.
impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(time) => time.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

pub(crate) fn time(text: &str) -> Result<Time, &'static str> {
    match number(text) {
        Some(time) if time >= 0.0 => Ok(Time::Number(time)),
        None if !text.trim().is_empty() => Ok(Time::Text(text.to_owned())),
        _ => Err("it must be a time of 0 or more, such as 480 or \"8 h\""),
    }
}

pub(crate) fn window(text: &str) -> Result<(Time, Time), &'static str> {
    let ends = text.split_once("..").and_then(|(from, to)| time(from).ok().zip(time(to).ok()));
    ends.ok_or("write two times in order, such as 60..120 or 9:00..10:30")
}

/// Such as 0.8 or 80%.
pub(crate) fn share(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim().strip_suffix('%').and_then(number);
    let share = percent.map(|percent| round_to(percent / 100.0, 15)).or_else(|| number(text));
    share.filter(|&it| it > 0.0 && it <= 1.0).ok_or("it must be a share such as 0.8 or 80%")
}

/// Such as 500, 1_000 or 1e10.
pub(crate) fn count(text: &str) -> Result<u64, &'static str> {
    let whole = number(text).filter(|&count| count >= 1.0 && count.fract() == 0.0);
    whole.map(|count| count as u64).ok_or("it must be a whole number of 1 or more")
}

pub(crate) fn setting(text: &str) -> Result<Setting, &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as tellers=3")?;
    Ok(Setting { name: name.trim().to_owned(), value: value.trim().to_owned() })
}

pub(crate) fn axis(text: &str) -> Result<Axis, String> {
    let Setting { name, value: list } =
        setting(text).map_err(|_| "write NAME=VALUES, such as tellers=2,3 or tellers=2..5")?;
    // A comma in brackets is part of a distribution.
    let mut depth = 0_i64;
    let items = list.split(|c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        c == ',' && depth == 0
    });
    let mut values = Vec::new();
    for item in items.map(str::trim) {
        match item.split_once("..").and_then(|(first, rest)| Some((number(first)?, rest))) {
            Some((first, rest)) => values.extend(range(first, rest)?.map(numeric)),
            None if item.is_empty() => return Err("a value is missing".to_owned()),
            None => values.push(match item.parse() {
                Ok(whole) => Value::Integer(whole),
                Err(_) => number(item).map_or_else(|| item.into(), numeric),
            }),
        }
        if values.len() > MOST_VARIANTS {
            return Err(format!("there may be {MOST_VARIANTS} values at most"));
        }
    }
    Ok(Axis { name, values })
}

fn numeric(number: f64) -> Value {
    let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
    if is_whole { Value::Integer(number as i64) } else { Value::Number(number) }
}

/// `rest` is `LAST` or `LAST:STEP`. Both ends are included.
fn range(first: f64, rest: &str) -> Result<impl Iterator<Item = f64>, &'static str> {
    let (last, step) = rest.trim_start_matches('=').split_once(':').unzip();
    let last = number(last.unwrap_or(rest.trim_start_matches('=')));
    let (Some(last), Some(size)) = (last, step.map_or(Some(1.0), number)) else {
        return Err("a range is written FIRST..LAST or FIRST..LAST:STEP");
    };
    if last < first || size <= 0.0 {
        return Err("a range must rise, in steps above 0");
    } else if step.is_none() && (last - first).fract() != 0.0 {
        return Err("this range needs a step, as in 0.5..1:0.1");
    }
    let steps = ((last - first) / size + 1e-9).min(MOST_VARIANTS as f64) as u32;
    // Rounding makes 0.1 + 2 × 0.1 the 0.3 that is meant.
    Ok((0..=steps).map(move |at| round_to(first + f64::from(at) * size, 14)))
}
