//! One function for each command.

use std::fmt::Write as _;
use std::io::Write as _;

use movetime::experiment::{Goal, Results};
use movetime::timeline::HtmlReport;

use crate::arguments::{Check, Compare, Merge, New, Presentation, Run, Sweep};
use crate::failure::{Code, Failure};
use crate::inspection::Inspector;
use crate::output::{Files, is_stdout, print, shown, tell};
use crate::presenter::Presenter;
use crate::records::Records;
use crate::study::{Variants, time_0};
use crate::text::{Exact, Plain, counted, decimals};
use crate::{choice, values};

const STARTER: &str = include_str!("starter.toml");
/// The replications of a sweep or a comparison, unless the options or the model give a number.
pub(crate) const USUAL_REPLICATIONS: u64 = 30;

pub(crate) fn new(New { file }: &New) -> Result<(), Failure> {
    if file.is_file() && !is_stdout(file) {
        let why = format!("{} exists already; give the new model another name", shown(file));
        return Err(Code::Output.because(why));
    }
    let output = Files::reading([]).begin(Some(file))?;
    output.map_or(Ok(()), |output| output.finish(|draft| draft.write_all(STARTER.as_bytes())))?;
    if !is_stdout(file) {
        let name = shown(file);
        tell("note", format!("wrote {name}; edit it, or try it with: movetime run {name}"));
    }
    Ok(())
}

pub(crate) fn check(arguments: &Check) -> Result<(), Failure> {
    let model = &arguments.model();
    let variants = Variants::new(model, &[], &[])?;
    let network = &variants.networks[0];
    let end = network
        .end()
        .map_or("until nothing is left".to_owned(), |end| format!("to {}", Exact(end)));
    let mut text = format!("{} has no mistakes.\n", shown(&model.path));
    _ = write!(text, "A run goes from {} {end}", Exact(network.start()));
    if network.warm_up() > 0.0 {
        _ = write!(text, ", with a warm-up of {}", Exact(network.warm_up()));
    }
    _ = writeln!(text, ", and takes about {:.0e} steps.", network.expected_steps());
    network.logs().iter().for_each(|log| _ = writeln!(text, "It reads {}.", shown(log)));
    time_0(network).inspect(|phrase| _ = writeln!(text, "Its {phrase}."));
    text += &table(["Parameter", "value"], variants.file.parameters());
    text +=
        &table(["Station", "load"], network.loads().map(|(name, load)| (name, load_text(load))));
    print(&text)
}

/// Four decimals, or as many as a small load needs for four significant digits.
fn load_text(load: f64) -> String {
    format!("{load:.*}", if load > 0.0 { decimals(load, 4).clamp(4, 12) } else { 4 })
}

/// A blank line and two aligned columns, or nothing if there are no rows.
fn table<'a>(headings: [&'a str; 2], rows: impl Iterator<Item = (&'a str, String)>) -> String {
    let rows = [(headings[0], headings[1].to_owned())].into_iter().chain(rows);
    let rows: Vec<_> =
        rows.map(|row| [row.0, &row.1].map(|cell| Plain(cell).to_string())).collect();
    let [left, right] = [0, 1].map(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(40)
    });
    let lines = rows.iter().map(|[name, value]| format!("{name:left$}  {value:>right$}\n"));
    if rows.len() > 1 { format!("\n{}", String::from_iter(lines)) } else { String::new() }
}

pub(crate) fn run(Run { model, study, results, inspection }: &Run) -> Result<(), Failure> {
    let variants = Variants::new(&model.model(), &[], &[])?;
    let count = match inspection.only_replication {
        Some(_) => 1,
        None => variants.replications(study, 1)?,
    };
    let is_single = count == 1 && study.results_file.is_none();
    let mut files = variants.files(study)?;
    let inspector = Inspector::new(inspection, &variants.file, results.html.is_some(), &mut files)?;
    let mut presenter = Presenter::new(results, variants.page(), &mut files)?;
    // The report of a single run says so itself, if the model has a unit.
    if !is_single || variants.networks[0].time_scale().is_none() {
        variants.tell_time_0();
    }
    if is_single {
        return presenter.present_run(inspector.run(&variants, study)?);
    }
    let all = variants.run(study, count)?;
    if inspector.has_outputs() {
        tell("note", format!("records and timelines are of the first of {count} replications"));
        presenter = presenter.showing(&inspector.run(&variants, study)?);
    }
    presenter.present(&all, "")
}

pub(crate) fn sweep(arguments: &Sweep) -> Result<(), Failure> {
    let Sweep { model, axes, study, no_lockstep, records, results } = arguments;
    let variants = Variants::new(model, &[], axes)?;
    let count = variants.replications(study, USUAL_REPLICATIONS)?;
    let mut files = variants.files(study)?;
    let records = files.begin(records.as_ref())?;
    let presenter = Presenter::new(results, variants.page(), &mut files)?;
    variants.tell_time_0();
    let lockstep = match (no_lockstep, study.backend) {
        (true, _) => Err("--no-lockstep was given".to_owned()),
        (_, Some(_)) => Err("a backend was given".to_owned()),
        _ if records.is_some() => Err("lockstep gives no records".to_owned()),
        _ => variants.lockstep(&results.metric),
    };
    let subject = counted(variants.networks.len() as u64, "variant");
    let all = match lockstep {
        Ok(lockstep) => {
            let note = "which gives the means of stations; --no-lockstep gives every metric";
            tell("note", format!("running {subject} in lockstep on the standard clock, {note}"));
            variants.run_in_lockstep(&lockstep, study, count)?
        }
        Err(reason) => {
            tell("note", format!("running {subject} one by one, since {reason}"));
            variants.run(study, count)?
        }
    };
    if let Some(output) = records {
        if count > 1 {
            tell("note", format!("records are of the first of {count} replications"));
        }
        Records::of_sweep(output, &variants, study)?;
    }
    presenter.present(&all, "")
}

pub(crate) fn compare(arguments: &Compare) -> Result<(), Failure> {
    let Compare { model, others, study, results, maximise } = arguments;
    let (mut files, mut axes) = (Vec::new(), Vec::new());
    for other in others {
        match other.to_str().filter(|text| text.contains('=') && !other.exists()) {
            Some(text) => axes.push(
                values::axis(text)
                    .map_err(|why| Code::Usage.because(format!("{}: {why}", shown(other))))?,
            ),
            None => files.push(other.clone()),
        }
    }
    let variants = Variants::new(model, &files, &axes)?;
    if variants.networks.len() < 2 {
        let why = "there is nothing to compare with: give two or more values, as in tellers=2,3";
        return Err(Code::Usage.because(why));
    }
    // One replication gives no interval, and a model that says so has `run` in mind.
    let count = match variants.replications(study, USUAL_REPLICATIONS)? {
        1 if study.replications.is_none() => USUAL_REPLICATIONS,
        count => count,
    };
    let presenter = Presenter::new(results, variants.page(), &mut variants.files(study)?)?;
    variants.tell_time_0();
    let all = variants.run(study, count)?;
    if study.shard.is_some() {
        tell("note", "for the verdicts, merge the shards with --compare");
    }
    judge(&all, presenter, results, (maximise, choice::goals(&all)), study.shard.is_none())
}

/// Presents the results of a comparison, with a verdict on each variant if they are complete. The
/// `usual` goals count if the options name none.
pub(crate) fn judge(
    all: &Results,
    mut presenter: Presenter,
    options: &Presentation,
    (maximise, usual): (&[String], Vec<Goal>),
    is_complete: bool,
) -> Result<(), Failure> {
    let less =
        options.metric.iter().filter(|metric| !maximise.contains(metric)).map(Goal::minimise);
    let mut goals: Vec<Goal> = less.chain(maximise.iter().map(Goal::maximise)).collect();
    if goals.is_empty() {
        goals = usual;
    }
    if goals.is_empty() {
        tell("warning", "nothing has times in all the variants; name a metric with --metric");
    } else if options.metric.is_empty() && maximise.is_empty() {
        presenter.prefer(goals.iter().map(Goal::metric));
    } else {
        presenter.choose(goals.iter().map(Goal::metric));
    }
    let labels: Vec<_> = all.scenarios().iter().map(|sample| sample.scenario().label()).collect();
    let mut verdicts = String::new();
    let compared = labels[1..].iter().filter(|_| is_complete).try_for_each(|other| {
        goals.iter().try_for_each(|goal| {
            let mut comparison = all.compare(other, labels[0], goal.clone())?;
            let own = comparison.warnings.drain(..).filter(|one| !all.warnings().contains(one));
            own.for_each(|warning| tell("warning", warning));
            _ = write!(verdicts, "\n{comparison:.*}\n", options.digits.into());
            Ok(())
        })
    });
    presenter.present(all, &verdicts).and(compared)
}

pub(crate) fn merge(Merge { files, results, compare, maximise }: &Merge) -> Result<(), Failure> {
    let presenter =
        Presenter::new(results, HtmlReport::new("Merged study"), &mut Files::reading(files))?;
    let all = Results::merge(files).map_err(|why| Code::Input.because(why))?;
    match (compare, all.scenarios().len()) {
        (false, _) => presenter.present(&all, ""),
        (true, 2..) => judge(&all, presenter, results, (maximise, choice::goals(&all)), true),
        (true, _) => {
            Err(Code::Usage.because("there is nothing to compare: the study has one variant"))
        }
    }
}
