//! Those who wait for a server, and whose turn is next.

use std::collections::VecDeque;

use crate::models::queue::station::Discipline;

/// Whom a waiting item belongs to: a class of a network, or a thread of a chip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Owner {
    pub id: u16,
    /// 0 for the highest priority.
    pub rank: u16,
}

impl Owner {
    /// One owner for each of `priorities`, of which the largest goes first.
    pub fn ranked(priorities: &[u64]) -> Vec<Self> {
        let mut levels = priorities.to_vec();
        levels.sort_unstable();
        levels.dedup();
        let rank = |priority| levels.iter().filter(|&&level| level > priority).count() as u16;
        priorities.iter().enumerate().map(|(id, &priority)| Self { id: id as u16, rank: rank(priority) }).collect()
    }
}

/// First come, first served within a lane; the discipline chooses among the lanes.
pub struct Waiting {
    discipline: Discipline,
    lanes: Vec<Lane>,
    count: u32,
    turns: u64,
    last_lane: usize,
}

#[derive(Default)]
struct Lane {
    items: VecDeque<u32>,
    last_turn: u64,
}

impl Waiting {
    pub fn new(discipline: Discipline) -> Self {
        Self { discipline, lanes: vec![Lane::default()], count: 0, turns: 0, last_lane: 0 }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub fn push(&mut self, owner: Owner, item: u32) {
        let lane = self.lane_of(owner);
        self.lanes[lane].items.push_back(item);
        self.count += 1;
    }

    /// `owner` has had a turn without waiting for it.
    #[inline]
    pub fn note_turn(&mut self, owner: Owner) {
        if self.discipline != Discipline::Fcfs {
            let lane = self.lane_of(owner);
            self.give_turn(lane);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.count = self.count.checked_sub(1)?;
        let lane = if self.discipline == Discipline::Fcfs { 0 } else { self.choose_lane()? };
        self.lanes[lane].items.pop_front()
    }

    fn choose_lane(&mut self) -> Option<usize> {
        let mut occupied = (0..self.lanes.len()).filter(|&lane| !self.lanes[lane].items.is_empty());
        let lane = match self.discipline {
            Discipline::RoundRobin => occupied.min_by_key(|&lane| lane <= self.last_lane),
            Discipline::LeastRecentlyPicked => occupied.min_by_key(|&lane| self.lanes[lane].last_turn),
            _ => occupied.next(),
        }?;
        self.give_turn(lane);
        Some(lane)
    }

    fn give_turn(&mut self, lane: usize) {
        self.turns += 1;
        self.lanes[lane].last_turn = self.turns;
        self.last_lane = lane;
    }

    #[inline]
    fn lane_of(&mut self, owner: Owner) -> usize {
        let lane = usize::from(match self.discipline {
            Discipline::Fcfs => return 0,
            Discipline::Priority => owner.rank,
            _ => owner.id,
        });
        if lane >= self.lanes.len() {
            self.lanes.resize_with(lane + 1, Lane::default);
        }
        lane
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_discipline_has_its_own_order() {
        let owners = Owner::ranked(&[0, 0, 5]);
        for (discipline, expected) in [
            (Discipline::Fcfs, [10, 11, 0, 20, 21]),
            (Discipline::Priority, [20, 21, 10, 11, 0]),
            (Discipline::RoundRobin, [20, 0, 10, 21, 11]),
            (Discipline::LeastRecentlyPicked, [0, 20, 10, 21, 11]),
        ] {
            let mut waiting = Waiting::new(discipline);
            [0, 2, 1].into_iter().for_each(|owner| waiting.note_turn(owners[owner]));
            [10, 11, 0, 20, 21].into_iter().for_each(|item| waiting.push(owners[item as usize / 10], item));
            assert_eq!(std::iter::from_fn(|| waiting.pop()).collect::<Vec<_>>(), expected, "{discipline:?}");
        }
    }
}
