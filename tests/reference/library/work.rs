//! Work that a transaction keeps from one wait to the next.

use std::cell::RefCell;

use movetime::{Work, advance};

use super::Model;
use crate::program::Job;

/// Puts the work back among the model's when the wait is over, for whatever reason.
struct InHand<'a>(&'a Model, usize, Option<Work>);

impl Drop for InHand<'_> {
    fn drop(&mut self) {
        self.0.work.borrow_mut().extend(self.2.take().map(|work| (self.1, work)));
    }
}

impl Model {
    pub(super) async fn work(&self, me: usize, job: Job) -> Vec<i64> {
        if job.on.is_some_and(|index| !self.holds_intact(me, index)) {
            return Vec::new();
        }
        let unfinished = self.work.borrow_mut().remove(&me).filter(|work| !work.is_done());
        let mut in_hand = InHand(self, me, unfinished);
        let work = in_hand.2.get_or_insert_with(|| Work::new(f64::from(job.amount)));
        let told = RefCell::new(Vec::new());
        match (job.on, job.changeover) {
            (None, _) => work.run().await,
            (Some(index), Some((product, length))) if self.plans[index].servers.is_some() => {
                let step = |last: Option<usize>| {
                    told.borrow_mut().push(last.map_or(-1, |last| last as i64));
                    async move {
                        if last != Some(product) {
                            advance(f64::from(length)).await;
                        }
                    }
                };
                work.on(self.resources[index]).changeover(product, step).await;
            }
            (Some(index), _) => work.on(self.resources[index]).await,
        }
        told.take()
    }
}
