//! The `[report]` table of a model file, and the `report` of a station.

use super::field::Field;
use crate::Detail;
use crate::network::error::Error;

type Read = fn(Detail, Field<'_>) -> Result<Detail, Error>;

/// A cycle is checked against the period, and so comes after it.
const KEYS: [(&str, Read); 7] = [
    ("quantiles", |detail, list| Ok(detail.quantiles(list.each(Field::number)?))),
    ("within", |detail, list| Ok(detail.within(list.each(Field::length)?))),
    ("histogram", |detail, list| Ok(detail.histogram(list.each(Field::length)?))),
    ("time_at", |detail, list| Ok(detail.time_at(list.each(Field::number)?))),
    ("by_kind", |detail, field| Ok(if field.truth()? { detail.by_kind() } else { detail })),
    ("period", |detail, field| Ok(detail.period(field.length()?))),
    ("cycle", |detail, field| Ok(detail.cycle(field.length()?))),
];

pub(super) fn detail(table: Field<'_>) -> Result<Detail, Error> {
    table.only("the report", &KEYS.map(|(key, _)| key))?;
    KEYS.iter().try_fold(Detail::new(), |detail, (key, read)| {
        let Some(field) = table.get(key) else { return Ok(detail) };
        let detail = read(detail, field)?;
        let mistake = |flaw| field.mistake(format!("the report asks for {flaw}"));
        detail.flaw().map(mistake).map_or(Ok(detail), Err)
    })
}
