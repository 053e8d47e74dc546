//! The nodes of all the routes, and the limits on them.

use std::collections::HashMap;

use crate::network::NetworkBuilder;
use crate::network::error::{Error, ErrorKind};
use crate::network::model::Source;
use crate::network::plan::{Names, Node, NodeId, composed};

/// Nodes and ways, in all the routes together.
const MOST_STEPS: usize = 1_000_000;
const MOST_STREAMS: usize = 100_000;

/// The nodes so far, and what their steps can name.
pub(in crate::network::plan) struct Graph<'a> {
    pub(super) model: &'a NetworkBuilder,
    pub(in crate::network::plan) stations: Names<'a>,
    pub(super) fleets: Names<'a>,
    pub(super) stops: Vec<Names<'a>>,
    /// The `next` of each station.
    pub(super) matrix: Vec<Vec<(usize, f64)>>,
    pub(in crate::network::plan) nodes: Vec<Node>,
    pub(in crate::network::plan) streams: HashMap<String, usize>,
    size: usize,
}

impl<'a> Graph<'a> {
    pub(in crate::network::plan) fn new(model: &'a NetworkBuilder) -> Result<Self, Error> {
        let stations = model.stations.iter().map(|station| (&station.name, &station.origin));
        let stations = Names::new("station", stations)?;
        let fleets = model.fleets.iter().map(|fleet| (&fleet.name, &fleet.origin));
        let fleets = Names::new("carrier", fleets)?;
        // Vehicles and objects are both kinds of transaction, which are told apart by name.
        let is_a_fleet = |source: &&Source| fleets.indices.contains_key(&composed(&source.name));
        if let Some(source) = model.sources.iter().find(is_a_fleet) {
            return Err(source.checker().mistake("name", "has the name of a carrier"));
        }
        let stops = model.fleets.iter().map(|fleet| {
            Names::new("stop", fleet.stops.iter().map(|stop| (&stop.name, &stop.origin)))
        });
        let matrix = model.stations.iter().map(|from| {
            let find = |to: &(String, f64)| Ok((stations.find(&to.0, &from.origin, "next")?, to.1));
            from.next.iter().map(find).collect::<Result<_, Error>>()
        });
        Ok(Self {
            model,
            stops: stops.collect::<Result<_, _>>()?,
            matrix: matrix.collect::<Result<_, _>>()?,
            stations,
            fleets,
            nodes: vec![Node::End, Node::End],
            streams: HashMap::new(),
            size: 0,
        })
    }

    pub(super) fn grow(&mut self, by: usize) -> Result<(), Error> {
        self.size += by;
        let excess = match (self.size, self.streams.len()) {
            (..=MOST_STEPS, ..=MOST_STREAMS) => return Ok(()),
            (..=MOST_STEPS, _) => format!("{MOST_STREAMS} services, delays and choices"),
            _ => format!("{MOST_STEPS} steps"),
        };
        Err(Error::new(ErrorKind::TooLarge, format!("the routes have more than {excess} in all")))
    }

    /// Adds nodes that are filled in later, and returns the first.
    pub(super) fn reserve(&mut self, count: usize) -> Result<NodeId, Error> {
        self.grow(count)?;
        self.nodes.extend(std::iter::repeat_with(|| Node::End).take(count));
        Ok(self.nodes.len() - count)
    }
}
