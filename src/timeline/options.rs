//! What a timeline keeps.

use super::Timeline;
use crate::error::{Error, ErrorKind};
use crate::kernel::diagnose::trace::direct::NamedNote;

/// The options of a timeline, from [`Timeline::builder`].
///
/// Queue lengths and units in use count every transaction, whichever are kept.
///
/// ```
/// use movetime::timeline::Timeline;
///
/// let timeline = Timeline::builder().window(60.0, 120.0).kinds(["patient"]).sample(10).build()?;
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "the timeline is made by `build`"]
pub struct TimelineBuilder {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) kinds: Option<Vec<String>>,
    pub(super) one_in: u64,
    pub(super) limit: usize,
}

impl Default for TimelineBuilder {
    fn default() -> Self {
        Self { from: 0.0, to: f64::INFINITY, kinds: None, one_in: 1, limit: 2_000_000 }
    }
}

impl TimelineBuilder {
    /// Keeps what happens between these two times, both included, and what is under way at the
    /// first. The second may be infinite.
    pub fn window(mut self, from: f64, to: f64) -> Self {
        (self.from, self.to) = (from, to);
        self
    }

    /// Keeps only the transactions of these kinds.
    pub fn kinds(mut self, kinds: impl IntoIterator<Item: Into<String>>) -> Self {
        self.kinds = Some(kinds.into_iter().map(Into::into).collect());
        self
    }

    /// Keeps one in so many transactions of each kind: with 10, numbers 1, 11, 21 and so on.
    pub fn sample(mut self, one_in: u64) -> Self {
        self.one_in = one_in;
        self
    }

    /// Stops recording at this many entries, over all simulations. An entry is an event or a
    /// change in a count, and mostly takes about 25 bytes. The default is two million.
    pub fn limit(mut self, entries: usize) -> Self {
        self.limit = entries;
        self
    }

    /// An empty timeline.
    ///
    /// # Errors
    ///
    /// If the window ends before it starts, or the sample is one in 0.
    pub fn build(self) -> Result<Timeline, Error> {
        let Self { from, to, .. } = self;
        let fault = if !(from <= to && from < f64::INFINITY) {
            format!("a timeline's window cannot be from {from} to {to}")
        } else if self.one_in == 0 {
            "a timeline cannot sample one in 0 transactions; 1 keeps them all".to_owned()
        } else {
            return Ok(Timeline::with(self));
        };
        Err(Error::new(ErrorKind::InvalidValue, fault, None))
    }

    pub(super) fn keeps(&self, note: &NamedNote<'_>) -> bool {
        let Some(kind) = note.kind else { return true };
        note.number.wrapping_sub(1).is_multiple_of(self.one_in)
            && self.kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|kept| kept == kind))
    }

    #[inline]
    pub(super) fn keeps_everyone(&self) -> bool {
        self.kinds.is_none() && self.one_in == 1
    }
}
