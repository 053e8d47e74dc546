//! The user chain, and the carriers that take transactions off it.

use super::World;
use super::queues::{Queue, Stage};

impl World {
    fn first_linked(&self, most: usize, tag: Option<i64>) -> Vec<usize> {
        let mut chosen = self.line(Queue::Chain);
        chosen.retain(|&claim| tag.is_none() || self.claims[claim].tag == tag);
        chosen.truncate(most);
        chosen
    }

    pub(super) fn unlink(&mut self, most: usize, tag: Option<i64>) -> i64 {
        let chosen = self.first_linked(most, tag);
        chosen.iter().for_each(|&claim| self.grant(claim));
        chosen.len() as i64
    }

    fn on_board(&self, driver: usize) -> Vec<usize> {
        let riders = self.transactions[driver].riders.iter().copied();
        riders.filter(|&claim| self.claims[claim].stage == Stage::Waiting).collect()
    }

    /// Gives how many boarded, and how many are then on board.
    ///
    /// Open: each takes a turn, whether or not it asked to be told of boarding.
    pub(super) fn load(&mut self, driver: usize, most: usize, tag: Option<i64>) -> Vec<i64> {
        let chosen = self.first_linked(most, tag);
        for &claim in &chosen {
            self.count("boarded");
            self.claims[claim].queue = Queue::Ride;
            self.transactions[driver].riders.push(claim);
            self.wake(self.claims[claim].owner);
        }
        vec![chosen.len() as i64, self.on_board(driver).len() as i64]
    }

    /// Open: riders get off in the order in which they boarded.
    pub(super) fn unload(&mut self, driver: usize, tag: Option<i64>) -> i64 {
        let mut chosen = self.on_board(driver);
        chosen.retain(|&claim| tag.is_none() || self.claims[claim].tag == tag);
        chosen.iter().for_each(|&claim| self.grant(claim));
        chosen.len() as i64
    }
}
