//! Telling people and programs how far an experiment has come.

use std::io::{IsTerminal, stderr};
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// How far an experiment has come, in replications of one scenario each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many have ended, with those that failed and those taken from a results file.
    pub done: u64,
    /// How many are planned so far. Where the data decide, this grows.
    pub planned: u64,
    /// How many have failed.
    pub failed: u64,
}

pub(super) type Callback<'m> = Mutex<Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'm>>;

/// An experiment that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub(super) struct Meter<'e, 'm> {
    callback: Option<&'e Callback<'m>>,
    /// `None` if nobody looks.
    state: Option<Mutex<State>>,
}

struct State {
    progress: Progress,
    /// `None` with a callback. Only a bar reads the wall clock, which WebAssembly may not have.
    began: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl<'e, 'm> Meter<'e, 'm> {
    pub(super) fn new(callback: Option<&'e Callback<'m>>) -> Self {
        let began = || callback.is_none().then(Instant::now);
        let state = || State { progress: Progress::default(), began: began(), bar: None };
        let is_watched = callback.is_some() || stderr().is_terminal();
        Self { callback, state: is_watched.then(|| Mutex::new(state())) }
    }

    pub(super) fn plan(&mut self, more: u64, of_which_done: u64) {
        if let Some(state) = &mut self.state {
            let progress = &mut state.get_mut().unwrap_or_else(PoisonError::into_inner).progress;
            progress.planned += more;
            progress.done += of_which_done;
        }
    }

    pub(super) fn count(&self, done: u64, failed: u64) -> ControlFlow<()> {
        let Some(state) = &self.state else { return ControlFlow::Continue(()) };
        // After a panic in the callback, the other threads stop too.
        let Ok(mut state) = state.lock() else { return ControlFlow::Break(()) };
        state.progress.done += done;
        state.progress.failed += failed;
        let Progress { done, planned, failed } = state.progress;
        if let Some(callback) = self.callback {
            return callback.lock().unwrap_or_else(PoisonError::into_inner)(state.progress);
        }
        if state.bar.is_some() || state.began.is_some_and(|began| began.elapsed() > PATIENCE) {
            let bar = state.bar.get_or_insert_with(|| new_bar(done, planned));
            if bar.length() != Some(planned) {
                bar.set_length(planned);
            }
            if failed > 0 {
                bar.set_message(format!(", {failed} failed"));
            }
            bar.set_position(done);
        }
        ControlFlow::Continue(())
    }
}

fn new_bar(done: u64, planned: u64) -> ProgressBar {
    let template = "{wide_bar} {human_pos}/{human_len} replications{msg}, {eta} left";
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    let bar = ProgressBar::new(planned).with_style(style).with_position(done);
    bar.reset_eta();
    bar
}

impl Drop for State {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
