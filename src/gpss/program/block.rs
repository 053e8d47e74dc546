//! Blocks, with their operands under names that say what they are for.

use super::{Class, Expression, NameId, Relation};
use crate::gpss::error::Line;

type Operand = Expression;
type Optional = Option<Expression>;

#[derive(Debug)]
pub(in crate::gpss) struct Block {
    pub(in crate::gpss) line: Line,
    pub(in crate::gpss) label: Option<NameId>,
    pub(in crate::gpss) verb: String,
    pub(in crate::gpss) action: Action,
}

/// What a block does. An `exit` is where the transaction goes if it does not go straight on.
#[derive(Debug)]
#[repr(u8)]
pub(in crate::gpss) enum Action {
    Generate {
        gap: Delay,
        offset: Optional,
        limit: Optional,
        priority: Optional,
    },
    Advance(Delay),
    Terminate(Operand),
    Seize(Operand),
    Preempt {
        facility: Operand,
        by_priority: bool,
        victim: Eviction,
    },
    /// RELEASE and RETURN.
    Release(Operand),
    Favail(Operand),
    Funavail {
        facility: Operand,
        owner: Eviction,
        preempted: Eviction,
        waiting: Eviction,
    },
    Enter(Operand, Operand),
    Leave(Operand, Operand),
    /// SAVAIL and SUNAVAIL.
    Savail(Operand, bool),
    Queue(Operand, Operand),
    Depart(Operand, Operand),
    Tabulate(Operand, Operand),
    /// TEST and GATE.
    Test {
        left: Operand,
        relation: Relation,
        right: Operand,
        exit: Optional,
    },
    Transfer(Transfer),
    /// TRANSFER BOTH, and TRANSFER ALL, which has a step.
    TransferToFree {
        first: Optional,
        last: Optional,
        step: Optional,
    },
    Loop {
        parameter: Operand,
        to: Operand,
    },
    Execute(Operand),
    Displace {
        transaction: Operand,
        to: Operand,
        remainder: Optional,
        exit: Optional,
    },
    /// ASSIGN, SAVEVALUE, MSAVEVALUE, INDEX and MARK with an operand. The target is an attribute of
    /// class P or X, or a cell. `sign` is that with which the value is added to the old one.
    Store {
        target: Operand,
        sign: Option<f64>,
        value: Operand,
    },
    /// Sets, resets or, with `None`, inverts a switch.
    Logic(Operand, Option<bool>),
    Mark,
    Priority {
        priority: Operand,
        yields: bool,
    },
    Buffer,
    Plus(Operand),
    Trace(bool),
    Split {
        count: Operand,
        to: Optional,
        serial: Optional,
    },
    Adopt(Operand),
    Assemble(Operand),
    Gather(Operand),
    Match(Operand),
    Link {
        chain: Operand,
        order: Order,
        exit: Optional,
    },
    Unlink {
        chain: Operand,
        to: Operand,
        members: Members,
        exit: Optional,
    },
    Join {
        group: Operand,
        number: Optional,
    },
    Examine {
        group: Operand,
        number: Optional,
        exit: Operand,
    },
    /// With no number and no members, the active transaction removes itself.
    Remove {
        group: Operand,
        number: Optional,
        members: Option<Members>,
        exit: Optional,
    },
    Alter {
        group: Operand,
        members: Members,
        field: Field,
        value: Operand,
        exit: Optional,
    },
    Scan {
        group: Operand,
        members: Members,
        copy: Option<(Field, Operand)>,
        exit: Optional,
    },
    Count(Survey),
    Select(Survey, Optional),
    Stream {
        operation: StreamOperation,
        stream: Operand,
        exit: Optional,
    },
}

#[derive(Debug)]
pub(in crate::gpss) struct Delay {
    pub(in crate::gpss) mean: Operand,
    /// Half the range, or a factor if it is a function.
    pub(in crate::gpss) spread: Optional,
}

/// What becomes of a transaction that loses a facility, or its place in the wait for one.
#[derive(Debug)]
pub(in crate::gpss) struct Eviction {
    /// RE: it no longer contends for the facility.
    pub(in crate::gpss) is_removed: bool,
    /// CO: it may use the facility while that is unavailable.
    pub(in crate::gpss) continues: bool,
    pub(in crate::gpss) to: Optional,
    /// The parameter that gets what was left of its ADVANCE.
    pub(in crate::gpss) remainder: Optional,
}

/// The modes of TRANSFER that never wait. A missing block is the next one.
#[derive(Debug)]
pub(in crate::gpss) enum Transfer {
    To(Optional),
    Chance { share: Operand, usual: Optional, chosen: Optional },
    Pick(Operand, Operand),
    Subroutine { to: Operand, parameter: Operand },
    Simultaneous { undelayed: Optional, delayed: Optional },
}

#[derive(Debug)]
pub(in crate::gpss) enum Order {
    Fifo,
    Lifo,
    By(Operand),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::gpss) enum Comparison {
    Relation(Relation),
    Min,
    Max,
}

/// Something of a transaction that can be read and set.
#[derive(Debug)]
pub(in crate::gpss) enum Field {
    Priority,
    Parameter(Operand),
}

/// Which members of a user chain or a group a block is about.
#[derive(Debug)]
pub(in crate::gpss) struct Members {
    /// `None` for all that pass the filter.
    pub(in crate::gpss) limit: Optional,
    pub(in crate::gpss) filter: Filter,
}

#[derive(Debug)]
pub(in crate::gpss) enum Filter {
    Any,
    /// Any, beginning with the last.
    Back,
    /// A Boolean variable, evaluated for each member.
    Holds(Operand),
    /// With no value, the field is compared with that of the active transaction.
    Compare(Field, Comparison, Optional),
}

/// The entities that COUNT or SELECT looks through, and what it asks of each.
#[derive(Debug)]
pub(in crate::gpss) struct Survey {
    pub(in crate::gpss) parameter: Operand,
    pub(in crate::gpss) first: Operand,
    pub(in crate::gpss) last: Operand,
    pub(in crate::gpss) class: Class,
    pub(in crate::gpss) comparison: Comparison,
    pub(in crate::gpss) value: Operand,
}

#[derive(Debug)]
pub(in crate::gpss) enum StreamOperation {
    Open(Operand),
    /// With the parameter for the error code.
    Close(Optional),
    /// With the parameter for the line.
    Read(Operand),
    Write {
        text: Operand,
        inserts: bool,
    },
    Seek(Operand),
}
