//! Requests, the order in which they wait, and the scan that serves them.

use movetime::Discipline;

use super::World;
use super::goods::Way;
use super::meetings::Group;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Queue {
    Resource(usize),
    Processor(usize),
    Getters(usize),
    Putters(usize),
    Tank(usize, Way),
    Gate,
    Signal,
    Chain,
    Ride,
    Condition,
    #[default]
    Meeting,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stage {
    #[default]
    Waiting,
    /// Met, but its transaction has not seen that yet.
    Granted,
    Held,
    Gone,
}

#[derive(Clone, Default)]
pub(super) struct Claim {
    pub(super) owner: usize,
    /// The stamp of when it became its owner's.
    pub(super) owned: u64,
    pub(super) queue: Queue,
    pub(super) stage: Stage,
    /// One that is met as it is made wakes nobody.
    pub(super) is_being_made: bool,
    pub(super) size: u32,
    pub(super) key: u32,
    /// The parity that a getter wants, or the tag on a user chain.
    pub(super) tag: Option<i64>,
    /// The items, the value or the parts that it brings or has been given.
    pub(super) values: Vec<i64>,
    /// All the claims of its `seize_any` or `seize_all`, or of its complete group.
    pub(super) fellows: Vec<usize>,
    /// Of a job on a processor: the work that is left, and its weight.
    pub(super) work: f64,
    pub(super) weight: f64,
    pub(super) max_age: Option<f64>,
    /// When the item went in that its deadline was set by, and that deadline.
    pub(super) watched: Option<(f64, usize)>,
    pub(super) group: Group,
    pub(super) wants_all: bool,
    pub(super) preempts: bool,
    /// When its wait counts from, and how long it has lasted: before it was made, or at its grant.
    pub(super) since: f64,
    pub(super) wait: f64,
    pub(super) granted: u64,
    pub(super) seen: u64,
    pub(super) servers: Vec<usize>,
    pub(super) is_evicted: bool,
    pub(super) suspends: bool,
    pub(super) evictions: u32,
    /// Whether a `Work` runs on it.
    pub(super) is_worked_on: bool,
    /// How many `preemptible` scopes are open on it.
    pub(super) listeners: u32,
    /// Who evicted it, or -1, until a scope has been told.
    pub(super) untold: Option<i64>,
}

impl Claim {
    pub(super) fn new(owner: usize, queue: Queue, size: u32) -> Self {
        Self { owner, queue, size, ..Self::default() }
    }

    pub(super) fn is_in_line(&self) -> bool {
        self.stage == Stage::Waiting || self.is_evicted
    }
}

impl World {
    /// The claims that have not gone and that `accepts`, in order of arrival.
    pub(super) fn find(&self, accepts: impl Fn(&Claim) -> bool) -> Vec<usize> {
        let found = |claim: &Claim| claim.stage != Stage::Gone && accepts(claim);
        (0..self.claims.len()).filter(|&claim| found(&self.claims[claim])).collect()
    }

    /// In the order in which they became its own.
    pub(super) fn claims_of(&self, owner: usize) -> Vec<usize> {
        let mut claims = self.find(|claim| claim.owner == owner);
        claims.sort_by_key(|&claim| self.claims[claim].owned);
        claims
    }

    pub(super) fn join(&mut self, claim: Claim) -> usize {
        let (owned, since) = (self.stamp(), self.now - claim.wait);
        self.claims.push(Claim { is_being_made: true, owned, since, ..claim });
        self.claims.len() - 1
    }

    /// Open: victims are in order of priority among themselves, and then of first arrival or
    /// of being handed over.
    pub(super) fn line(&self, queue: Queue) -> Vec<usize> {
        let discipline = match queue {
            Queue::Resource(index) => self.pools[index].plan.discipline,
            Queue::Processor(index) => self.processors[index].plan.discipline,
            Queue::Chain => self.chain,
            Queue::Condition | Queue::Meeting => Discipline::Fifo,
            _ => Discipline::Priority,
        };
        let mut line = self.find(|claim| claim.queue == queue && claim.is_in_line());
        line.sort_by_key(|&index| self.claims[index].owned);
        line.sort_by_key(|&index| {
            let claim = &self.claims[index];
            let urgency = -i64::from(self.priority(claim.owner));
            match discipline {
                Discipline::Priority => (urgency, i64::from(!claim.is_evicted)),
                _ if claim.is_evicted => (0, urgency),
                Discipline::Lifo => (1, -(index as i64)),
                Discipline::Key => (1, claim.key.into()),
                _ => (1, 0),
            }
        });
        line
    }

    pub(super) fn holds_up_others(&self, claim: usize) -> bool {
        let claim = &self.claims[claim];
        match claim.queue {
            Queue::Resource(index) => !self.pools[index].plan.is_first_fit && !claim.wants_all,
            _ => claim.tag.is_none(),
        }
    }

    pub(super) fn has_its_turn(&self, claim: usize) -> bool {
        let mut ahead = self.line(self.claims[claim].queue).into_iter().take_while(|&c| c != claim);
        !ahead.any(|other| self.holds_up_others(other))
    }

    pub(super) fn grant(&mut self, claim: usize) {
        self.claims[claim].stage = Stage::Granted;
        if !self.claims[claim].is_being_made {
            self.count(match self.claims[claim].queue {
                Queue::Resource(_) => "waited for units",
                Queue::Processor(_) => "served by a processor",
                Queue::Getters(_) => "waited for items",
                Queue::Putters(_) => "waited for room",
                Queue::Tank(..) => "waited at a level or storage",
                Queue::Gate | Queue::Signal => "waited at a gate or signal",
                Queue::Chain => "unlinked",
                Queue::Ride => "let off a carrier",
                Queue::Condition | Queue::Meeting => "waited for a group",
            });
            self.wake(self.claims[claim].owner);
        }
    }

    /// Ends a claim, and puts back whatever it has. The caller serves the queues.
    pub(super) fn remove(&mut self, index: usize) {
        let claim = self.claims[index].clone();
        if claim.stage == Stage::Gone {
            return;
        }
        // A job whose work is done has left its processor already.
        let has_left = matches!((claim.queue, claim.stage), (Queue::Processor(_), Stage::Granted));
        let holds_up = || self.holds_up_others(index) && !claim.is_being_made;
        if claim.stage != Stage::Waiting && !has_left || claim.stage == Stage::Waiting && holds_up()
        {
            self.touch(claim.queue);
        }
        self.cancel_timer(claim.watched.map(|(_, timer)| timer));
        self.claims[index] =
            Claim { stage: Stage::Gone, evictions: claim.evictions, ..Claim::default() };
        match (claim.queue, claim.stage) {
            (_, Stage::Waiting) => {}
            (Queue::Resource(pool), _) => {
                self.pools[pool].servers.give_back(&claim.servers, self.now);
                self.shrink_overtime(pool);
                self.update_suspension(claim.owner);
            }
            (Queue::Getters(store), _) => self.shelves[store].free.extend(claim.values),
            (Queue::Meeting, _) => self.let_go(&claim.fellows, 1),
            _ => {}
        }
    }

    /// Open: when one change bears on several queues, they are served in the order of touching.
    pub(super) fn touch(&mut self, queue: Queue) {
        if !self.touched.contains(&queue) {
            self.touched.push(queue);
        }
    }

    /// Serves the queues until no request anywhere can be met.
    pub(super) fn serve_all(&mut self) {
        loop {
            while !self.touched.is_empty() {
                let queue = self.touched.remove(0);
                if let Queue::Processor(index) = queue {
                    self.processors[index].looked_at = self.stamp();
                }
                self.serve(queue);
            }
            let waiting = self.find(Claim::is_in_line);
            let queues: Vec<_> = waiting.iter().map(|&claim| self.claims[claim].queue).collect();
            if !queues.into_iter().any(|queue| self.serve(queue)) {
                return self.wake_for_ages();
            }
        }
    }

    fn serve(&mut self, queue: Queue) -> bool {
        let mut has_served = false;
        for claim in self.line(queue) {
            let must_evict = self.lacks_room(claim);
            if self.offer(claim) {
                has_served = true;
                // The victims have changed the line.
                if must_evict {
                    return true;
                }
            } else if self.holds_up_others(claim) {
                break;
            }
        }
        matches!(queue, Queue::Resource(pool) if self.resume_overtime(pool)) || has_served
    }

    /// Meets a claim if there is enough for it, and says whether there was.
    fn offer(&mut self, claim: usize) -> bool {
        match self.claims[claim].queue {
            Queue::Resource(_) => self.offer_units(claim),
            Queue::Processor(index) => self.admit(claim, index),
            Queue::Getters(store) => self.offer_items(claim, store),
            Queue::Putters(store) => self.grant_if(claim, self.has_room(store)),
            Queue::Tank(tank, way) => {
                self.grant_if(claim, self.claims[claim].size <= self.available(tank, way))
            }
            Queue::Gate => self.grant_if(claim, self.is_gate_open),
            Queue::Signal => {
                self.claims[claim].values = Vec::from_iter(self.latched);
                self.grant_if(claim, self.latched.is_some())
            }
            Queue::Chain | Queue::Ride | Queue::Condition | Queue::Meeting => false,
        }
    }

    fn grant_if(&mut self, claim: usize, is_met: bool) -> bool {
        if is_met {
            self.grant(claim);
        }
        is_met
    }

    /// For a claim that is new or has a new priority. To evict, it need not have its turn.
    pub(super) fn consider(&mut self, claim: usize) -> bool {
        (self.lacks_room(claim) || self.has_its_turn(claim)) && self.offer(claim)
    }
}
