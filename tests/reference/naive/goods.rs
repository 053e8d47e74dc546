//! What has no owner: the items of stores, and the contents of the level and the storage.

use super::World;
use super::queues::{Claim, Queue, Stage};
use crate::program::{LEVEL_CAPACITY, STORAGE_CAPACITY, StorePlan, key_of_item};

pub(super) const LEVEL: usize = 0;
pub(super) const STORAGE: usize = 1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    In,
    Out,
}

pub(super) struct Shelf {
    plan: StorePlan,
    /// The items that are not yet anybody's, in no order.
    pub(super) free: Vec<i64>,
    /// Every item that ever went in, oldest first, and when it did.
    history: Vec<(i64, f64)>,
    /// The free items and the line of takers, when ages were last looked at.
    seen: (Vec<i64>, Vec<usize>),
}

impl Shelf {
    pub(super) fn new(plan: &StorePlan) -> Self {
        Self { plan: *plan, free: Vec::new(), history: Vec::new(), seen: Default::default() }
    }

    pub(super) fn add(&mut self, item: i64, now: f64) {
        self.free.push(item);
        self.history.push((item, now));
    }

    /// The free items that a getter could have, the next to leave first.
    fn choice(&self, parity: Option<i64>) -> Vec<i64> {
        let suits = |item: &i64| self.free.contains(item) && parity.is_none_or(|p| item % 2 == p);
        let mut items: Vec<_> = self.history.iter().map(|&(item, _)| item).filter(suits).collect();
        items.sort_by_key(|&item| self.plan.is_ordered.then(|| key_of_item(item)));
        items
    }
}

impl World {
    pub(super) fn new_item(&mut self) -> i64 {
        self.items_made += 1;
        self.items_made
    }

    fn granted_in(&self, queue: Queue) -> Vec<usize> {
        self.find(|claim| claim.queue == queue && claim.stage == Stage::Granted)
    }

    /// An item that is set aside still takes up room, and so does a place that is.
    pub(super) fn has_room(&self, store: usize) -> bool {
        let set_aside = [Queue::Getters(store), Queue::Putters(store)].map(|q| self.granted_in(q));
        let set_aside = set_aside.iter().flatten().map(|&claim| self.claims[claim].values.len());
        let taken = self.shelves[store].free.len() + set_aside.sum::<usize>();
        self.shelves[store].plan.capacity.is_none_or(|capacity| taken < capacity as usize)
    }

    pub(super) fn offer_items(&mut self, claim: usize, store: usize) -> bool {
        let Claim { size, tag, .. } = self.claims[claim];
        let has_enough = self.shelves[store].choice(tag).len() >= size as usize;
        if has_enough {
            self.give_items(claim, store, size);
        }
        has_enough
    }

    pub(super) fn give_items(&mut self, claim: usize, store: usize, most: u32) {
        let mut items = self.shelves[store].choice(self.claims[claim].tag);
        items.truncate(most as usize);
        self.shelves[store].free.retain(|item| !items.contains(item));
        self.claims[claim].values = items;
        self.grant(claim);
    }

    /// When the item went in whose age this taker has to watch, if there is one.
    fn oldest_for(&self, claim: usize) -> Option<f64> {
        let Queue::Getters(store) = self.claims[claim].queue else { return None };
        let shelf = &self.shelves[store];
        let (_, time) = shelf.history.iter().find(|(item, _)| shelf.free.contains(item))?;
        self.has_its_turn(claim).then_some(*time)
    }

    /// Open: a taker sets its deadline in a turn of its own, which a change to its store gives it.
    pub(super) fn wake_for_ages(&mut self) {
        let mut changed = Vec::new();
        for store in 0..self.shelves.len() {
            let state = (self.shelves[store].free.clone(), self.line(Queue::Getters(store)));
            if std::mem::replace(&mut self.shelves[store].seen, state.clone()) != state {
                changed.push(Queue::Getters(store));
            }
        }
        for claim in self.find(|claim| claim.max_age.is_some() && claim.is_in_line()) {
            let Claim { queue, watched, owner, .. } = self.claims[claim];
            if changed.contains(&queue) && self.oldest_for(claim) != watched.map(|(time, _)| time) {
                self.wake(owner);
            }
        }
    }

    /// For a taker that still waits. Keeps its deadline right, and settles if that has come.
    pub(super) fn watch_age(&mut self, index: usize, store: usize) {
        let Claim { owner, size, max_age, watched, .. } = self.claims[index];
        let oldest = self.oldest_for(index);
        if oldest != watched.map(|(time, _)| time) {
            self.cancel_timer(watched.map(|(_, timer)| timer));
            self.claims[index].watched = oldest.zip(max_age).map(|(time, age)| {
                (time, self.set_timer(owner, (time + age - self.now).max(0.0), true))
            });
        } else if watched.is_some_and(|(_, timer)| self.is_over(timer)) {
            self.count("batch went by age");
            self.give_items(index, store, size);
            self.serve_all();
        }
    }

    pub(super) fn try_get(&mut self, store: usize) -> Option<i64> {
        let is_held_up = self.line(Queue::Getters(store)).iter().any(|&c| self.holds_up_others(c));
        let item = self.shelves[store].choice(None).first().copied().filter(|_| !is_held_up)?;
        self.shelves[store].free.retain(|&other| other != item);
        Some(item)
    }

    /// The room or the contents that are not yet anybody's.
    pub(super) fn available(&self, tank: usize, way: Way) -> u32 {
        let all = match way {
            Way::In => [LEVEL_CAPACITY, STORAGE_CAPACITY][tank] - self.contents[tank],
            Way::Out => self.contents[tank],
        };
        all - self.size_of(&self.granted_in(Queue::Tank(tank, way)))
    }
}
