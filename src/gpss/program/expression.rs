//! Expressions, and the system numerical attributes.

use super::NameId;
use crate::gpss::random::Distribution;

#[derive(Clone, Debug)]
pub(in crate::gpss) enum Expression {
    Number(f64),
    /// An index into the program's texts.
    Text(u32),
    Name(NameId),
    /// A variable of the running procedure, by its index there.
    Local(usize),
    System(System),
    /// An attribute, and the number of the entity or parameter that it is of.
    Attribute(Class, Box<Expression>),
    /// A matrix, and the indices of one of its cells.
    Cell(Box<Expression>, Vec<Expression>),
    /// The same of a temporary matrix, by the index of its local variable.
    LocalCell(usize, Vec<Expression>),
    /// Operations from left to right. A long sum is flat, so only brackets make the tree deep.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// A draw, whose first argument is the number of the stream.
    Draw(&'static Distribution, Vec<Expression>),
    /// The same where the stream and the other arguments are all numbers, as they mostly are.
    PlainDraw(&'static Distribution, u32, Box<[f64; 4]>),
    Library(Library, Vec<Expression>),
    /// A call of the model's own procedure with this index.
    Call(usize, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::gpss) enum Operator {
    Power,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    Add,
    Subtract,
    Compare(Relation),
    And,
    Or,
}

/// Defines an enum whose variants are spelled in a model as they are here, in any case.
macro_rules! keywords {
    ($(#[$doc:meta])* $name:ident: $($word:ident)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(in crate::gpss) enum $name { $($word),* }

        impl $name {
            pub(in crate::gpss) fn named(word: &str) -> Option<Self> {
                let all = [$((stringify!($word), Self::$word)),*];
                all.into_iter().find(|it| it.0.eq_ignore_ascii_case(word)).map(|it| it.1)
            }
        }
    };
}

keywords!(Relation: E Ne L Le G Ge);
keywords! {
    /// The attributes of the run, and of the active transaction.
    System: A1 Ac1 C1 M1 Pr Tg1 Xn1 Z1
}
keywords! {
    /// The attributes that take the number of an entity, a block or a parameter.
    Class: Bv Ca Cc Ch Cm Ct F Fc Fi Fn Fr Ft Fv Gn Gt Ls Mb Mp Mx N P Q Qa Qc Qm Qt Qx Qz R Rn S Sa
    Sc Se Sf Sm Sr St Sv Tb Tc Td V W X
}
keywords! {
    /// What GATE, COUNT and SELECT can ask about an entity.
    Status: Fnv Fv I Lr Ls M Ni Nm Nu Se Sf Sne Snf Snv Sv U
}
keywords! {
    /// The built-in procedures, other than the distributions.
    Library: Abs Atn Cos Exp Int Log Sin Sqr Tan Align Catenate Copies Datatype Find Left Length
    Lowercase Place PolyCatenate Right String StringCompare Substring Trim Uppercase Value Word Open
    Close Read Write Seek QueryXnExist QueryXnParameter QueryXnAssemblySet QueryXnPriority QueryXnM1
}

impl Relation {
    pub(in crate::gpss) fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::E => left == right,
            Self::Ne => left != right,
            Self::L => left < right,
            Self::Le => left <= right,
            Self::G => left > right,
            Self::Ge => left >= right,
        }
    }
}

impl Status {
    /// The attribute that tells, and whether the status holds when that is not 0.
    pub(in crate::gpss) fn attribute(self) -> (Class, bool) {
        match self {
            Self::U | Self::Nu => (Class::F, self == Self::U),
            Self::I | Self::Ni => (Class::Fi, self == Self::I),
            Self::Fv | Self::Fnv => (Class::Fv, self == Self::Fv),
            Self::Ls | Self::Lr => (Class::Ls, self == Self::Ls),
            Self::M | Self::Nm => (Class::Mb, self == Self::M),
            Self::Se | Self::Sne => (Class::Se, self == Self::Se),
            Self::Sf | Self::Snf => (Class::Sf, self == Self::Sf),
            Self::Sv | Self::Snv => (Class::Sv, self == Self::Sv),
        }
    }
}

impl Library {
    /// How many arguments it takes, or `None` for any number.
    pub(in crate::gpss) fn arguments(self) -> Option<usize> {
        use Library::*;
        match self {
            PolyCatenate => None,
            Align | Place | Substring => Some(3),
            Catenate | Copies | Find | Left | Right | StringCompare | Word => Some(2),
            Open | Write | Seek | QueryXnParameter => Some(2),
            _ => Some(1),
        }
    }
}
