//! `staff`, and how the other commands show what `[report]` asks for.

use super::Desk;

fn centre(settings: &str, report: &str) -> String {
    format!(
        "format = 1\nunit = 'min'\n{settings}\n[report]\nwithin = '30 s'\n{report}\n\
         [[source]]\nname = 'call'\npatience = 'exp(mean = 5)'\nroute = 'agent'\n\
         rates = [{{ length = 50, rate = 0.3 }}, {{ length = 70, rate = 1.5 }}]\n\
         [[station]]\nname = 'agent'\nservice = 'exp(mean = 3)'\n"
    )
}

#[test]
fn pasting_the_shifts_gives_the_figures_again() {
    for (settings, report, first) in [
        ("end = 240", "period = 60", 0),
        ("start = 100\nwarm_up = 50\nend = 360", "period = 60", 2),
        ("start = 100\nend = 700", "period = 40\ncycle = 120", 0),
        ("start = '21:20'\nend = '24 h'", "period = '6 h'\ncycle = '24 h'", 0),
    ] {
        let (desk, model) = (Desk::new(), centre(settings, report));
        desk.write("m.toml", &model);
        let out = desk.output("staff m.toml --service-level 80% --within 30s -n 30 --digits 12");
        let seed = out.split_once("seed ").unwrap().1.split_once(',').unwrap().0;
        desk.write("pasted.toml", &(model + &out[out.find("\n# For ").unwrap()..]));
        let rows = out.split("\n\n").skip(1).take_while(|block| block.starts_with("agent "));
        // At this many digits the table is continued in a second block.
        let rows: Vec<Vec<&str>> = rows.map(|block| block.lines().skip(1).collect()).collect();
        for at in 0..rows[0].len() {
            let metric = |figure| format!("agent.period[{}].{figure}", first + at);
            let [within, capacity] = desk.means(
                &format!("run pasted.toml -n 30 --seed {seed}"),
                [&metric("within[0.5]"), &metric("mean_capacity")],
            );
            let cells = rows.iter().flat_map(|block| block[at].split("  "));
            let figures: Vec<f64> = cells.filter_map(|cell| cell.trim().parse().ok()).collect();
            let [servers, _, _, pooled, _, of_runs, _] = figures[..] else { panic!("{out}") };
            assert!((capacity - servers).abs() < 1e-9 && pooled >= 0.8, "{settings}: {at}\n{out}");
            assert!((within - of_runs).abs() < 1e-11, "{settings}: {at}: {within}\n{out}");
        }
    }
}

#[test]
fn a_goal_out_of_reach_has_its_own_exit_code_and_writes_no_page() {
    let desk = Desk::new();
    let breakdowns = "breakdowns = { uptime = 30, downtime = 30 }";
    desk.write("m.toml", &(centre("end = 120", "period = 60") + breakdowns));
    let ran = desk.run("staff m.toml --service-level 0.9 --within 1 -n 20 --html m.html");
    assert_eq!((ran.code, &*ran.out, desk.names().len()), (5, "", 1), "{ran:?}");
    assert!(ran.err.contains("with 10000 servers in every period, it is missed in 2 periods"));
}

#[test]
fn a_wrong_request_for_a_roster_says_what_is_wrong() {
    let desk = Desk::new();
    let second = "[[station]]\nname = 'desk'\nqueue_limit = 2\nwhen_full = 'block'";
    desk.write("m.toml", &(centre("end = 120", "") + second));
    for (options, code, cause) in [
        ("", 2, "--service-level"),
        ("--service-level 80 --within 1", 2, "such as 0.8 or 80%"),
        ("--quantile 0.9", 2, "--within"),
        ("--mean-wait 1 --within 1", 2, "cannot be used with"),
        ("--mean-wait 1", 2, "several stations"),
        ("--mean-wait 1 --station agnet", 2, "did you mean \"agent\"?"),
        ("--mean-wait 1 --station desk", 1, "m.toml:18:13: station \"desk\" cannot be staffed"),
        ("--mean-wait soon --station agent", 2, "--mean-wait \"soon\""),
        ("--mean-wait 1 --station agent --period 1s", 2, "but the limit is 2000"),
        ("--mean-wait 1 --station agent --period 0.001", 3, "but the limit is 10000"),
        ("--mean-wait 1 --station agent --cycle 60", 2, "no period"),
        ("--mean-wait 1 --station agent --html m.toml", 2, "is an input"),
    ] {
        let ran = desk.run(&format!("staff m.toml {options}"));
        assert!(ran.code == code && ran.err.contains(cause), "{options}: {ran:?}");
    }
}

#[test]
fn studies_print_what_was_asked_for_and_files_have_the_rest() {
    let desk = Desk::new();
    let report =
        "quantiles = 0.9\nperiod = 'length'\nby_kind = true\n[parameters]\nlength = 60\nn = 4";
    desk.write("m.toml", &(centre("end = 240", report) + "servers = 'n'"));
    let out = desk.output("run m.toml -n 5 --csv m.csv");
    for metric in ["within[0.5]", "wait_quantile[0.9]", "kind[call].mean_wait", "period[3].within"]
    {
        assert!(out.contains(&format!("\nagent.{metric}")), "{metric}:\n{out}");
    }
    assert!(out.lines().count() < 25, "{out}");
    assert!(desk.read("m.csv").contains("agent.kind[call].period[3].wait_quantile[0.9]"));

    let ran = desk.run("run m.toml length=1 -n 2");
    assert!(ran.err.contains("too many to print") && !ran.out.contains("period["), "{ran:?}");

    let out = desk.output("compare m.toml n=3,6");
    assert!(
        out.contains("\"n=6\" is better than \"n=3\".\nagent.within[0.5] differs by 0."),
        "{out}"
    );
    assert!(!out.contains("period["), "{out}");
}

#[test]
fn a_sweep_of_a_model_with_a_report_is_not_in_lockstep() {
    let desk = Desk::with_bank();
    desk.write("bank.toml", &desk.read("bank.toml").replace("# within", "within"));
    let ran = desk.run("sweep bank.toml tellers=2,3 -n 3");
    assert!(ran.err.contains("one by one") && ran.out.contains("teller.within[0.5]"), "{ran:?}");
}
