use movetime::experiment::{Effects, Experiment, Factorial, Grid};

use crate::models::{assert_near, noise, refusal};

fn factorial(count: usize) -> Factorial {
    (0..count).fold(Factorial::new(), |design, at| design.factor(format!("f{at}"), -1.0, 1.0))
}

/// Of y = 10 + 2·f0 − 3·f2 + f0·f1, with noise.
fn effects(design: &Factorial) -> Effects {
    let experiment = Experiment::from_fn(|trial| {
        let [a, b, c] = ["f0", "f1", "f2"].map(|name| trial.scenario().get::<f64>(name));
        let noise = 9.0 * noise(trial, "shared") + 0.1 * noise(trial, trial.scenario().label());
        Ok([("y", 10.0 + 2.0 * a - 3.0 * c + a * b + noise)])
    });
    let results = experiment.scenarios(design.scenarios().unwrap()).run().unwrap();
    design.effects(&results, "y").unwrap()
}

#[test]
fn a_grid_has_every_combination_once() {
    let labels = |grid: Grid| grid.map(|scenario| scenario.to_string()).collect::<Vec<_>>();
    let grid = Grid::new().vary("n", 1..=2).vary("rule", ["fifo", "lifo"]);
    assert_eq!(
        labels(grid.clone()),
        ["n=1, rule=fifo", "n=1, rule=lifo", "n=2, rule=fifo", "n=2, rule=lifo"]
    );
    assert!(labels(grid.vary("none", 0..0)).is_empty());
}

#[test]
fn a_full_factorial_finds_each_effect() {
    let effects = effects(&factorial(3));
    let truths = [4.0, 0.0, -6.0, 2.0, 0.0, 0.0, 0.0];
    assert_eq!((effects.resolution, effects.effects.len()), (None, truths.len()));
    for (effect, truth) in effects.effects.iter().zip(truths) {
        assert!(effect.aliases.is_empty() && effect.interval.std_error < 0.02);
        assert_near(effect.interval.mean, truth, 4.0 * effect.interval.std_error);
    }
}

#[test]
fn a_fraction_names_the_effects_that_it_cannot_tell_apart() {
    let effects = effects(&factorial(3).fraction(4));
    let third = effects.of(&["f1", "f0"]).unwrap();
    assert_eq!(third.factors, ["f2"]);
    assert_near(third.interval.mean, -6.0 + 2.0, 0.1);
    assert!(effects.to_string().contains("\nf2 + f0 × f1 "), "{effects}");
}

/// The resolutions are those of Box, Hunter and Hunter's table.
#[test]
fn fractions_have_the_highest_resolution_there_is() {
    let table = [
        (4, 8, 4),
        (5, 8, 3),
        (7, 8, 3),
        (5, 16, 5),
        (6, 16, 4),
        (8, 16, 4),
        (9, 16, 3),
        (15, 16, 3),
        (6, 32, 6),
        (7, 32, 4),
        (16, 32, 4),
        (7, 64, 7),
        (8, 64, 5),
        (9, 64, 4),
        (9, 128, 6),
        (10, 128, 5),
        (11, 128, 5),
    ];
    for (count, runs, resolution) in table {
        let design = factorial(count).fraction(runs);
        let scenarios = design.scenarios().unwrap();
        let lows = scenarios.iter().map(|scenario| {
            (0..count)
                .filter(|at| scenario.get::<f64>(&format!("f{at}")) < 0.0)
                .map(|at| 1 << at)
                .sum()
        });
        let lows: Vec<u32> = lows.collect();
        // The shortest set of factors whose product is the same in every scenario.
        let is_constant = |set: &u32| {
            lows.iter().all(|low| (low & set).count_ones() % 2 == (lows[0] & set).count_ones() % 2)
        };
        let shortest = (1..1_u32 << count).filter(is_constant).map(u32::count_ones).min();
        assert_eq!((scenarios.len(), shortest), (runs, Some(resolution)), "{count} in {runs}");
        assert_eq!(effects(&design).resolution, Some(resolution));
    }
}

#[test]
fn an_impossible_factorial_is_refused() {
    let says = |design: Factorial| refusal(design.scenarios());
    let power = "a factorial of 4 factors takes a power of two from 8 to 16 scenarios, not";
    for runs in [4, 12, 32] {
        assert_eq!(says(factorial(4).fraction(runs)), format!("{power} {runs}"));
    }
    assert!(says(factorial(40)).ends_with("ask for a `fraction`"));
    assert_eq!(says(factorial(0)), "a factorial takes 1 to 63 factors, not 0");
    assert!(says(factorial(2).factor("f0", 1, 2)).contains(r#""f0" once"#));
}
