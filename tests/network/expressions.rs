//! The expression language, on the numbers of a model file.

use movetime::network::{Error, ModelFile};
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn value(expression: &str) -> Result<f64, Error> {
    let text = "format = 1\nparameters = { a = 7, not = 2, and = 3, min = 4, in = 5 }";
    ModelFile::parse("model.toml", text)?.length(expression)
}

#[test]
fn functions_and_tests_have_their_usual_values() {
    for (expression, expected) in [
        ("0.1 + 0.2 + 0.3", (0.1 + 0.2) + 0.3),
        ("3 * 1 / 10 - -a", 3.0 * 1.0 / 10.0 + 7.0),
        ("max(1, a, 3) + MIN(a, 2) + abs(-1)", 10.0),
        ("round(2.5) + round(1.26, 1) + round(149, -2)", 104.3),
        ("floor(a / 2) * ceil(a / 2) + sqrt(9) + mod(-1, a)", 21.0),
        ("if(a > 5 and a <= 7, 1, 2)", 1.0),
        ("if(a = 7 or a < 0 and a < 0, 1, 2)", 1.0),
        ("if(not a == 7 || a <> 7, 1, 2)", 2.0),
        ("if(a in (1, 7) && a not in (2), `a`, $a + 1)", 7.0),
        ("if(a != 7, 1 / 0, 3)", 3.0),
    ] {
        assert_eq!(value(expression), Ok(expected), "{expression}");
    }
}

#[test]
fn no_word_is_reserved() {
    assert_eq!(value("not - 1 + and * min + in"), Ok(18.0));
}

#[test]
fn a_mistake_says_what_to_write() {
    for (expression, cause) in [
        ("a > 1", "this is a test, not a number"),
        ("if(a, 1, 2)", "expected a test"),
        ("if(1 < a < 9, 1, 2)", "join two comparisons by and"),
        ("if(a > 1, 1, b)", "there is no parameter \"b\""),
        ("round()", "write round(number)"),
        ("sqrt(-1)", "this has no value"),
        ("max(exp(mean = 1), 2)", "not a distribution"),
        ("'a' + 1", "text in quotes belongs"),
        ("`a", "no closing `"),
        (&format!("if({}a > 1, 1, 2)", "not ".repeat(10_000)), "nested more than 32 deep"),
    ] {
        let error = value(expression).unwrap_err().to_string();
        assert!(error.contains(cause), "{expression}: {error}");
    }
}

/// `MOVETIME_EXPRESSIONS` sets how many.
#[test]
fn a_mutated_expression_is_a_number_or_an_error_and_brackets_change_neither() {
    const PIECES: [&str; 20] = [
        "(", ")", ",", "'", "`", " not ", " in ", "-", "$", "é", "=", "<", "1e", "!", ".", "a",
        " ", "if(", " and ", "\u{a0}",
    ];
    let count = std::env::var("MOVETIME_EXPRESSIONS").map_or(2_000, |it| it.parse().unwrap());
    let (mut rng, mut numbers) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..count {
        let mut text: Vec<char> =
            "if(a in (1, 7) or not `a` >= 2, round(a / 3, 1), 2e1)".chars().collect();
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..text.len());
            let cut = at..text.len().min(at + rng.random_range(0..3));
            text.splice(cut, PIECES[rng.random_range(0..PIECES.len())].chars());
        }
        let text = String::from_iter(text);
        if let Ok(number) = value(&text) {
            assert_eq!(value(&format!("({text})")), Ok(number), "{text}");
            numbers += 1;
        }
    }
    assert!(numbers > count / 100 && numbers < count / 2, "{numbers}");
}
