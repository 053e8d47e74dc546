//! Rows of lanes, read and written a vector at a time.
//!
//! No lane depends on another and nothing is fused or reordered, so every instruction set gives the
//! same bits. Whatever takes a [`Simd`] must be inlined, to get the instruction set of its caller.

use std::ops::{Index, IndexMut, Range};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i32x8, i32x16, mask32x8, mask64x8};

use super::Each;

/// How many lanes make a vector. Every `W` is a multiple of it.
pub(super) const VECTOR: usize = 8;

/// One value for each of `W` variants.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row<T, const W: usize>(pub(super) [T; W]);

/// All ones in the lanes that are picked, and zero in the others.
pub(super) type Mask<const W: usize> = Row<i32, W>;

/// The numbers of the vectors in a row.
#[inline(always)]
pub(super) fn vectors<const W: usize>() -> Range<usize> {
    0..W / VECTOR
}

#[inline(always)]
fn lanes(vector: usize) -> Range<usize> {
    vector * VECTOR..(vector + 1) * VECTOR
}

#[inline(always)]
pub(super) fn mask(is_picked: bool) -> i32 {
    -i32::from(is_picked)
}

/// A comparison of whole numbers, as a part of a [`Mask`].
#[inline(always)]
pub(super) fn picked<S: Simd>(simd: S, comparison: mask32x8<S>) -> i32x8<S> {
    simd.load_array_i32x8(simd.as_array_mask32x8(comparison))
}

/// The same for a comparison of real numbers, whose lanes are twice as wide.
#[inline(always)]
pub(super) fn narrowed<S: Simd>(simd: S, comparison: mask64x8<S>) -> i32x8<S> {
    let mut wide = [0.0; VECTOR];
    for (wide, bits) in wide.iter_mut().zip(simd.as_array_mask64x8(comparison)) {
        *wide = f64::from_bits(bits as u64);
    }
    let (low, high) = simd.load_array_f64x8(wide).bitcast::<i32x16<S>>().split();
    low.unzip_low(high)
}

#[inline(always)]
pub(super) fn real<S: Simd>(simd: S, whole: i32x8<S>) -> f64x8<S> {
    let [a, b, c, d, e, f, g, h] = simd.as_array_i32x8(whole);
    simd.load_array_f64x8([
        a.into(),
        b.into(),
        c.into(),
        d.into(),
        e.into(),
        f.into(),
        g.into(),
        h.into(),
    ])
}

impl<T: Copy + Default, const W: usize> Row<T, W> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self([T::default(); W])
    }

    /// The values of `count` variants, and zero in the lanes that are left over.
    pub(super) fn load(values: &Each<T>, first: usize, count: usize) -> Self {
        let mut row = Self::zero();
        (0..count).for_each(|lane| row[lane] = *values.of(first + lane));
        row
    }
}

impl<const W: usize> Row<i32, W> {
    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S, vector: usize) -> i32x8<S> {
        i32x8::from_slice(simd, &self.0[lanes(vector)])
    }

    #[inline(always)]
    pub(super) fn put<S: Simd>(&mut self, vector: usize, values: i32x8<S>) {
        values.store_slice(&mut self.0[lanes(vector)]);
    }

    /// Keeps only those lanes of a mask's vector that are also in `others`.
    #[inline(always)]
    pub(super) fn keep<S: Simd>(&mut self, vector: usize, others: i32x8<S>) {
        self.put(vector, self.get(others.simd, vector) & others);
    }
}

impl<const W: usize> Row<f64, W> {
    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S, vector: usize) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0[lanes(vector)])
    }

    #[inline(always)]
    pub(super) fn put<S: Simd>(&mut self, vector: usize, values: f64x8<S>) {
        values.store_slice(&mut self.0[lanes(vector)]);
    }
}

/// A count of up to 65,535 in each lane. Two vectors share the halves of one, to save stores.
pub(super) struct Counts<const W: usize>(Row<i32, W>);

impl<const W: usize> Counts<W> {
    pub(super) fn zero() -> Self {
        Self(Row::zero())
    }

    /// Adds one in each of these lanes.
    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, simd: S, lanes: &Mask<W>) {
        for pair in 0..W.div_ceil(2 * VECTOR) {
            let mut both = lanes.get(simd, 2 * pair);
            if W > VECTOR {
                both += lanes.get(simd, 2 * pair + 1) << 16;
            }
            self.0.put(pair, self.0.get(simd, pair) - both);
        }
    }

    pub(super) fn of(&self, lane: usize) -> u16 {
        let (vector, place) = (lane / VECTOR, lane % VECTOR);
        (self.0[vector / 2 * VECTOR + place] >> (vector % 2 * 16)) as u16
    }
}

impl<T, const W: usize> Index<usize> for Row<T, W> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T, const W: usize> IndexMut<usize> for Row<T, W> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}
