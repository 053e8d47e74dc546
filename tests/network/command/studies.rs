//! Replications, sweeps, comparisons and shards.

use super::Desk;
use crate::theory::{JACKSON, jackson};

#[test]
fn a_jackson_network_agrees_with_theory_on_every_backend_and_in_lockstep() {
    let desk = Desk::new();
    let model = JACKSON.replace("servers = 2", "servers = 'n'");
    desk.write("net.toml", &format!("format = 1\nreplications = 8\nparameters.n = 2\n{model}"));
    let commands = ["chains", "event-list", "standard-clock"]
        .map(|one| format!("run net.toml --backend {one}"));
    let found = commands.iter().map(|one| &**one).chain(["sweep net.toml n=2,3"]);
    let found =
        found.map(|command| desk.means(command, ["a.mean_wait", "b.mean_wait", "c.mean_wait"]));
    let found: Vec<_> = found.collect();
    for (wait, (_, _, truth)) in found.iter().flat_map(|waits| waits.iter().zip(jackson())) {
        assert!((wait / truth - 1.0).abs() < 0.08, "{found:?}");
    }
    assert!(found[0] == found[1] && found[1] != found[2] && found[2] != found[3]);
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let desk = Desk::with_bank();
    let run = |options| desk.output(&format!("run bank.toml -n 9 --csv - {options}"));
    assert_eq!(run("--threads 1"), run("--threads 3"));
    assert_ne!(run("--seed 1"), run(""));
}

#[test]
fn one_replication_can_be_run_alone() {
    let desk = Desk::with_bank();
    let wait = |options| desk.means(&format!("run bank.toml {options}"), ["teller.mean_wait"])[0];
    assert!((wait("") + wait("--only-replication 1") - 2.0 * wait("-n 2")).abs() < 1e-12);
}

#[test]
fn a_sweep_says_whether_it_is_in_lockstep_and_why_not() {
    let desk = Desk::with_bank();
    desk.write("fixed.toml", &desk.read("bank.toml").replace("\"exp(mean = 1.8)\"", "1.8"));
    for (arguments, note) in [
        ("bank.toml", "in lockstep on the standard clock"),
        ("bank.toml -m teller.max_wait", "one by one, since lockstep gives no teller.max_wait"),
        ("bank.toml --no-lockstep", "one by one, since --no-lockstep was given"),
        ("fixed.toml", "one by one, since the service at \"teller\" is not exponential"),
    ] {
        let ran = desk.run(&format!("sweep {arguments} tellers=2,3 rate=0.1..0.3:0.1 -n 2"));
        assert!(ran.err.starts_with(&format!("note: running 6 variants {note}")), "{ran:?}");
        assert!(ran.out.contains("\ntellers=3, rate=0.3 "), "{ran:?}");
    }
}

#[test]
fn a_parameter_can_be_a_distribution() {
    let desk = Desk::new();
    desk.write(
        "m.toml",
        "format = 1\nparameters.law = '1'\nsource = { name = 'x', gap = 1, count = 9, route.delay = '$law' }",
    );
    let table = desk.output("sweep m.toml law=uniform(2,2),3 -m x.mean_time_in_system --csv -");
    assert!(
        table.contains("\"uniform(2,2)\",x.mean_time_in_system,2,")
            && table.contains(",3,x.mean_time_in_system,3,")
    );
}

#[test]
fn a_comparison_gives_a_verdict_either_way_or_none() {
    let desk = Desk::with_bank();
    desk.write("same.toml", &desk.read("bank.toml"));
    for (arguments, verdict) in [
        ("tellers=3,2", "\"tellers=2\" is worse than \"tellers=3\""),
        ("tellers=3,2 --maximise teller.utilisation", "\"tellers=2\" is better than \"tellers=3\""),
        (
            "same.toml",
            "it is undecided.\ncustomer.mean_time_in_system differs by 0, 95% interval 0 to 0",
        ),
    ] {
        let text = desk.output(&format!("compare bank.toml {arguments}"));
        assert!(text.contains(verdict), "{text}");
    }
}

#[test]
fn merged_shards_equal_the_whole_and_a_missing_one_is_named() {
    for study in ["run bank.toml", "sweep bank.toml tellers=2,3", "compare bank.toml tellers=2,3"] {
        let desk = Desk::with_bank();
        for shard in 1..=3 {
            desk.output(&format!("{study} -n 7 --shard {shard}/3 --results {shard}"));
        }
        assert_eq!(
            desk.output("merge 3 1 2 --json -"),
            desk.output(&format!("{study} -n 7 --json -"))
        );
        let ran = desk.run("merge 1 3");
        assert!(ran.code == 1 && ran.err.contains('2'), "{ran:?}");
        assert_eq!(desk.run("merge 1 2 3 --csv 2").code, 2);
    }
}

#[test]
fn the_merged_shards_of_a_comparison_give_its_verdicts() {
    let (desk, study) = (Desk::with_bank(), "compare bank.toml tellers=2,3 -n 6");
    (1..=2).for_each(|at| _ = desk.output(&format!("{study} --shard {at}/2 --results {at}")));
    for goals in ["", "-m teller.utilisation --maximise teller.utilisation"] {
        let merged = desk.output(&format!("merge 1 2 --compare {goals}"));
        assert_eq!(merged, desk.output(&format!("{study} {goals}")));
        assert_eq!(merged.matches("(6 pairs)").count(), 1, "{merged}");
    }
}

#[test]
fn results_name_their_warm_up_which_counts_from_the_start() {
    let desk = Desk::new();
    desk.write(
        "m.toml",
        "format = 1\nstart = 100\nwarm_up = 10\nend = 120\nsource = { name = 'x', gap = 1, route = [] }",
    );
    for command in ["run m.toml", "run m.toml -n 2"] {
        assert!(desk.output(&format!("{command} --json -")).contains("\"warm_up\": 10.0"));
        assert_eq!(desk.means(command, ["x.created"]), [10.0]);
    }
}

#[test]
fn a_name_that_begins_like_a_warning_does_not_cut_the_table_short() {
    let desk = Desk::with_bank();
    desk.write("odd.toml", &desk.read("bank.toml").replace("\"teller\"", "\"Warning: x\""));
    assert!(desk.output("sweep odd.toml tellers=2,3 -n 2").contains("Warning: x.mean_wait"));
}

#[test]
fn a_results_file_is_continued_until_the_model_or_its_log_changes() {
    let desk = Desk::new();
    let model = "format = 1\nparameters.d = 1
        source = { name = 'x', arrivals.file = 'log', route.delay = 'exp(mean = d)' }";
    desk.write("m.toml", model);
    desk.write("log", "1\n2\n");
    desk.output("run m.toml -n 3 --results kept");
    assert_eq!(desk.output("run m.toml -n 6 --results kept"), desk.output("run m.toml -n 6"));
    let kept = desk.read("kept");
    assert_eq!(desk.run("run m.toml d=2 -n 6 --results kept").code, 1);
    desk.write("log", "1\n3\n");
    assert_eq!(desk.run("run m.toml -n 6 --results kept").code, 1);
    assert_eq!(desk.read("kept"), kept);
}

#[test]
fn a_misspelt_metric_does_not_cost_the_results() {
    let desk = Desk::with_bank();
    let ran = desk.run("compare bank.toml tellers=2,3 -m teller.mean_wiat --csv out --html page");
    assert!(ran.code == 2 && ran.err.contains("\"teller.mean_wait\""), "{ran:?}");
    assert!(
        [ran.out, desk.read("out"), desk.read("page")]
            .iter()
            .all(|text| text.contains("teller.mean_wait"))
    );
}

#[test]
#[cfg(target_os = "linux")]
fn runs_on_many_threads_reach_their_limit_before_the_cap_on_addresses() {
    let desk = Desk::new();
    let model = r#"
        format = 1
        end = 4000000
        station = [{ name = "s", service = 1000 }]
        source = [{ name = "job", gap = 0.5, route = ["s"] }]"#;
    desk.write("overload.toml", model);
    for threads in [1, 2, 6] {
        let script =
            format!("ulimit -v 600000 && exec \"$0\" run overload.toml -n 2 --threads {threads}");
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(&desk.0).args(["-c", &script, env!("CARGO_BIN_EXE_movetime")]);
        let output = shell.output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(3) && said.contains("memory limit"),
            "{threads}: {said}"
        );
    }
}

#[test]
fn the_warnings_of_replications_are_told_with_their_count_also_after_a_merge() {
    let desk = Desk::new();
    let model = r#"
        format = 1
        parameters = { gap = 1 }
        station = [
            { name = "a", service = 1, queue_limit = 0, when_full = "block" },
            { name = "b", service = 1, queue_limit = 0, when_full = "block" },
        ]
        source = [
            { name = "east", gap = "gap", count = 1, route = ["a", "b"] },
            { name = "west", gap = "gap", count = 1, route = ["b", "a"] },
        ]"#;
    desk.write("jam.toml", model);
    for command in [
        "run jam.toml -n 3 --results r",
        "merge r",
        "compare jam.toml gap=1,2 -n 3 --metric east.created",
    ] {
        let ran = desk.run(command);
        assert!(ran.err.contains("warning: 3 of 3 replications of "), "{ran:?}");
        assert!(ran.code == 0 && !ran.out.contains("Warning"), "{ran:?}");
    }
}
