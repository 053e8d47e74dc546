//! One machine's part of a study.

use std::fmt;
use std::str::FromStr;

use super::invalid;
use crate::error::Error;
use crate::text::quoted;

/// One of several parts of a study, for [`Experiment::shard`](super::Experiment::shard). As text
/// it is `3/8`, the third of eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    pub(super) number: u32,
    pub(super) count: u32,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Shard `number` of `count`.
    ///
    /// # Errors
    ///
    /// Unless `number` is from 1 to `count`.
    pub fn new(number: u32, count: u32) -> Result<Self, Error> {
        match (1..=count).contains(&number) {
            true => Ok(Self { number, count }),
            false => Err(invalid(format!(
                "there is no shard {number}/{count}: shards are numbered from 1 to their count"
            ))),
        }
    }

    /// Which it is, from 1.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// Shards take turns along both scenarios and replications, so each gets its share of the slow
    /// scenarios. Results files rely on this rule.
    pub(super) fn has(self, scenario: usize, replication: u64) -> bool {
        (scenario as u64).wrapping_add(replication) % u64::from(self.count)
            == u64::from(self.number - 1)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text.split_once('/').map(|(a, b)| (a.trim().parse(), b.trim().parse()));
        match parts {
            Some((Ok(number), Ok(count))) => Self::new(number, count),
            _ => Err(invalid(format!("a shard is written like 3/8, not {}", quoted(text)))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
