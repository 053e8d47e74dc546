//! Short streams that each serve one draw, and the keys that they start from.
//!
//! How a key is derived is part of users' results.

use std::cell::Cell;
use std::rc::Rc;

use super::source::mix;
use super::{Purpose, Seed, Source, Uniforms};

/// A stream that can start afresh from any key at almost no cost. It draws by inversion where it
/// can, so one key gives a high value in all such distributions, or a low one in all.
pub(crate) struct Substream {
    source: Source,
    position: Position,
}

#[derive(Clone, Default)]
struct Position(Rc<Cell<u64>>);

impl Uniforms for Position {
    fn next_uniform(&mut self) -> f64 {
        (self.next_bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// SplitMix64.
    fn next_bits(&mut self) -> u64 {
        mix(self.0.replace(self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15)), 0)
    }
}

impl Default for Substream {
    fn default() -> Self {
        let (source, position) =
            (Seed::default().source(Purpose::Host, "", 0), Position::default());
        source.back_with(Box::new(position.clone()));
        Self { source, position }
    }
}

impl Substream {
    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    /// Setting this to a key starts that key's stream.
    pub(crate) fn position(&self) -> &Cell<u64> {
        &self.position.0
    }
}

/// The keys that one transaction hands out, to its draws and to the transactions that it starts.
#[derive(Default)]
pub(crate) struct Keys {
    own: u64,
    /// How many keys each series has had. A transaction uses few series.
    counts: Vec<(u64, u64)>,
}

impl Keys {
    pub(crate) fn new(own: u64) -> Self {
        Self { own, counts: Vec::new() }
    }

    /// The next key of a series. It does not depend on how far any other series has got.
    pub(crate) fn next(&mut self, series: u64) -> u64 {
        let index = self.counts.iter().position(|entry| entry.0 == series).unwrap_or_else(|| {
            self.counts.push((series, 0));
            self.counts.len() - 1
        });
        self.counts[index].1 += 1;
        mix(mix(self.own, series), self.counts[index].1)
    }
}
