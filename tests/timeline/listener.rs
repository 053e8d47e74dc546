//! What `tracing-subscriber` prints, kept for a test to read.

use std::io;
use std::sync::{Arc, Mutex};

use tracing::Dispatch;
use tracing_subscriber::fmt::MakeWriter;

#[derive(Clone, Default)]
pub(crate) struct Screen(Arc<Mutex<Vec<u8>>>);

impl Screen {
    /// The stock subscriber, with a filter as in `RUST_LOG`.
    pub(crate) fn stock(&self, filter: &str) -> Dispatch {
        let plain = tracing_subscriber::fmt().without_time().with_ansi(false).with_level(false);
        plain.with_target(false).with_env_filter(filter).with_writer(self.clone()).finish().into()
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }

    /// Without quotes, and without the fields that only tell things apart.
    pub(crate) fn lines(&self) -> Vec<String> {
        let ids = ["sim=", "request=", "place=", "sequence="];
        let tidy = |line: &str| {
            let line = line.replace('"', "").replace("{sim=", "{ sim=");
            let words = line.split(' ').filter(|word| !ids.iter().any(|id| word.starts_with(id)));
            words.collect::<Vec<_>>().join(" ").replace("{ ", "{").trim().to_owned()
        };
        self.text().lines().map(tidy).collect()
    }
}

impl io::Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl MakeWriter<'_> for Screen {
    type Writer = Self;

    fn make_writer(&self) -> Self {
        self.clone()
    }
}

/// What the stock subscriber prints while `f` runs.
pub(crate) fn heard(filter: &str, f: impl FnOnce()) -> Vec<String> {
    let screen = Screen::default();
    tracing::dispatcher::with_default(&screen.stock(filter), f);
    screen.lines()
}
