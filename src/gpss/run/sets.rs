//! User chains and groups, and the searches of COUNT and SELECT.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::blocks::Flow;
use super::chains::Side;
use super::entities::{Group, NumericGroup, UserChain};
use super::trace::{Site, Step};
use super::transaction::{Slot, Whereabouts};
use super::world::{Key, World};
use super::{Machine, Value};
use crate::calendar::{Place, rank_of_value};
use crate::gpss::error::{Result, fault};
use crate::gpss::program::*;

/// What a member takes, in its group and in its own record.
const MEMBER_BYTES: usize = 80;

/// Finds the members of one user chain or group.
type Set<'p> = (for<'w> fn(&'w World<'p>, usize) -> &'w BTreeMap<Place, Slot>, usize);

/// The members that a block is about, and whether they are fewer than it asked for.
struct Found(Vec<(Place, Slot)>, bool);

impl<'p> Machine<'p> {
    pub(super) fn act_on_set(&mut self, slot: Slot, action: &'p Action) -> Result<Flow> {
        let (exit, has_failed) = match action {
            Action::Link { chain, order, exit } => {
                let index = self.entity::<UserChain>(chain)?;
                let was_linking =
                    std::mem::replace(&mut self.world.user_chains[index].is_linking, true);
                if was_linking || exit.is_none() {
                    return self.link(slot, index, order);
                }
                (exit, true)
            }
            Action::Unlink { chain, to, members, exit } => (exit, self.unlink(chain, to, members)?),
            Action::Join { group, number: Some(number) } => {
                let (index, bits) = self.numeric(group, number)?;
                if self.world.numeric_groups[index].0.insert(bits) {
                    self.charge(MEMBER_BYTES)?;
                }
                self.wake(self.world.numeric_groups[index].retry);
                return Ok(Flow::Moves);
            }
            Action::Join { group, number: None } => return self.join(slot, group),
            Action::Examine { group, number, exit } => {
                let is_member = match number {
                    Some(number) => {
                        let (index, bits) = self.numeric(group, number)?;
                        self.world.numeric_groups[index].0.contains(&bits)
                    }
                    None => {
                        self.entity::<Group>(group).map(|it| self.place_in(slot, it))?.is_some()
                    }
                };
                if !is_member {
                    self.transactions[slot].next = self.block(exit)?;
                }
                return Ok(Flow::Moves);
            }
            Action::Remove { group, number: Some(number), exit, .. } => {
                let (index, bits) = self.numeric(group, number)?;
                let was_member = self.world.numeric_groups[index].0.remove(&bits);
                self.refund(if was_member { MEMBER_BYTES } else { 0 });
                self.wake(self.world.numeric_groups[index].retry);
                (exit, !was_member)
            }
            Action::Remove { group, members, exit, .. } => {
                (exit, self.remove(slot, group, members)?)
            }
            Action::Alter { group, members, field, value, exit } => {
                let (index, value) = (self.entity::<Group>(group)?, self.value(value)?);
                let Found(found, is_short) = self.search(of_group(index), members)?;
                found
                    .into_iter()
                    .try_for_each(|(_, member)| self.set_field(member, field, value))?;
                (exit, is_short)
            }
            Action::Scan { group, members, copy, exit } => {
                let index = self.entity::<Group>(group)?;
                let Found(found, is_short) = self.search(of_group(index), members)?;
                if let (Some(&(_, member)), Some((field, parameter))) = (found.first(), copy) {
                    let (value, key) = (self.field(member, field)?, self.key(parameter)?);
                    self.set_parameter(slot, key, value)?;
                }
                (exit, is_short)
            }
            Action::Count(survey) => return self.survey(slot, survey, true).map(|_| Flow::Moves),
            Action::Select(survey, exit) => (exit, self.survey(slot, survey, false)? == 0),
            _ => unreachable!("`act` and `act_inside` have the other blocks"),
        };
        self.leave_by(slot, exit, has_failed)
    }

    fn link(&mut self, slot: Slot, index: usize, order: &'p Order) -> Result<Flow> {
        let (rank, side) = match order {
            Order::Fifo => (u64::MAX, Side::Behind),
            Order::Lifo => (0, Side::Ahead),
            Order::By(attribute) => {
                let value = match attribute {
                    Expression::System(System::Pr) => -self.number(attribute)?,
                    // The transit times of the members grow together, so their marks order them.
                    Expression::System(System::M1) => -self.transactions[slot].mark,
                    _ => self.number(attribute)?,
                };
                (rank_of_value(value), Side::Behind)
            }
        };
        let (place, chain) = (self.chains.place(rank, side), &mut self.world.user_chains[index]);
        chain.members.insert(place, slot);
        chain.content.add(1, self.now);
        self.transactions[slot].whereabouts = Whereabouts::Linked(index as u32, place);
        self.trace(slot, Step::Wait(Site::UserChain(index), 0));
        self.wake(self.world.user_chains[index].retry);
        Ok(Flow::Rests)
    }

    /// Says whether it found too few.
    fn unlink(
        &mut self,
        chain: &'p Expression,
        to: &'p Expression,
        members: &'p Members,
    ) -> Result<bool> {
        let index = self.entity::<UserChain>(chain)?;
        let chain = &mut *self.world.user_chains[index];
        chain.is_linking &= !chain.members.is_empty();
        let Found(found, is_short) =
            self.search((|world, at| &world.user_chains[at].members, index), members)?;
        for (place, member) in found {
            self.trace(member, Step::Take(Site::UserChain(index), 0));
            self.send(member, to)?;
            self.take_off(index, place);
        }
        Ok(is_short)
    }

    pub(super) fn take_off(&mut self, index: usize, place: Place) {
        let chain = &mut self.world.user_chains[index];
        chain.members.remove(&place);
        chain.content.take(1, self.now);
        self.wake(self.world.user_chains[index].retry);
    }

    /// The index of a numeric group, and a number as such a group keeps it.
    fn numeric(&mut self, group: &'p Expression, number: &'p Expression) -> Result<(usize, u64)> {
        Ok((self.entity::<NumericGroup>(group)?, rank_of_value(self.number(number)?)))
    }

    fn place_in(&self, slot: Slot, group: usize) -> Option<Place> {
        let groups = &self.transactions[slot].rare.as_ref()?.groups;
        groups.binary_search_by_key(&group, |it| it.0).ok().map(|at| groups[at].1)
    }

    fn join(&mut self, slot: Slot, group: &'p Expression) -> Result<Flow> {
        let index = self.entity::<Group>(group)?;
        let groups = &mut self.transactions[slot].rare().groups;
        if let Err(at) = groups.binary_search_by_key(&index, |it| it.0) {
            let place = self.chains.place(0, Side::Behind);
            groups.insert(at, (index, place));
            self.world.groups[index].0.insert(place, slot);
            self.charge(MEMBER_BYTES)?;
            self.wake(self.world.groups[index].retry);
        }
        Ok(Flow::Moves)
    }

    /// Says whether it found too few.
    fn remove(
        &mut self,
        slot: Slot,
        group: &'p Expression,
        members: &'p Option<Members>,
    ) -> Result<bool> {
        let index = self.entity::<Group>(group)?;
        let Found(found, is_short) = match (members, self.place_in(slot, index)) {
            (Some(members), _) => self.search(of_group(index), members)?,
            (None, own) => {
                Found(own.map(|place| (place, slot)).into_iter().collect(), own.is_none())
            }
        };
        for (place, member) in found {
            self.transactions[member].rare().groups.retain(|it| it.0 != index);
            self.drop_member(index, place);
        }
        Ok(is_short)
    }

    pub(super) fn drop_member(&mut self, group: usize, place: Place) {
        self.world.groups[group].0.remove(&place);
        self.refund(MEMBER_BYTES);
        self.wake(self.world.groups[group].retry);
    }

    fn field(&mut self, slot: Slot, field: &'p Field) -> Result<Value> {
        match field {
            Field::Priority => Ok(Value::Number(self.transactions[slot].priority.into())),
            Field::Parameter(parameter) => {
                self.key(parameter).and_then(|it| self.parameter(slot, it))
            }
        }
    }

    fn set_field(&mut self, slot: Slot, field: &'p Field, value: Value) -> Result<()> {
        match field {
            Field::Priority => self.as_number(value).map(|it| self.set_priority(slot, it)),
            Field::Parameter(parameter) => {
                self.key(parameter).and_then(|it| self.set_parameter(slot, it, value))
            }
        }
    }

    fn search(
        &mut self,
        (members_of, index): Set<'p>,
        Members { limit, filter }: &'p Members,
    ) -> Result<Found> {
        let limit =
            limit.as_ref().map(|limit| self.count(limit)).transpose()?.map(|it| it as usize);
        let is_extreme = matches!(filter, Filter::Compare(_, Comparison::Min | Comparison::Max, _));
        let mut wanted = match filter {
            Filter::Compare(_, _, Some(value)) if !is_extreme => self.value(value)?,
            Filter::Compare(field, _, None) if !is_extreme => self.field(self.active, field)?,
            _ => Value::Unspecified,
        };
        let (mut found, mut last) = (Vec::new(), Unbounded);
        while is_extreme || limit.is_none_or(|limit| found.len() < limit) {
            let members = members_of(&self.world, index);
            let next = match filter {
                Filter::Back => members.range((Unbounded, last)).next_back(),
                _ => members.range((last, Unbounded)).next(),
            };
            let Some((&place, &member)) = next else { break };
            last = Excluded(place);
            self.spend(2)?;
            let passes = match filter {
                Filter::Any | Filter::Back => true,
                Filter::Holds(variable) => {
                    let active = std::mem::replace(&mut self.active, member);
                    let value = self.number(variable);
                    self.active = active;
                    value? != 0.0
                }
                Filter::Compare(field, comparison, _) => {
                    let value = self.field(member, field)?;
                    if is_extreme
                        && (found.is_empty() || self.passes(value, *comparison, wanted)?)
                    {
                        wanted = value;
                        found.clear();
                    }
                    let equal = Comparison::Relation(Relation::E);
                    self.passes(value, if is_extreme { equal } else { *comparison }, wanted)?
                }
            };
            found.extend(passes.then_some((place, member)));
        }
        found.truncate(limit.unwrap_or(usize::MAX));
        let is_short = found.len() < limit.unwrap_or(1).max(1);
        Ok(Found(found, is_short))
    }

    /// For MIN and MAX, whether `value` beats `other`.
    fn passes(&mut self, value: Value, comparison: Comparison, other: Value) -> Result<bool> {
        let relation = match comparison {
            Comparison::Relation(relation) => relation,
            Comparison::Min => Relation::L,
            Comparison::Max => Relation::G,
        };
        self.compare(value, relation, other)
    }

    /// Sets the parameter of a COUNT or a SELECT, and gives its value.
    fn survey(&mut self, slot: Slot, survey: &'p Survey, is_counting: bool) -> Result<u32> {
        let parameter = self.key(&survey.parameter)?;
        let (first, last) = (self.key(&survey.first)?.number, self.key(&survey.last)?.number);
        if first > last {
            return fault(format!("the entities are to go from {first} up to {last}"));
        }
        let is_extreme = !matches!(survey.comparison, Comparison::Relation(_));
        let (mut wanted, mut result) = (self.value(&survey.value)?, 0);
        for number in first..=last {
            self.spend(1)?;
            let value = self.attribute(survey.class, Key { number, name: None })?;
            if is_extreme && number == first || self.passes(value, survey.comparison, wanted)? {
                result = if is_counting { result + 1 } else { number };
                match (is_extreme, is_counting) {
                    (true, _) => wanted = value,
                    (false, false) => break,
                    (false, true) => {}
                }
            }
        }
        self.set_parameter(slot, parameter, Value::Number(result.into())).map(|()| result)
    }
}

fn of_group<'p>(index: usize) -> Set<'p> {
    (|world, at| &world.groups[at].0, index)
}
