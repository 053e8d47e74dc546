//! The operators and functions, and what they do to numbers and text.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    #[inline]
    pub(crate) fn apply(self, left: f64, right: f64) -> Result<f64, &'static str> {
        defined(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide if right == 0.0 => return Err(BY_ZERO),
            Self::Divide => left / right,
        })
    }
}

const BY_ZERO: &str = "this divides by 0";

fn defined(value: f64) -> Result<f64, &'static str> {
    if value.is_nan() { Err("this has no value") } else { Ok(value) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    /// A sign stands before any shorter one that it begins with.
    pub(super) const SIGNS: [(&str, Self); 8] = [
        ("==", Self::Equal),
        ("=", Self::Equal),
        ("!=", Self::Unequal),
        ("<>", Self::Unequal),
        ("<=", Self::AtMost),
        ("<", Self::Less),
        (">=", Self::AtLeast),
        (">", Self::Greater),
    ];

    /// Whether it holds, given how the left side compares to the right.
    #[inline]
    pub(crate) fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    And,
    Or,
    Not,
    /// Whether the first argument equals one of the others.
    In,
    If,
    Empty,
    Contains,
    StartsWith,
    EndsWith,
    Min,
    Max,
    Abs,
    Round,
    Floor,
    Ceil,
    Sqrt,
    Mod,
}

/// Those that are written as calls: the name, the least and most arguments, and an example of them.
pub(super) const CALLS: [(Function, &str, usize, usize, &str); 13] = [
    (Function::If, "if", 3, 3, "test, value, other value"),
    (Function::Empty, "empty", 1, 1, "column"),
    (Function::Contains, "contains", 2, 2, "text, part"),
    (Function::StartsWith, "starts_with", 2, 2, "text, part"),
    (Function::EndsWith, "ends_with", 2, 2, "text, part"),
    (Function::Min, "min", 2, usize::MAX, "a, b, ..."),
    (Function::Max, "max", 2, usize::MAX, "a, b, ..."),
    (Function::Abs, "abs", 1, 1, "number"),
    (Function::Round, "round", 1, 2, "number) or round(number, decimals"),
    (Function::Floor, "floor", 1, 1, "number"),
    (Function::Ceil, "ceil", 1, 1, "number"),
    (Function::Sqrt, "sqrt", 1, 1, "number"),
    (Function::Mod, "mod", 2, 2, "number, divisor"),
];

impl Function {
    /// The names of those that are written as calls.
    pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
        CALLS.iter().map(|call| call.1)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::And => "and",
            Self::Or => "or",
            Self::Not => "not",
            _ => CALLS.iter().find(|call| call.0 == self).map_or("in", |call| call.1),
        }
    }

    /// The value of a function from numbers to a number.
    pub(crate) fn apply(self, arguments: &[f64]) -> Result<f64, &'static str> {
        defined(match (self, arguments) {
            (Self::Min, _) => arguments.iter().copied().fold(f64::INFINITY, f64::min),
            (Self::Max, _) => arguments.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            (Self::Abs, [number]) => number.abs(),
            (Self::Round, [number]) => number.round(),
            (Self::Round, &[number, decimals]) => {
                if decimals.fract() != 0.0 || decimals.abs() > 15.0 {
                    return Err("the decimals of round must be a whole number from -15 to 15");
                }
                let scale = 10_u64.pow(decimals.abs() as u32) as f64;
                match decimals < 0.0 {
                    true => (number / scale).round() * scale,
                    false => (number * scale).round() / scale,
                }
            }
            (Self::Floor, [number]) => number.floor(),
            (Self::Ceil, [number]) => number.ceil(),
            (Self::Sqrt, [number]) => number.sqrt(),
            (Self::Mod, [_, 0.0]) => return Err(BY_ZERO),
            (Self::Mod, [number, divisor]) => number.rem_euclid(*divisor),
            _ => return Err("this does not work on numbers"),
        })
    }

    /// The value of `contains`, `starts_with` or `ends_with`.
    pub(crate) fn test(self, text: &str, part: &str) -> bool {
        match self {
            Self::StartsWith => text.starts_with(part),
            Self::EndsWith => text.ends_with(part),
            _ => text.contains(part),
        }
    }
}
