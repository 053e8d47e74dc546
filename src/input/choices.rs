//! The values of the options that have only a few.

/// An enum whose variants have the spellings that `set` takes.
pub(super) trait Choice: Copy + 'static {
    /// Each spelling with its variant, in the order of the variants.
    const ALL: &[(&str, Self)];

    fn word(self) -> &'static str;
}

macro_rules! choices {
    ($(#[$doc:meta] $name:ident { $(#[$about:meta] $variant:ident = $word:literal,)* })*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[$about] #[doc = concat!("As text, `", $word, "`.")] $variant,)*
        }

        impl Choice for $name {
            const ALL: &[(&str, Self)] = &[$(($word, Self::$variant)),*];

            fn word(self) -> &'static str {
                Self::ALL[self as usize].0
            }
        }
    )*};
}

choices! {
    /// How to read a date such as 03/04/05.
    DateOrder {
        /// 3 April 2005.
        DayMonthYear = "dmy",
        /// 4 March 2005.
        MonthDayYear = "mdy",
        /// 5 April 2003.
        YearMonthDay = "ymd",
    }

    /// How to read a clock time or a duration that has two parts.
    Clock {
        /// 12:30 is twelve and a half hours.
        HoursMinutes = "h:m",
        /// 12:30 is twelve and a half minutes.
        MinutesSeconds = "m:s",
        /// The number 830 is 8:30.
        Digits = "hhmm",
        /// The number 8.50 is 8:50, and so is 8.5.
        Dotted = "h.mm",
    }

    /// How bare numbers stand for date-times.
    Epoch {
        /// They count from 1970.
        Unix = "unix",
        /// They count a spreadsheet's days.
        Excel = "excel",
        /// They are the digits of one, as in 20240131080000.
        Digits = "digits",
        /// They do not.
        None = "none",
    }

    /// What to do about a row with an empty or wrong cell.
    Invalid {
        /// Refuse the file.
        Refuse = "refuse",
        /// Leave the row out, with a warning.
        Skip = "skip",
    }
}

impl Clock {
    /// Whether it makes clock times of bare numbers.
    pub(super) fn is_coded(self) -> bool {
        matches!(self, Self::Digits | Self::Dotted)
    }
}
