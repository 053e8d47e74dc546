//! The sorts of event that the kernel emits and a timeline reads. `docs/tracing.md` promises their names.

/// The target of all events.
pub(crate) const EVENTS: &str = "movetime::event";

macro_rules! happenings {
    ($($happening:ident $name:literal,)*) => {
        /// What an event is about. Its name is the event's message.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Happening {
            $($happening,)*
        }

        impl Happening {
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$happening => $name,)*
                }
            }

            #[cfg(feature = "timeline")]
            pub(crate) fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$happening),)*
                    _ => None,
                }
            }
        }
    };
}

happenings! {
    Run "run",
    Pause "pause",
    Reset "reset",
    Capacity "capacity",
    Generate "generate",
    Advance "advance",
    Wake "wake",
    Priority "priority",
    Interrupt "interrupt",
    Terminate "terminate",
    Queue "queue",
    Seize "seize",
    Pass "pass",
    Release "release",
    Preempt "preempt",
    Resume "resume",
    Renege "renege",
    Balk "balk",
    Withdraw "withdraw",
    Arrive "arrive",
    Depart "depart",
}
