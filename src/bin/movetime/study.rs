//! Replications of the variants of a model.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use movetime::experiment::{Experiment, Grid, Results, Scenario};
use movetime::network::{Lockstep, ModelFile, Network, NetworkBuilder, StationMeans};
use movetime::timeline::HtmlReport;

use crate::failure::{Code, Failure};
use crate::output::{Files, Target, shown, tell};
use crate::text::{Plain, counted};
use crate::values::{Axis, MOST_VARIANTS, Setting};
use crate::{arguments, new};

/// More warnings about the variants are counted, not listed.
const LISTED_WARNINGS: usize = 20;

type Mean = fn(&StationMeans) -> Option<f64>;

/// What a lockstep sweep gives of each station, under the names that a report's figures have.
const LOCKSTEP_METRICS: [(&str, Mean); 5] = [
    ("utilisation", |station| Some(station.utilisation)),
    ("mean_in_use", |station| Some(station.mean_in_use)),
    ("mean_length", |station| Some(station.mean_length)),
    ("served", |station| Some(station.served as f64)),
    ("mean_wait", |station| station.mean_wait),
];

/// The variants of a model that a command runs.
pub(crate) struct Variants {
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) networks: Vec<Network>,
    /// The model file of the first variant, whose seed and replications count for all.
    pub(crate) file: ModelFile,
    /// The model files and their logs.
    inputs: Vec<PathBuf>,
    /// What the command line changes in the model, as text for the fingerprint.
    changes: String,
    max_steps: u64,
}

impl Variants {
    /// Every combination of a model file and the values of the `axes`. It tells their warnings.
    pub(crate) fn new(
        model: &arguments::Model,
        other_files: &[PathBuf],
        axes: &[Axis],
    ) -> Result<Self, Failure> {
        let paths: Vec<&PathBuf> = [&model.path].into_iter().chain(other_files).collect();
        check_axes(&model.set, axes, paths.len())?;
        let (mut scenarios, mut networks) = (Vec::new(), Vec::new());
        let (mut first, mut plans) = (None, HashSet::new());
        for &path in &paths {
            let file = read(path, model)?;
            let vary = |grid: Grid, axis: &Axis| grid.vary(&axis.name, axis.values.clone());
            for point in axes.iter().fold(Grid::new(), vary) {
                let set = |file: ModelFile, (name, value)| file.with(name, value);
                let variant = point.parameters().try_fold(file.clone(), set);
                let variant = variant.map_err(|why| Code::Usage.because(why))?;
                let network = builder(&variant, model).and_then(|it| Ok(it.build()?));
                let network = network.map_err(|why| match axes {
                    [] => why,
                    _ => why.within(format!("with {point}")),
                })?;
                plans.insert((variant.seed()?, variant.replications()?));
                first.get_or_insert(variant);
                scenarios.push(labelled(point, (paths.len() > 1).then_some(path)));
                networks.push(network);
            }
        }
        if plans.len() > 1 {
            tell("note", "all variants run with the seed and replications of the first");
        }
        let logs: BTreeSet<&PathBuf> = networks.iter().flat_map(Network::logs).collect();
        let variants = Self {
            inputs: paths.into_iter().chain(logs).cloned().collect(),
            changes: format!("{:?}", (&model.set, &model.end, &model.warm_up)),
            max_steps: model.max_steps.unwrap_or(Network::MAX_STEPS),
            file: first.expect("there is a model file, and no axis is empty"),
            scenarios,
            networks,
        };
        variants.warnings().iter().for_each(|warning| tell("warning", warning));
        Ok(variants)
    }

    /// A warning that all variants share is told once, and any other with its variant.
    fn warnings(&self) -> Vec<String> {
        let mut shared: HashSet<&String> = self.networks[0].warnings().iter().collect();
        for network in &self.networks[1..] {
            shared = network.warnings().iter().filter(|one| shared.contains(one)).collect();
        }
        let common = self.networks[0].warnings().iter().filter(|one| shared.contains(one)).cloned();
        let own = self.scenarios.iter().zip(&self.networks).flat_map(|(scenario, network)| {
            let own = network.warnings().iter().filter(|one| !shared.contains(one));
            own.map(move |warning| format!("with {scenario}: {warning}"))
        });
        let mut warnings = common.chain(own);
        let mut listed: Vec<String> = warnings.by_ref().take(LISTED_WARNINGS).collect();
        if let more @ 1.. = warnings.count() {
            listed.push(format!("and {more} more"));
        }
        listed
    }

    /// Says what time 0 is, unless the variants differ in that.
    pub(crate) fn tell_time_0(&self) {
        let phrases = BTreeSet::from_iter(self.networks.iter().map(time_0));
        match phrases.first() {
            _ if phrases.len() > 1 => tell("note", "the variants differ in what time 0 stands for"),
            Some(Some(phrase)) => tell("note", phrase),
            _ => {}
        }
    }

    /// A web page with no results in it yet.
    pub(crate) fn page(&self) -> HtmlReport {
        let page =
            HtmlReport::new(self.inputs[0].file_stem().unwrap_or_default().to_string_lossy());
        let page = self.file.unit().into_iter().fold(page, HtmlReport::time_unit);
        self.warnings().iter().fold(page, HtmlReport::warning)
    }

    /// The files of the command so far: its inputs, and the results file.
    pub(crate) fn files(&self, options: &arguments::Study) -> Result<Files, Failure> {
        files_of(&self.inputs, options)
    }

    /// How many replications the options or the model ask for, or else `usual`.
    pub(crate) fn replications(
        &self,
        options: &arguments::Study,
        usual: u64,
    ) -> Result<u64, Failure> {
        if let Some(count) = options.replications {
            return Ok(count);
        }
        // Where nothing is random all are alike, and two show that.
        let usual = if self.networks.iter().any(Network::is_random) { usual } else { usual.min(2) };
        let count = self.file.replications()?.unwrap_or(usual);
        let shards = options.shard.map_or(1, |shard| shard.count());
        let steps = self.networks.iter().map(Network::expected_steps).sum::<f64>() * count as f64;
        if steps / f64::from(shards) > self.max_steps as f64 {
            let runs = counted(count * self.networks.len() as u64, "run");
            return Err(Code::Run.because(format!(
                "{runs} would take about {steps:.1e} steps, and the limit is {:e}.\n\
                 If that is meant, say so with --replications {count}.",
                self.max_steps
            )));
        }
        Ok(count)
    }

    /// Runs the variants one by one.
    pub(crate) fn run(&self, options: &arguments::Study, count: u64) -> Result<Results, Failure> {
        let by_label = self.scenarios.iter().map(Scenario::label).zip(&self.networks);
        let by_label: HashMap<_, _> = by_label.collect();
        let failure = OnceLock::new();
        let experiment = Experiment::new(|sim, scenario| {
            // After one runaway the other replications would run away too, each for a long time.
            if failure.get().is_some() {
                return Err(movetime::Error::other("not run, since another replication failed"));
            }
            let outcome = by_label[scenario.label()].run(sim);
            if let Err(why) = &outcome {
                let mut run = format!("replication {}", sim.report().replication);
                if self.scenarios.len() > 1 {
                    run += &format!(" with {scenario}");
                }
                _ = failure.set(Failure::from(why.clone()).within(run));
            }
            Ok(outcome?)
        });
        let results = self.conduct(experiment, options, count, "one by one");
        failure.get().cloned().map_or(results, Err)
    }

    /// The variants as a lockstep sweep that gives these `metrics`, or why they cannot be one.
    pub(crate) fn lockstep(&self, metrics: &[String]) -> Result<Lockstep, String> {
        let lockstep = Lockstep::new(&self.networks).map_err(|why| why.to_string())?;
        let is_given = |metric: &&String| {
            metric.rsplit_once('.').is_some_and(|(station, figure)| {
                self.networks[0].loads().any(|known| known.0 == station)
                    && LOCKSTEP_METRICS.iter().any(|known| known.0 == figure)
            })
        };
        let missing = metrics.iter().find(|metric| !is_given(metric));
        missing.map_or(Ok(lockstep), |metric| Err(format!("lockstep gives no {}", Plain(metric))))
    }

    pub(crate) fn run_in_lockstep(
        &self,
        lockstep: &Lockstep,
        options: &arguments::Study,
        count: u64,
    ) -> Result<Results, Failure> {
        let experiment =
            Experiment::lockstep_with(lockstep.sweep(), lockstep.length(), |variant, _| {
                let stations = lockstep.means(variant);
                Vec::from_iter(stations.iter().flat_map(|station| {
                    LOCKSTEP_METRICS
                        .map(|(name, mean)| (format!("{}.{name}", station.name), mean(station)))
                }))
            });
        self.conduct(experiment, options, count, "in lockstep")
    }

    /// Gives an experiment the variants, and the options that every run has.
    pub(crate) fn set_up<'m>(
        &self,
        mut experiment: Experiment<'m>,
        options: &arguments::Study,
    ) -> Result<Experiment<'m>, Failure> {
        // Lockstep needs the warm-up. A network applies its own, but the results should name it.
        let warm_up = self.networks[0].warm_up();
        if warm_up > 0.0 && self.networks.iter().all(|network| network.warm_up() == warm_up) {
            experiment = experiment.warm_up(warm_up);
        }
        Ok(experiment
            .scenarios(self.scenarios.clone())
            .seed(options.seed.or(self.file.seed()?).unwrap_or(0))
            .confidence(options.confidence)
            .backend(options.backend.map(Into::into).unwrap_or_default()))
    }

    fn conduct(
        &self,
        experiment: Experiment<'_>,
        options: &arguments::Study,
        count: u64,
        method: &str,
    ) -> Result<Results, Failure> {
        let experiment = self.set_up(experiment, options)?.replications(count);
        conduct(experiment, options, || Ok(format!("{} {method}", self.fingerprint()?)))
    }

    /// A checksum of the model files, their logs and the command's changes to them. Results files
    /// keep this text, so it names the first release for good: each row says which release made it.
    fn fingerprint(&self) -> Result<String, Failure> {
        Ok(format!("movetime 0.1.0, inputs {:08x},", checksum(&self.changes, &self.inputs)?))
    }
}

/// Of some files, and of what the command line changes in them.
pub(crate) fn checksum(changes: &str, inputs: &[PathBuf]) -> Result<u32, Failure> {
    let (mut sum, mut piece) = (crc32fast::Hasher::new(), vec![0; 1 << 16]);
    sum.update(changes.as_bytes());
    for path in inputs {
        let unreadable = |why: &dyn std::fmt::Display| {
            Code::Input.because(format!("cannot read {} again: {why}", shown(path)))
        };
        if !path.is_file() {
            return Err(unreadable(&"--results needs a model and logs that are plain files"));
        }
        let mut file = File::open(path).map_err(|why| unreadable(&why))?;
        while let length @ 1.. = file.read(&mut piece).map_err(|why| unreadable(&why))? {
            sum.update(&piece[..length]);
        }
    }
    Ok(sum.finalize())
}

/// What time 0 stands for in the logs of a network, if they have dates or times of day.
pub(crate) fn time_0(network: &Network) -> Option<String> {
    network.dated_time_scale().filter(|_| !network.logs().is_empty()).map(|clock| clock.to_string())
}

pub(crate) fn check_axes(settings: &[Setting], axes: &[Axis], files: usize) -> Result<(), Failure> {
    let mut names = HashSet::new();
    let mut given = settings.iter().map(|to| &to.name).chain(axes.iter().map(|axis| &axis.name));
    if let Some(name) = given.find(|&name| !names.insert(name)) {
        return Err(Code::Usage.because(format!("the parameter {} is given twice", Plain(name))));
    }
    match axes.iter().fold(files, |count, axis| count.saturating_mul(axis.values.len())) {
        ..=MOST_VARIANTS => Ok(()),
        count => Err(Code::Usage
            .because(format!("that makes {count} variants, and the limit is {MOST_VARIANTS}"))),
    }
}

/// The files of a command so far: its inputs, and the results file.
pub(crate) fn files_of(inputs: &[PathBuf], options: &arguments::Study) -> Result<Files, Failure> {
    let mut files = Files::reading(inputs);
    let target = options.results_file.as_ref().map(|path| files.reserve(path)).transpose()?;
    match target {
        None | Some(Target::File(_)) => Ok(files),
        Some(_) => Err(Code::Usage.because("--results needs a plain file")),
    }
}

/// Runs an experiment with the threads, the results file and the shard of the options. `version`
/// tells the results file which model this is.
pub(crate) fn conduct(
    mut experiment: Experiment<'_>,
    options: &arguments::Study,
    version: impl FnOnce() -> Result<String, Failure>,
) -> Result<Results, Failure> {
    if let Some(threads) = options.threads {
        experiment = experiment.threads(threads);
    }
    if let Some(path) = &options.results_file {
        experiment = experiment.results_file(path).model_version(version()?);
    }
    if let Some(shard) = options.shard {
        experiment = experiment.shard(shard);
    }
    Ok(experiment.run()?)
}

/// A model file with the parameters that the command line sets.
pub(crate) fn read(path: &Path, model: &arguments::Model) -> Result<ModelFile, Failure> {
    let set = |file: ModelFile, to: &Setting| file.with(&to.name, &to.value);
    let file = ModelFile::read(path)
        .map_err(|why| new::if_gpss(path).or_else(|| new::if_log(path)).unwrap_or(why.into()))?;
    model.set.iter().try_fold(file, set).map_err(|why| Code::Usage.because(why))
}

/// The file's network with the times and limits that the command line sets.
pub(crate) fn builder(
    file: &ModelFile,
    model: &arguments::Model,
) -> Result<NetworkBuilder, Failure> {
    let mut builder = file.builder()?;
    if let Some(end) = &model.end {
        builder = builder.end(end.resolve("--end", |text| file.time(text))?);
    }
    if let Some(length) = &model.warm_up {
        builder = builder.warm_up(length.resolve("--warm-up", |text| file.length(text))?);
    }
    if let Some(steps) = model.max_steps {
        builder = builder.max_steps(steps);
    }
    if let Some(objects) = model.max_objects {
        builder = builder.max_objects(objects);
    }
    Ok(builder)
}

/// A point of the grid, with the name of its model file if there are several.
fn labelled(point: Scenario, file: Option<impl AsRef<Path>>) -> Scenario {
    let file = file.map(|file| file.as_ref().display().to_string());
    let label = match (file, point.label()) {
        (None, "") => "base".to_owned(),
        (None, _) => return point,
        (Some(file), "") => file,
        (Some(file), values) => format!("{file}, {values}"),
    };
    point
        .parameters()
        .fold(Scenario::new(label), |all, (name, value)| all.with(name, value.clone()))
}
