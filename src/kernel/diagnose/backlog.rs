//! Warnings about queues whose figures flatter the model, because a wait counts only when it ends.

use crate::kernel::Kernel;
use crate::kernel::wait::{Claim, Flags, Queue};
use crate::stats::{QueueReport, has_grown_steadily};
use crate::text::Rounded;
use crate::warning::{Warning, WarningKind};

/// A wait is suspect once it is this many times as long as the run gives reason to expect.
const FAR_LONGER: f64 = 5.0;

impl<'k> Queue<'k> {
    pub(crate) fn backlog_warning(&self, kernel: &Kernel<'k>) -> Option<Warning> {
        let name = self.name().filter(|_| self.len() > 0)?;
        let figures = self.report(kernel.now());
        Some(self.long_waits(kernel, &figures).or_else(|| growth(self, &figures))?.about(name))
    }

    fn long_waits(&self, kernel: &Kernel<'k>, figures: &QueueReport) -> Option<Warning> {
        let longest_served = figures.max_wait?;
        // A process that loops for ever, such as a server, may well idle at a store or a gate.
        let counts = |claim: &&Claim<'k>| {
            !claim.is(Flags::EVICTED)
                && (self.is_of_resource() || claim.owner().kind().has_finished())
        };
        let earliest = self.iter().filter(counts).map(Claim::asked).reduce(f64::min)?;
        // Even if nobody has waited yet, a wait of about one service time is not long.
        let pace = (earliest - kernel.window_start()) / figures.served as f64;
        let turn = self.owner(kernel).longest_holding().map_or(pace, |held| held.min(pace));
        let (waited, usual) = (kernel.now() - earliest, longest_served.max(turn));
        (waited > FAR_LONGER * usual).then(|| {
            let message = format!(
                "the mean wait for {} leaves out {} still waiting, for up to {} so far; none that was \
                 served waited longer than {}",
                self.subject(), figures.length,
                Rounded(waited),
                Rounded(longest_served),
            );
            Warning::new(WarningKind::LongWaits, message)
        })
    }
}

fn growth(queue: &Queue<'_>, figures: &QueueReport) -> Option<Warning> {
    let (length, left) = (figures.length, figures.served + figures.reneged);
    has_grown_steadily(length, figures.mean_length?, figures.max_length, left).then(|| {
        let message = format!(
            "the queue for {} has grown to {length} and is still growing, so its waits depend on the \
             length of the run",
            queue.subject()
        );
        Warning::new(WarningKind::GrowingQueue, message)
    })
}
