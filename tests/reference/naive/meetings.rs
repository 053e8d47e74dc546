//! Who makes a group with whom, and how a complete group goes on.

use super::World;
use super::queues::{Claim, Queue, Stage};
use crate::program::Meeting;

/// Claims with the same value of this wait together.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Group {
    /// `None` is the point for assembling.
    pub(super) point: Option<usize>,
    family: Option<usize>,
    by: Option<u64>,
    /// `None` for a match. Open: a match is made only with one who waits for a match too.
    size: Option<u32>,
}

impl World {
    pub(super) fn claim_to_meet(&self, me: usize, how: Meeting, by: Option<u64>) -> Claim {
        let (point, size) = match how {
            Meeting::Assemble(size) => (None, Some(size)),
            Meeting::Gather(size) | Meeting::Batch(size) => (Some(0), Some(size)),
            Meeting::Match { here, .. } => (Some(here), None),
        };
        let is_by_family = by.is_none() && !matches!(how, Meeting::Batch(_));
        let family = is_by_family.then_some(self.transactions[me].family);
        Claim { group: Group { point, family, by, size }, ..Claim::new(me, Queue::Meeting, 1) }
    }

    fn members(&self, group: Group) -> Vec<usize> {
        self.find(|c| (c.queue, c.group) == (Queue::Meeting, group) && c.fellows.is_empty())
    }

    /// Completes the group of a newcomer, if that was the last that it needed.
    pub(super) fn meet(&mut self, claim: usize, how: Meeting) {
        let group = self.claims[claim].group;
        if let Meeting::Match { other, .. } = how {
            let there = self.members(Group { point: Some(other), ..group });
            if let Some(partner) = there.into_iter().find(|&partner| partner != claim) {
                self.count("matched");
                self.complete_group(&[partner, claim]);
            }
        } else if Some(self.members(group).len() as u32) == group.size {
            if matches!(how, Meeting::Batch(2..)) {
                self.count("batch met");
            }
            self.complete_group(&self.members(group));
        }
    }

    pub(super) fn go_incomplete(&mut self, claim: usize) {
        let group = self.claims[claim].group;
        self.count(if group.size.is_some() { "group cut short" } else { "went on unmatched" });
        self.complete_group(&if group.size.is_some() { self.members(group) } else { vec![claim] });
    }

    /// Open: only the first member is woken, and it wakes the rest when it moves.
    fn complete_group(&mut self, group: &[usize]) {
        let parts: Vec<_> =
            group.iter().map(|&member| self.number(self.claims[member].owner)).collect();
        for &member in group {
            self.claims[member].fellows = group.to_vec();
            self.claims[member].values.clone_from(&parts);
        }
        self.let_go(group, 1);
    }

    pub(super) fn let_go(&mut self, group: &[usize], most: usize) {
        let waiting = group.iter().filter(|&&member| self.claims[member].stage == Stage::Waiting);
        let mut left = most;
        for member in waiting.copied().collect::<Vec<_>>() {
            if left > 0 {
                self.grant(member);
                // One that is suspended cannot let the others go.
                left -= usize::from(!self.transactions[self.claims[member].owner].is_suspended);
            }
        }
    }
}
