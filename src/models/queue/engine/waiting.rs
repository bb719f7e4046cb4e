//! Those who wait for a server, and whose turn is next.

use std::collections::VecDeque;

use crate::base::order::Order;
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
        levels.order();
        levels.dedup();
        let rank = |priority| levels.iter().filter(|&&level| level > priority).count() as u16;
        priorities.iter().enumerate().map(|(id, &priority)| Self { id: id as u16, rank: rank(priority) }).collect()
    }
}

/// Each class, thread or priority has a lane in order of arrival, and the discipline chooses among the lanes.
pub struct Waiting {
    discipline: Discipline,
    lanes: Vec<Lane>,
    count: u32,
    turns: u64,
    last_lane: usize,
}

#[derive(Default)]
struct Lane {
    /// Neither end is ever `WITHDRAWN`.
    items: VecDeque<u32>,
    withdrawn: usize,
    /// The ticket of the next item to join at the back. Tickets fall by one towards the front.
    next_ticket: u64,
    last_turn: u64,
}

const WITHDRAWN: u32 = u32::MAX;

impl Lane {
    fn first_ticket(&self) -> u64 {
        self.next_ticket.wrapping_sub(self.items.len() as u64)
    }

    fn pop_back(&mut self) -> Option<u32> {
        self.next_ticket = self.next_ticket.wrapping_sub(1);
        self.items.pop_back()
    }

    fn trim(&mut self) {
        while self.items.front() == Some(&WITHDRAWN) {
            self.items.pop_front();
            self.withdrawn -= 1;
        }
        while self.items.back() == Some(&WITHDRAWN) {
            self.pop_back();
            self.withdrawn -= 1;
        }
    }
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
        self.push_with_ticket(owner, item);
    }

    /// Gives the ticket by which it can be withdrawn.
    #[inline]
    pub fn push_with_ticket(&mut self, owner: Owner, item: u32) -> u64 {
        self.count += 1;
        let lane = self.lane_of(owner);
        let lane = &mut self.lanes[lane];
        lane.items.push_back(item);
        let ticket = lane.next_ticket;
        lane.next_ticket = ticket.wrapping_add(1);
        ticket
    }

    pub fn push_front(&mut self, owner: Owner, item: u32) {
        self.count += 1;
        let lane = self.lane_of(owner);
        self.lanes[lane].items.push_front(item);
    }

    /// Leaves a gap. Once most of a lane is gaps they are closed, and `reissue` is told each item's new ticket.
    pub fn withdraw(&mut self, owner: Owner, ticket: u64, mut reissue: impl FnMut(u32, u64)) {
        self.count -= 1;
        let lane = self.lane_of(owner);
        let lane = &mut self.lanes[lane];
        let place = ticket.wrapping_sub(lane.first_ticket());
        lane.items[place as usize] = WITHDRAWN;
        lane.withdrawn += 1;
        lane.trim();
        if lane.withdrawn * 2 > lane.items.len() {
            lane.items.retain(|&item| item != WITHDRAWN);
            lane.withdrawn = 0;
            for (place, &item) in lane.items.iter().enumerate() {
                reissue(item, lane.first_ticket().wrapping_add(place as u64));
            }
        }
    }

    /// `owner` has had a turn without waiting for it.
    #[inline]
    pub fn note_turn(&mut self, owner: Owner) {
        if self.discipline != Discipline::Fcfs {
            let lane = self.lane_of(owner);
            self.give_turn(lane);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<u32> {
        self.count = self.count.checked_sub(1)?;
        if self.discipline == Discipline::Fcfs && self.lanes[0].withdrawn == 0 {
            return self.lanes[0].items.pop_front();
        }
        self.pop_chosen()
    }

    fn pop_chosen(&mut self) -> Option<u32> {
        let lane = self.choose_lane()?;
        let lane = &mut self.lanes[lane];
        let item = if self.discipline == Discipline::Lifo { lane.pop_back() } else { lane.items.pop_front() };
        lane.trim();
        item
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
            Discipline::Fcfs | Discipline::Lifo => return 0,
            Discipline::Priority | Discipline::Preemptive => owner.rank,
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
    fn withdrawals_leave_what_a_plain_list_would_hold() {
        for discipline in [Discipline::Fcfs, Discipline::Lifo] {
            let mut random = crate::base::random::Random::new(1, "test");
            let mut waiting = Waiting::new(discipline);
            let mut list: Vec<u32> = Vec::new();
            let mut tickets = vec![0; 20_000];
            for item in 0..20_000 {
                match random.below(16) {
                    _ if list.is_empty() => {}
                    0 => {
                        let next = if discipline == Discipline::Lifo { list.len() - 1 } else { 0 };
                        assert_eq!(waiting.pop(), Some(list.remove(next)));
                        continue;
                    }
                    1..8 => {
                        let ticket = tickets[list.remove(random.below(list.len() as u64) as usize) as usize];
                        waiting.withdraw(Owner::default(), ticket, |item, ticket| tickets[item as usize] = ticket);
                        assert!(waiting.lanes[0].items.len() <= 2 * list.len());
                        continue;
                    }
                    _ => {}
                }
                tickets[item as usize] = waiting.push_with_ticket(Owner::default(), item);
                list.push(item);
            }
        }
    }

    #[test]
    fn each_discipline_has_its_own_order() {
        let owners = Owner::ranked(&[0, 0, 5]);
        for (discipline, expected) in [
            (Discipline::Fcfs, [10, 11, 0, 20, 21]),
            (Discipline::Lifo, [21, 20, 0, 11, 10]),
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
