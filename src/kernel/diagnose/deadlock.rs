//! Finding the transactions that can never move again, while others still do.
//!
//! A cycle of waits is not enough: one of several holders may be about to release, and a waiter may
//! have a deadline. So every transaction that only waits for resources or for other transactions is
//! first taken to be stuck. Those whose wait could end are then struck off, until none is left to
//! strike.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use crate::kernel::wait::{Claim, Flags, Queue};
use crate::kernel::{Kernel, Task};

/// The waiters of one resource that are still taken to be stuck.
struct Contest<'k> {
    /// The units that stuck transactions do not hold, when the capacity is at its highest.
    obtainable: i64,
    /// The largest request first, so that the next to be struck off is the last.
    waiters: Vec<&'k Claim<'k>>,
}

impl<'k> Graph<'k> {
    /// The slots of the transactions that are stuck for good, and that others may wait for.
    pub(super) fn stuck(kernel: &'k Kernel<'k>) -> BTreeSet<u32> {
        let joins = kernel.tasks.joins.pairs(kernel);
        let is_contested = |queue: &Queue<'k>| queue.is_of_resource() && queue.first().is_some();
        if joins.is_empty() && !kernel.waits.queues().any(is_contested) {
            return BTreeSet::new();
        }
        let holders = kernel.waits.claims().filter(|claim| claim.has_units());
        let awaited = holders.map(Claim::owner).chain(joins.iter().map(|&(_, target)| target));
        let joiners: BTreeSet<u32> = joins.iter().map(|(joiner, _)| joiner.slot()).collect();
        let suspects = awaited.filter(|found| {
            !kernel.cells.is_in_use(found)
                && only_waits(kernel, found, joiners.contains(&found.slot()))
        });
        let mut stuck: BTreeSet<u32> = suspects.map(Task::slot).collect();

        let mut contests = Self::contests(kernel, &stuck);
        let mut joiners_of: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        let mut freed = Vec::new();
        for (joiner, target) in joins {
            match stuck.contains(&target.slot()) {
                true => joiners_of.entry(target.slot()).or_default().push(joiner.slot()),
                false => freed.push(joiner.slot()),
            }
        }
        contests.values_mut().for_each(|contest| contest.free_those_that_fit(&mut freed));
        while let Some(slot) = freed.pop() {
            if !stuck.remove(&slot) {
                continue;
            }
            freed.extend(joiners_of.remove(&slot).into_iter().flatten());
            for held in kernel.cells.at(slot).claims.iter().filter(|claim| claim.has_units()) {
                if let Some(contest) = contests.get_mut(&held.queue().index()) {
                    contest.obtainable += i64::from(held.units.get());
                    contest.free_those_that_fit(&mut freed);
                }
            }
        }
        stuck
    }

    /// By queue, the resources that these transactions hold or wait for.
    fn contests(kernel: &'k Kernel<'k>, stuck: &BTreeSet<u32>) -> BTreeMap<u32, Contest<'k>> {
        let mut contests = BTreeMap::new();
        for claim in stuck.iter().flat_map(|&slot| kernel.cells.at(slot).claims.iter()) {
            let contest = contests.entry(claim.queue().index()).or_insert_with(|| Contest {
                obtainable: claim.queue().owner(kernel).highest_capacity().into(),
                waiters: Vec::new(),
            });
            match claim.has_units() {
                true => contest.obtainable -= i64::from(claim.units.get()),
                false => contest.waiters.push(claim),
            }
        }
        for contest in contests.values_mut() {
            contest.waiters.sort_by_key(|claim| std::cmp::Reverse(claim.units.get()));
        }
        contests
    }
}

impl Contest<'_> {
    fn free_those_that_fit(&mut self, freed: &mut Vec<u32>) {
        let fits = |claim: &mut &Claim<'_>| i64::from(claim.units.get()) <= self.obtainable;
        freed.extend(
            std::iter::from_fn(|| self.waiters.pop_if(fits)).map(|claim| claim.owner().slot()),
        );
    }
}

impl<'k> Claim<'k> {
    /// Whether it is a job that shares a processor, and whose end will wake its transaction.
    pub(super) fn is_sharing(&self, kernel: &Kernel<'k>) -> bool {
        self.has_units() && self.queue().owner(kernel).is_shared()
    }
}

/// Whether nothing but a resource or the end of another transaction could make this one move.
fn only_waits<'k>(kernel: &Kernel<'k>, transaction: &'k Task<'k>, is_joiner: bool) -> bool {
    let claims = || transaction.claims.iter();
    if transaction.is_suspended() {
        return claims().all(|claim| claim.queue().is_of_resource());
    }
    let may_move = !transaction.turn.is_none()
        || transaction.alarms().any(|(alarm, _)| alarm.will_ring())
        || claims().any(|claim| claim.is_sharing(kernel))
        || claims()
            .any(|claim| !claim.queue().is_of_resource() || claim.is(Flags::REPORTS_EVICTION));
    !may_move && (is_joiner || claims().any(|claim| claim.is_in_queue()))
}
