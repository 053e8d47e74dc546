//! What the transactions were told that they got and gave. It owes nothing to the reference.

/// The units of one seizure that have not been released.
struct Seizure {
    transaction: usize,
    resource: usize,
    units: u32,
}

#[derive(Default)]
pub(super) struct Ledger {
    /// In the order in which they were seen. None is removed, so an index names one for good.
    seizures: Vec<Seizure>,
    /// Failures that await a repair, as the resource of each, and the server if only one failed.
    pub(super) failures: Vec<(usize, Option<usize>)>,
    pub(super) items_made: i64,
    /// Pairs of store and item.
    pub(super) put: Vec<(usize, i64)>,
    pub(super) got: Vec<(usize, i64)>,
    pub(super) net_filled: i64,
    pub(super) places_taken: u32,
}

impl Ledger {
    pub(super) fn seize(&mut self, transaction: usize, resource: usize, units: u32) -> usize {
        self.seizures.push(Seizure { transaction, resource, units });
        self.seizures.len() - 1
    }

    /// The latest is last.
    pub(super) fn seizures(&self, transaction: usize, resource: usize) -> Vec<usize> {
        let is_held =
            |s: &Seizure| (s.transaction, s.resource) == (transaction, resource) && s.units > 0;
        (0..self.seizures.len()).filter(|&index| is_held(&self.seizures[index])).collect()
    }

    pub(super) fn held(&self, transaction: usize, resource: usize) -> u32 {
        self.seizures(transaction, resource).iter().map(|&index| self.seizures[index].units).sum()
    }

    /// Strikes off up to `most` units, and returns how many.
    pub(super) fn release(&mut self, transaction: usize, resource: usize, most: u32) -> u32 {
        let mut released = 0;
        for index in self.seizures(transaction, resource).into_iter().rev() {
            let part = self.seizures[index].units.min(most - released);
            self.seizures[index].units -= part;
            released += part;
        }
        released
    }

    pub(super) fn hand_over(&mut self, giver: usize, resource: usize, receiver: usize) {
        if receiver != giver {
            let latest = self.seizures(giver, resource).pop().expect("it holds some");
            let units = std::mem::take(&mut self.seizures[latest].units);
            self.seize(receiver, resource, units);
        }
    }

    pub(super) fn lose(&mut self, seizure: usize) {
        self.seizures[seizure].units = 0;
    }

    /// Strikes off a failure, and says whether there was one.
    pub(super) fn repair(&mut self, resource: usize, server: Option<usize>) -> bool {
        let place = self.failures.iter().position(|&failure| failure == (resource, server));
        place.map(|place| self.failures.remove(place)).is_some()
    }

    pub(super) fn new_item(&mut self) -> i64 {
        self.items_made += 1;
        self.items_made
    }
}
