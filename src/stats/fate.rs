//! How a transaction ended.

/// How a transaction ended, or that it has not. The objects of a network have a finer `Fate` of
/// their own, in the module `network`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Fate {
    /// It is still in the model.
    Present,
    /// It ended with its work done.
    Finished,
    /// It returned `Err(Balked)` or `Err(TimedOut)`.
    Unserved,
    /// It returned any other error.
    Failed,
    /// It was killed.
    Killed,
}

impl Fate {
    /// `"present"`, `"finished"`, `"unserved"`, `"failed"` or `"killed"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Present => "present",
            Self::Finished => "finished",
            Self::Unserved => "unserved",
            Self::Failed => "failed",
            Self::Killed => "killed",
        }
    }
}
