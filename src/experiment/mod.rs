//! From a model to a decision.
