//! Looking at the model from time to time.

use crate::error::{Error, SourceLine};
use crate::kernel::{Due, Kernel, Phase, ScheduledChange, Standstill};
use crate::random::{Purpose, Source, Variate};
use crate::text::{Name, quoted};

pub(crate) struct Sampler<G, F> {
    name: Name,
    gaps: G,
    look: F,
    source: Source,
    standstill: Standstill,
    at: SourceLine,
}

impl<G: Variate + 'static, F: FnMut() + 'static> Sampler<G, F> {
    pub(crate) fn start(kernel: &Kernel<'_>, name: Name, gaps: G, look: F, at: SourceLine) {
        let (source, standstill) =
            (kernel.new_source(Purpose::Samples, &name), Standstill::default());
        let sampler = Self { name, gaps, look, source, standstill, at };
        match sampler.next(kernel) {
            Ok(due) => kernel.add_chore(due, sampler),
            Err(error) => kernel.fail(error),
        }
    }

    fn next(&self, kernel: &Kernel<'_>) -> Result<Due, Error> {
        let time = kernel.now() + kernel.draw_delay(&self.gaps, &self.source, self.at)?;
        Ok(Due { time, phase: Phase::Sample })
    }
}

impl<G: Variate + 'static, F: FnMut() + 'static> ScheduledChange for Sampler<G, F> {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        if self.standstill.is_reached(kernel.now()) {
            let message =
                format!("samples {} at gaps too short to move the clock", quoted(&self.name));
            return Err(kernel.invalid(message, self.at));
        }
        (self.look)();
        self.next(kernel).map(Some)
    }
}
