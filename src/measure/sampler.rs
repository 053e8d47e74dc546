//! Looking at the model from time to time.

use std::rc::Rc;

use crate::error::{Error, SourceLine};
use crate::kernel::Kernel;
use crate::kernel::schedule::{Due, Phase, ScheduledChange};
use crate::random::{Purpose, Source, Variate};
use crate::text::{Name, quoted};

pub(crate) struct Sampler<G, F> {
    name: Name,
    gaps: G,
    look: F,
    source: Rc<Source>,
    at: SourceLine,
}

impl<G: Variate + 'static, F: FnMut() + 'static> Sampler<G, F> {
    pub(crate) fn start(kernel: &Kernel<'_>, name: Name, gaps: G, look: F, at: SourceLine) {
        let source = kernel.streams.new_source(Purpose::Samples, &name);
        let sampler = Self { name, gaps, look, source, at };
        match sampler.next(kernel) {
            Ok(due) => kernel.agenda.add(kernel, due, sampler),
            Err(error) => kernel.fail(error),
        }
    }

    fn next(&self, kernel: &Kernel<'_>) -> Result<Due, Error> {
        let time =
            kernel.now() + kernel.streams.draw_delay(kernel, &self.gaps, &self.source, self.at)?;
        Ok(Due { time, phase: Phase::Sample })
    }
}

impl<G: Variate + 'static, F: FnMut() + 'static> ScheduledChange for Sampler<G, F> {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        (self.look)();
        self.next(kernel).map(Some)
    }

    fn standstill_error(&self, kernel: &Kernel<'_>) -> Option<Error> {
        let message = format!("samples {} at gaps too short to move the clock", quoted(&self.name));
        Some(kernel.invalid(message, self.at))
    }
}
