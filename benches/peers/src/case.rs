//! The columns of the comparison: the standard workloads, and the treatment centre.

use std::hint::black_box;
use std::time::Instant;

use crate::spec::{self, Workload};

/// Replications of the treatment centre in a run, each with its own set-up.
pub const DAYS: u64 = 1_000;

// From 10,000 days of the centre's original, treat-sim 3.0.0.
const ORIGINAL_DAYS: f64 = 10_000.0;
const ARRIVALS_A_DAY: f64 = 226.88;
/// The mean number of patients who are done by the end of a day, and its standard error.
const FINISHED_A_DAY: (f64, f64) = (163.67, 0.09);

#[derive(Clone, Copy)]
pub enum Case {
    Standard(Workload),
    /// The figure is the mean number of patients who finish in a day.
    Centre,
}

/// One simulator's models. Each takes a seed.
#[derive(Clone, Copy)]
pub struct Models {
    /// Runs a workload to its figure.
    pub standard: fn(Workload, u64) -> f64,
    /// Runs one day at the treatment centre, and counts the patients who finish.
    pub centre: fn(u64) -> u64,
}

impl Case {
    pub fn all() -> Vec<Self> {
        Workload::ALL.map(Self::Standard).into_iter().chain([Self::Centre]).collect()
    }

    pub fn name(self) -> String {
        match self {
            Self::Standard(workload) => workload.name(),
            Self::Centre => "centre".into(),
        }
    }

    /// The customers or events that a run's time is divided by.
    pub fn units(self) -> f64 {
        match self {
            Self::Standard(workload) => workload.units() as f64,
            Self::Centre => DAYS as f64 * ARRIVALS_A_DAY,
        }
    }

    /// Compares a run's figure with theory or with the original, to four standard errors.
    pub fn check(self, figure: f64) -> Result<(), String> {
        if let Self::Standard(workload) = self {
            return workload.check(figure);
        }
        let (expected, error) = FINISHED_A_DAY;
        let allowed = 4.0 * error * (1.0 + ORIGINAL_DAYS / DAYS as f64).sqrt();
        if (figure - expected).abs() <= allowed {
            Ok(())
        } else {
            Err(format!("{figure:.2} finish a day, but the original has {expected} ± {allowed:.2}"))
        }
    }
}

impl Models {
    /// Runs the case of this name, and prints its seconds and its figure.
    pub fn time(self, name: &str) -> Result<(), String> {
        if name != Case::Centre.name() {
            return spec::time_one(name, self.standard);
        }
        let start = Instant::now();
        let finished: u64 = (1..=DAYS).map(|seed| (self.centre)(black_box(seed))).sum();
        println!("{} {}", start.elapsed().as_secs_f64(), finished as f64 / DAYS as f64);
        Ok(())
    }
}
