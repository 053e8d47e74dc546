//! No test, but the program with which `record` has the released library write its files.

mod studies;

use std::fs::{self, File};

use movetime::experiment::{Results, Shard};
use studies::{REPAIR, study};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if std::env::args().any(|argument| argument == "--killed") {
        let dying = study(REPAIR, |replication| {
            if replication == 2 {
                std::process::exit(1)
            }
        });
        dying.threads(1).results_file("library-killed.results").run()?;
        return Ok(());
    }
    let results = study(REPAIR, drop).results_file("library.results").run()?;
    results.write_csv(File::create("library.csv")?)?;
    results.write_replications_csv(File::create("library.replications.csv")?)?;
    for number in 1..=2 {
        let shard = study(REPAIR, drop).shard(Shard::new(number, 2)?);
        shard.results_file(format!("library-shard-{number}.results")).run()?;
    }
    studies::quantiles().results_file("quantiles.results").run()?;

    let best = studies::selection("selection.results".as_ref())?;
    let found = studies::search("search.results".as_ref())?;
    for (name, choice) in [("selection", best.scenario), ("search", found.scenario)] {
        fs::write(format!("{name}.txt"), choice.label())?;
        let results = Results::read(format!("{name}.results"))?;
        results.write_replications_csv(File::create(format!("{name}.replications.csv"))?)?;
    }
    Ok(())
}
