//! The benchmark workloads and their right answers, shared by every contender.

/// Arrivals in each queueing workload. The run goes on until all of them have left.
pub(crate) const CUSTOMERS: u64 = 1_000_000;
/// Expected number of advances in a hold workload.
pub(crate) const EVENTS: u64 = 5_000_000;
/// Arrival rate of the two M/M/1 workloads.
pub(crate) const ARRIVAL_RATE: f64 = 0.9;
/// Service rate of one server, in every queueing workload.
pub(crate) const SERVICE_RATE: f64 = 1.0;
/// Servers in [`Workload::MmcRenege`].
pub(crate) const SERVERS: u32 = 100;
/// Arrival rate of [`Workload::MmcRenege`].
pub(crate) const RENEGE_ARRIVAL_RATE: f64 = 105.0;
/// Mean of the exponential time that a customer will queue before reneging.
pub(crate) const MEAN_PATIENCE: f64 = 2.0;

/// Standard errors allowed: a right model fails on roughly one seed in 10,000.
const TOLERANCE: f64 = 4.0;

/// A model to time. Each run gives one figure, which theory predicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Workload {
    /// M/M/1 as a source and a server with a store of time stamps between them.
    /// The figure is the mean time in system.
    Mm1Store,
    /// M/M/1 with a transaction per customer. The figure is the mean time in system.
    Mm1Txn,
    /// M/M/c with a transaction per customer and exponential patience (Erlang A).
    /// The figure is the share that reneged.
    MmcRenege,
    /// This many transactions loop on an exponential advance of mean 1, until model time
    /// [`EVENTS`] over their number. The figure is the count of completed advances.
    Hold(u32),
}

impl Workload {
    /// Every workload, in the order of the printed tables.
    pub(crate) const ALL: [Self; 6] = [
        Self::Mm1Store,
        Self::Mm1Txn,
        Self::MmcRenege,
        Self::Hold(100),
        Self::Hold(10_000),
        Self::Hold(1_000_000),
    ];

    /// The name in tables and filters.
    pub(crate) fn name(self) -> String {
        match self {
            Self::Mm1Store => "mm1-store".into(),
            Self::Mm1Txn => "mm1-txn".into(),
            Self::MmcRenege => "mmc-renege".into(),
            Self::Hold(n) if n.is_multiple_of(1_000_000) => format!("hold {}M", n / 1_000_000),
            Self::Hold(n) if n.is_multiple_of(1_000) => format!("hold {}k", n / 1_000),
            Self::Hold(n) => format!("hold {n}"),
        }
    }

    /// The customers or events that a run's time is divided by.
    pub(crate) fn units(self) -> u64 {
        match self {
            Self::Mm1Store | Self::Mm1Txn | Self::MmcRenege => CUSTOMERS,
            Self::Hold(_) => EVENTS,
        }
    }

    /// Compares a run's figure with theory.
    pub(crate) fn check(self, figure: f64) -> Result<(), String> {
        let n = self.units() as f64;
        let (what, expected, standard_error) = match self {
            Self::Mm1Store | Self::Mm1Txn => {
                // Successive times in system are strongly correlated: the variance of their mean
                // tends to (1 + ρ)² / (n μ² (1 − ρ)⁴), 361 times that of independent ones here.
                let load = ARRIVAL_RATE / SERVICE_RATE;
                let mean = 1.0 / (SERVICE_RATE - ARRIVAL_RATE);
                let error = mean * (1.0 + load) / (1.0 - load) / n.sqrt();
                ("mean time in system", mean, error)
            }
            // Those who renege are the arrivals less the services. With the servers always busy
            // these are two independent Poisson counts of about n, so the variance is 2n. Idle
            // spells absorb some of the swings, which makes that an upper bound.
            Self::MmcRenege => ("share reneged", erlang_a_share(), (2.0 / n).sqrt()),
            // The loops add up to one Poisson process, whose count has its mean as its variance.
            Self::Hold(_) => ("count of advances", n, n.sqrt()),
        };
        let allowed = TOLERANCE * standard_error;
        if (figure - expected).abs() <= allowed {
            Ok(())
        } else {
            Err(format!("{what} is {figure:.5}, but theory gives {expected:.5} ± {allowed:.5}"))
        }
    }
}

/// The long-run rate of reneging over that of arrival, from the birth-death chain of the number
/// of customers present.
fn erlang_a_share() -> f64 {
    let (mut weight, mut total, mut reneging) = (1.0, 1.0, 0.0);
    let mut present = 0_u32;
    // The weights rise to one peak and then fall faster than geometrically.
    while weight > total * f64::EPSILON {
        present += 1;
        let service_rate = f64::from(present.min(SERVERS)) * SERVICE_RATE;
        let renege_rate = f64::from(present.saturating_sub(SERVERS)) / MEAN_PATIENCE;
        weight *= RENEGE_ARRIVAL_RATE / (service_rate + renege_rate);
        total += weight;
        reneging += weight * renege_rate;
    }
    reneging / total / RENEGE_ARRIVAL_RATE
}

/// Runs the workload of this name with seed 1, and prints its seconds and its figure.
#[allow(dead_code, reason = "only the comparison with peers has runs in processes of their own")]
pub(crate) fn time_one(name: &str, run: fn(Workload, u64) -> f64) -> Result<(), String> {
    let workload = Workload::ALL.into_iter().find(|workload| workload.name() == name);
    let workload = workload.ok_or(format!("no workload is called {name:?}"))?;
    let start = std::time::Instant::now();
    let figure = run(workload, std::hint::black_box(1));
    println!("{} {figure}", start.elapsed().as_secs_f64());
    Ok(())
}
