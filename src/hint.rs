//! Telling the compiler which way a branch usually goes.

/// Marks the path that calls it as rare, so that the usual one runs straight on.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}
