//! Cutting a failing program down to one that can be read.

use movetime::Discipline;

use crate::program::{
    Action, Job, Op, Program, Request, ResourcePlan, Scope, Script, SourcePlan, StorePlan, Wait,
};

/// Takes simplifications that still fail, until there is none.
pub(crate) fn shrink(mut program: Program, fails: impl Fn(&Program) -> bool) -> Program {
    while let Some(simpler) = simpler_programs(&program).into_iter().find(&fails) {
        program = simpler;
    }
    program
}

fn simpler_programs(program: &Program) -> Vec<Program> {
    let mut found = Vec::new();
    let mut add = |change: &dyn Fn(&mut Program)| {
        let mut changed = program.clone();
        change(&mut changed);
        if changed != *program {
            found.push(changed);
        }
    };
    for index in (0..program.transactions.len()).rev() {
        add(&|program| _ = program.transactions.remove(index));
    }
    for (index, (_, script)) in program.transactions.iter().enumerate() {
        for simpler in simpler_scripts(script) {
            add(&|program| program.transactions[index].1 = simpler.clone());
        }
        add(&|program| program.transactions[index].0 = 0);
    }
    let plainer: [fn(&mut SourcePlan); _] = [
        |plan| plan.has_control = false,
        |plan| plan.offset = None,
        |plan| plan.batch = None,
        |plan| plan.priority = 0,
        |plan| plan.limit = plan.limit.map(|limit| limit.max(2) - 1),
        |plan| plan.until = plan.until.filter(|_| plan.limit.is_none()),
    ];
    for (index, plan) in program.sources.iter().enumerate() {
        add(&|program| _ = program.sources.remove(index));
        for simpler in simpler_scripts(&plan.script) {
            add(&|program| program.sources[index].script = simpler.clone());
        }
        plainer.iter().for_each(|change| add(&|program| change(&mut program.sources[index])));
    }
    let plainer: [fn(&mut ResourcePlan); _] = [
        |plan| plan.speeds.clear(),
        |plan| _ = plan.causes.pop(),
        |plan| plan.causes.iter_mut().for_each(|cause| cause.repairer = None),
        |plan| plan.shifts.clear(),
        |plan| plan.evicts_at_shift_change = false,
        |plan| plan.breakdowns = None,
        |plan| (plan.servers, plan.speeds, plan.causes) = (None, vec![], vec![]),
        |plan| plan.restarts = false,
        |plan| plan.is_first_fit = false,
        |plan| plan.discipline = Discipline::Priority,
        |plan| plan.capacity = plan.capacity.max(2) - 1,
    ];
    for index in 0..program.resources.len() {
        plainer.iter().for_each(|change| add(&|program| change(&mut program.resources[index])));
    }
    for index in 0..program.processors.len() {
        add(&|program| program.processors[index].max_job_speed = None);
        add(&|program| program.processors[index].discipline = Discipline::Priority);
    }
    for index in 0..program.stores.len() {
        add(&|program| program.stores[index] = StorePlan::default());
    }
    add(&|program| program.chain = Discipline::Priority);
    add(&|program| program.is_watched = false);
    add(&|program| program.is_relayed = false);
    found
}

fn simpler_scripts(script: &[Op]) -> Vec<Script> {
    let mut found = Vec::new();
    for (index, op) in script.iter().enumerate() {
        for stand_in in stand_ins(op) {
            found.push([&script[..index], &stand_in, &script[index + 1..]].concat().into());
        }
    }
    found
}

fn stand_ins(op: &Op) -> Vec<Vec<Op>> {
    let mut found = vec![Vec::new()];
    match op {
        Op::Within(scope, script) => {
            // A child's script may have what is not allowed in a race or join around it.
            if !matches!(scope, Scope::Child { .. }) {
                found.push(script.to_vec());
            }
            found.extend(simpler_scripts(script).into_iter().map(|s| vec![Op::Within(*scope, s)]));
        }
        Op::Race(first, second) | Op::Join(first, second) => {
            let pair = if matches!(op, Op::Race(..)) { Op::Race } else { Op::Join };
            found.extend([first.to_vec(), second.to_vec()]);
            let firsts = simpler_scripts(first).into_iter().map(|s| pair(s, second.clone()));
            let seconds = simpler_scripts(second).into_iter().map(|s| pair(first.clone(), s));
            found.extend(firsts.chain(seconds).map(|op| vec![op]));
        }
        Op::Wait(Wait::Advance(delay @ 1..)) => {
            found.push(vec![Op::Wait(Wait::Advance(delay - 1))])
        }
        Op::Wait(Wait::Work(job @ Job { changeover: Some(_), .. })) => {
            found.push(vec![Op::Wait(Wait::Work(Job { changeover: None, ..*job }))]);
        }
        Op::Wait(Wait::Seize(request)) => {
            let plainer = [
                Request { units: 1, ..*request },
                Request { key: 0, ..*request },
                Request { waited: 0, ..*request },
                Request { preempts: false, ..*request },
            ];
            let plainer = plainer.into_iter().filter(|other| other != request);
            found.extend(plainer.map(|request| vec![Op::Wait(Wait::Seize(request))]));
        }
        // Lower numbers let more transactions be removed without changing the target.
        Op::Do(Action::Kill(who)) => found.extend((0..*who).map(|n| vec![Op::Do(Action::Kill(n))])),
        Op::Do(Action::Interrupt(who, value)) => {
            found.extend((0..*who).map(|n| vec![Op::Do(Action::Interrupt(n, *value))]));
        }
        Op::Do(Action::HandOver(resource, who)) => {
            found.extend((0..*who).map(|n| vec![Op::Do(Action::HandOver(*resource, n))]));
        }
        Op::Do(Action::SetPriority(who, priority)) => {
            found.extend((0..*who).map(|n| vec![Op::Do(Action::SetPriority(n, *priority))]));
        }
        _ => {}
    }
    found
}
