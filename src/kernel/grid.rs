//! The clock's resolution.

/// The times that are whole multiples of a resolution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The resolution is `units / per`. Where it is a short decimal or one over a whole number,
    /// both are whole. A multiple is then rounded only once, and so equals the literal that a
    /// modeller would write: 3 × 1 / 10 is 0.3, and 3 × 0.1 is not.
    units: f64,
    per: f64,
}

impl Grid {
    pub(crate) fn new(resolution: f64) -> Self {
        let denominators = (0..16).map(|power| 10_u64.pow(power) as f64);
        let denominators = [resolution.recip().round()].into_iter().chain(denominators);
        let mut fractions = denominators.map(|per| Self { units: (resolution * per).round(), per });
        let exact = fractions.find(|grid| grid.units / grid.per == resolution);
        exact.unwrap_or(Self { units: resolution, per: 1.0 })
    }

    pub(crate) fn nearest(self, time: f64) -> f64 {
        let steps = (time * self.per / self.units).round();
        // Further out, the times that an `f64` can hold are no closer together than the grid.
        if steps < (1_u64 << 53) as f64 { steps * self.units / self.per } else { time }
    }
}
