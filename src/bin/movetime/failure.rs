//! Why a command fails, and the exit code that says so.

use std::fmt::Display;

use movetime::network;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    /// The model, a log or a results file is wrong or cannot be read.
    Input = 1,
    /// The command line is wrong. `clap` exits with the same code.
    Usage = 2,
    /// A run failed, or would pass a limit.
    Run = 3,
    Output = 4,
    /// No roster meets the goal.
    Unmet = 5,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) code: Code,
    pub(crate) message: String,
}

impl Code {
    pub(crate) fn because(self, message: impl Display) -> Failure {
        Failure { code: self, message: message.to_string() }
    }
}

impl Failure {
    /// Says which of several scenarios or runs it is about.
    pub(crate) fn within(self, what: impl Display) -> Self {
        self.code.because(format!("{what}: {}", self.message))
    }
}

impl From<network::Error> for Failure {
    fn from(error: network::Error) -> Self {
        let advice = match error.kind() {
            network::ErrorKind::Model | network::ErrorKind::Input => {
                return Code::Input.because(error);
            }
            network::ErrorKind::TooManySteps => "\nIf that is meant, raise --max-steps.",
            network::ErrorKind::TooManyObjects => "\nIf that is meant, raise --max-objects.",
            _ => "",
        };
        Code::Run.because(format!("{error}{advice}"))
    }
}

impl From<movetime::Error> for Failure {
    fn from(error: movetime::Error) -> Self {
        match error.kind() {
            movetime::ErrorKind::ResultsFile => Code::Input,
            movetime::ErrorKind::InvalidExperiment => Code::Usage,
            movetime::ErrorKind::GoalNotMet => Code::Unmet,
            _ => Code::Run,
        }
        .because(error)
    }
}
