//! What the results may depend on, and what not.

use movetime::lockstep::{Placement, Run, Sweep, each};
use movetime::prelude::*;

use crate::{queue, single_server};

/// Has an event of every sort. The variants repeat after five.
fn mixed(variants: usize) -> Sweep {
    let levels = || (0..variants).map(|at| at as i32 % 5 + 1);
    let reals = || levels().map(f64::from);
    let mut sweep = Sweep::new(levels());
    let [a, b, c] = ["a", "b", "c"].map(|name| sweep.state(name, each(levels())));
    sweep.event("listed", uniform(1.0, 3.0)).then([a.plus(1).only_if(a.below(each(levels())))]);
    sweep.event("fitted", erlang(3, 4.0)).then([b.plus(1)]).place(Placement::Clock);
    let clocked = sweep.event("clocked", each(reals().map(exp_mean))).servers(a, each(levels()));
    clocked.then([a.minus(1)]).branch(each(reals().map(|level| level / 9.0)), [b.plus(1)]);
    let own = sweep.event("own", triangular(0.5, 1.0, 2.0)).when(b.above(0));
    own.then([b.minus(1)]).branch(0.8, [c.plus(1)]);
    let both = sweep.event("own fitted", each(reals().map(|level| lognormal(1.0, level / 3.0))));
    both.when(c.above(0)).then([c.minus(1)]).place(Placement::Clock);
    sweep
}

#[test]
fn the_portable_path_gives_the_same_bits() {
    for variants in [3, 20, 100] {
        let (sweep, run) = (mixed(variants), Run::until(8_000.0).warm_up(10.0));
        assert_eq!(sweep.run(run).unwrap(), sweep.run(run.portable()).unwrap());
    }
}

#[test]
fn a_seed_gives_its_pinned_bits_on_every_machine() {
    let variants = mixed(5).run(Run::until(8_000.0).seed(1387)).unwrap().variants;
    let means = variants.iter().flat_map(|variant| &variant.states).map(|state| state.mean);
    let digest = means.fold(0_u64, |digest, mean| digest.rotate_left(23) ^ mean.to_bits());
    assert_eq!(format!("{digest:016x}"), "bff4b7b0e5edb785");
}

#[test]
fn a_variant_gives_the_same_bits_in_any_lane() {
    let run = Run::until(8_000.0);
    let few = mixed(5).run(run).unwrap().variants;
    for variants in [20, 133] {
        for (at, variant) in mixed(variants).run(run).unwrap().variants.iter().enumerate() {
            assert_eq!(*variant, few[at % 5]);
        }
    }
}

#[test]
fn a_faster_server_never_has_the_longer_queue() {
    // The rates are so close that independent runs would come out in any order.
    let rates = || (0..40).map(|at| 1.0 + f64::from(at) / 1e3);
    for placement in [Placement::Exact, Placement::List] {
        let sweep = single_server(40, exp_rate(0.8), each(rates().map(exp_rate)), placement);
        let variants = sweep.run(Run::until(2_000.0)).unwrap().variants;
        assert!(variants.is_sorted_by(|slow, fast| queue(slow) >= queue(fast)));
        assert!(queue(&variants[0]) > queue(&variants[39]));
    }
}

#[test]
fn a_warm_up_cuts_the_figures_in_two_and_leaves_the_trajectory() {
    let sweep = mixed(5);
    let runs = [Run::until(100.0), Run::until(400.0).warm_up(100.0), Run::until(400.0)];
    let [early, late, whole] = runs.map(|run| sweep.run(run).unwrap().variants);
    for ((early, late), whole) in early.iter().zip(&late).zip(&whole) {
        for ((early, late), whole) in early.states.iter().zip(&late.states).zip(&whole.states) {
            assert!((early.mean + 3.0 * late.mean - 4.0 * whole.mean).abs() < 1e-10);
            assert_eq!(late.last, whole.last);
        }
        assert_eq!(early.by_clock() + late.by_clock(), whole.by_clock());
        assert_eq!(early.by_list() + late.by_list(), whole.by_list());
        assert_eq!(early.thinned() + late.thinned(), whole.thinned());
    }
}

#[test]
fn seed_and_replication_decide_the_run_on_any_thread() {
    let (sweep, run) = (mixed(5), Run::until(500.0));
    let figures = |run| sweep.run(run).unwrap().variants;
    let elsewhere = std::thread::scope(|scope| scope.spawn(|| figures(run)).join().unwrap());
    assert_eq!(figures(run), elsewhere);
    assert_ne!(figures(run.seed(1)), elsewhere);
    assert_ne!(figures(run.replication(1)), elsewhere);
    assert_ne!(figures(run.replication(1)), figures(run.seed(1)));
}

#[test]
fn the_report_is_a_set_of_aligned_tables() {
    let sweep = single_server(2, 4.0, each([1.0, 3.0]), Placement::Exact);
    let report = sweep.run(Run::until(12.0).warm_up(4.0).seed(3).replication(2)).unwrap();
    let expected = "\
2 variants from time 4 to 12, seed 3, replication 2

Time average    queue
0             0.25000
1             0.75000

Count  arrival  service
0            2        2
1            2        2

Events  by clock  by list  thinned
0              0        4        0
1              0        4        0";
    assert_eq!(report.to_string(), expected);
}
