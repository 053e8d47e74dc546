//! Programs that once ran wrongly, kept because the generator may take a long time to make them.

use crate::fault;
use crate::program::Action::{Fail, Interrupt, LookClosely, Open, Release};
use crate::program::Op::{Do, Join, Race, Within};
use crate::program::Scope::{Interruptible, Preemptible};
use crate::program::{Op, Program, Request, ResourcePlan, Wait};

fn advance(delay: u32) -> Op {
    Op::Wait(Wait::Advance(delay))
}

fn seize(units: u32) -> Op {
    Op::Wait(Wait::Seize(Request { units, ..Request::plain(0) }))
}

/// Runs a transaction for each script, with one resource of this capacity.
#[track_caller]
fn agrees(capacity: u32, scripts: &[&[Op]]) {
    let program = Program {
        resources: vec![ResourcePlan { capacity, ..ResourcePlan::default() }],
        transactions: scripts.iter().map(|&script| (0, script.into())).collect(),
        ..Program::default()
    };
    if let Some(fault) = fault(&program, 0.0) {
        panic!("\n{program}\n{fault}");
    }
}

#[test]
fn a_yield_goes_to_the_end_of_its_class_even_after_a_dropped_yield() {
    let race = Race([advance(0)].into(), [Do(Open)].into());
    agrees(1, &[&[Op::Wait(Wait::Pass)], &[race, Op::Wait(Wait::Yield)]]);
}

#[test]
fn of_two_grants_in_one_instant_the_later_is_the_next_to_be_evicted() {
    let (first, all) =
        ([seize(2), advance(1), Do(Release(0))], Op::Wait(Wait::SeizeAll(vec![0; 2])));
    let overtaker = [advance(1), seize(1), advance(0), Do(LookClosely(0))];
    agrees(3, &[&[advance(0), all], &overtaker, &first]);
}

#[test]
fn preemptible_work_is_told_after_an_earlier_scope_on_its_units_has_closed() {
    let work = |delay| [Within(Preemptible(0), [advance(delay)].into())].into();
    agrees(1, &[&[seize(1), Join(work(1), work(3))], &[advance(2), Do(Fail(0))]]);
}

#[test]
fn an_interrupt_goes_to_the_innermost_scope_whichever_an_earlier_one_woke() {
    let scope = |script: &[Op]| Within(Interruptible, script.into());
    let later = [advance(1), Do(Interrupt(0, 1)), scope(&[]), scope(&[advance(1)])];
    let earlier = [scope(&[advance(1), Do(Interrupt(0, 2)), advance(1)])];
    agrees(1, &[&[Join(later.into(), earlier.into())]]);
}
