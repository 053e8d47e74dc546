//! The parts of a report that are serialised as the text that people write for them.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::scale::{TimeScale, Unit};

/// As its [name](Unit::name).
impl Serialize for Unit {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.name())
    }
}

/// As its [`unit`](TimeScale::unit) and its [`start`](TimeScale::start).
impl Serialize for TimeScale {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut fields = out.serialize_struct("TimeScale", 2)?;
        fields.serialize_field("unit", &self.unit())?;
        fields.serialize_field("start", &self.start())?;
        fields.end()
    }
}
