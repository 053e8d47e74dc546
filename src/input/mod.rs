//! Logs that users bring.
