//! Transactions that wait for each other: ASSEMBLE, GATHER, MATCH and batches.
//!
//! When a group is complete, its first member is granted. That one takes the parts and then lets
//! the others go. If it leaves without having moved, the next takes its place, so nothing is lost.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::rc::Rc;

use futures_core::FusedFuture;

use crate::error::{Error, SourceLine};
use crate::kernel::wait::{
    Begun, Claim, ClaimId, NamedQueue, Request, RequestKind, Requester, Settle, Stage, wait_of,
};
use crate::kernel::{Component, ComponentHandle, Kernel, TaskId};
use crate::key::{NONE, generic_handle};
use crate::random::Variate;
use crate::stats::Rows;
use crate::text::{Name, quoted};

/// A place where transactions wait until their group is complete. They then go on in the order in
/// which they came.
///
/// A group is a family, as made by [`split`](crate::split), unless [`by`](Meet::by) says otherwise.
/// This is a `Copy` handle, made by [`Simulation::meeting_point`](crate::Simulation::meeting_point).
///
/// ```
/// use movetime::prelude::*;
///
/// async fn component(bench: MeetingPoint<&'static str>, name: &'static str, work: f64) {
///     advance(work).await;
///     if let Some(parts) = bench.assemble(2, name).await {
///         assert_eq!((now(), parts), (7.0, vec!["seat", "frame"]));
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let bench = sim.meeting_point("bench");
/// sim.spawn("chair", async move {
///     split("seat", component(bench, "seat", 3.0));
///     component(bench, "frame", 7.0).await;
/// });
/// assert_eq!(sim.run()?, Outcome::Finished);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct MeetingPoint<T = ()>(ComponentHandle<Point<T>>);

generic_handle!(MeetingPoint);

impl<T: 'static> MeetingPoint<T> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name) -> Self {
        let waiters = NamedQueue::open(kernel, "rest of its group at", name);
        Self(
            kernel
                .components
                .add(kernel, Point { waiters, groups: RefCell::default(), part: PhantomData }),
        )
    }

    /// GPSS's `ASSEMBLE`: waits with `part` until `size` of its group are here. The first of them
    /// that can move gets all the parts, in order of arrival. The others get `None`, and usually end.
    ///
    /// A size of 0 is a mistake.
    #[track_caller]
    pub fn assemble(self, size: u32, part: T) -> Meet<T, Option<Vec<T>>> {
        self.meet(Rule::Size(size), part, |_, parts| parts)
    }

    #[track_caller]
    fn meet<O>(self, rule: Rule<T>, part: T, output: Output<T, O>) -> Meet<T, O> {
        Meet(Request::new(Meeting { point: self, rule, key: None, part: Some(part), output }))
    }

    fn point<'k>(self, kernel: &Kernel<'k>, at: SourceLine) -> Result<&'k Point<T>, Error> {
        kernel.component(self.0, "meeting point", at)
    }
}

impl MeetingPoint {
    /// GPSS's `GATHER`: waits until `size` of its group are here, and gives how many go on together.
    ///
    /// A size of 0 is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let exit = sim.meeting_point("exit");
    /// sim.spawn("parent", async move {
    ///     split("child", async move {
    ///         advance(7.0).await;
    ///         exit.gather(2).await;
    ///     });
    ///     assert_eq!((exit.gather(2).await, now()), (2, 7.0));
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn gather(self, size: u32) -> Meet<(), usize> {
        self.meet(Rule::Size(size), (), |count, _| count)
    }

    /// As [`gather`](Self::gather), for any `size` transactions, whatever their family.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tour = sim.meeting_point("tour");
    /// sim.generate_at("visitor", [1.0, 2.0, 6.0], move || tour.batch(3));
    /// sim.run()?;
    /// assert_eq!(sim.report().waits[0].queue.total_wait, 5.0 + 4.0 + 0.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn batch(self, size: u32) -> Meet<(), usize> {
        let mut meet = self.gather(size);
        meet.0.kind.key = Some(Key::Anyone);
        meet
    }

    /// GPSS's `MATCH`: waits here until one of its group is at `other`, and gives how many go on
    /// together.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let (dock, office) = (sim.meeting_point("dock"), sim.meeting_point("office"));
    /// sim.spawn("cargo", async move {
    ///     split("papers", async move {
    ///         advance(3.0).await;
    ///         office.match_with(dock).await;
    ///     });
    ///     dock.match_with(office).await;
    ///     assert_eq!(now(), 3.0);
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn match_with(self, other: Self) -> Meet<(), usize> {
        self.meet(Rule::Partner(other), (), |count, _| count)
    }
}

/// The wait at a [`MeetingPoint`], and its options.
#[must_use = "nobody is met until this is awaited"]
pub struct Meet<T, O>(Request<Meeting<T, O>>);

impl<T: 'static, O> Meet<T, O> {
    /// Its group is not its family, but all who come with this key, such as an order number.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let packing = sim.meeting_point("packing");
    /// let items = [(1.0, 17), (2.0, 18), (5.0, 17)];
    /// sim.replay("item", items, move |order| packing.gather(2).by(order));
    /// sim.run()?;
    /// assert_eq!(sim.report().kinds[0].present, 1); // Order 18 is still short of an item.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn by(mut self, key: u64) -> Self {
        self.0.kind.key = Some(Key::Number(key));
        self
    }

    /// A time limit: once the transaction has waited for `delay`, its group goes on as it is. For a
    /// match, the transaction goes on alone.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tour = sim.meeting_point("tour");
    /// let mut visitor = sim.spawn("visitor", tour.batch(10).within(15.0));
    /// sim.run()?;
    /// assert_eq!((visitor.take_result(), sim.now()), (Some(1), 15.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn within<D: Variate>(self, delay: D) -> impl FusedFuture<Output = O> + Unpin {
        self.0.within(delay)
    }
}

wait_of!(Meet<T, O> -> O);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Family(TaskId),
    Number(u64),
    Anyone,
}

enum Rule<T> {
    Size(u32),
    Partner(MeetingPoint<T>),
}

/// A group's key and size. The size is `None` for those who wait in `match_with`.
type GroupId = (Key, Option<u32>);

struct Point<T> {
    waiters: NamedQueue,
    /// The members of each incomplete group, by stamp. No group is empty.
    groups: RefCell<BTreeMap<GroupId, BTreeMap<u64, ClaimId>>>,
    part: PhantomData<fn(T)>,
}

/// Attached to each claim.
struct Member<T> {
    group: GroupId,
    part: Cell<Option<T>>,
    complete: OnceCell<Rc<Complete<T>>>,
}

struct Complete<T> {
    count: usize,
    parts: Cell<Option<Vec<T>>>,
    /// The members that have not been granted.
    rest: RefCell<std::vec::IntoIter<ClaimId>>,
}

impl<T: 'static> Complete<T> {
    fn form(kernel: &Kernel<'_>, ids: Vec<ClaimId>) {
        let members: Vec<_> = ids.iter().filter_map(|id| id.find(kernel)).map(Member::of).collect();
        let parts =
            Cell::new(Some(members.iter().filter_map(|member| member.part.take()).collect()));
        let complete =
            Rc::new(Self { count: ids.len(), parts, rest: RefCell::new(ids.into_iter()) });
        members.iter().for_each(|member| _ = member.complete.set(Rc::clone(&complete)));
        complete.grant(kernel, Whom::Next);
    }

    fn grant(&self, kernel: &Kernel<'_>, whom: Whom) {
        for claim in self.rest.borrow_mut().by_ref().filter_map(|id| id.find(kernel)) {
            claim.grant(kernel, NONE);
            if whom == Whom::Next && !claim.owner().is_suspended() {
                break;
            }
        }
    }
}

#[derive(PartialEq, Eq)]
enum Whom {
    /// Up to the first that can move. One that has been evicted must not hold up the rest.
    Next,
    All,
}

impl<T: 'static> Member<T> {
    fn of(claim: &Claim<'_>) -> Rc<Self> {
        claim.attachment().expect("every claim at a meeting point is a member")
    }
}

impl<T> Point<T> {
    /// Takes a member out of a group: the one with this stamp, or else the first.
    fn remove(&self, group: GroupId, stamp: Option<u64>) -> Option<ClaimId> {
        let mut groups = self.groups.borrow_mut();
        let members = groups.get_mut(&group)?;
        let removed = members.remove(&stamp.or(members.keys().next().copied())?);
        if members.is_empty() {
            groups.remove(&group);
        }
        removed
    }

    fn remove_all(&self, group: GroupId) -> Vec<ClaimId> {
        self.groups.borrow_mut().remove(&group).unwrap_or_default().into_values().collect()
    }
}

impl<T: 'static> Component for Point<T> {
    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        self.waiters.report(kernel, rows);
    }

    fn forget<'k>(&self, _: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.remove(Member::<T>::of(claim).group, Some(claim.stamp()));
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        Member::<T>::of(claim)
            .complete
            .get()
            .inspect(|complete| complete.grant(kernel, Whom::Next));
    }

    fn obstacle<'k>(&self, _: &'k Kernel<'k>, claim: &Claim<'k>) -> Option<String> {
        let group = Member::<T>::of(claim).group;
        Some(format!("where {} of {} have come", self.groups.borrow().get(&group)?.len(), group.1?))
    }
}

/// Makes a wait's result from the size of its group, and the parts if it is the one to get them.
type Output<T, O> = fn(usize, Option<Vec<T>>) -> O;

struct Meeting<T, O> {
    point: MeetingPoint<T>,
    rule: Rule<T>,
    key: Option<Key>,
    part: Option<T>,
    output: Output<T, O>,
}

impl<T: 'static, O> RequestKind for Meeting<T, O> {
    type Output = O;

    const NAME: &'static str = "a wait at a meeting point";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, O>, Error> {
        let point = self.point.point(kernel, requester.at)?;
        let key = self.key.unwrap_or_else(|| Key::Family(requester.transaction.family(kernel)));
        let (size, partner) = match self.rule {
            Rule::Size(0) => {
                let message = format!("waited for a group of 0 at {}", quoted(&point.waiters.name));
                return Err(kernel.invalid(message, requester.at));
            }
            Rule::Size(size) => (Some(size), None),
            Rule::Partner(other) => {
                (None, other.point(kernel, requester.at)?.remove((key, None), None))
            }
        };
        let claim = point.waiters.get(kernel).enlist(kernel, requester);
        let (group, id) = ((key, size), ClaimId::of(kernel, claim));
        claim.attach(Rc::new(Member {
            group,
            part: Cell::new(self.part.take()),
            complete: OnceCell::new(),
        }));
        if let Some(partner) = partner {
            Complete::<T>::form(kernel, vec![partner, id]);
        } else {
            point.groups.borrow_mut().entry(group).or_default().insert(claim.stamp(), id);
            if size == Some(point.groups.borrow()[&group].len() as u32) {
                Complete::<T>::form(kernel, point.remove_all(group));
            }
        }
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<O, Error> {
        let member = claim.detach::<Member<T>>();
        claim.close(kernel);
        let complete = member.as_ref().and_then(|member| member.complete.get());
        let complete = complete.expect("only a member of a complete group is granted");
        complete.grant(kernel, Whom::All);
        Ok((self.output)(complete.count, complete.parts.take()))
    }
}

impl<T: 'static, O> Settle for Meeting<T, O> {
    fn settle<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        debug_assert_eq!(claim.stage(), Stage::Waiting);
        let (point, member) = (claim.queue().owner_as::<Point<T>>(kernel), Member::<T>::of(claim));
        match member.group {
            _ if member.complete.get().is_some() => {}
            (_, Some(_)) => Complete::<T>::form(kernel, point.remove_all(member.group)),
            (_, None) => Complete::<T>::form(
                kernel,
                Vec::from_iter(point.remove(member.group, Some(claim.stamp()))),
            ),
        }
    }
}
