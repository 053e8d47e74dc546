//! The goal that every period is to meet.

use std::fmt;

use crate::stats::{Detail, ResourceReport};
use crate::text::{Exact, Rounded, percent};

/// A standard of service: the goal that every period is to meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standard {
    rule: Rule,
    /// In model time.
    limit: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    ServiceLevel(f64),
    Quantile(f64),
    MeanWait,
}

impl Standard {
    /// At least this share of the requests is granted within this time. Those who renege or balk are
    /// misses.
    pub fn service_level(share: f64, within: f64) -> Self {
        Self { rule: Rule::ServiceLevel(share), limit: within }
    }

    /// This quantile of the waits, such as 0.9, is at most this long. Those who renege or balk have no
    /// wait. It is judged by the share of the waits that are no longer.
    pub fn quantile(share: f64, at_most: f64) -> Self {
        Self { rule: Rule::Quantile(share), limit: at_most }
    }

    /// The mean wait is at most this long. Those who renege or balk have no wait.
    pub fn mean_wait(at_most: f64) -> Self {
        Self { rule: Rule::MeanWait, limit: at_most }
    }

    pub(super) fn limit(self) -> f64 {
        self.limit
    }

    fn share(self) -> Option<f64> {
        match self.rule {
            Rule::ServiceLevel(share) | Rule::Quantile(share) => Some(share),
            Rule::MeanWait => None,
        }
    }

    pub(super) fn counts_the_unserved(self) -> bool {
        matches!(self.rule, Rule::ServiceLevel(_))
    }

    /// What is out of range, in words that can follow "asked for".
    pub(super) fn flaw(self) -> Option<String> {
        if let Some(share) = self.share().filter(|&share| !(share > 0.0 && share <= 1.0)) {
            return Some(format!("a share of {share:?}, but it must be above 0 and at most 1"));
        }
        (!(0.0..f64::INFINITY).contains(&self.limit))
            .then(|| format!("a wait of {:?}, but it must be finite and 0 or more", self.limit))
    }

    pub(super) fn detail(self) -> Detail {
        match self.rule {
            Rule::ServiceLevel(_) | Rule::MeanWait => Detail::new().within([self.limit]),
            Rule::Quantile(share) => Detail::new().within([self.limit]).quantiles([share]),
        }
    }

    /// The numerator and the denominator of the figure that is judged, which add up over runs.
    pub(super) fn ratio(self, row: &ResourceReport) -> (f64, f64) {
        let Some(level) = row.waits.service_levels.first().filter(|_| self.share().is_some())
        else {
            return (row.queue.total_wait, row.queue.served as f64);
        };
        let unserved = row.queue.reneged + row.queue.balked;
        let left_out = if self.counts_the_unserved() { 0 } else { unserved };
        (level.met as f64, (level.met + level.missed - left_out) as f64)
    }

    /// The figure as the report of one run has it.
    pub(super) fn reported(self, row: &ResourceReport) -> Option<f64> {
        match self.rule {
            Rule::ServiceLevel(_) => row.waits.within(self.limit),
            Rule::Quantile(share) => row.waits.quantile(share),
            Rule::MeanWait => row.queue.mean_wait,
        }
    }

    /// The headings of the figure that is judged, and of the mean of the reported one.
    pub(super) fn headings(self) -> [String; 2] {
        let within = format!("within {}", Rounded(self.limit));
        match self.rule {
            Rule::ServiceLevel(_) => [within, "mean of runs".to_owned()],
            Rule::Quantile(share) => [within, format!("quantile {}", Exact(share))],
            Rule::MeanWait => ["mean wait".to_owned(), "mean of runs".to_owned()],
        }
    }

    pub(super) fn describe(self, figure: f64) -> String {
        match self.share() {
            Some(_) => format!("the share is {}%", Rounded(100.0 * figure)),
            None => format!("the mean wait is {}", Rounded(figure)),
        }
    }

    /// Whether one request can spoil it, however many there are.
    pub(super) fn is_absolute(self) -> bool {
        self.share().map_or(self.limit == 0.0, |share| share == 1.0)
    }

    /// Whether the figure is on the right side of the goal by this margin, but for rounding error.
    pub(super) fn is_met_by(self, figure: f64, margin: f64) -> bool {
        match self.share() {
            Some(share) => figure - margin >= share * (1.0 - 1e-12),
            None => figure + margin <= self.limit * (1.0 + 1e-12),
        }
    }

    /// The fewest servers, up to `most`, that meet the goal by Erlang's C formula.
    pub(super) fn erlang_c(self, load: f64, holding_time: f64, most: u32) -> u32 {
        let mut blocking = 1.0;
        let is_enough = |&servers: &u32| {
            let servers = f64::from(servers);
            blocking = load * blocking / (servers + load * blocking);
            let waiting = servers * blocking / (servers - load * (1.0 - blocking));
            let rate = (servers - load) / holding_time.max(f64::MIN_POSITIVE);
            // No number of servers makes the formula give a share of 1 or a wait of 0.
            servers > load
                && (waiting < 1e-3
                    || match self.share() {
                        Some(share) => 1.0 - waiting * libm::exp(-rate * self.limit) >= share,
                        None => waiting / rate <= self.limit,
                    })
        };
        (1..most).find(is_enough).unwrap_or(most)
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = Rounded(self.limit);
        match self.rule {
            Rule::ServiceLevel(share) => write!(f, "{} served within {limit}", percent(share)),
            Rule::Quantile(share) => write!(f, "{} of the waits at most {limit}", percent(share)),
            Rule::MeanWait => write!(f, "a mean wait of at most {limit}"),
        }
    }
}
