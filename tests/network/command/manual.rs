//! The models and commands that the manual, the help and the starter model show.

use std::fs;

use super::{Desk, Ran, root};

/// Whether `lines` are what is `shown`, in which `...` stands for any number of them.
fn matches(shown: &[&str], lines: &[&str]) -> bool {
    match (shown, lines) {
        (["...", rest @ ..], _) => {
            (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..]))
        }
        ([first, rest @ ..], [line, others @ ..]) => first == line && matches(rest, others),
        _ => shown.is_empty() && lines.is_empty(),
    }
}

/// Saves the page's files, each under the name in its first line, and runs its commands and models.
/// Returns how many commands and models there were.
fn follow(page: &str) -> (usize, usize) {
    follow_on(&Desk::new(), page)
}

fn follow_on(desk: &Desk, page: &str) -> (usize, usize) {
    let text = fs::read_to_string(root().join(page)).unwrap().replace("\r\n", "\n");
    let (mut commands, mut models, mut wrong) = (0, Vec::new(), String::new());
    for (sort, block) in
        text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        if let "toml" | "csv" = sort {
            let name = block.lines().next().unwrap().strip_prefix("# ").unwrap();
            desk.write(name, block);
            models.extend((sort == "toml").then_some(name));
        }
        for session in block.split("$ movetime ").skip(1).filter(|_| sort == "console") {
            let [arguments, shown @ ..] = &session.lines().collect::<Vec<_>>()[..] else {
                continue;
            };
            let Ran { code, out, err } = desk.run(&arguments.replace('"', ""));
            let lines: Vec<&str> = err.lines().chain(out.lines()).collect();
            assert!(matches(shown, &lines), "{arguments}:\n{err}{out}");
            assert_eq!(code != 0, shown[0].starts_with("error: "), "{arguments}:\n{err}");
            wrong += if code == 0 { "" } else { arguments };
            commands += 1;
        }
    }
    for model in models.iter().filter(|&model| !wrong.contains(model)) {
        assert!(desk.output(&format!("run {model}")).contains("mean wait"));
    }
    (commands, models.len())
}

#[test]
fn the_manuals_models_run_and_its_commands_print_what_it_shows() {
    assert_eq!([follow("docs/networks.md"), follow("docs/command.md")], [(2, 7), (11, 1)]);
    assert_eq!(follow("docs/staffing.md"), (2, 1));
}

#[test]
fn the_page_on_replaying_logs_shows_what_its_models_give() {
    assert_eq!(follow("docs/replay.md"), (5, 6));
}

#[test]
fn five_commands_take_a_call_log_to_a_roster() {
    let (desk, page) = (Desk::with_calls(), "docs/from-a-log.md");
    assert_eq!(follow_on(&desk, page), (6, 3));
    let draft = desk.output("new - --from calls.csv");
    let body = &draft[draft.find("format = 1").unwrap()..];
    assert!(fs::read_to_string(root().join(page)).unwrap().replace("\r\n", "\n").contains(body));
}

#[test]
fn the_examples_in_the_help_work() {
    let (desk, mut count) = (Desk::new(), 0);
    ["today.toml", "planned.toml"].iter().for_each(|name| _ = desk.output(&format!("new {name}")));
    for command in ["", "run", "sweep", "compare", "staff", "merge"] {
        let help = desk.output(&format!("{command} --help"));
        assert!(help.lines().all(|line| line.len() <= 100), "{help}");
        for example in help.lines().filter_map(|line| line.strip_prefix("  movetime ")) {
            desk.output(example.split("  ").next().unwrap());
            count += 1;
        }
    }
    assert_eq!(count, 16);
}

#[test]
fn the_starter_model_works_with_each_line_that_it_offers() {
    let desk = Desk::new();
    desk.output("new");
    desk.write("log.csv", "time,service\n1,2\n5,1\n");
    let (starter, mut count) = (desk.read("model.toml"), 0);
    for line in starter.lines() {
        if let Some(command) = line.strip_prefix("#   movetime ") {
            desk.output(command.split("  ").next().unwrap());
        }
        let Some(offer) = line.strip_prefix("# ") else { continue };
        let changed = match offer.split_once(" = ").map_or("", |halves| halves.0) {
            key if key.starts_with("  {") => {
                let more = ["left", "right", "desk"]
                    .map(|name| format!("[[station]]\nname = '{name}'\nservice = 1\n"));
                starter.replace("route = [\"teller\"]", &format!("route = ['teller', {offer}]"))
                    + &more.concat()
            }
            key if key.is_empty() || key.contains([' ', '"']) => continue,
            key => {
                let (from, to) = match key {
                    "shifts" => ("\nservers =", "\n# servers ="),
                    "arrivals" | "rates" => ("\ngap =", "\n# gap ="),
                    "when_full" => ("# queue_limit", "queue_limit"),
                    _ => ("", ""),
                };
                starter.replace(line, offer).replace(from, to)
            }
        };
        desk.write("changed.toml", &changed);
        desk.output("run changed.toml");
        count += 1;
    }
    assert_eq!(count, 22);
}
