//! Warnings about a whole model: the slips that GPSS World passes in silence.

use std::collections::{HashMap, HashSet};

use super::{Compiler, MOST_WARNINGS};
use crate::gpss::error::{Line, hint};
use crate::gpss::program::{Action, Command, Expression, NameId};
use crate::gpss::read::as_latin;

impl Compiler {
    pub(super) fn warn_of_slips(&mut self) {
        let doubts = [
            self.bare_names(),
            self.unknown_entities(),
            self.unpaired_blocks(),
            self.idle_commands(),
        ];
        let warnings = doubts.iter().flatten().map(|(line, message)| line.warning(message));
        let warnings: Vec<_> = warnings.chain(self.lookalike_names()).collect();
        self.program.warnings.extend(warnings);
        self.program.warnings.truncate(MOST_WARNINGS);
    }

    /// GPSS World calculates with the number of a name that has no value.
    fn bare_names(&self) -> Vec<(&Line, String)> {
        let bare = self.quantities.iter().filter(|(id, _)| !self.valued.contains(id));
        let doubts = bare.map(|(&id, line)| {
            let name = self.program.name(id);
            let message = format!(
                "{name} has no EQU, so it stands for a number from 10000 up; a variable is \
                 V${name}, a savevalue X${name} and a parameter P${name}"
            );
            (line, message)
        });
        doubts.take(MOST_WARNINGS).collect()
    }

    /// A misspelt `Q$Line` makes a new queue, which is always empty.
    fn unknown_entities(&self) -> Vec<(&Line, String)> {
        let unknown = self.read.iter().filter(|(id, _)| !self.introduced.contains(id));
        let doubts = unknown.map(|(&id, line)| {
            let name = self.program.name(id);
            let hint = hint(name, self.introduced.iter().map(|&id| self.program.name(id)));
            (line, format!("{name} is read here, but no statement defines or changes it{hint}"))
        });
        doubts.take(MOST_WARNINGS).collect()
    }

    /// A QUEUE with no DEPART, an ENTER with no LEAVE, and a SEIZE of a storage.
    fn unpaired_blocks(&self) -> Vec<(&Line, String)> {
        let name_in = |operand: &Expression| match *operand {
            Expression::Name(name) if !self.valued.contains(&name) => Some(name),
            _ => None,
        };
        // An operand that is worked out may be any entity, and is `None` here.
        let mut given: HashSet<(&str, Option<NameId>)> = HashSet::new();
        for block in &self.program.blocks {
            if let Action::Depart(entity, _) | Action::Leave(entity, _) = &block.action {
                given.insert((&block.verb, name_in(entity)));
            }
        }
        given.extend(self.program.commands.iter().filter_map(|(_, command)| match command {
            Command::Storage(name, _) => Some(("STORAGE", Some(*name))),
            _ => None,
        }));
        let lacks = |verb, id| !given.contains(&(verb, Some(id))) && !given.contains(&(verb, None));
        let doubts = self.program.blocks.iter().filter_map(|block| {
            let (Action::Queue(entity, _) | Action::Enter(entity, _) | Action::Seize(entity)) =
                &block.action
            else {
                return None;
            };
            let id = name_in(entity)?;
            let name = self.program.name(id);
            let message = match &*block.verb {
                "QUEUE" if lacks("DEPART", id) => format!("no block has DEPART {name}"),
                "ENTER" if lacks("LEAVE", id) => format!("no block has LEAVE {name}"),
                "SEIZE" if !lacks("STORAGE", id) && lacks("LEAVE", id) => {
                    format!("this is a facility for one; the storage {name} takes ENTER and LEAVE")
                }
                _ => return None,
            };
            Some((&block.line, message))
        });
        doubts.take(MOST_WARNINGS).collect()
    }

    /// Commands at the end whose effect no report shows.
    fn idle_commands(&self) -> Vec<(&Line, String)> {
        let commands = &self.program.commands;
        let prints = |it: &Command| {
            matches!(it, Command::Start { prints: true, .. } | Command::Report | Command::Continue)
        };
        let Some(last_report) = commands.iter().rposition(|it| prints(&it.1)) else {
            return Vec::new();
        };
        let is_shown = |it: &Command| matches!(it, Command::Show(_) | Command::Step(_));
        let idle = commands[last_report + 1..].iter().rev().take_while(|it| !is_shown(&it.1));
        let mut doubts = idle.filter_map(|(line, command)| match command {
            Command::Start { .. } => {
                Some((line, "this START has NP, so no report has its figures; add REPORT after it"))
            }
            Command::Equ(..) | Command::Initial(..) | Command::Storage(..) | Command::Rmult(_) => {
                Some((line, "this comes after the last START, too late to change any report"))
            }
            _ => None,
        });
        doubts.next().map(|(line, message)| (line, message.to_owned())).into_iter().collect()
    }

    fn lookalike_names(&self) -> impl Iterator<Item = String> {
        let mut first_with_look = HashMap::new();
        self.program.names.iter().filter_map(move |name| {
            let other = first_with_look.insert(as_latin(name), name)?;
            Some(format!("{other} and {name} look alike, but differ in Latin and Cyrillic letters"))
        })
    }
}
