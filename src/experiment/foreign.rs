//! What lets `?` work on other errors in a model function.
//!
//! These come with the feature `experiment` alone. While `Error` has no `From` but the one from
//! itself, the compiler infers it as the error of a closure whose result gets a `?`.

use std::panic::Location;

use crate::error::{Error, ErrorKind};

// One `From` for every error type would overlap with the standard `From<Error> for Error`.
macro_rules! from_foreign {
    ($($foreign:ty),* $(,)?) => {$(
        impl From<$foreign> for Error {
            #[track_caller]
            fn from(error: $foreign) -> Self {
                Box::<dyn std::error::Error>::from(error).into()
            }
        }
    )*};
}

from_foreign! {
    std::io::Error,
    std::env::VarError,
    std::fmt::Error,
    std::num::ParseFloatError,
    std::num::ParseIntError,
    std::num::TryFromIntError,
    std::str::ParseBoolError,
    std::str::Utf8Error,
    std::string::FromUtf8Error,
    String,
    &str,
}

#[cfg(feature = "input")]
from_foreign!(crate::input::Error);

impl From<Box<dyn std::error::Error + Send + Sync>> for Error {
    #[track_caller]
    fn from(error: Box<dyn std::error::Error + Send + Sync>) -> Self {
        (error as Box<dyn std::error::Error>).into()
    }
}

/// A boxed `Error` comes back as it was. Any other error gives its message and those of its causes.
impl From<Box<dyn std::error::Error>> for Error {
    #[track_caller]
    fn from(error: Box<dyn std::error::Error>) -> Self {
        if let Some(own) = error.downcast_ref::<Self>() {
            return own.clone();
        }
        let mut message = error.to_string();
        for cause in std::iter::successors(error.source(), |cause| cause.source()) {
            let cause = cause.to_string();
            if !message.contains(&cause) {
                message = format!("{message}: {cause}");
            }
        }
        Self::new(ErrorKind::Other, message, Some(Location::caller()))
    }
}
