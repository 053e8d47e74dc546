//! Memory that stays where it is, and references into it.

#![allow(unsafe_code)]

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::ptr;

use crate::key::narrow;

const CHUNK: usize = 64;

/// A numbered list that grows through a shared reference, and whose values never move.
pub(crate) struct Pool<T> {
    /// Each is made with room for `CHUNK` values, and is filled before the next is made.
    chunks: UnsafeCell<Vec<Vec<T>>>,
    len: Cell<u32>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { chunks: UnsafeCell::default(), len: Cell::new(0) }
    }
}

impl<T> Pool<T> {
    /// Also the index that the next value will get.
    pub(crate) fn len(&self) -> u32 {
        self.len.get()
    }

    #[inline]
    pub(crate) fn push(&self, value: T) -> &T {
        let (index, len) = (self.len(), narrow(self.len() as usize + 1));
        // SAFETY: the pool is not `Sync`, and references handed out point at values, not at these
        // lists. Pushing within a chunk's room neither moves nor borrows the values in it.
        let chunks = unsafe { &mut *self.chunks.get() };
        if chunks.len() == index as usize / CHUNK {
            chunks.push(Vec::with_capacity(CHUNK));
        }
        chunks[index as usize / CHUNK].push(value);
        self.len.set(len);
        self.at(index)
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: u32) -> Option<&T> {
        let (chunk, offset) = (index as usize / CHUNK, index as usize % CHUNK);
        // SAFETY: every index below `len` has its value, which stays in place until the pool is
        // dropped. Only `push` borrows the lists mutably, and it runs no other code meanwhile.
        (index < self.len())
            .then(|| unsafe { &*(&*self.chunks.get()).get_unchecked(chunk).as_ptr().add(offset) })
    }

    #[inline]
    pub(crate) fn at(&self, index: u32) -> &T {
        self.get(index).expect("the index is of this pool")
    }

    /// Includes the values that are pushed on the way.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        (0..).map_while(|index| self.get(index))
    }
}

/// A reference to an `A` or a `B`, in one word. The default is neither.
pub(crate) struct Either<'k, A, B>(*const (), PhantomData<(&'k A, &'k B)>);

impl<'k, A, B> Either<'k, A, B> {
    #[inline(always)]
    pub(crate) fn left(a: &'k A) -> Self {
        const { assert!(align_of::<A>() > 1) };
        Self(ptr::from_ref(a).cast(), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn right(b: &'k B) -> Self {
        const { assert!(align_of::<B>() > 1) };
        Self(ptr::from_ref(b).cast::<()>().map_addr(|address| address | 1), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> Result<&'k A, Option<&'k B>> {
        // SAFETY: an even address came from `left`, and an odd one from `right` or the default.
        unsafe {
            match self.0.addr() & 1 {
                0 => Ok(&*self.0.cast()),
                _ => Err(self.0.map_addr(|address| address - 1).cast::<B>().as_ref()),
            }
        }
    }

    /// Starts loading `bytes` from what it points at into the processor's cache.
    #[inline(always)]
    pub(crate) fn prefetch(self, bytes: usize) {
        #[cfg(target_arch = "x86_64")]
        for line in 0..bytes.div_ceil(64) + 1 {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let offset = (64 * line).min(bytes - 2);
            // SAFETY: every x86-64 processor has SSE, and a prefetch cannot fault on any address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(self.0.cast::<i8>().wrapping_add(offset)) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = bytes;
    }
}

impl<A, B> Default for Either<'_, A, B> {
    fn default() -> Self {
        Self(ptr::without_provenance(1), PhantomData)
    }
}

impl<A, B> Clone for Either<'_, A, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A, B> Copy for Either<'_, A, B> {}
