//! Each operation as a modeller would write it.

use std::rc::Rc;

use futures::future::{FutureExt, LocalBoxFuture, join};
use movetime::prelude::*;
use movetime::{Meet, Seize};

use super::Model;
use super::relay::relayed;
use crate::program::{Action, Command, Meeting, Op, REPAIR, Request, Scope, Script, Wait};
use crate::trajectory::Entry;

/// Strikes a seizure off the ledger when its lease goes, for whatever reason.
struct Leased<'a>(&'a Model, usize);

impl Drop for Leased<'_> {
    fn drop(&mut self) {
        self.0.ledger.borrow_mut().lose(self.1);
    }
}

/// Drops a transaction's carrier as a local variable would be.
struct Driver<'a>(&'a Model, usize);

impl Drop for Driver<'_> {
    fn drop(&mut self) {
        self.0.carriers.borrow_mut().remove(&self.1);
    }
}

impl Model {
    pub(super) async fn life(self: Rc<Self>, me: usize, script: Script) {
        self.transactions.borrow_mut()[me] = Some(this_transaction());
        let _driver = Driver(&self, me);
        let work = self.follow(me, &script);
        if self.is_relayed { relayed(work).await } else { work.await }
    }

    fn follow<'a>(self: &'a Rc<Self>, me: usize, script: &'a [Op]) -> LocalBoxFuture<'a, ()> {
        async move {
            for op in script {
                let result = match op {
                    Op::Do(action) => self.act(me, *action),
                    Op::Wait(wait) => self.wait(me, wait).await,
                    Op::Within(scope, script) => self.within(me, *scope, script).await,
                    Op::Join(first, second) => {
                        join(self.follow(me, first), self.follow(me, second)).await;
                        Vec::new()
                    }
                    Op::Race(first, second) => {
                        let winner = race(self.follow(me, first), self.follow(me, second)).await;
                        vec![matches!(winner, Winner::Second(())).into()]
                    }
                };
                let entry = Entry { time: now(), transaction: me, op: op.clone(), result };
                self.entries.borrow_mut().push(entry);
            }
        }
        .boxed_local()
    }

    /// An option is set only if it is needed, since any option leaves the short cut.
    fn ask(&self, request: Request) -> Seize {
        let resource = self.resources[request.resource];
        let mut ask = if request.preempts { preempt(resource) } else { seize(resource) };
        if request.units != 1 {
            ask = ask.units(request.units);
        }
        if request.key != 0 {
            ask = ask.key(request.key.into());
        }
        if request.waited != 0 {
            ask = ask.waited(request.waited.into());
        }
        ask
    }

    fn note_seizure(&self, me: usize, request: Request, is_met: bool) -> Vec<i64> {
        if is_met {
            self.ledger.borrow_mut().seize(me, request.resource, request.units);
        }
        vec![is_met.into()]
    }

    fn note_items(&self, store: usize, items: Vec<i64>) -> Vec<i64> {
        self.ledger.borrow_mut().got.extend(items.iter().map(|&item| (store, item)));
        items
    }

    fn with_transaction(&self, number: usize, act: impl FnOnce(Transaction)) {
        let count = self.transactions.borrow().len();
        let Some(transaction) = self.transactions.borrow()[number % count] else { return };
        act(transaction);
    }

    pub(super) fn numbers(&self, listed: Vec<Transaction>) -> Vec<i64> {
        let all = self.transactions.borrow();
        listed
            .iter()
            .map(|&one| {
                all.iter().position(|&any| any == Some(one)).map_or(REPAIR, |number| number as i64)
            })
            .collect()
    }

    /// Whether it has seizures of the resource, and none is evicted.
    pub(super) fn holds_intact(&self, me: usize, index: usize) -> bool {
        let holders = self.numbers(self.resources[index].holders());
        let intact = holders.iter().filter(|&&holder| holder == me as i64).count();
        intact > 0 && intact == self.ledger.borrow().seizures(me, index).len()
    }

    fn act(&self, me: usize, action: Action) -> Vec<i64> {
        let (resources, ledger) = (&self.resources, || self.ledger.borrow_mut());
        match action {
            Action::TryNow(request) => {
                return self.note_seizure(me, request, self.ask(request).try_now());
            }
            Action::Release(index) => {
                if ledger().release(me, index, 1) == 1 {
                    release(resources[index]);
                }
            }
            Action::ReleaseUnits(index, most) => {
                if let units @ 1.. = ledger().release(me, index, most) {
                    release_units(resources[index], units);
                }
            }
            Action::HandOver(index, whom) => self.with_transaction(whom, |receiver| {
                if self.holds_intact(me, index) {
                    ledger().hand_over(me, index, self.numbers(vec![receiver])[0] as usize);
                    resources[index].hand_over(receiver);
                }
            }),
            Action::SetOwnPriority(priority) => set_priority(priority),
            Action::SetPriority(whose, priority) => {
                self.with_transaction(whose, |it| it.set_priority(priority))
            }
            Action::SetCapacity(index, capacity) => resources[index].set_capacity(capacity),
            Action::EvictExcess(index) => resources[index].evict_excess(),
            Action::Fail(index) => {
                ledger().failures.push((index, None));
                resources[index].fail();
            }
            Action::Repair(index) => {
                if ledger().repair(index, None) {
                    resources[index].repair();
                }
            }
            Action::FailServer(index, server) => {
                if self.plans[index].began_with_server(server) {
                    ledger().failures.push((index, Some(server)));
                    resources[index].fail_server(server);
                }
            }
            Action::RepairServer(index, server) => {
                if ledger().repair(index, Some(server)) {
                    resources[index].repair_server(server);
                }
            }
            Action::Server(index) => {
                if self.plans[index].servers.is_some() && self.holds_intact(me, index) {
                    return vec![resources[index].server() as i64];
                }
            }
            Action::TryPut(store) => {
                let item = ledger().new_item();
                let is_in = self.stores[store].try_put(item).is_ok();
                ledger().put.extend(is_in.then_some((store, item)));
                return vec![is_in.into()];
            }
            Action::TryGet(store) => {
                return self.note_items(store, Vec::from_iter(self.stores[store].try_get()));
            }
            Action::Leave(most) => {
                let places = most.min(ledger().places_taken);
                ledger().places_taken -= places;
                leave(self.storage, places);
            }
            Action::Open => self.gate.open(),
            Action::Close => self.gate.close(),
            Action::Broadcast(value) => return vec![self.signal.broadcast(value) as i64],
            Action::Latch(value) => self.signal.latch(value),
            Action::Reset => self.signal.reset(),
            Action::Unlink(most) => return vec![self.chain.unlink(most) as i64],
            Action::UnlinkIf(most, wanted) => {
                return vec![self.chain.unlink_if(most, |&tag| tag == wanted) as i64];
            }
            Action::Load(most, wanted) => {
                let mut carriers = self.carriers.borrow_mut();
                let carrier = carriers.entry(me).or_default();
                let count = match wanted {
                    Some(wanted) => carrier.load_if(self.chain, most, |&tag| tag == wanted),
                    None => carrier.load(self.chain, most),
                };
                return vec![count as i64, carrier.len() as i64];
            }
            Action::Unload(wanted) => {
                let mut carriers = self.carriers.borrow_mut();
                return vec![carriers.entry(me).or_default().unload_if(|&tag| tag == wanted) as i64];
            }
            Action::DropCarrier => {
                return vec![
                    self.carriers.borrow_mut().remove(&me).unwrap_or_default().len() as i64
                ];
            }
            Action::SetShared(value) => self.shared.set(value),
            Action::Kill(whom) => self.with_transaction(whom, Transaction::kill),
            Action::Interrupt(whom, value) => self.with_transaction(whom, |it| it.interrupt(value)),
            Action::SetProcessorSpeed(index, speed) => self.processors[index].set_speed(speed),
            Action::SetSpeed(index, speed) => resources[index].set_speed(speed),
            Action::SetServerSpeed(index, server, speed) => {
                if self.plans[index].began_with_server(server) {
                    resources[index].set_server_speed(server, speed);
                }
            }
            Action::WorkLeft => {
                return Vec::from_iter(
                    self.work.borrow().get(&me).map(|work| (work.left() * 1024.0) as i64),
                );
            }
            Action::Steer(source, command) => {
                let control = self.controls.borrow().get(source).cloned().flatten();
                if let Some((_, control)) = control.filter(|(plan, _)| plan.obeys(command)) {
                    match command {
                        Command::Pause => control.pause(),
                        Command::Resume => control.resume(),
                        Command::SetRate(rate) => control.set_rate(rate),
                    }
                }
            }
            Action::Look => return self.counts(),
            Action::LookClosely(index) => {
                let lists = [resources[index].holders(), resources[index].waiters()];
                return lists.map(|listed| self.numbers(listed)).join(&-1);
            }
        }
        Vec::new()
    }

    async fn wait(&self, me: usize, wait: &Wait) -> Vec<i64> {
        let ledger = || self.ledger.borrow_mut();
        match *wait {
            Wait::Advance(delay) => advance(f64::from(delay)).await,
            Wait::Work(job) => return self.work(me, job).await,
            Wait::Yield => yield_now().await,
            Wait::Seize(request) => {
                self.ask(request).await;
                self.note_seizure(me, request, true);
            }
            Wait::SeizeOrBalk(request, limit) => {
                let is_met = self.ask(request).queue_limit(limit).await.is_ok();
                return self.note_seizure(me, request, is_met);
            }
            Wait::SeizeAny(ref listed, ref keys) => {
                let ask = seize_any(listed.iter().map(|&index| self.resources[index]));
                let got = if keys.is_empty() {
                    ask.await
                } else {
                    ask.keys(keys.iter().map(|&key| f64::from(key))).await
                };
                let index = self.resources.iter().position(|&resource| resource == got).unwrap();
                ledger().seize(me, index, 1);
                return vec![index as i64];
            }
            Wait::SeizeAll(ref listed) => {
                seize_all(listed.iter().map(|&index| self.resources[index])).await;
                for index in 0..self.resources.len() {
                    let units = listed.iter().filter(|&&other| other == index).count();
                    ledger().seize(me, index, units as u32);
                }
            }
            Wait::Serve { processor, work, weight, key } => {
                self.processors[processor].serve(work).weight(weight).key(key.into()).await;
            }
            Wait::Put(store) => {
                let item = ledger().new_item();
                self.stores[store].put(item).await;
                ledger().put.push((store, item));
            }
            Wait::Get(store) => {
                return self.note_items(store, vec![self.stores[store].get().await]);
            }
            Wait::GetIf { store, parity } => {
                let item = self.stores[store].get_if(move |item| item % 2 == parity).await;
                return self.note_items(store, vec![item]);
            }
            Wait::GetBatch { store, size, within } => {
                let batch = self.stores[store].get_batch(size);
                let items = match within {
                    Some(delay) => batch.within(f64::from(delay)).await,
                    None => batch.await,
                };
                return self.note_items(store, items);
            }
            Wait::GetAged { store, size, max_age } => {
                let items = self.stores[store].get_batch(size).max_age(f64::from(max_age)).await;
                return self.note_items(store, items);
            }
            Wait::Fill(amount) => {
                self.level.put(amount.into()).await;
                ledger().net_filled += i64::from(amount);
            }
            Wait::Drain(amount) => {
                self.level.get(amount.into()).await;
                ledger().net_filled -= i64::from(amount);
            }
            Wait::Enter(places) => {
                enter(self.storage, places).await;
                ledger().places_taken += places;
            }
            Wait::Pass => self.gate.pass().await,
            Wait::Listen => return vec![self.signal.wait().await],
            Wait::Link { tag, key } => self.chain.link(tag).key(key.into()).await,
            Wait::UntilSharedIs(value) => {
                let shared = self.shared;
                wait_until("shared", move || shared.get() == value).await;
            }
            Wait::Meet { how, by, within } => {
                let wait = match how {
                    Meeting::Assemble(size) => {
                        let parts = meet(self.bench.assemble(size, me as i64), by, within).await;
                        return parts.unwrap_or_default();
                    }
                    Meeting::Gather(size) => self.halls[0].gather(size),
                    Meeting::Batch(size) => self.halls[0].batch(size),
                    Meeting::Match { here, other } => {
                        self.halls[here].match_with(self.halls[other])
                    }
                };
                return vec![meet(wait, by, within).await as i64];
            }
        }
        Vec::new()
    }

    /// The result is empty if the script ran to its end.
    async fn within(self: &Rc<Self>, me: usize, scope: Scope, script: &Script) -> Vec<i64> {
        let work = self.follow(me, script);
        let cut_short = match scope {
            Scope::Timeout(delay) => timeout(f64::from(delay), work).await.err().map(|_| 0),
            Scope::Interruptible => {
                interruptible(work).await.err().map(|interrupt| *interrupt.value().unwrap())
            }
            Scope::Preemptible(index) => {
                let Some(seizure) = self.ledger.borrow().seizures(me, index).pop() else {
                    return Vec::new();
                };
                preemptible(self.resources[index], work).await.err().map(|preempted| {
                    self.ledger.borrow_mut().lose(seizure);
                    preempted.by().map_or(-1, |by| self.numbers(vec![by])[0])
                })
            }
            Scope::Lease(request) => {
                let _lease = self.ask(request).scoped().await;
                let seizure = self.ledger.borrow_mut().seize(me, request.resource, request.units);
                let _leased = Leased(self, seizure);
                work.await;
                None
            }
            Scope::Boarded { tag, key } => {
                let ride = self.chain.link(tag).key(key.into()).boarded().await;
                work.await;
                ride.await;
                None
            }
            Scope::Child { is_split, is_awaited } => {
                let life = Rc::clone(self).life(self.transactions.borrow().len(), script.clone());
                let child = if is_split { split("job", life) } else { spawn("job", life) };
                self.transactions.borrow_mut().push(Some(child.transaction()));
                (is_awaited && child.unless_killed().await.is_none()).then_some(0)
            }
        };
        Vec::from_iter(cut_short)
    }
}

async fn meet<T: 'static, O: 'static>(
    mut wait: Meet<T, O>,
    by: Option<u64>,
    within: Option<u32>,
) -> O {
    if let Some(key) = by {
        wait = wait.by(key);
    }
    match within {
        Some(delay) => wait.within(f64::from(delay)).await,
        None => wait.await,
    }
}
