//! Service levels against theory and a published model, and the search for a roster.

#![cfg(feature = "experiment")]

mod rules;
mod theory;
mod treatment_centre;

use movetime::prelude::*;

async fn call(agent: Resource, service: f64) {
    seize(agent).await;
    advance(service).await;
    release(agent);
}
