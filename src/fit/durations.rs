//! The candidates for some lengths of time, and what to make of them.

use std::fmt;

use super::sample::{Sample, sort};
use super::{Candidate, Family, Fitter, LEVEL, Rounding, invalid, p_text};
use crate::error::Error;
use crate::text::{Exact, Rounded, Significant, counted, round_to};
use crate::warning::{Warning, WarningKind};

/// With fewer different values than this, a shape cannot be told.
const FEWEST: usize = 5;

/// What a [`Fit`] comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// A candidate passes its test.
    Fits,
    /// No candidate does, so draw from the values themselves.
    NoneFits,
    /// There are fewer than five different values, and so no candidates. Draw from the values.
    TooFewValues,
    /// All the values are the same.
    Constant,
}

/// Distributions fitted to lengths of time, by [`Fitter::durations`].
///
/// `Display` gives the table of candidates and the conclusion, but not the warnings.
#[derive(Clone)]
pub struct Fit {
    pub(super) sample: Sample,
    candidates: Vec<Candidate>,
    correlations: Vec<f64>,
    warnings: Vec<Warning>,
    /// Of the values as they were given: the least, the mean and the greatest.
    given: [f64; 3],
    pub(super) fitter: Fitter,
}

impl Fitter {
    /// Fits distributions to lengths of time, such as service times. Give them in the order in
    /// which they happened, so that a correlation shows.
    ///
    /// # Errors
    ///
    /// If there are no values, if one is not from 0 to 10¹⁹, or if an option cannot be right.
    pub fn durations(&self, values: &[f64]) -> Result<Fit, Error> {
        self.check(values)?;
        let (sorted, rows) = sort(values);
        let mean = sorted.iter().sum::<f64>() / sorted.len() as f64;
        let given = [sorted[0], mean, sorted[sorted.len() - 1]];
        if let Some(step) = self.step.filter(|&step| step > 0.0) {
            // Whole seconds that are written as minutes with two decimals are off by up to a third.
            let is_off = |steps: f64| (steps - steps.round()).abs() > 0.35 || steps > 1e15;
            if let Some(&value) = sorted.iter().find(|&&value| is_off(value / step)) {
                let (value, step) = (Exact(value), Exact(step));
                return Err(invalid(format!("{value} is not rounded to a step of {step}")));
            }
        }
        let sample = Sample::new(sorted, self.step, self.rounding);
        if sample.range().0 < 0.0 {
            return Err(invalid("some values are 0, so they were not rounded up"));
        }
        let correlations = sample.correlations(&rows);
        let (candidates, fitter) = (self.rank(&sample), self.clone());
        let mut fit = Fit { sample, candidates, correlations, warnings: Vec::new(), given, fitter };
        fit.warnings = fit.doubts();
        Ok(fit)
    }

    fn rank(&self, sample: &Sample) -> Vec<Candidate> {
        let families = self.families.as_deref().unwrap_or(Family::ALL).iter();
        let families = families.filter(|_| sample.distinct.len() >= FEWEST);
        let mut all: Vec<_> = families.filter_map(|&it| Candidate::new(it, sample)).collect();
        all.sort_by(|a, b| a.bic().total_cmp(&b.bic()));
        all
    }
}

impl Fit {
    /// The candidates, with the lowest [criterion](Candidate::bic) first, whether they fit or not.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The first candidate that [fits](Candidate::fits).
    pub fn best(&self) -> Option<&Candidate> {
        self.candidates.iter().find(|candidate| candidate.fits())
    }

    /// Whether a candidate fits, or why none does.
    pub fn verdict(&self) -> Verdict {
        match self.sample.distinct.len() {
            1 => Verdict::Constant,
            ..FEWEST => Verdict::TooFewValues,
            _ if self.best().is_some() => Verdict::Fits,
            _ => Verdict::NoneFits,
        }
    }

    /// The step that the values count as rounded to, if any.
    pub fn step(&self) -> Option<f64> {
        self.sample.is_rounded().then(|| round_to(self.sample.step, 12))
    }

    /// The autocorrelations of the values' ranks, from 1 row apart to at most 10.
    pub fn correlations(&self) -> &[f64] {
        &self.correlations
    }

    /// Reasons to doubt the result, of the kinds `Correlated` and `DoubtfulFit`.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What to write after `service =` or the like in a model file: the best candidate, a constant,
    /// or else a table that draws from the [source](Fitter::source).
    pub fn to_toml(&self) -> String {
        match self.best() {
            Some(best) => format!("\"{best}\""),
            None if self.verdict() == Verdict::Constant => {
                Exact(round_to(self.given[0], 12)).to_string()
            }
            None => format!("{{ {}, sample = true }}", self.fitter.keys()),
        }
    }

    /// The verdict in words.
    pub fn conclusion(&self) -> String {
        let sample = "Use the sample itself";
        match (self.verdict(), self.best()) {
            (_, Some(best)) => {
                let p = p_text(best.p_value().unwrap_or(0.0));
                match self.candidates[0].fits() {
                    true => format!("The first candidate fits ({p})."),
                    false => {
                        format!("The first candidate does not fit, but a later one does ({p}).")
                    }
                }
            }
            (Verdict::Constant, _) if self.sample.sorted.len() == 1 => {
                "One value is too few to fit a distribution to.".to_owned()
            }
            (Verdict::Constant, _) => "All the values are the same. Use a constant.".to_owned(),
            (Verdict::TooFewValues, _) => format!(
                "There are only {} different values: too few to fit a distribution to. {sample}.",
                self.sample.distinct.len()
            ),
            _ if self.candidates.is_empty() => {
                format!(
                    "None fits: no distribution that was tried can give these values. {sample}."
                )
            }
            _ => format!("None fits: no candidate has a p-value of {LEVEL} or more. {sample}."),
        }
    }

    fn doubts(&self) -> Vec<Warning> {
        let (mut warnings, count) = (Vec::new(), self.sample.count());
        let lags = self.correlations.iter().zip(1_u32..);
        let strongest = lags.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        // Chance takes one of ten lags past 3.3 standard errors once in a hundred samples.
        if let Some((r, lag)) = strongest.filter(|it| it.0.abs() > (3.3 / count.sqrt()).max(0.05)) {
            let message = format!(
                "values {} apart are correlated (by {r:.2}, in their ranks). Unless the rows were \
                 sorted, independent draws will give other queues than the real ones, so replay \
                 the rows in their order. The p-values assume independent rows",
                counted(lag, "row")
            );
            warnings.push(Warning::new(WarningKind::Correlated, message));
        }
        let mut doubt = |message| warnings.push(Warning::new(WarningKind::DoubtfulFit, message));
        if let Some(best) = self.best() {
            if count < 30.0 {
                doubt(format!("{count} values are too few to tell most distributions apart"));
            }
            if (best.mean() - self.sample.mean).abs() > 0.05 * self.sample.mean {
                let (fitted, own) = (Rounded(best.mean()), Rounded(self.sample.mean));
                doubt(format!(
                    "the distribution that fits has a mean of {fitted}, but the values have {own}, \
                     so it gives a station another load"
                ));
            }
        } else if self.verdict() == Verdict::NoneFits {
            let zeros = self.sample.distinct[0].1;
            if let Some(way) = self.rounding_that_fits() {
                doubt(format!(
                    "a distribution does fit if the values were rounded {way}; if they were, set \
                     rounding to {way}"
                ));
            } else if self.given[0] == 0.0 && zeros >= 0.01 * count {
                doubt(format!(
                    "{zeros} of the {count} values are 0. If those stand for something that did \
                     not happen, leave them out and fit the rest"
                ));
            }
        }
        warnings
    }

    fn rounding_that_fits(&self) -> Option<&'static str> {
        let Sample { sorted, step, mean, .. } = &self.sample;
        let matters = self.fitter.rounding == Rounding::Nearest && step * 50.0 > *mean;
        let (rounding, way) =
            if sorted[0] == 0.0 { (Rounding::Down, "down") } else { (Rounding::Up, "up") };
        let ranked = || self.fitter.rank(&Sample::new(sorted.clone(), Some(*step), rounding));
        (matters && ranked().iter().any(Candidate::fits)).then_some(way)
    }

    pub(super) fn summary(&self) -> String {
        let count = counted(self.sample.sorted.len() as u64, "value");
        let unit = self.fitter.unit.map_or(String::new(), |unit| format!(" in {}", unit.name()));
        let way = match self.fitter.rounding {
            Rounding::Nearest => "",
            Rounding::Down => " down",
            Rounding::Up => " up",
        };
        let step = self.step().filter(|_| !self.candidates.is_empty());
        let step = step.map_or(String::new(), |it| format!(", rounded{way} to {}", Rounded(it)));
        let [least, mean, most] = self.given.map(|value| Exact(round_to(value, 6)));
        let std_dev = Exact(round_to(self.sample.std_dev, 6));
        format!("{count}{unit}{step}: mean {mean}, std dev {std_dev}, from {least} to {most}")
    }

    /// The headings and the rows of the table of candidates.
    pub(super) fn table(&self) -> Vec<[String; 6]> {
        let row = |it: &Candidate| {
            let p_value =
                it.p_value().map_or("-".to_owned(), |p| p_text(p).replace(['p', '=', ' '], ""));
            [
                it.to_string(),
                Significant(it.mean(), 4).to_string(),
                format!("{:.1}", it.bic() - self.candidates[0].bic()),
                format!("{:.4}", it.kolmogorov_smirnov()),
                Significant(it.anderson_darling(), 3).to_string(),
                p_value,
            ]
        };
        let headings = ["Candidate", "mean", "+BIC", "KS", "AD", "p-value"].map(str::to_owned);
        let headings = Some(headings).filter(|_| !self.candidates.is_empty());
        headings.into_iter().chain(self.candidates.iter().map(row)).collect()
    }

    pub(super) fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.table();
        let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &table {
            write!(f, "\n{:1$}", row[0], width(0))?;
            (1..row.len()).try_for_each(|at| write!(f, "  {:>1$}", row[at], width(at)))?;
        }
        f.write_str(if table.is_empty() { "" } else { "\n" })
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.summary())?;
        self.write_table(f)?;
        write!(f, "\n{}\n\nservice = {}", self.conclusion(), self.to_toml())
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("values", &self.summary())
            .field("candidates", &self.candidates)
            .field("warnings", &self.warnings)
            .finish()
    }
}
