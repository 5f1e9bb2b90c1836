//! What one run of the forward search leaves for later ones.

use super::agenda::Agenda;
use super::{Setback, Vertex, WayId};
use crate::engine::Engine;

/// The most ways that are kept for a vertex of an excerpt.
const MOST_WAYS: usize = 12;

impl Engine {
    /// After a search that has tried every text: the vertices of the outermost state that it got to are dead, whatever
    /// stands around that.
    pub(super) fn note_dead(&mut self, agenda: &Agenda) {
        // An excerpt has a higher number than the one that it has come of.
        let outermost = agenda.visits.iter().map(|visit| visit.excerpt).min().flatten();
        let dead = agenda.visits.iter().filter(|visit| visit.excerpt == outermost).map(|visit| visit.vertex);
        if outermost.is_none() {
            self.forward.outer_notes.extend(dead.map(|vertex| (vertex, None)));
        } else if !dead.clone().any(|vertex| matches!(vertex, Vertex::End(_))) {
            self.forward.setbacks.extend(dead.map(|vertex| (vertex, Setback::Dead)));
        }
    }

    /// Notes the way to the end at each visit that led to `last`, from which it is `way`.
    pub(super) fn learn(&mut self, agenda: &Agenda, last: u32, mut way: WayId) -> (WayId, WayId) {
        let forward = &mut self.forward;
        let (mut bottom, mut outer, mut at) = (None, WayId::NOTHING, Some(last));
        while let Some(visit) = at.map(|at| agenda.visits[at as usize]) {
            match (visit.vertex, bottom) {
                (Vertex::End(answer), _) => {
                    if let Some(excerpt) = visit.excerpt {
                        (bottom, outer, way) = (Some(answer), forward.ways.both(way, outer), WayId::NOTHING);
                        forward.joined.insert((excerpt, answer), Some(outer));
                    }
                }
                (vertex, None) => drop(forward.outer_notes.insert(vertex, Some(way))),
                (vertex, Some(bottom)) => {
                    let (ways, bytes) =
                        (forward.inner_notes.entry(vertex).or_default(), |way| forward.ways.cost(way).bytes);
                    ways.retain(|known| known.0 != bottom || bytes(known.1) <= bytes(way));
                    if ways.iter().all(|known| known.0 != bottom) {
                        ways.truncate(MOST_WAYS - 1);
                        ways.insert(ways.partition_point(|known| bytes(known.1) <= bytes(way)), (bottom, way));
                    }
                }
            }
            (way, at) = (forward.ways.both(visit.written, way), visit.parent);
        }
        (way, outer)
    }
}
