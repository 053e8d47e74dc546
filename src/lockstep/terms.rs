//! The words that feasibility tests and transitions are written in.

/// One value for each variant, in their order. It stands wherever a single value can.
pub fn each<T>(values: impl IntoIterator<Item = T>) -> Each<T> {
    Each { values: values.into_iter().collect(), is_common: false }
}

/// See [`each`]. A single value converts into one that all the variants have in common.
#[derive(Clone, Debug, PartialEq)]
pub struct Each<T> {
    pub(super) values: Vec<T>,
    pub(super) is_common: bool,
}

impl<T> From<T> for Each<T> {
    fn from(value: T) -> Self {
        Self { values: vec![value], is_common: true }
    }
}

impl<T> Each<T> {
    pub(super) fn of(&self, variant: usize) -> &T {
        &self.values[if self.is_common { 0 } else { variant }]
    }

    pub(super) fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Each<U> {
        Each { values: self.values.iter().map(convert).collect(), is_common: self.is_common }
    }
}

/// A count that every variant keeps, made by [`Sweep::state`](super::Sweep::state).
///
/// It lies between 0 and `i32::MAX`. A change that takes it outside ends the run with an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub(super) sweep: u64,
    pub(super) index: usize,
}

/// What a state is compared with or changed by: an `i32`, [`each`] of them, or a [`State`].
#[derive(Clone, Debug)]
pub struct Amount(pub(super) Operand);

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Fixed(Each<i32>),
    State(State),
}

impl From<i32> for Amount {
    fn from(value: i32) -> Self {
        Self(Operand::Fixed(value.into()))
    }
}

impl From<Each<i32>> for Amount {
    fn from(values: Each<i32>) -> Self {
        Self(Operand::Fixed(values))
    }
}

impl From<State> for Amount {
    fn from(state: State) -> Self {
        Self(Operand::State(state))
    }
}

/// A comparison, for [`Event::when`](super::Event::when) and [`Change::only_if`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition {
    pub(super) state: State,
    pub(super) relation: Relation,
    pub(super) amount: Amount,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    Below,
    AtMost,
    Equals,
    AtLeast,
    Above,
}

/// A part of a transition, for [`Event::then`](super::Event::then) and
/// [`Event::branch`](super::Event::branch).
#[derive(Clone, Debug)]
#[must_use]
pub struct Change {
    pub(super) state: State,
    pub(super) operation: Operation,
    pub(super) amount: Amount,
    pub(super) conditions: Vec<Condition>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Add,
    Subtract,
    Set,
}

impl Change {
    /// Makes the change only if the condition held just before the event. If there are several,
    /// all must have held.
    pub fn only_if(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// A branch on the operation is often mispredicted, so a fixed subtraction becomes an addition.
    pub(super) fn simplified(&self) -> (Operation, Amount) {
        match (self.operation, &self.amount.0) {
            (Operation::Subtract, Operand::Fixed(by)) if !by.values.contains(&i32::MIN) => {
                (Operation::Add, by.map(|value| -value).into())
            }
            _ => (self.operation, self.amount.clone()),
        }
    }
}

impl State {
    /// `self < amount`.
    pub fn below(self, amount: impl Into<Amount>) -> Condition {
        self.compared(Relation::Below, amount.into())
    }

    /// `self <= amount`.
    pub fn at_most(self, amount: impl Into<Amount>) -> Condition {
        self.compared(Relation::AtMost, amount.into())
    }

    /// `self == amount`.
    pub fn equals(self, amount: impl Into<Amount>) -> Condition {
        self.compared(Relation::Equals, amount.into())
    }

    /// `self >= amount`.
    pub fn at_least(self, amount: impl Into<Amount>) -> Condition {
        self.compared(Relation::AtLeast, amount.into())
    }

    /// `self > amount`.
    pub fn above(self, amount: impl Into<Amount>) -> Condition {
        self.compared(Relation::Above, amount.into())
    }

    /// `self += amount`.
    pub fn plus(self, amount: impl Into<Amount>) -> Change {
        self.changed(Operation::Add, amount.into())
    }

    /// `self -= amount`.
    pub fn minus(self, amount: impl Into<Amount>) -> Change {
        self.changed(Operation::Subtract, amount.into())
    }

    /// `self = amount`.
    pub fn set(self, amount: impl Into<Amount>) -> Change {
        self.changed(Operation::Set, amount.into())
    }

    fn compared(self, relation: Relation, amount: Amount) -> Condition {
        Condition { state: self, relation, amount }
    }

    fn changed(self, operation: Operation, amount: Amount) -> Change {
        Change { state: self, operation, amount, conditions: Vec::new() }
    }
}
