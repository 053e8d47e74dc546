//! The memory of transactions. A *room* is a record with its future right behind it. The rooms of
//! one kind and type of future have one *shape*, are made in blocks, and are reused.
//!
//! A room goes round from spare to filled to empty, and is busy while its future is dropped.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::task::{Context, Poll};

use super::body::Program;
use super::home::TypeErased;
use super::pool::Pool;
use super::{Judge, Kernel, Kind, Task};
use crate::key::narrow;

/// Each block has this many slot numbers, and at most this many rooms.
const BLOCK: u32 = 64;

const FILLED: usize = 0;
const BUSY: usize = 1;
const EMPTY: usize = 2;
const SPARE: usize = 3;

/// What only a record in a room has: its shape, with its state in the low bits.
pub(super) struct Key<'k>(Cell<*const Vtable<'k>>);

impl<'k> Key<'k> {
    #[inline(always)]
    fn shape(&self) -> &'k Vtable<'k> {
        // SAFETY: without its state, it is the `&'k Vtable` that it was made from.
        unsafe { &*self.0.get().map_addr(|address| address & !3) }
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> &'k Kind<'k> {
        self.shape().kind
    }

    /// Whether its future is being dropped.
    #[inline]
    pub(super) fn is_busy(&self) -> bool {
        self.state() == BUSY
    }

    #[inline(always)]
    fn state(&self) -> usize {
        self.0.get().addr() & 3
    }
}

pub(super) struct Vtable<'k> {
    /// Returns whether the future has ended with its work done, and is for the caller to retire.
    poll: unsafe fn(&'k Task<'k>, &mut Context<'_>, &'k Kernel<'k>) -> bool,
    judge: Option<Judge>,
    clear: unsafe fn(&'k Task<'k>),
    kind: &'k Kind<'k>,
    /// The first spare room. Each has the next right behind its record.
    spare: Cell<Option<&'k Task<'k>>>,
    program: TypeId,
    /// The index of its latest block.
    block: Cell<Option<u32>>,
    /// Another shape of its kind.
    sibling: Option<&'k Self>,
}

/// The shape of rooms that hold a `P`.
#[repr(transparent)]
pub(crate) struct VtableOf<'k, P>(Vtable<'k>, PhantomData<fn(P) -> P>);

impl<'k, P> VtableOf<'k, P> {
    #[inline(always)]
    pub(super) fn kind(&self) -> &'k Kind<'k> {
        self.0.kind
    }
}

impl<P: 'static> TypeErased for VtableOf<'static, P> {
    type Of<'k> = VtableOf<'k, P>;
}

/// Where a `T` lies behind a record. The address is the record's, and the right to use it is that of
/// the whole block.
#[inline(always)]
fn behind<T>(record: &Task<'_>) -> *mut T {
    let offset = const { size_of::<Task<'_>>().next_multiple_of(align_of::<T>()) };
    ptr::with_exposed_provenance_mut(ptr::from_ref(record).addr() + offset)
}

/// The room must be filled with a `P`, and no other poll of it may be under way.
unsafe fn poll<'k, P: Program>(
    record: &'k Task<'k>,
    cx: &mut Context<'_>,
    kernel: &'k Kernel<'k>,
) -> bool {
    // SAFETY: the `P` is not borrowed, and stays in place until it is dropped.
    let program = unsafe { Pin::new_unchecked(&mut *behind::<P>(record)) };
    let Poll::Ready(output) = program.poll(cx, kernel, record) else { return false };
    // SAFETY: it is still there, and its poll has ended.
    unsafe { clear::<P>(record) };
    if size_of::<P::Output>() > 0
        && let Some(judge) = record.key.shape().judge
        && let Some(ending) = judge(&output)
    {
        return kernel.deliver_unusual(record, output, ending);
    }
    kernel.deliver(record, output);
    true
}

/// The room must be filled with a `P` that is not being polled.
#[inline(always)]
unsafe fn clear<P>(record: &Task<'_>) {
    let shape = record.key.0.get();
    let _then = Becomes(&record.key, shape.wrapping_byte_add(EMPTY));
    record.key.0.set(shape.wrapping_byte_add(BUSY));
    // SAFETY: a busy room is not polled, cleared or filled.
    unsafe { behind::<P>(record).drop_in_place() };
}

/// Sets a key when it is dropped, so also on a panic.
struct Becomes<'a, 'k>(&'a Key<'k>, *const Vtable<'k>);

impl Drop for Becomes<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.0.set(self.1);
    }
}

struct Block {
    start: NonNull<u8>,
    layout: Layout,
    /// The size of a room.
    stride: usize,
    /// How many rooms have a record, and how many there is space for.
    len: u32,
    capacity: u32,
}

impl Block {
    #[inline(always)]
    fn room(&self, index: u32) -> *mut u8 {
        self.start.as_ptr().wrapping_add(index as usize * self.stride)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        const { assert!(!std::mem::needs_drop::<Task<'_>>()) };
        // SAFETY: these rooms have a record, and reading its state follows none of its references.
        let state = |index| unsafe { &*self.room(index).cast::<Task<'_>>() }.key.state();
        // A future that was never dropped is still pinned, so its memory has to stay.
        if (0..self.len).all(|index| state(index) >= EMPTY) {
            // SAFETY: it was allocated with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
        }
    }
}

#[derive(Default)]
pub(super) struct Cells<'k> {
    /// The room that is being polled, or was last in this stretch of a run.
    moving: Cell<Option<&'k Task<'k>>>,
    has_mover: Cell<bool>,
    blocks: RefCell<Vec<Block>>,
    shapes: Pool<Vtable<'k>>,
    len: Cell<u32>,
}

impl<'k> Cells<'k> {
    /// How many there are, spare ones included.
    #[inline]
    pub(super) fn len(&self) -> u32 {
        self.len.get()
    }

    #[inline]
    pub(super) fn get(&self, slot: u32) -> Option<&'k Task<'k>> {
        let blocks = self.blocks.borrow();
        let block = blocks.get((slot / BLOCK) as usize).filter(|block| slot % BLOCK < block.len)?;
        // SAFETY: the room has a record, which lasts as long as the kernel.
        Some(unsafe { &*block.room(slot % BLOCK).cast() })
    }

    #[inline]
    pub(super) fn at(&self, slot: u32) -> &'k Task<'k> {
        self.get(slot).expect("the slot is of this simulation")
    }

    /// Includes most rooms that are made on the way.
    pub(super) fn iter(&self) -> impl Iterator<Item = &'k Task<'k>> {
        let blocks = (0..).take_while(|&block| (block as usize) < self.blocks.borrow().len());
        blocks
            .flat_map(|block| (block * BLOCK..(block + 1) * BLOCK).map_while(|slot| self.get(slot)))
    }

    #[inline(always)]
    pub(super) fn shape<P: Program>(
        &'k self,
        kind: &'k Kind<'k>,
        judge: impl FnOnce() -> Option<Judge>,
    ) -> &'k VtableOf<'k, P> {
        let mut shapes = std::iter::successors(kind.shape.get(), |shape| shape.sibling);
        let found = shapes.find(|shape| shape.program == TypeId::of::<P>());
        let shape = found.unwrap_or_else(|| self.new_shape::<P>(kind, judge()));
        // SAFETY: the wrapper is transparent, and the shape is that of a `P`.
        unsafe { &*ptr::from_ref(shape).cast() }
    }

    #[cold]
    fn new_shape<P: Program>(&'k self, kind: &'k Kind<'k>, judge: Option<Judge>) -> &'k Vtable<'k> {
        let shape = self.shapes.push(Vtable {
            poll: poll::<P>,
            judge,
            clear: clear::<P>,
            kind,
            spare: Cell::new(None),
            program: TypeId::of::<P>(),
            block: Cell::new(None),
            sibling: kind.shape.get(),
        });
        kind.shape.set(Some(shape));
        shape
    }

    /// Fills a spare room, or tells `on_growth` the size of a new one and fills that. The program is
    /// made last, so that the compiler can build it in place. If that panics, the room stays out of
    /// use.
    #[inline(always)]
    pub(super) fn fill<P: Program>(
        &self,
        VtableOf(shape, _): &'k VtableOf<'k, P>,
        on_growth: impl FnOnce(usize),
        make: impl FnOnce() -> P,
    ) -> &'k Task<'k> {
        let record = match shape.spare.get() {
            Some(record) => {
                // SAFETY: a spare room has the next one here.
                shape.spare.set(unsafe { behind::<Option<&Task<'k>>>(record).read() });
                record
            }
            None => {
                on_growth(size_of::<Task<'_>>() + size_of::<P>());
                self.new_room(shape, Layout::new::<P>())
            }
        };
        // SAFETY: the room has space for a `P`, and as it is on no list, nobody else can fill it.
        unsafe { behind::<P>(record).write(make()) };
        record.key.0.set(shape);
        record
    }

    #[cold]
    #[inline(never)]
    fn new_room(&self, shape: &'k Vtable<'k>, program: Layout) -> &'k Task<'k> {
        let mut blocks = self.blocks.borrow_mut();
        let latest = shape.block.get().map(|index| &blocks[index as usize]);
        if latest.is_none_or(|block| block.len == block.capacity) {
            let capacity = latest.map_or(1, |block| BLOCK.min(4 * block.capacity));
            shape.block.set(Some(narrow(blocks.len() * BLOCK as usize) / BLOCK));
            blocks.push(new_block(program, capacity));
        }
        let index = shape.block.get().expect("it has a block now");
        let block = &mut blocks[index as usize];
        let key = Key(Cell::new(ptr::from_ref(shape).map_addr(|address| address | SPARE)));
        let room = block.room(block.len).cast::<Task<'k>>();
        // SAFETY: the room is inside the block, aligned, and not yet in use.
        unsafe { room.write(Task::new(key, index * BLOCK + block.len)) };
        block.len += 1;
        self.len.set(self.len() + 1);
        // SAFETY: as in `get`.
        unsafe { &*room }
    }

    /// Whether its future is at work further up the stack, and so cannot be dropped.
    #[inline]
    pub(super) fn is_in_use(&self, record: &Task<'k>) -> bool {
        record.key.is_busy() || self.moving.get().is_some_and(|it| ptr::eq(it, record))
    }

    /// Drops its future, if it has one.
    pub(super) fn clear(&self, record: &'k Task<'k>) {
        assert!(!self.is_in_use(record), "a future at work is never dropped");
        if record.key.state() == FILLED {
            // SAFETY: it is filled, not being polled, and this is the function of its shape.
            unsafe { (record.key.shape().clear)(record) };
        }
    }

    /// Makes an empty room spare, and returns its kind.
    #[inline(always)]
    pub(super) fn vacate(&self, record: &'k Task<'k>) -> &'k Kind<'k> {
        assert!(record.key.state() == EMPTY, "only an empty room is vacated");
        let shape = record.key.shape();
        record.key.0.set(record.key.0.get().wrapping_byte_add(SPARE - EMPTY));
        // SAFETY: every room has space for this, and an empty one has nothing there.
        unsafe { behind::<Option<&Task<'k>>>(record).write(shape.spare.replace(Some(record))) };
        shape.kind
    }

    /// It does not change during a poll.
    pub(super) fn moving(&self) -> Option<&'k Task<'k>> {
        self.moving.get()
    }

    /// Lends `f` the one thing that can poll.
    #[inline(always)]
    pub(super) fn with_mover<R>(kernel: &'k Kernel<'k>, f: impl FnOnce(&mut Mover<'k>) -> R) -> R {
        assert!(!kernel.transactions.has_mover.replace(true), "a run does not begin inside itself");
        f(&mut Mover(kernel))
    }
}

fn new_block(program: Layout, capacity: u32) -> Block {
    let program = Layout::from_size_align(program.size().max(size_of::<usize>()), program.align());
    let room = program.and_then(|program| Layout::new::<Task<'_>>().extend(program));
    let room = room.expect("a future fits in memory").0.pad_to_align();
    let layout =
        Layout::from_size_align(room.size().saturating_mul(capacity as usize), room.align());
    let layout = layout.expect("a block fits in memory");
    // SAFETY: the size is not zero, since a record's is not.
    let start = NonNull::new(unsafe { alloc::alloc(layout) });
    let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
    start.expose_provenance();
    Block { start, layout, stride: room.size(), len: 0, capacity }
}

/// There is one at most, so polls never nest.
pub(super) struct Mover<'k>(&'k Kernel<'k>);

impl<'k> Mover<'k> {
    /// Returns whether the future has ended with its work done, and is for the caller to retire.
    #[inline(always)]
    pub(super) fn poll(&mut self, record: &'k Task<'k>, cx: &mut Context<'_>) -> bool {
        assert!(record.key.state() == FILLED, "an ended transaction is never polled");
        self.0.transactions.moving.set(Some(record));
        // SAFETY: it is filled, so its key is the bare shape, whose function this is. While it is
        // moving, nothing else clears it.
        unsafe { ((*record.key.0.get()).poll)(record, cx, self.0) }
    }

    /// Lets the room that moved last be cleared again.
    #[inline]
    pub(super) fn rest(&mut self) {
        self.0.transactions.moving.set(None);
    }
}

impl Drop for Mover<'_> {
    fn drop(&mut self) {
        self.rest();
        self.0.transactions.has_mover.set(false);
    }
}
