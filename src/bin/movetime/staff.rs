//! The command `staff`.

use movetime::WarningKind;
use movetime::staffing::{Staffing, Standard};

use crate::arguments::Staff;
use crate::failure::{Code, Failure};
use crate::output::{Files, print, tell};
use crate::study;
use crate::text::quoted;
use crate::values::Time;

pub(crate) fn staff(options: &Staff) -> Result<(), Failure> {
    let model = &options.model.model();
    let file = study::read(&model.path, model)?;
    let builder = study::builder(&file, model)?;
    let network = builder.clone().build()?;
    let length = |option, time: &Option<Time>| {
        time.as_ref().map(|time| time.resolve(option, |text| file.length(text))).transpose()
    };
    let within = length("--within", &options.within)?;
    let standard = match (options.service_level.zip(within), options.quantile.zip(within)) {
        (Some((share, within)), _) => Standard::service_level(share, within),
        (_, Some((share, within))) => Standard::quantile(share, within),
        _ => Standard::mean_wait(
            length("--mean-wait", &options.mean_wait)?.expect("the options must have a goal"),
        ),
    };
    let mut stations: Vec<&str> = options.station.iter().map(String::as_str).collect();
    if stations.is_empty() {
        stations.extend(network.loads().map(|(name, _)| name));
        if let [first, _, ..] = stations[..] {
            let why = "the model has several stations; name each that is to be staffed, as in";
            return Err(Code::Usage.because(format!("{why} --station {}", quoted(first))));
        }
    }
    // The load and the shifts of the servers that are about to be replaced say nothing.
    let warnings = network.typed_warnings().iter().filter(|warning| {
        !matches!(warning.kind(), WarningKind::Overloaded | WarningKind::OffsetRoster)
            || warning.subject().is_none_or(|subject| !stations.contains(&subject))
    });
    warnings.for_each(|warning| tell("warning", warning));
    study::time_0(&network).inspect(|phrase| tell("note", phrase));
    if network.is_random() && options.replications == Some(1) {
        tell("warning", "the model is random, so one replication confirms nothing");
    }
    let mut files = Files::reading(network.logs().iter().chain([&model.path]));
    let html = files.begin(options.html.as_ref())?;

    let staffing = builder.staffing(&stations, standard).map_err(|why| match why.line() {
        None => Code::Usage.because(why),
        Some(_) => why.into(),
    })?;
    let staffing =
        length("--period", &options.period)?.into_iter().fold(staffing, Staffing::period);
    let staffing = length("--cycle", &options.cycle)?.into_iter().fold(staffing, Staffing::cycle);
    let staffing = options.max_servers.into_iter().fold(staffing, Staffing::at_most);
    let staffing = options.replications.into_iter().fold(staffing, Staffing::replications);
    let staffing = options.threads.into_iter().fold(staffing, Staffing::threads);
    let staffing = staffing.at_least(options.min_servers).confidence(options.confidence);
    let staffed = staffing.seed(options.seed.or(file.seed()?).unwrap_or(0)).run()?;

    let title = model.path.file_stem().unwrap_or_default().to_string_lossy();
    html.map_or(Ok(()), |html| html.finish(|draft| staffed.write_html(&title, draft)))?;
    staffed.warnings().iter().for_each(|warning| tell("warning", warning));
    if files.has_stdout() {
        return Ok(());
    }
    print(&format!("{:.*}\n", options.digits.into(), staffed.without_warnings()))
}
