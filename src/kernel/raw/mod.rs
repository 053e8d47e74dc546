//! Memory that never moves, and the ways to it. All the crate's unsafe code is here, in `cells`,
//! `owner` and `pool`, each behind a safe interface.

mod cells;
mod list;
mod owner;
mod pool;

pub(crate) use cells::VtableOf;
pub(super) use cells::{Cells, Header, Vtable};
pub(super) use list::{Linked, Links, List};
pub(crate) use owner::{
    Handle, KernelOwner, Lender, LenderHandle, LentFuture, LentVariate, with_current,
    with_current_unpinned,
};
pub(super) use owner::{KernelId, TypeErased};
pub(super) use pool::{Either, Pool};
