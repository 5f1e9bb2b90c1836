//! The shape of arrays: what the next item may be, and how an array can be finished.

use std::sync::Arc;

use aufbau_engine::{Error, ErrorKind};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::cases::Case;
use super::{Move, Progress, Solver, Want};
use crate::schema::Result;
use crate::schema::formula::{Formula, Id, ItemRule};
use crate::schema::value::{Avoid, Kind, Seen, Value};
use crate::schema::work::{Work, deeper};

/// What is asked of the item at one position.
#[derive(Debug)]
struct Item {
    value: Id,
    /// What it must satisfy for each counter to count it.
    tests: SmallVec<[Id; 1]>,
}

#[derive(Debug)]
pub(in crate::schema) struct Arrays {
    /// The last stands for all further positions.
    items: Vec<Item>,
    /// The least and the most items that may pass each test.
    counters: Vec<(u32, u32)>,
    pub(in crate::schema) least: u32,
    pub(in crate::schema) most: u32,
    pub(in crate::schema) is_unique: bool,
    /// The atom that asks for two equal items.
    needs_repeat: Option<Id>,
    except: Arc<[Value]>,
}

impl Arrays {
    fn item(&self, position: u32) -> &Item {
        &self.items[(position as usize).min(self.items.len() - 1)]
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Id> {
        let items = self.items.iter().take(self.most as usize);
        items.flat_map(|item| [item.value].into_iter().chain(item.tests.iter().copied()))
    }

    pub(super) fn begin(&self, avoid: &Avoid, work: &mut Work) -> Result<Progress> {
        let rivals = avoid.clone().and(&self.except).containers(Kind::Array);
        work.spend(rivals.len())?;
        Ok(Progress { marks: smallvec![0; self.counters.len()], rivals, ..Progress::default() })
    }

    /// How many more matches the counters need.
    fn shortfall(&self, progress: &Progress) -> usize {
        self.counters.iter().zip(&progress.marks).map(|(bounds, count)| bounds.0.saturating_sub(*count) as usize).sum()
    }

    pub(super) fn may_close(&self, progress: &Progress) -> bool {
        progress.count >= self.least
            && self.shortfall(progress) == 0
            && !progress.rivals.iter().any(|rival| matches!(rival, Value::Array(rest) if rest.parts.is_empty()))
    }

    /// Whether each further item can be chosen without regard to the others, apart from being new.
    fn is_simple(&self, progress: &Progress) -> bool {
        progress.rivals.is_empty()
            && self.shortfall(progress) == 0
            && self.counters.iter().all(|bounds| bounds.1 == u32::MAX)
            && (!self.is_unique || progress.count as usize + 1 >= self.items.len())
    }
}

impl Solver {
    fn array_shape(&mut self, case: &Case) -> Result<Option<Arrays>> {
        let common = self.common(Kind::Array, case)?;
        let (mut rules, mut counters) = (Vec::new(), Vec::<(ItemRule, u32, u32)>::new());
        let (mut is_unique, mut needs_repeat) = (false, None);
        for &(id, holds) in case {
            match (self.formulas.get(id).clone(), holds) {
                (Formula::Items(rule), true) => rules.push(rule),
                (Formula::Items(ItemRule { first, rest }), false) => {
                    let first = first.iter().map(|&item| self.formulas.not(item)).collect();
                    counters.push((ItemRule { first, rest: self.formulas.not(rest) }, 1, u32::MAX));
                }
                (Formula::Contains(rest, count), _) => {
                    let (rule, (least, most)) = (
                        ItemRule { first: Arc::default(), rest },
                        if holds { (count, u32::MAX) } else { (0, count - 1) },
                    );
                    match counters.iter_mut().find(|counter| counter.0 == rule) {
                        Some(known) => (known.1, known.2) = (known.1.max(least), known.2.min(most)),
                        None => counters.push((rule, least, most)),
                    }
                }
                (Formula::Unique, true) => is_unique = true,
                (Formula::Unique, false) => needs_repeat = Some(id),
                _ => {}
            }
        }
        let longest = rules.iter().chain(counters.iter().map(|counter| &counter.0)).map(|rule| rule.first.len()).max();
        self.work.spend(10 + (longest.unwrap_or(0) + 1) * (1 + case.len()))?;
        let item = |position| Item {
            value: self.formulas.all(rules.iter().map(|rule| rule.at(position))),
            tests: counters.iter().map(|counter| counter.0.at(position)).collect(),
        };
        let items: Vec<Item> = (0..=longest.unwrap_or(0)).map(item).collect();
        let most =
            common.most.min(items.iter().position(|item| item.value == Id::FALSE).map_or(u32::MAX, |end| end as u32));
        let least = common.least.max(if needs_repeat.is_some() { 2 } else { 0 });
        let is_possible = least <= most && counters.iter().all(|counter| counter.1 <= counter.2.min(most));
        let counters = counters.into_iter().map(|(_, least, most)| (least, most)).collect();
        Ok(is_possible.then_some(Arrays {
            items,
            counters,
            least,
            most,
            is_unique,
            needs_repeat,
            except: common.except,
        }))
    }

    pub(super) fn arrays(&mut self, case: &Case) -> Result<Option<Arc<Arrays>>> {
        let Some(arrays) = self.array_shape(case)? else { return Ok(None) };
        if let Some(atom) = arrays.needs_repeat.filter(|_| !self.options.passes_over) {
            self.blamed.push(atom);
            let message = "under `not`, `oneOf` or `if` it asks for an array in which some item comes twice";
            return Err(Error::new(ErrorKind::Grammar, message));
        }
        self.bytes += arrays.items.len() * size_of::<Item>();
        Ok(Some(Arc::new(arrays)))
    }

    pub(super) fn may_be_array(&mut self, case: &Case, depth: u8) -> Result<bool> {
        let Some(arrays) = self.array_shape(case)? else { return Ok(false) };
        for item in arrays.items.iter().take(arrays.least as usize) {
            if !self.may_hold(item.value, depth)? {
                return Ok(false);
            }
        }
        'counters: for counter in (0..arrays.counters.len()).filter(|&counter| arrays.counters[counter].0 > 0) {
            for item in arrays.items.iter().take(arrays.most as usize) {
                let counted = self.formulas.both(item.value, item.tests[counter]);
                if self.may_hold(counted, depth)? {
                    continue 'counters;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// The ways for the next item to go, whether or not the array can be finished after them.
    fn any_item_moves(&mut self, arrays: &Arrays, progress: &Progress, seen: &Seen) -> Result<Vec<Move>> {
        let item = arrays.item(progress.count);
        let mut ways = vec![(item.value, progress.marks.clone())];
        ways.retain(|_| progress.count < arrays.most);
        for (counter, (&(least, most), &test)) in arrays.counters.iter().zip(&item.tests).enumerate() {
            let count = progress.marks[counter];
            if count >= least && most == u32::MAX {
                continue;
            }
            for (value, mut marks) in std::mem::take(&mut ways) {
                self.work.spend(20)?;
                let (passing, failure) = (self.formulas.both(value, test), self.formulas.not(test));
                // Without an upper bound it does no harm to leave a match uncounted.
                let failing =
                    if most == u32::MAX && passing != value { value } else { self.formulas.both(value, failure) };
                ways.extend(self.is_satisfiable(failing)?.then(|| (failing, marks.clone())));
                marks[counter] += 1;
                ways.extend((count < most && self.is_satisfiable(passing)?).then_some((passing, marks)));
            }
        }
        let mut moves = Vec::new();
        for (formula, marks) in ways {
            let want = Want { formula, avoid: if arrays.is_unique { Avoid::of(seen) } else { Avoid::default() } };
            let split = |rival: &Value| {
                let Value::Array(items) = rival else { return None };
                items.parts.split_first().map(|(first, rest)| (first.clone(), Value::array(rest.to_vec())))
            };
            self.against_rivals(
                (want, Progress { count: progress.count + 1, marks, ..progress.clone() }),
                split,
                &mut moves,
            )?;
        }
        Ok(moves)
    }

    /// The ways for the next item to go such that the array can still be finished, given that it can now.
    pub(in crate::schema) fn item_moves(
        &mut self,
        arrays: &Arrays,
        progress: &Progress,
        seen: &Seen,
    ) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for (mut want, after) in self.any_item_moves(arrays, progress, seen)? {
            if !arrays.is_simple(progress) {
                let Some(rest) = self.last_items(arrays, &after, seen)? else { continue };
                // A value that the rest has must stay free, unless the rest can do without it.
                let mut needed = Vec::new();
                for value in rest.into_iter().filter(|_| arrays.is_unique) {
                    needed.extend(
                        self.last_items(arrays, &after, &seen.insert(value.clone()))?.is_none().then_some(value),
                    );
                }
                want.avoid = want.avoid.and(&crate::schema::value::sorted(needed));
            }
            moves.extend(self.satisfy(&want)?.map(|_| (want, after)));
        }
        Ok(moves)
    }

    pub(super) fn last_items(
        &mut self,
        arrays: &Arrays,
        progress: &Progress,
        seen: &Seen,
    ) -> Result<Option<Vec<Value>>> {
        let needed = (arrays.least.saturating_sub(progress.count) as usize)
            .max(arrays.shortfall(progress) / arrays.counters.len().max(1));
        if needed > self.work.limits.grammar_bytes / 2 {
            return Err(self.too_long());
        }
        let mut items = self.items_backwards(arrays, progress, seen, &mut FxHashSet::default())?;
        items.iter_mut().for_each(|items| items.reverse());
        Ok(items)
    }

    fn items_backwards(
        &mut self,
        arrays: &Arrays,
        progress: &Progress,
        seen: &Seen,
        failed: &mut FxHashSet<Progress>,
    ) -> Result<Option<Vec<Value>>> {
        if arrays.may_close(progress) {
            return Ok(Some(Vec::new()));
        } else if arrays.is_simple(progress) {
            return self.simple_items_backwards(arrays, progress.count, seen);
        } else if failed.contains(progress) {
            return Ok(None);
        }
        self.work.spend(100)?;
        // Past this point only an item that is counted brings the end nearer.
        let is_late = progress.count >= arrays.least
            && progress.count as usize + 1 >= arrays.items.len()
            && progress.rivals.is_empty();
        let mut moves = Vec::new();
        for (want, after) in self.any_item_moves(arrays, progress, seen)? {
            let shortfall = arrays.shortfall(&after);
            if !is_late || shortfall < arrays.shortfall(progress) {
                moves.extend(self.satisfy(&want)?.map(|value| ((shortfall, value.width(), value), want, after)));
            }
        }
        moves.sort_by(|one, other| one.0.cmp(&other.0));
        for ((.., value), want, after) in moves {
            let Some(mut rest) = deeper(|| self.items_backwards(arrays, &after, seen, failed))? else { continue };
            if !arrays.is_unique {
                rest.push(value);
                return Ok(Some(rest));
            } else if let Some(items) = self.unique_before(arrays, (want, after), seen, rest)? {
                return Ok(Some(items));
            }
        }
        failed.insert(progress.clone());
        Ok(None)
    }

    /// Adds an item for a move to `rest`, or failing that takes one of the rest's own and finds another rest.
    fn unique_before(
        &mut self,
        arrays: &Arrays,
        (want, after): Move,
        seen: &Seen,
        mut rest: Vec<Value>,
    ) -> Result<Option<Vec<Value>>> {
        self.work.spend(4 * rest.len())?;
        let avoid = want.avoid.clone().and(&crate::schema::value::sorted(rest.clone()));
        if let Some(value) = self.satisfy(&Want { avoid, ..want })? {
            rest.push(value);
            return Ok(Some(rest));
        }
        let mut want = want;
        while let Some(value) = self.satisfy(&want)? {
            let seen = seen.insert(value.clone());
            if let Some(mut rest) = deeper(|| self.items_backwards(arrays, &after, &seen, &mut FxHashSet::default()))? {
                rest.push(value);
                return Ok(Some(rest));
            }
            want.avoid = want.avoid.and(&[value].into());
        }
        Ok(None)
    }

    fn simple_items_backwards(&mut self, arrays: &Arrays, count: u32, seen: &Seen) -> Result<Option<Vec<Value>>> {
        let (mut items, mut seen) = (Vec::new(), if arrays.is_unique { seen.clone() } else { Seen::default() });
        for position in count..arrays.least {
            self.work.spend(2 + 3 * seen.size())?;
            let want = Want { formula: arrays.item(position).value, avoid: Avoid::of(&seen) };
            let Some(value) = self.satisfy(&want)? else { return Ok(None) };
            if arrays.is_unique {
                seen.insert_mut(value.clone());
            }
            items.push(value);
        }
        items.reverse();
        Ok(Some(items))
    }
}
