//! What safe code can do to the kernel without undefined behaviour. `.ci/memcheck` runs these under
//! valgrind.

mod canary;
mod coroutines;
mod drops;
mod layouts;
mod mayhem;
mod panics;
mod scopes;
mod strays;
mod wakers;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use movetime::prelude::*;

const BACKENDS: [Backend; 3] = [Backend::Chains, Backend::EventList, Backend::StandardClock];

/// Runs a test on each backend. All that it made must have been dropped, once, by its end.
fn on_each_backend(test: impl Fn(Simulation)) {
    for backend in BACKENDS {
        test(Simulation::builder().backend(backend).build());
        assert_eq!(canary::alive(), 0, "on {backend:?}");
    }
}

/// The payload of a panic that a test means.
struct Planned;

/// Unwinds with no message printed.
fn blow_up() -> ! {
    resume_unwind(Box::new(Planned))
}

fn blows_up<R>(action: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(action)).is_err_and(|payload| payload.is::<Planned>())
}

struct OnDrop<F: FnOnce()>(Option<F>);

fn on_drop<F: FnOnce()>(action: F) -> OnDrop<F> {
    OnDrop(Some(action))
}

impl<F: FnOnce()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|action| action());
    }
}

/// Begins a wait, which must have to wait.
async fn begin(wait: &mut (impl Future + Unpin)) {
    assert!(futures::poll!(wait).is_pending());
}
