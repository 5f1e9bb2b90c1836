//! What the next member of an object may be, and how an object can be finished.

use super::objects::{Member, UNRANKED};
use super::{Move, Objects, Progress, Solver, Want};
use crate::schema::Result;
use crate::schema::formula::Id;
use crate::schema::value::{Avoid, Name, Seen, Value};
use crate::schema::work::deeper;

/// A key as one shape sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::schema) enum Key {
    Slot(u32),
    Region(u32),
}

/// The members that have been chosen so far to finish an object.
#[derive(Clone)]
struct Plan {
    /// As it will be after them, but for the rank.
    progress: Progress,
    seen: Seen,
    members: Vec<(Key, Name, Id)>,
}

impl Objects {
    fn member(&self, key: Key) -> &Member {
        match key {
            Key::Slot(slot) => &self.slots[slot as usize].member,
            Key::Region(region) => &self.regions[region as usize].member,
        }
    }

    fn rank(&self, key: Key) -> u32 {
        if let Key::Slot(slot) = key { self.slots[slot as usize].rank } else { UNRANKED }
    }

    pub(in crate::schema) fn keys(&self) -> impl Iterator<Item = Key> + use<> {
        (0..self.slots.len() as u32).map(Key::Slot).chain((0..self.regions.len() as u32).map(Key::Region))
    }

    fn has_room_for(&self, progress: &Progress, key: Key) -> bool {
        progress.count < self.most
            && self.rank(key) >= progress.rank
            && !matches!(key, Key::Slot(slot) if progress.has(slot))
    }

    /// Whether an object that can be finished still can after this key, if no required key comes before it.
    fn is_harmless(&self, progress: &Progress, key: Key) -> bool {
        self.most == u32::MAX
            && progress.unbroken == 0
            && progress.rivals.is_empty()
            && !matches!(key, Key::Slot(slot) if !self.slots[slot as usize].implies.is_empty())
            && (progress.rank == UNRANKED || !self.has_implications && progress.count + 1 >= self.least)
    }

    fn skips_required(&self, progress: &Progress, key: Key) -> bool {
        progress.rank != UNRANKED
            && self.missing(progress).next().is_some_and(|slot| self.rank(Key::Slot(slot)) < self.rank(key))
    }
}

impl Solver {
    /// The name of a slot, or a short key of a region that is still free.
    fn name_of(&mut self, objects: &Objects, key: Key, seen: &Seen) -> Result<Option<Name>> {
        match key {
            Key::Slot(slot) => Ok(Some(objects.slots[slot as usize].name.clone())),
            Key::Region(region) => {
                objects.regions[region as usize].keys.value(&Avoid::of(seen).and(&objects.names), &mut self.work)
            }
        }
    }

    /// Whether the key can come next, given that the object can be finished. For a region: any key of it that is free.
    pub(in crate::schema) fn allows_key(
        &mut self,
        objects: &Objects,
        progress: &Progress,
        key: Key,
        seen: &Seen,
    ) -> Result<bool> {
        if !objects.has_room_for(progress, key) || !self.is_satisfiable(objects.member(key).value)? {
            return Ok(false);
        } else if objects.is_harmless(progress, key) {
            return Ok(!objects.skips_required(progress, key));
        }
        let Some(name) = self.name_of(objects, key, seen)? else { return Ok(false) };
        let seen = if matches!(key, Key::Region(_)) { seen.insert(Value::String(name)) } else { seen.clone() };
        Ok(!self.member_moves(objects, progress, key, &seen)?.is_empty())
    }

    /// The ways for the value under a key to go such that the object can still be finished, given that it could before
    /// the key. If the key is of a region, `seen` has it.
    pub(in crate::schema) fn member_moves(
        &mut self,
        objects: &Objects,
        progress: &Progress,
        key: Key,
        seen: &Seen,
    ) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for (want, after) in self.any_member_moves(objects, progress, key)? {
            let is_live = self.satisfy(&want)?.is_some()
                && match objects.is_harmless(progress, key) {
                    true => !objects.skips_required(progress, key),
                    false => self.last_members(objects, &after, seen)?.is_some(),
                };
            moves.extend(is_live.then_some((want, after)));
        }
        Ok(moves)
    }

    fn any_member_moves(&mut self, objects: &Objects, progress: &Progress, key: Key) -> Result<Vec<Move>> {
        let (member, mut moves) = (objects.member(key), Vec::new());
        if !objects.has_room_for(progress, key) {
            return Ok(moves);
        }
        let mut ways = vec![(member.value, progress.unbroken)];
        for (rule, &breaks) in member.breaks.iter().enumerate().filter(|(rule, _)| progress.unbroken >> rule & 1 == 1) {
            for way in 0..ways.len() {
                self.work.spend(10)?;
                let (value, unbroken) = ways[way];
                let breaking = (self.formulas.both(value, breaks), unbroken & !(1 << rule));
                let kept = self.formulas.not(breaks);
                let keeping = self.formulas.both(value, kept);
                // A value may count as not breaking a rule when it does. That way is useless if every value does.
                if breaking.0 == value || !self.may_hold(keeping, 3)? {
                    ways[way].1 = breaking.1;
                } else if self.is_satisfiable(breaking.0)? {
                    ways.push(breaking);
                }
            }
        }
        for (formula, unbroken) in ways {
            let mut after =
                Progress { count: progress.count + 1, rank: objects.rank(key), unbroken, ..progress.clone() };
            let Key::Slot(slot) = key else {
                moves.push((Want { formula, avoid: Avoid::default() }, Progress { rivals: Vec::new(), ..after }));
                continue;
            };
            after.mark(slot);
            let name = &objects.slots[slot as usize].name;
            let split = |rival: &Value| {
                let Value::Object(members) = rival else { return None };
                let rest = || members.parts.iter().filter(|member| member.0 != *name).cloned().collect();
                Some((members.get(name)?.clone(), Value::object(rest())))
            };
            self.against_rivals((Want { formula, avoid: Avoid::default() }, after), split, &mut moves)?;
        }
        Ok(moves)
    }

    pub(super) fn last_members(
        &mut self,
        objects: &Objects,
        progress: &Progress,
        seen: &Seen,
    ) -> Result<Option<Vec<(Name, Value)>>> {
        let Some(members) = self.planned_members(objects, progress, seen)? else { return Ok(None) };
        if progress.rivals.is_empty() || !progress.rivals.contains(&Value::object(members.clone())) {
            return Ok(Some(members));
        }
        // In a free order, a key that must come may as well come first.
        let first = objects.missing(progress).next().filter(|_| !self.options.keeps_key_order).map(Key::Slot);
        let mut options = Vec::new();
        for key in objects.keys().filter(|&key| first.is_none_or(|first| first == key)) {
            let Some(name) = self.name_of(objects, key, seen)? else { continue };
            for (want, after) in self.any_member_moves(objects, progress, key)? {
                options.extend(self.satisfy(&want)?.map(|value| (key, name.clone(), value, after)));
            }
        }
        options.sort_by_cached_key(|(_, name, value, _)| (name.len() + value.width(), name.clone(), value.clone()));
        for (key, name, value, after) in options {
            let seen =
                if matches!(key, Key::Region(_)) { seen.insert(Value::String(name.clone())) } else { seen.clone() };
            if let Some(rest) = deeper(|| self.last_members(objects, &after, &seen))? {
                return Ok(Some([(name, value)].into_iter().chain(rest).collect()));
            }
        }
        Ok(None)
    }

    /// Members that finish the object, with no regard to its rivals.
    fn planned_members(
        &mut self,
        objects: &Objects,
        progress: &Progress,
        seen: &Seen,
    ) -> Result<Option<Vec<(Name, Value)>>> {
        self.work.spend(10 + objects.required.len() + progress.marks.len())?;
        if objects.least.saturating_sub(progress.count) as usize > self.work.limits.grammar_bytes / 8 {
            return Err(self.too_long());
        }
        let own = Progress { marks: progress.marks.clone(), rivals: Vec::new(), ..*progress };
        let mut plan = Plan { progress: own, seen: seen.clone(), members: Vec::new() };
        for slot in objects.missing(progress) {
            if !plan.progress.has(slot) && !self.add_to_plan(objects, &mut plan, Key::Slot(slot))? {
                return Ok(None);
            }
        }
        let Some(mut plan) = self.break_rules(objects, plan)? else { return Ok(None) };
        plan.members.sort_by_key(|member| objects.rank(member.0));
        let mut members = Vec::with_capacity(plan.members.len());
        for (_, name, formula) in plan.members {
            let Some(value) = self.witness(formula)? else { return Ok(None) };
            members.push((name, value));
        }
        Ok(Some(members))
    }

    /// Adds a key and all that it implies, and tells whether that can be done.
    fn add_to_plan(&mut self, objects: &Objects, plan: &mut Plan, key: Key) -> Result<bool> {
        self.work.spend(4)?;
        let value = objects.member(key).value;
        if !objects.has_room_for(&plan.progress, key) || !self.is_satisfiable(value)? {
            return Ok(false);
        }
        let Some(name) = self.name_of(objects, key, &plan.seen)? else { return Ok(false) };
        plan.progress.count += 1;
        plan.members.push((key, name.clone(), value));
        let Key::Slot(slot) = key else {
            plan.seen.insert_mut(Value::String(name));
            return Ok(true);
        };
        plan.progress.mark(slot);
        for &needed in &objects.slots[slot as usize].implies {
            if !plan.progress.has(needed) && !deeper(|| self.add_to_plan(objects, plan, Key::Slot(needed)))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes some member break each rule that is left, trying the cheapest first, and then fills the plan up.
    fn break_rules(&mut self, objects: &Objects, mut plan: Plan) -> Result<Option<Plan>> {
        if plan.progress.unbroken == 0 {
            return self.fill_up(objects, plan);
        }
        let rule = plan.progress.unbroken.trailing_zeros() as usize;
        plan.progress.unbroken &= !(1 << rule);
        // Each option is a member of the plan, or else a new key.
        let planned = plan.members.iter().enumerate().map(|(position, member)| (member.0, Some(position), member.2));
        let new = objects.keys().filter(|&key| objects.has_room_for(&plan.progress, key));
        let mut options = Vec::new();
        self.work.spend(20 + objects.slots.len())?;
        for (key, position, value) in planned.chain(new.map(|key| (key, None, objects.member(key).value))) {
            let breaking = self.formulas.both(value, objects.member(key).breaks[rule]);
            let Some(witness) = self.witness(breaking)? else { continue };
            let cost = match (position, key) {
                (Some(_), _) => witness.width().saturating_sub(self.witness(value)?.map_or(0, |before| before.width())),
                (None, Key::Slot(slot)) => 4 + objects.slots[slot as usize].name.len() + witness.width(),
                (None, Key::Region(_)) => 5 + witness.width(),
            };
            options.push((cost, key, position, breaking));
        }
        options.sort_by_key(|option| option.0);
        for (_, key, position, breaking) in options {
            self.work.spend(20 + plan.members.len())?;
            let (mut next, position) = (plan.clone(), position.unwrap_or(plan.members.len()));
            if position < next.members.len() || self.add_to_plan(objects, &mut next, key)? {
                next.members[position].2 = breaking;
                if let Some(done) = self.break_rules(objects, next)? {
                    return Ok(Some(done));
                }
            }
        }
        Ok(None)
    }

    /// Adds the cheapest members until there are enough.
    fn fill_up(&mut self, objects: &Objects, plan: Plan) -> Result<Option<Plan>> {
        if plan.progress.count >= objects.least {
            return Ok(Some(plan));
        }
        let mut keys = Vec::new();
        self.work.spend(4 * objects.slots.len())?;
        for key in objects.keys().filter(|&key| objects.has_room_for(&plan.progress, key)) {
            let name = if let Key::Slot(slot) = key { objects.slots[slot as usize].name.len() } else { 1 };
            keys.extend(self.witness(objects.member(key).value)?.map(|value| (name + value.width(), key)));
        }
        keys.sort_by_key(|key| key.0);
        self.fill_from(objects, plan, &keys)
    }

    fn fill_from(&mut self, objects: &Objects, mut plan: Plan, mut keys: &[(usize, Key)]) -> Result<Option<Plan>> {
        while plan.progress.count < objects.least {
            let Some((&(_, key), later)) = keys.split_first() else { return Ok(None) };
            if !matches!(key, Key::Slot(slot) if !objects.slots[slot as usize].implies.is_empty()) {
                keys = if self.add_to_plan(objects, &mut plan, key)? { keys } else { later };
                continue;
            }
            self.work.spend(20 + plan.members.len())?;
            let mut with = plan.clone();
            keys = later;
            if !self.add_to_plan(objects, &mut with, key)? {
                continue;
            } else if objects.most == u32::MAX {
                plan = with;
            // What the key brings with it may take the room that others need.
            } else if let Some(done) = deeper(|| self.fill_from(objects, with, later))? {
                return Ok(Some(done));
            }
        }
        Ok(Some(plan))
    }
}
