//! The memory of transactions. A *task cell* is a task's record with its future right behind it. The
//! cells of one kind and type of future share a *vtable*, are made in blocks, and are reused.
//!
//! A cell goes round from spare to filled to empty. Between the last two its future is being dropped.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::task::{Context, Poll};

use super::{Pool, TypeErased};
use crate::kernel::task::{Judge, Kind, Program};
use crate::kernel::{Kernel, Task};
use crate::key::narrow;

/// Each block has this many slot numbers, and at most this many cells.
const BLOCK: u32 = 64;

const FILLED: usize = 0;
const DROPPING: usize = 1;
const EMPTY: usize = 2;
const SPARE: usize = 3;

/// A pointer to the task's vtable. Its two low bits hold the cell's state.
pub(crate) struct Header<'k>(Cell<*const Vtable<'k>>);

impl<'k> Header<'k> {
    #[inline(always)]
    fn vtable(&self) -> &'k Vtable<'k> {
        // SAFETY: without its state, it is the `&'k Vtable` that it was made from.
        unsafe { &*self.0.get().map_addr(|address| address & !3) }
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> &'k Kind<'k> {
        self.vtable().kind
    }

    /// Whether its future is being dropped.
    #[inline]
    pub(crate) fn is_dropping(&self) -> bool {
        self.state() == DROPPING
    }

    #[inline(always)]
    fn state(&self) -> usize {
        self.0.get().addr() & 3
    }
}

pub(crate) struct Vtable<'k> {
    /// Also retires the task, if its future ends.
    poll: unsafe fn(&'k Task<'k>, &mut Context<'_>, &'k Kernel<'k>),
    judge: Option<Judge>,
    clear: unsafe fn(&'k Task<'k>),
    kind: &'k Kind<'k>,
    /// The first spare cell. A spare cell keeps the next one where its future would be.
    spare: Cell<Option<&'k Task<'k>>>,
    program: TypeId,
    /// The index of the block that was last made for this vtable.
    block: Cell<Option<u32>>,
    /// The next vtable of the same kind.
    sibling: Option<&'k Self>,
}

/// The vtable of cells that hold a `P`.
#[repr(transparent)]
pub(crate) struct VtableOf<'k, P>(Vtable<'k>, PhantomData<fn(P) -> P>);

impl<'k, P> VtableOf<'k, P> {
    #[inline(always)]
    pub(crate) fn kind(&self) -> &'k Kind<'k> {
        self.0.kind
    }
}

impl<P: 'static> TypeErased for VtableOf<'static, P> {
    type Of<'k> = VtableOf<'k, P>;
}

/// A pointer to the `T` behind a record. It takes the exposed provenance of the whole block, since
/// a reference to the record covers only the record.
#[inline(always)]
fn behind<T>(record: &Task<'_>) -> *mut T {
    let offset = const { size_of::<Task<'_>>().next_multiple_of(align_of::<T>()) };
    ptr::with_exposed_provenance_mut(ptr::from_ref(record).addr() + offset)
}

/// The cell must be filled with a `P`, and no other poll of it may be under way.
unsafe fn poll<'k, P: Program>(record: &'k Task<'k>, cx: &mut Context<'_>, kernel: &'k Kernel<'k>) {
    // SAFETY: the `P` is not borrowed, and stays in place until it is dropped.
    let program = unsafe { Pin::new_unchecked(&mut *behind::<P>(record)) };
    let Poll::Ready(output) = program.poll(cx, kernel, record) else { return };
    // SAFETY: it is still there, and its poll has ended.
    unsafe { clear::<P>(record) };
    if size_of::<P::Output>() > 0
        && let Some(judge) = record.header.vtable().judge
        && let Some(ending) = judge(&output)
    {
        return record.deliver_unusual(kernel, output, ending);
    }
    record.deliver(kernel, output);
    record.finish(kernel);
}

/// The cell must be filled with a `P` that is not being polled.
#[inline(always)]
unsafe fn clear<P>(record: &Task<'_>) {
    let vtable = record.header.0.get();
    let _then = Becomes(&record.header, vtable.wrapping_byte_add(EMPTY));
    record.header.0.set(vtable.wrapping_byte_add(DROPPING));
    // SAFETY: a cell that is being dropped is not polled, cleared or filled.
    unsafe { behind::<P>(record).drop_in_place() };
}

/// Sets a header when it is dropped, so also on a panic.
struct Becomes<'a, 'k>(&'a Header<'k>, *const Vtable<'k>);

impl Drop for Becomes<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.0.set(self.1);
    }
}

struct Block {
    start: NonNull<u8>,
    layout: Layout,
    /// The size of a cell.
    stride: usize,
    /// How many cells have a record, and how many there is space for.
    len: u32,
    capacity: u32,
}

impl Block {
    #[inline(always)]
    fn cell(&self, index: u32) -> *mut u8 {
        self.start.as_ptr().wrapping_add(index as usize * self.stride)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        const { assert!(!std::mem::needs_drop::<Task<'_>>()) };
        // SAFETY: these cells have a record, and reading its state follows none of its references.
        let state = |index| unsafe { &*self.cell(index).cast::<Task<'_>>() }.header.state();
        // A future that was never dropped is still pinned, so its memory has to stay.
        if (0..self.len).all(|index| state(index) >= EMPTY) {
            // SAFETY: it was allocated with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
        }
    }
}

#[derive(Default)]
pub(crate) struct Cells<'k> {
    /// The cell that is being polled. It stays set after the poll, until [`Mover::rest`].
    moving: Cell<Option<&'k Task<'k>>>,
    has_mover: Cell<bool>,
    blocks: RefCell<Vec<Block>>,
    vtables: Pool<Vtable<'k>>,
    len: Cell<u32>,
}

impl<'k> Cells<'k> {
    /// How many cells there are, spare ones included.
    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.len.get()
    }

    #[inline]
    pub(crate) fn get(&self, slot: u32) -> Option<&'k Task<'k>> {
        let blocks = self.blocks.borrow();
        let block = blocks.get((slot / BLOCK) as usize).filter(|block| slot % BLOCK < block.len)?;
        // SAFETY: the cell has a record, which lasts as long as the kernel.
        Some(unsafe { &*block.cell(slot % BLOCK).cast() })
    }

    #[inline]
    pub(crate) fn at(&self, slot: u32) -> &'k Task<'k> {
        self.get(slot).expect("the slot is of this simulation")
    }

    /// A cell that is made during the iteration may be missed, if it is in a block already passed.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'k Task<'k>> {
        let blocks = (0..).take_while(|&block| (block as usize) < self.blocks.borrow().len());
        blocks
            .flat_map(|block| (block * BLOCK..(block + 1) * BLOCK).map_while(|slot| self.get(slot)))
    }

    #[inline(always)]
    pub(crate) fn vtable<P: Program>(
        &'k self,
        kind: &'k Kind<'k>,
        judge: impl FnOnce() -> Option<Judge>,
    ) -> &'k VtableOf<'k, P> {
        let mut vtables = std::iter::successors(kind.vtable.get(), |vtable| vtable.sibling);
        let found = vtables.find(|vtable| vtable.program == TypeId::of::<P>());
        let vtable = found.unwrap_or_else(|| self.new_vtable::<P>(kind, judge()));
        // SAFETY: the wrapper is transparent, and the vtable is that of a `P`.
        unsafe { &*ptr::from_ref(vtable).cast() }
    }

    #[cold]
    fn new_vtable<P: Program>(
        &'k self,
        kind: &'k Kind<'k>,
        judge: Option<Judge>,
    ) -> &'k Vtable<'k> {
        let vtable = self.vtables.push(Vtable {
            poll: poll::<P>,
            judge,
            clear: clear::<P>,
            kind,
            spare: Cell::new(None),
            program: TypeId::of::<P>(),
            block: Cell::new(None),
            sibling: kind.vtable.get(),
        });
        kind.vtable.set(Some(vtable));
        vtable
    }

    /// Fills a spare cell, or tells `on_growth` the size of a new one and fills that. The program is
    /// made last, so that the compiler can build it in place. If that panics, the cell stays out of
    /// use.
    #[inline(always)]
    pub(crate) fn fill<P: Program>(
        &self,
        VtableOf(vtable, _): &'k VtableOf<'k, P>,
        on_growth: impl FnOnce(usize),
        make: impl FnOnce() -> P,
    ) -> &'k Task<'k> {
        let record = match vtable.spare.get() {
            Some(record) => {
                // SAFETY: a spare cell has the next one here.
                vtable.spare.set(unsafe { behind::<Option<&Task<'k>>>(record).read() });
                record
            }
            None => {
                on_growth(size_of::<Task<'_>>() + size_of::<P>());
                self.new_cell(vtable, Layout::new::<P>())
            }
        };
        // SAFETY: the cell has space for a `P`, and as it is on no list, nobody else can fill it.
        unsafe { behind::<P>(record).write(make()) };
        record.header.0.set(vtable);
        record
    }

    #[cold]
    #[inline(never)]
    fn new_cell(&self, vtable: &'k Vtable<'k>, program: Layout) -> &'k Task<'k> {
        let mut blocks = self.blocks.borrow_mut();
        let latest = vtable.block.get().map(|index| &blocks[index as usize]);
        if latest.is_none_or(|block| block.len == block.capacity) {
            let capacity = latest.map_or(1, |block| BLOCK.min(4 * block.capacity));
            vtable.block.set(Some(narrow(blocks.len() * BLOCK as usize) / BLOCK));
            blocks.push(new_block(program, capacity));
        }
        let index = vtable.block.get().expect("it has a block now");
        let block = &mut blocks[index as usize];
        let header = Header(Cell::new(ptr::from_ref(vtable).map_addr(|address| address | SPARE)));
        let cell = block.cell(block.len).cast::<Task<'k>>();
        // SAFETY: the cell is inside the block, aligned, and not yet in use.
        unsafe { cell.write(Task::new(header, index * BLOCK + block.len)) };
        block.len += 1;
        self.len.set(self.len() + 1);
        // SAFETY: as in `get`.
        unsafe { &*cell }
    }

    /// Whether its future is at work further up the stack, and so cannot be dropped.
    #[inline]
    pub(crate) fn is_in_use(&self, record: &Task<'k>) -> bool {
        record.header.is_dropping() || self.moving.get().is_some_and(|it| ptr::eq(it, record))
    }

    /// Drops its future, if it has one.
    pub(crate) fn clear(&self, record: &'k Task<'k>) {
        assert!(!self.is_in_use(record), "a future at work is never dropped");
        if record.header.state() == FILLED {
            // SAFETY: it is filled, not being polled, and this is the function of its vtable.
            unsafe { (record.header.vtable().clear)(record) };
        }
    }

    /// Makes an empty cell spare, and returns its kind.
    #[inline(always)]
    pub(crate) fn vacate(&self, record: &'k Task<'k>) -> &'k Kind<'k> {
        assert!(record.header.state() == EMPTY, "only an empty cell is vacated");
        let vtable = record.header.vtable();
        record.header.0.set(record.header.0.get().wrapping_byte_add(SPARE - EMPTY));
        // SAFETY: every cell has space for this, and an empty one has nothing there.
        unsafe { behind::<Option<&Task<'k>>>(record).write(vtable.spare.replace(Some(record))) };
        vtable.kind
    }

    /// The task that is being polled. It does not change during a poll, so other threads may read it then.
    pub(crate) fn moving(&self) -> Option<&'k Task<'k>> {
        self.moving.get()
    }

    /// The one thing that can poll.
    #[inline(always)]
    pub(crate) fn mover(kernel: &'k Kernel<'k>) -> Mover<'k> {
        assert!(!kernel.cells.has_mover.replace(true), "a run does not begin inside itself");
        Mover(kernel)
    }
}

fn new_block(program: Layout, capacity: u32) -> Block {
    let program = Layout::from_size_align(program.size().max(size_of::<usize>()), program.align());
    let cell = program.and_then(|program| Layout::new::<Task<'_>>().extend(program));
    let cell = cell.expect("a future fits in memory").0.pad_to_align();
    let layout =
        Layout::from_size_align(cell.size().saturating_mul(capacity as usize), cell.align());
    let layout = layout.expect("a block fits in memory");
    // SAFETY: the size is not zero, since a record's is not.
    let start = NonNull::new(unsafe { alloc::alloc(layout) });
    let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
    start.expose_provenance();
    Block { start, layout, stride: cell.size(), len: 0, capacity }
}

/// The right to poll tasks. A kernel has at most one `Mover` at a time, so polls never nest.
pub(crate) struct Mover<'k>(&'k Kernel<'k>);

impl<'k> Mover<'k> {
    /// Makes a task the running one, and polls its future.
    #[inline(always)]
    pub(crate) fn poll(&mut self, record: &'k Task<'k>, cx: &mut Context<'_>) {
        assert!(record.header.state() == FILLED, "an ended transaction is never polled");
        // SAFETY: `FILLED` is 0, so the header is a plain pointer to the vtable of this cell's future.
        let vtable = unsafe { &*record.header.0.get() };
        self.0.cells.moving.set(Some(record));
        self.0.tasks.set_running(record, vtable.kind);
        // SAFETY: the cell is filled, and `clear` refuses it while `moving` names it.
        unsafe { (vtable.poll)(record, cx, self.0) }
    }

    /// Lets the cell that moved last be cleared again.
    #[inline]
    pub(crate) fn rest(&mut self) {
        self.0.cells.moving.set(None);
    }
}

impl Drop for Mover<'_> {
    fn drop(&mut self) {
        self.rest();
        self.0.cells.has_mover.set(false);
    }
}
