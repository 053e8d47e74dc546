//! The words that logs have among their values.

/// `word` in lower case, if it fits the buffer. Letters outside ASCII stay as they are.
pub(super) fn lowercase<'a>(word: &[u8], buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let lower = buffer.get_mut(..word.len())?;
    lower.copy_from_slice(word);
    lower.make_ascii_lowercase();
    Some(lower)
}

/// In English, German, French, Spanish, Italian, Portuguese and Dutch. No two of them give one
/// spelling to different months.
pub(super) fn month(word: &[u8]) -> Option<i64> {
    Some(match str::from_utf8(lowercase(word, &mut [0; 12])?).ok()? {
        "jan" | "january" | "januar" | "jän" | "jänner" | "janv" | "janvier" | "ene" | "enero"
        | "gen" | "gennaio" | "janeiro" | "januari" => 1,
        "feb" | "february" | "februar" | "févr" | "février" | "febrero" | "febbraio" | "fev"
        | "fevereiro" | "februari" => 2,
        "mar" | "march" | "mär" | "mrz" | "märz" | "mars" | "marzo" | "março" | "mrt" | "maart" => {
            3
        }
        "apr" | "april" | "avr" | "avril" | "abr" | "abril" | "aprile" => 4,
        "may" | "mai" | "mayo" | "mag" | "maggio" | "maio" | "mei" => 5,
        "jun" | "june" | "juni" | "juin" | "junio" | "giu" | "giugno" | "junho" => 6,
        "jul" | "july" | "juli" | "juil" | "juillet" | "julio" | "lug" | "luglio" | "julho" => 7,
        "aug" | "august" | "août" | "ago" | "agosto" | "augustus" => 8,
        "sep" | "sept" | "september" | "septembre" | "septiembre" | "set" | "settembre"
        | "setembro" => 9,
        "oct" | "october" | "okt" | "oktober" | "octobre" | "octubre" | "ott" | "ottobre"
        | "out" | "outubro" => 10,
        "nov" | "november" | "novembre" | "noviembre" | "novembro" => 11,
        "dec" | "december" | "dez" | "dezember" | "déc" | "décembre" | "dic" | "diciembre"
        | "dicembre" | "dezembro" => 12,
        _ => return None,
    })
}

pub(super) fn is_weekday(word: &[u8]) -> bool {
    let days = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    let begins =
        |day: &str| day.as_bytes().get(..word.len()).is_some_and(|d| d.eq_ignore_ascii_case(word));
    word.len() >= 3 && days.into_iter().any(begins)
}

/// Seconds east of Greenwich. The American names are those of RFC 5322. IST is in India, Ireland
/// or Israel, so it is known but gives no offset.
pub(super) fn zone(word: &[u8]) -> Option<Option<i32>> {
    let hours = match word {
        b"Z" | b"z" | b"UTC" | b"utc" | b"UT" | b"GMT" | b"WET" => 0,
        b"CET" | b"MEZ" | b"WEST" | b"BST" => 1,
        b"CEST" | b"MESZ" | b"EET" | b"SAST" => 2,
        b"EEST" | b"MSK" => 3,
        b"HKT" | b"SGT" | b"AWST" => 8,
        b"JST" | b"KST" => 9,
        b"AEST" => 10,
        b"AEDT" => 11,
        b"NZST" => 12,
        b"NZDT" => 13,
        b"EDT" => -4,
        b"EST" | b"CDT" => -5,
        b"CST" | b"MDT" => -6,
        b"MST" | b"PDT" => -7,
        b"PST" | b"AKDT" => -8,
        b"AKST" => -9,
        b"HST" => -10,
        b"IST" => return Some(None),
        _ => return None,
    };
    Some(Some(3600 * hours))
}

/// `#N/A`, `#DIV/0!`, `#NAME?` and their translations, or the `#####` of a narrow column.
pub(crate) fn starts_with_spreadsheet_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let is_code = |c: char| c.is_uppercase() || c.is_ascii_digit() || "/#¡¿".contains(c);
    let (code, after) = rest.split_at(rest.find(|c| !is_code(c)).unwrap_or(rest.len()));
    // A longer row of them is a banner, and one with words after it a heading.
    let is_overflow = (3..16).contains(&code.len())
        && code.bytes().all(|byte| byte == b'#')
        && !after.trim_start_matches(' ').starts_with(char::is_alphabetic);
    let is_shouted = !code.is_empty() && after.starts_with(['!', '?']);
    is_overflow || is_shouted || ["N/A", "NV", "N/D", "N/B"].contains(&code)
}

/// Whether this is what programs and people write where they have no finite value.
pub(crate) fn is_placeholder(text: &str) -> bool {
    let infinities = ["inf", "+inf", "-inf", "infinity", "-infinity", "∞"];
    starts_with_spreadsheet_error(text)
        || is_word_for_nothing(text)
        || infinities.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a cell is empty or says that it has no value. Infinity and a failed formula do not.
pub(crate) fn is_missing(text: &str) -> bool {
    let text = super::trim(text);
    text.is_empty() || is_word_for_nothing(text)
}

fn is_word_for_nothing(text: &str) -> bool {
    let words = [
        "-",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "#n/a",
        "#nv",
        "nan",
        "nat",
        "null",
        "(null)",
        "\\n",
        "nil",
        "none",
        "missing",
        "unknown",
        "undefined",
        "--",
        "–",
        "—",
        "?",
        ".",
    ];
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a column of this name is likely to hold dates.
pub(crate) fn names_a_date(name: &str) -> bool {
    let words = [
        "date", "datum", "fecha", "data", "day", "tag", "jour", "dia", "día", "dag", "giorno",
        "yymmdd",
    ];
    let name = name.to_lowercase();
    name.ends_with("date") || name.split(|c: char| !c.is_alphabetic()).any(|w| words.contains(&w))
}

/// Whether this labels a row that sums up the others.
#[inline]
pub(crate) fn is_total(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && lowercase(text.trim_end_matches([':', ' ']).as_bytes(), &mut [0; 16]).is_some_and(
            |word| {
                matches!(
                    str::from_utf8(word).unwrap_or(""),
                    "total"
                        | "totals"
                        | "grand total"
                        | "subtotal"
                        | "sum"
                        | "average"
                        | "mean"
                        | "summe"
                        | "gesamt"
                        | "gesamtergebnis"
                        | "mittelwert"
                        | "somme"
                        | "totale"
                        | "totaal"
                        | "suma"
                        | "total general"
                        | "Итого"
                        | "合計"
                        | "合计"
                )
            },
        )
}
