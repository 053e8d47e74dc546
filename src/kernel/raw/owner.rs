//! Owns a kernel that points into itself, and leads back to it from code that has no reference:
//! through the thread, a handle or the waker of a poll.
//!
//! A kernel is only ever seen as `&'k Kernel<'k>` inside a closure that must work for every `'k`.
//! Such a closure cannot let a reference out, bring a shorter one in, or mix up two kernels. So any
//! `&'k T` stays valid for as long as its kernel exists.
//!
//! The one way in for something shorter-lived is a [`Loan`], which checks before each use that what it
//! borrows is still there.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Waker};
use std::{fmt, hash, ptr};

use crate::kernel::task::{Mailbox, Tag, TaskWaker};
use crate::kernel::{Component, ComponentHandle, Kernel, Options};
use crate::key::SimId;
use crate::random::Variate;

thread_local! {
    /// Null, or the kernel of the innermost `enter` on this thread, from `Rc::into_raw`.
    ///
    /// It owns a share of the kernel, because calls of `enter` need not nest, or even return: a
    /// stackful coroutine can be suspended inside one.
    static CURRENT: Cell<*const Kernel<'static>> = const { Cell::new(ptr::null()) };
}

/// Shared ownership of a kernel.
#[derive(Clone)]
pub(crate) struct KernelOwner(Rc<Kernel<'static>>);

/// Ties a kernel to its lifetime and its id. Only this file makes one.
pub(crate) struct KernelId<'k> {
    sim: SimId,
    owner: Weak<Kernel<'static>>,
    /// How many calls of `enter` have not returned.
    entered: Cell<usize>,
    /// How many calls of `pinned` have not returned.
    pins: Cell<usize>,
    invariant: PhantomData<fn(&'k ()) -> &'k ()>,
}

impl KernelId<'_> {
    fn new(owner: Weak<Kernel<'static>>) -> Self {
        let (entered, pins, invariant) = Default::default();
        Self { sim: SimId::fresh(), owner, entered, pins, invariant }
    }

    #[inline]
    pub(crate) fn sim(&self) -> SimId {
        self.sim
    }
}

/// Compiles only while dropping a kernel cannot follow any of its references.
const _: fn(Options) = |options| {
    fn tie<'k>(_: &'k Kernel<'k>) {}
    let kernel = Kernel::new(KernelId::new(Weak::new()), options);
    tie(&kernel);
};

impl KernelOwner {
    pub(crate) fn new(options: Options) -> Self {
        Self(Rc::new_cyclic(|owner| Kernel::new(KernelId::new(owner.clone()), options)))
    }

    #[inline]
    pub(crate) fn visit<R>(&self, f: impl for<'k> FnOnce(&'k Kernel<'k>) -> R) -> R {
        // SAFETY: the kernel stays in place inside its `Rc` while `self` is borrowed, and `f`
        // cannot rely on the lifetime being any longer than this call.
        f(unsafe { &*Rc::as_ptr(&self.0) })
    }

    pub(crate) fn is_of(&self, kernel: &Kernel<'_>) -> bool {
        self.0.id.sim == kernel.id.sim
    }

    /// Visits the kernel as the thread's current one. The outer one comes back even on a panic.
    pub(crate) fn enter<R>(&self, f: impl for<'k> FnOnce(&'k Kernel<'k>) -> R) -> R {
        self.0.id.entered.update(|count| count + 1);
        let _entered = Entered { owner: self.clone(), outer: replace_current(Some(self.clone())) };
        self.visit(f)
    }
}

/// One call of `enter`, until it is dropped.
struct Entered {
    owner: KernelOwner,
    outer: Option<KernelOwner>,
}

impl Drop for Entered {
    fn drop(&mut self) {
        let KernelId { entered, pins, .. } = &self.owner.0.id;
        entered.update(|count| count - 1);
        if entered.get() == 0 && pins.get() > 0 {
            // A coroutine is suspended inside a call of ours, and may be resumed at any time.
            mem::forget(self.owner.clone());
        }
        replace_current(self.outer.take().filter(|outer| outer.0.id.entered.get() > 0));
    }
}

fn replace_current(owner: Option<KernelOwner>) -> Option<KernelOwner> {
    let before = CURRENT.replace(owner.map_or(ptr::null(), |owner| Rc::into_raw(owner.0)));
    // SAFETY: the pointer came from `Rc::into_raw` just above, and is taken out only once.
    (!before.is_null()).then(|| KernelOwner(unsafe { Rc::from_raw(before) }))
}

/// Visits the thread's current kernel, if there is one.
#[inline(always)]
pub(crate) fn with_current<R>(f: impl for<'k> FnOnce(Option<&'k Kernel<'k>>) -> R) -> R {
    with_current_unpinned(
        #[inline(always)]
        |kernel| match kernel {
            Some(kernel) => kernel.pinned(
                #[inline(always)]
                || f(Some(kernel)),
            ),
            None => f(None),
        },
    )
}

/// The same for the hottest calls, to which pinning would add 5%. `f` may run code from outside
/// this crate only inside [`Kernel::pinned`], since only such code can suspend a coroutine.
#[inline(always)]
pub(crate) fn with_current_unpinned<R>(f: impl for<'k> FnOnce(Option<&'k Kernel<'k>>) -> R) -> R {
    // SAFETY: a current kernel has a call of `enter` under way, which keeps a share of it. That call
    // can only return before `f` does if `f` is suspended, which it can only be while the kernel is
    // pinned, and the kernel is then leaked. The lifetime is as in `visit`.
    f(unsafe { CURRENT.get().as_ref() })
}

impl Kernel<'_> {
    /// Keeps the kernel's memory for as long as `f` runs, even if `f` outlasts the simulation.
    #[inline(always)]
    pub(crate) fn pinned<R>(&self, f: impl FnOnce() -> R) -> R {
        counted_in(&self.id.pins, f)
    }
}

/// Adds one to `count` for as long as `f` runs.
#[inline(always)]
fn counted_in<R>(count: &Cell<usize>, f: impl FnOnce() -> R) -> R {
    struct Counted<'a>(&'a Cell<usize>);
    impl Drop for Counted<'_> {
        #[inline(always)]
        fn drop(&mut self) {
            self.0.set(self.0.get() - 1);
        }
    }
    count.set(count.get() + 1);
    let _counted = Counted(count);
    f()
}

/// Names a type of record with the kernel's lifetime erased, so that a handle to it can be `'static`.
pub(crate) trait TypeErased: 'static {
    type Of<'k>;
}

/// A reference to a record that can be kept anywhere, and only its own kernel can follow.
pub(crate) struct Handle<F> {
    sim: SimId,
    record: ptr::NonNull<()>,
    erased: PhantomData<fn(F) -> F>,
}

// SAFETY: following a handle takes its kernel, which never leaves its thread.
unsafe impl<F> Send for Handle<F> {}
// SAFETY: as for `Send`.
unsafe impl<F> Sync for Handle<F> {}

impl<'k> Kernel<'k> {
    #[inline]
    pub(crate) fn handle<F: TypeErased>(&self, record: &'k F::Of<'k>) -> Handle<F> {
        Handle { sim: self.id.sim, record: ptr::NonNull::from(record).cast(), erased: PhantomData }
    }

    /// The record, unless the handle is another simulation's.
    #[inline]
    pub(crate) fn follow<F: TypeErased>(&self, handle: Handle<F>) -> Option<&'k F::Of<'k>> {
        // SAFETY: ids never repeat, so this kernel made the handle, from a `&'k` of this very type.
        (handle.sim == self.id.sim).then(|| unsafe { handle.record.cast().as_ref() })
    }

    #[inline]
    pub(crate) fn owner(&self) -> KernelOwner {
        KernelOwner(self.id.owner.upgrade().expect("a kernel is only reached through its owner"))
    }
}

/// A lent waker exists only behind a reference, so it is never woken by value or dropped.
static LENT: RawWakerVTable = RawWakerVTable::new(clone_lent, wake_lent, wake_lent, |_| ());

/// Where the wake-ups of a lent waker go, and whose they are.
unsafe fn addressee<'a>(data: *const ()) -> (&'a Arc<Mailbox>, Tag) {
    // SAFETY: `data` is the kernel in a call of `lend_waker`, and the modeller's code sees the waker
    // only during a poll. That may show it to other threads, but nothing that is read here is
    // written until the poll has ended.
    let kernel = unsafe { &*data.cast::<Kernel<'a>>() };
    (&kernel.tasks.mailbox, kernel.cells.moving().expect("a poll is under way").tag())
}

unsafe fn clone_lent(data: *const ()) -> RawWaker {
    // SAFETY: `data` is that of a lent waker.
    let (mailbox, tag) = unsafe { addressee(data) };
    Arc::new(TaskWaker { mailbox: Arc::clone(mailbox), tag }).into()
}

unsafe fn wake_lent(data: *const ()) {
    // SAFETY: `data` is that of a lent waker.
    let (mailbox, tag) = unsafe { addressee(data) };
    mailbox.wake(tag);
}

impl Kernel<'_> {
    /// Lends `f` a waker for whichever transaction is being polled when it is used.
    #[inline(always)]
    pub(crate) fn lend_waker<R>(&self, f: impl FnOnce(&Waker) -> R) -> R {
        // SAFETY: see `addressee`. `f` gets the waker by reference, and no clone of it keeps the
        // pointer, so none outlives `self`.
        f(&ManuallyDrop::new(unsafe { Waker::new(ptr::from_ref(self).cast(), &LENT) }))
    }

    #[inline(always)]
    pub(crate) fn has_lent(&self, waker: &Waker) -> bool {
        ptr::eq(waker.data(), ptr::from_ref(self).cast())
    }
}

/// The state of one call of [`KernelOwner::lend`].
#[derive(Default)]
struct Loans {
    has_ended: Cell<bool>,
    outstanding: Cell<usize>,
    /// How many loans are being used or dropped further up some stack.
    in_use: Cell<usize>,
}

impl Component for Rc<Loans> {}

/// Makes `'static` [`Loan`]s of what lives for `'a`. It is invariant, so `'a` cannot be shortened.
#[derive(Clone)]
pub(crate) struct Lender<'a>(Rc<Loans>, LenderHandle<'a>);

#[derive(Clone, Copy)]
pub(crate) struct LenderHandle<'a>(ComponentHandle<Rc<Loans>>, PhantomData<fn(&'a ()) -> &'a ()>);

/// A box that claims to be `'static`. After its lender's end it is never used or dropped.
pub(crate) struct Loan<B>(ManuallyDrop<B>, Rc<Loans>);

pub(crate) type LentFuture<T> = Loan<Pin<Box<dyn Future<Output = T>>>>;
pub(crate) type LentVariate = Loan<Box<dyn Variate>>;

impl KernelOwner {
    /// The loans end when `f` returns or unwinds. As a parameter of this call, `'a` outlasts that.
    pub(crate) fn lend<'a, R>(&self, f: impl FnOnce(&Lender<'a>) -> R) -> R {
        struct End(Rc<Loans>);
        impl Drop for End {
            fn drop(&mut self) {
                self.0.has_ended.set(true);
                if self.0.in_use.get() > 0 {
                    // Unwinding would free the data too, and the coroutine may be resumed at any time.
                    eprintln!("a scope ended while a suspended coroutine was inside its model");
                    std::process::abort();
                }
            }
        }
        let end = End(Rc::default());
        let handle = self.visit(|kernel| kernel.components.add(kernel, Rc::clone(&end.0)));
        f(&Lender(Rc::clone(&end.0), LenderHandle(handle, PhantomData)))
    }
}

impl<'a> LenderHandle<'a> {
    pub(crate) fn get(self, kernel: &Kernel<'_>) -> Option<Lender<'a>> {
        Some(Lender(Rc::clone(kernel.follow(self.0)?), self))
    }
}

// SAFETY, for each `transmute`: it changes only the lifetime of a trait object. A `Loan` reaches the
// object only before the end of `lend`, and lets nothing out whose type has that lifetime.
#[expect(clippy::undocumented_unsafe_blocks, reason = "the comment above is for all three")]
impl<'a> Lender<'a> {
    pub(crate) fn future<T: 'static>(&self, future: impl Future<Output = T> + 'a) -> LentFuture<T> {
        type Boxed<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;
        self.loan(unsafe { mem::transmute::<Boxed<'a, T>, Boxed<'static, T>>(Box::pin(future)) })
    }

    pub(crate) fn closure<T: 'static, F: FnMut() -> T + 'a>(&self, f: F) -> Box<dyn FnMut() -> T> {
        type Boxed<'a, T> = Box<dyn FnMut() -> T + 'a>;
        let mut loan =
            self.loan(unsafe { mem::transmute::<Boxed<'a, T>, Boxed<'static, T>>(Box::new(f)) });
        Box::new(move || {
            let Loan(f, loans) = &mut loan;
            loans.using(&mut **f)
        })
    }

    pub(crate) fn variate(&self, variate: impl Variate + 'a) -> LentVariate {
        type Boxed<'a> = Box<dyn Variate + 'a>;
        self.loan(unsafe { mem::transmute::<Boxed<'a>, Boxed<'static>>(Box::new(variate)) })
    }

    fn loan<B>(&self, boxed: B) -> Loan<B> {
        self.0.outstanding.update(|count| count + 1);
        Loan(ManuallyDrop::new(boxed), Rc::clone(&self.0))
    }

    pub(crate) fn handle(&self) -> LenderHandle<'a> {
        self.1
    }

    pub(crate) fn has_loans(&self) -> bool {
        self.0.outstanding.get() > 0
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.0.has_ended.get()
    }
}

impl Loans {
    fn using<R>(&self, f: impl FnOnce() -> R) -> R {
        assert!(
            !self.has_ended.get(),
            "a borrowing transaction was used after its scope had ended"
        );
        counted_in(&self.in_use, f)
    }
}

impl<T> Future for LentFuture<T> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let Loan(future, loans) = self.get_mut();
        loans.using(|| future.as_mut().poll(cx))
    }
}

impl LentVariate {
    pub(crate) fn with<R>(&self, f: impl for<'x> FnOnce(&'x (dyn Variate + 'x)) -> R) -> R {
        self.1.using(|| f(&**self.0))
    }
}

impl<B> Drop for Loan<B> {
    fn drop(&mut self) {
        let Loan(boxed, loans) = self;
        if !loans.has_ended.get() {
            loans.outstanding.update(|count| count - 1);
            // SAFETY: this is the box's only drop, and what it borrows is still there.
            loans.using(|| unsafe { ManuallyDrop::drop(boxed) });
        }
    }
}

impl<F> Clone for Handle<F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Handle<F> {}

impl<F> PartialEq for Handle<F> {
    fn eq(&self, other: &Self) -> bool {
        (self.sim, self.record) == (other.sim, other.record)
    }
}

impl<F> Eq for Handle<F> {}

impl<F> hash::Hash for Handle<F> {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.record.hash(state);
    }
}

// An address would make a model's output differ from run to run.
impl<F> fmt::Debug for Handle<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
