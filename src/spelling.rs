//! Which known name a wrong one was meant to be.

/// The known name that `wrong` is probably a slip for, to offer with "did you mean".
#[cfg(feature = "input")]
pub(crate) fn nearest<'a>(
    wrong: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    ranked(wrong, known).into_iter().next().filter(|name| likeness(wrong, name) >= 0.55)
}

/// All the known names, with those most like `wrong` first. Equally like names keep their order.
pub(crate) fn ranked<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let mut scored: Vec<_> = known.into_iter().map(|name| (likeness(wrong, name), name)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, name)| name).collect()
}

/// The share of letters that need no edit, whatever their case, and a bonus if one name is part of
/// the other.
fn likeness(a: &str, b: &str) -> f64 {
    // The edit distance takes quadratic time, and a name from a file can have any length.
    let [a, b] = [a, b].map(|name| name.chars().take(64).collect::<String>().to_lowercase());
    let is_part = a.len().min(b.len()) >= 3 && (a.contains(&b) || b.contains(&a));
    strsim::normalized_damerau_levenshtein(&a, &b) + if is_part { 0.4 } else { 0.0 }
}
