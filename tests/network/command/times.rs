//! Options that take a time as the model file spells it.

use super::Desk;

fn desk() -> Desk {
    let (desk, model) = (
        Desk::new(),
        "format = 1\nend = 30\nparameters = { hours = 8 }\nstation = { name = 's', service = 1 }
         source = { name = 'x', gap = 'exp(mean = 2)', count = 400, route = 's' }",
    );
    desk.write("bare.toml", model);
    desk.write("day.toml", &format!("unit = 'min'\nstart = '09:00'\n{model}"));
    desk
}

#[test]
fn a_spelled_time_gives_what_its_number_gives() {
    let desk = desk();
    for output in ["", "--events - --window"] {
        let run = |times: &str, window: &str| {
            let window = if output.is_empty() { "" } else { window };
            desk.output(&format!("run day.toml {times} {output} {window}"))
        };
        let due = run("--end 4_80 --warm-up 90", "60..120.5");
        assert_eq!(run("--end 17:00 --warm-up 1h30m", "10:00..11:00:30"), due);
        assert_eq!(run("--end 8h --warm-up 1:30:00", "1h..120.5"), due);
        assert_eq!(run("--end hours*60 --warm-up 1.5h", "60..241/2"), due);
    }
    let heading = "Time 90 to 480, seed 0\nFrom 10:30 to 17:00; times are in min, and 0 is 09:00\n";
    assert!(desk.output("run day.toml --end 17:00 --warm-up 90").starts_with(heading));
    assert_eq!(desk.means("run day.toml --end inf", ["x.finished"]), [400.0]);
}

#[test]
fn a_wrong_time_names_the_option_and_the_cause() {
    let desk = desk();
    for (arguments, due) in [
        ("bare.toml --end 8h", "--end \"8h\": this needs the model's unit of time"),
        ("day.toml --warm-up 1:30", "--warm-up \"1:30\": this can be hours and minutes, or"),
        ("day.toml --end teatime", "--end \"teatime\": in \"teatime\": there is no parameter"),
        ("day.toml --end 1-2", "--end \"1-2\": it comes to -1, but must be 0 or more"),
        ("day.toml --end exp(mean=2)", "a time must be a number, not a distribution"),
        ("day.toml --end=-1", "it must be a time of 0 or more"),
        ("day.toml --end 2024-01-31", "--end \"2024-01-31\": "),
        ("day.toml --events - --window 11:00..10:00", "in order, but comes to 120..60"),
    ] {
        let ran = desk.run(&format!("run {arguments}"));
        assert!(ran.code == 2 && ran.err.contains(due), "{arguments}: {ran:?}");
    }
}
