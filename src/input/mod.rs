//! Logs as people save them: arrivals, durations, numbers and labels from a table in a text file,
//! JSON Lines or a workbook.
//!
//! A [`Reader`] works out the encoding, the delimiter, the header and the spelling of numbers and
//! times. Where a file can be read in two ways, the [`Error`] names the place and the option that
//! settles it. Whatever it had to assume or leave out is a [`Warning`] in the [`Log`], so show
//! those to the user. It holds the file in memory, and takes time in proportion to its size.
//!
//! ```
//! use movetime::input::{Column, Reader, Unit};
//!
//! let file = "Arrived;Service\n31.01.2024 08:00;1,5 min\n31.01.2024 08:02;45 s\n";
//! let columns = [Column::arrivals().named("arrived"), Column::durations().named("service")];
//! let log = Reader::new().unit(Unit::Minutes).read_from("desk.csv", file.as_bytes(), &columns)?;
//! assert_eq!(log.values(0), [0.0, 2.0]);
//! assert_eq!(log.values(1), [1.5, 0.75]);
//! # Ok::<(), movetime::input::Error>(())
//! ```

// A file goes through `source`, `format`, `records`, `layout`, `rows` and `arrivals`, as `steps`
// says. `rows` hands each cell to its `field`, which parses it with `cell` and asks `evidence`
// when there is more than one reading. `filter` and `formula` read their cells through fields too.
mod advice;
mod arrivals;
mod cell;
mod choices;
mod column;
mod dates;
mod encoding;
mod error;
mod evidence;
mod field;
mod filter;
mod format;
mod formula;
mod layout;
mod log;
mod midnight;
mod options;
mod plausibility;
mod reader;
mod records;
mod rows;
mod source;
mod steps;
mod survey;

pub use crate::scale::Unit;
pub use choices::{Clock, DateOrder, Epoch, Invalid};
pub use column::Column;
pub use error::{Error, Warning};
pub use log::Log;
pub use reader::{Reader, read_text};
pub use survey::{Holds, Profile, Survey};

#[cfg(doctest)]
#[doc = include_str!("../../docs/logs.md")]
mod manual {}
