//! Every combination of some parameters' values.

use super::{Scenario, Value};

/// Every combination of some parameters' values, with the last parameter changing fastest.
///
/// ```
/// use movetime::experiment::Grid;
///
/// let grid = Grid::new().vary("servers", 1..=3).vary("rate", [0.5, 0.9]);
/// let labels: Vec<String> = grid.map(|scenario| scenario.to_string()).collect();
/// assert_eq!(labels.len(), 6);
/// assert_eq!(labels[1], "servers=1, rate=0.9");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Grid {
    axes: Vec<(String, Vec<Value>)>,
    /// How many scenarios the iterator has yielded.
    given: usize,
}

impl Grid {
    /// A grid with no parameters yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter these values, in place of any that it had.
    pub fn vary(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item: Into<Value>>,
    ) -> Self {
        let name = name.into();
        self.axes.retain(|(other, _)| *other != name);
        // One more than an experiment takes is enough for it to refuse an endless range.
        let values = values.into_iter().take(super::plan::MOST_SCENARIOS + 1);
        self.axes.push((name, values.map(Into::into).collect()));
        self
    }
}

impl Iterator for Grid {
    type Item = Scenario;

    fn next(&mut self) -> Option<Scenario> {
        let (mut rest, mut parameters) = (self.given, Vec::new());
        for (name, values) in self.axes.iter().rev() {
            parameters.push((name.clone(), values[rest.checked_rem(values.len())?].clone()));
            rest /= values.len();
        }
        parameters.reverse();
        (rest == 0).then(|| {
            self.given += 1;
            Scenario::of(parameters)
        })
    }
}
