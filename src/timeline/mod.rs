//! What happened to each transaction.
