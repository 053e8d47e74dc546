//! What a request asks for.

#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) units: u32,
    pub(super) preempts: bool,
    pub(super) key: f64,
    /// The part of the wait that was over before the request was made.
    pub(super) waited: f64,
}

impl Terms {
    pub(super) const USUAL: Self = Self { units: 1, preempts: false, key: 0.0, waited: 0.0 };
}
