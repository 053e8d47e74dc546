//! A compiled model: its blocks, commands and procedures, with every name and keyword resolved.
//! A program never changes, so all replications share one.

mod block;
mod expression;

pub(super) use self::block::*;
pub(super) use self::expression::*;
use super::error::Line;

/// The index of a name in [`Program::names`].
pub(super) type NameId = u32;

#[derive(Debug, Default)]
pub(super) struct Program {
    /// Block number n is at index n − 1.
    pub(super) blocks: Vec<Block>,
    pub(super) commands: Vec<(Line, Command)>,
    pub(super) procedures: Vec<Procedure>,
    /// In upper case.
    pub(super) names: Vec<String>,
    /// The strings that the model spells out.
    pub(super) texts: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Program {
    /// Whether any TERMINATE may take from the termination count.
    pub(super) fn can_count_down(&self) -> bool {
        self.blocks.iter().any(|block| match block.action {
            Action::Terminate(Expression::Number(count)) => count >= 1.0,
            ref action => matches!(action, Action::Terminate(_)),
        })
    }

    /// Whether a START is sure to run until a mistake or a limit.
    pub(super) fn is_endless(&self) -> bool {
        let pauses = |command: &Command| matches!(command, Command::Step(_) | Command::Stop { .. });
        self.blocks.iter().any(|block| matches!(block.action, Action::Generate { limit: None, .. }))
            && !self.can_count_down()
            && !self.commands.iter().any(|(_, command)| pauses(command))
    }

    pub(super) fn name(&self, id: NameId) -> &str {
        &self.names[id as usize]
    }
}

#[derive(Debug)]
pub(super) enum Command {
    Equ(NameId, Expression),
    Storage(NameId, Expression),
    Table(NameId, TableDefinition),
    Matrix(NameId, Vec<Expression>),
    Variable {
        name: NameId,
        value: Expression,
        is_boolean: bool,
    },
    Function(NameId, FunctionDefinition),
    /// With no value, the target becomes unspecified.
    Initial(Expression, Option<Expression>),
    Rmult(Vec<Option<Expression>>),
    Start {
        count: Expression,
        prints: bool,
    },
    Continue,
    Step(Expression),
    Stop {
        transaction: Option<Expression>,
        block: Option<Expression>,
        is_on: bool,
    },
    Reset,
    Clear {
        keeps_values: bool,
    },
    Report,
    Show(Expression),
    Halt,
    Exit,
}

#[derive(Debug)]
pub(super) struct TableDefinition {
    /// What is tabulated, or the queue of a QTABLE.
    pub(super) argument: Expression,
    pub(super) is_of_queue: bool,
    pub(super) first_limit: Expression,
    pub(super) width: Expression,
    pub(super) classes: Expression,
}

#[derive(Debug)]
pub(super) struct FunctionDefinition {
    pub(super) argument: Expression,
    pub(super) shape: Shape,
    /// Whether a Y is evaluated at each use, as in types E and M, and not once.
    pub(super) has_attributes: bool,
    pub(super) points: Vec<(Expression, Expression)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// Type C.
    Continuous,
    /// Types D and E.
    Steps,
    /// Types L and M.
    List,
}

/// A PLUS procedure. Its arguments are the first of its local variables.
#[derive(Debug, Default)]
pub(super) struct Procedure {
    pub(super) name: NameId,
    pub(super) locals: Vec<NameId>,
    pub(super) code: Vec<(Line, Instruction)>,
}

#[derive(Debug)]
pub(super) enum Instruction {
    /// The target is a name, a local variable or a cell.
    Assign(Expression, Expression),
    Evaluate(Expression),
    /// Makes a local variable a temporary matrix of these dimensions.
    Matrix(usize, Vec<Expression>),
    Jump(usize),
    JumpUnless(Expression, usize),
    Return(Option<Expression>),
}
