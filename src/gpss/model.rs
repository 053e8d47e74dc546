//! A model that has been read, and the ways to run it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Run;
use super::compile::compile;
use super::error::{Error, ErrorKind, cited, hint, wrong};
use super::program::{Command, NameId, Program};
use super::read::Source;
use super::run::{Machine, Setup};
use crate::random::{Purpose, Seed};
use crate::simulation::Simulation;

/// A model of GPSS World, with its commands. See the [module](super) for an example.
///
/// Running it leaves it unchanged, and a clone is cheap.
#[derive(Clone, Debug)]
pub struct Model {
    source: Arc<Source>,
    program: Arc<Program>,
    settings: HashMap<NameId, f64>,
    max_steps: u64,
    max_transactions: u64,
}

impl Model {
    /// The default of [`max_steps`](Self::max_steps).
    pub const MAX_STEPS: u64 = 1_000_000_000;
    /// The default of [`max_transactions`](Self::max_transactions).
    pub const MAX_TRANSACTIONS: u64 = 2_000_000;

    /// Reads a file that GPSS World saved, or plain text in any encoding. The model may include,
    /// read and write other files in its folder and below.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, a statement is wrong, or it needs something that movetime lacks.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of(Source::read(path.as_ref())?)
    }

    /// A model from its text. It has no folder, and so can use no files.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut source = Source::default();
        source.add(Some(""), text, 0)?;
        Self::of(source)
    }

    fn of(source: Source) -> Result<Self, Error> {
        Ok(Self {
            program: Arc::new(compile(&source.statements)?),
            source: Arc::new(source),
            settings: HashMap::new(),
            max_steps: Self::MAX_STEPS,
            max_transactions: Self::MAX_TRANSACTIONS,
        })
    }

    /// Adds a command, such as `START 100`, as if it were typed after loading the model.
    ///
    /// # Errors
    ///
    /// If it is no command, or is wrong.
    pub fn command(mut self, text: &str) -> Result<Self, Error> {
        Arc::make_mut(&mut self.source).add(None, text, 0)?;
        // Compiling again may give the names other indices.
        let program = compile(&self.source.statements)?;
        let id = |old| program.names.iter().position(|name| name == self.program.name(old));
        let settings =
            self.settings.iter().filter_map(|(&old, &it)| Some((id(old)? as NameId, it)));
        Ok(Self { settings: settings.collect(), program: Arc::new(program), ..self })
    }

    /// Gives a name this value in place of that of each of its EQU commands. Whatever is worked out
    /// from the name follows.
    ///
    /// ```
    /// let model = movetime::gpss::Model::parse("Gap EQU 5\nGENERATE Gap\nTERMINATE 1\nSTART 10")?;
    /// let run = model.with("Gap", 7.0)?.run()?;
    /// assert_eq!(run.reports()[0].get("clock.end"), Some(70.0));
    /// # Ok::<(), movetime::gpss::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no EQU defines the name, or the value is not finite.
    pub fn with(mut self, name: &str, value: f64) -> Result<Self, Error> {
        let defined = self.program.commands.iter().filter_map(|(_, command)| match command {
            Command::Equ(id, _) => Some((*id, self.program.name(*id))),
            _ => None,
        });
        let wanted = name.to_uppercase();
        let Some((id, _)) = defined.clone().find(|it| it.1 == wanted) else {
            let hint = hint(&wanted, defined.map(|it| it.1));
            return wrong(format!("the model has no EQU for {}{hint}", cited(name)));
        };
        if !value.is_finite() {
            return wrong(format!("{} cannot be {value}", cited(name)));
        }
        self.settings.insert(id, value);
        Ok(self)
    }

    /// Allows a run this many steps: tries to enter a block, PLUS statements and the like. A
    /// fiftieth of them, or at least 20 million, may pass with the clock standing still.
    #[must_use]
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Allows this many transactions at once.
    #[must_use]
    pub fn max_transactions(self, max_transactions: u64) -> Self {
        Self { max_transactions: max_transactions.min(u32::MAX.into()), ..self }
    }

    /// What in the text is probably a mistake, though GPSS World would run it.
    pub fn warnings(&self) -> &[String] {
        &self.program.warnings
    }

    /// The model's file, and those that it includes.
    pub fn files(&self) -> &[PathBuf] {
        &self.source.folder.sources
    }

    /// Carries out the commands, with the random numbers of GPSS World.
    ///
    /// # Errors
    ///
    /// If no command runs the model, at a mistake in the run, or at a limit. [`Error::run`] has the
    /// reports up to then.
    pub fn run(&self) -> Result<Run, Error> {
        self.replication(0, 0)
    }

    /// The same with the random numbers of one replication of a study with this seed. Replication 0
    /// of seed 0 has those of GPSS World.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn replication(&self, seed: u64, replication: u64) -> Result<Run, Error> {
        let simulation = || Simulation::builder().seed(seed).replication(replication).build();
        self.run_on(&simulation, Seed { seed, replication }, false)
    }

    pub(super) fn run_on(
        &self,
        simulation: &dyn Fn() -> Simulation,
        seed: Seed,
        is_trial: bool,
    ) -> Result<Run, Error> {
        use rand::Rng;
        self.check_start()?;
        let salt = match seed {
            Seed { seed: 0, replication: 0 } => 0,
            _ => seed.generator(Purpose::Named, "GPSS", 0).next_u64() | 1,
        };
        let Self { source, settings, max_steps, max_transactions, .. } = self;
        let (folder, max_steps, max_transactions) = (&source.folder, *max_steps, *max_transactions);
        let setup =
            Setup { folder, settings, max_steps, max_transactions, salt, is_trial, simulation };
        Machine::new(&self.program, setup).run()
    }

    /// Refuses a model that would do nothing, and says what it lacks.
    fn check_start(&self) -> Result<(), Error> {
        let Program { blocks, commands, .. } = &*self.program;
        let has = |test: fn(&Command) -> bool| commands.iter().any(|(_, command)| test(command));
        let message = if has(|it| matches!(it, Command::Start { .. } | Command::Step(_)))
            || blocks.is_empty() && has(|it| matches!(it, Command::Show(_)))
        {
            return Ok(());
        } else if blocks.is_empty() {
            return wrong("the model has no blocks");
        } else if self.program.can_count_down() {
            "the model has no START; add a command such as \"START 100\", which runs until \
             TERMINATE blocks have counted 100, or \"START 1\" if a timer ends the run"
        } else {
            "the model has no START, and no TERMINATE with a count that could end one; add \
             \"GENERATE 480\" and \"TERMINATE 1\" as a timer, and the command \"START 1\""
        };
        Err(ErrorKind::NoStart.because(message))
    }
}
