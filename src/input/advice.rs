//! Advice is tried on the file before it is given.

use super::Column;
use super::error::{Advice, Found, Remark};
use super::options::FileOptions;
use crate::text::counted;

/// The most values of one option that are tried.
const MOST_TRIALS: usize = 12;

/// How many rows a reading kept, and how many it left out as invalid.
pub(super) type Tally = (u64, u64);

/// A reading that failed, and the means to repeat it with another option.
pub(super) struct Trial<'a> {
    pub(super) options: &'a FileOptions,
    pub(super) columns: &'a [Column],
    pub(super) read: &'a dyn Fn(&FileOptions, &[Column]) -> Found<Tally>,
}

/// The text that `set` takes for a value, unless the advice only describes the value.
fn literal(value: &str) -> Option<&str> {
    let is_bare = ["true", "false"].contains(&value) || value.parse::<u64>().is_ok();
    value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).or(is_bare.then_some(value))
}

impl Trial<'_> {
    /// The error with only that advice which works.
    pub(super) fn verify(&self, mut error: Box<Remark>) -> Box<Remark> {
        let advice = std::mem::take(&mut error.advice);
        error.advice = advice.into_iter().filter_map(|one| self.sift(one, &error)).collect();
        error
    }

    fn sift(&self, mut advice: Advice, error: &Remark) -> Option<Advice> {
        let Some(values) = advice.values.iter().map(|v| literal(v)).collect::<Option<Vec<_>>>()
        else {
            return Some(advice);
        };
        let outcomes: Vec<_> = values
            .iter()
            .take(MOST_TRIALS)
            .map(|value| self.with(advice.option, value, error))
            .collect();
        if let ("invalid", [Ok((kept, lost))]) = (advice.option, &outcomes[..]) {
            advice.condition = format!("to leave out {lost} of {}", counted(kept + lost, "row"));
        }
        // A file may need two options. Then neither is enough, but each gets past its own error.
        let is_enough = outcomes.iter().any(Result::is_ok);
        let is_progress = |next: &Remark| match (next.option(), advice.option) {
            (Some(_), "sheet") => next.place().1.is_some(),
            // These are offered for any wrong cell, so they are no sign that the last one is mended.
            (Some("invalid" | "empty" | "optional" | "sheet") | None, _) => {
                let (new, old) = (next.place(), error.place());
                advice.option != "invalid" && new.0 >= old.0 && new.1.is_some() && new.1 != old.1
            }
            (Some(other), own) => {
                !next.says_the_same(error) && (other != own || next.place().1 != error.place().1)
            }
        };
        let mut works = outcomes.iter().map(|outcome| match outcome {
            Ok(_) => true,
            Err(next) => !is_enough && is_progress(next),
        });
        advice.values.retain(|_| works.next() == Some(true));
        (!advice.values.is_empty()).then_some(advice)
    }

    fn with(&self, option: &str, value: &str, error: &Remark) -> Found<Tally> {
        let (mut options, mut columns) = (self.options.clone(), self.columns.to_vec());
        match error.culprit.filter(|_| Column::OPTIONS.contains(&option)) {
            Some(culprit) => columns[culprit].try_set(option, value)?,
            None => options.set(option, value)?,
        }
        (self.read)(&options, &columns)
    }
}
