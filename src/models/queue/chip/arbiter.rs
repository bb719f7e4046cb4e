//! Chooses, each cycle, one of the strands that share a pipe or a fetch unit.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::models::queue::station::Discipline;

pub const NEVER: u64 = u64::MAX;

// A seat's key, of which the least wins. From the top bit down: speculation, rank, latest turn, place in its group.
const SPECULATIVE: u64 = 1 << 63;
const RANK_SHIFT: u32 = 55;
const PLACE_BITS: u32 = 10;
const LAST_TURN: u64 = (1 << (RANK_SHIFT - PLACE_BITS)) - 1;

pub struct Arbiter<const SPECULATES: bool> {
    policy: Discipline,
    /// By strand.
    pub seats: Vec<Seat>,
    turns: u64,
}

pub struct Seat {
    pub ready_at: u64,
    /// Until then it is chosen only if no other is ready.
    pub speculative_until: u64,
    /// The key of its place and rank alone.
    standing: u64,
    key: u64,
}

impl<const SPECULATES: bool> Arbiter<SPECULATES> {
    pub fn new(policy: Discipline) -> Self {
        Self { policy, seats: Vec::new(), turns: 0 }
    }

    pub fn add_seat(&mut self, place_in_group: usize, rank: u16) {
        let rank = if self.policy == Discipline::Priority { u64::from(rank) } else { 0 };
        let standing = rank << RANK_SHIFT | place_in_group as u64;
        self.seats.push(Seat { ready_at: NEVER, speculative_until: 0, standing, key: standing });
    }

    /// The strand of `group` whose turn it is, if any is ready.
    #[inline(always)]
    pub fn choose(&self, group: Range<usize>, now: u64) -> Option<usize> {
        let first = group.start;
        let seats = &self.seats[group];
        let key = |seat: &Seat| {
            // Cycles stay far below 2^63, so the sign of a difference tells which is later.
            let speculation = if SPECULATES { now.wrapping_sub(seat.speculative_until) & SPECULATIVE } else { 0 };
            seat.key | speculation | u64::from(seat.ready_at > now).wrapping_neg()
        };
        let youth = |seat: &Seat| (LAST_TURN - now.saturating_sub(seat.ready_at).min(LAST_TURN)) << PLACE_BITS;
        let least = match self.policy {
            Discipline::Fcfs => seats.iter().fold(NEVER, |least, seat| least.min(key(seat) | youth(seat))),
            _ => seats.iter().fold(NEVER, |least, seat| least.min(key(seat))),
        };
        select_unpredictable(least == NEVER, None, Some(first + (least % (1 << PLACE_BITS)) as usize))
    }

    /// The chosen strand of `group` has had its turn.
    #[inline(always)]
    pub fn note_turn(&mut self, group: Range<usize>, chosen: usize) {
        if self.policy == Discipline::RoundRobin {
            for (other, seat) in group.clone().zip(&mut self.seats[group]) {
                seat.key = seat.standing | u64::from(other <= chosen) << PLACE_BITS;
            }
        } else if self.policy != Discipline::Fcfs {
            self.turns += 1;
            self.seats[chosen].key = self.seats[chosen].standing | self.turns << PLACE_BITS;
        }
    }

    pub fn earliest(&self, group: Range<usize>) -> u64 {
        self.seats[group].iter().map(|seat| seat.ready_at).min().unwrap_or(NEVER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_policy_has_its_own_order() {
        // Strand 0 is ready from cycle 12; strand 2 outranks the others; each is ready again a cycle after its turn.
        for (policy, expected) in [
            (Discipline::LeastRecentlyPicked, [1, 2, 0, 3, 1]),
            (Discipline::RoundRobin, [1, 2, 3, 0, 1]),
            (Discipline::Priority, [2, 2, 2, 2, 2]),
            (Discipline::Fcfs, [3, 2, 1, 3, 0]),
        ] {
            let mut arbiter = Arbiter::<false>::new(policy);
            for (place, (ready_at, rank)) in [(12, 1), (3, 1), (2, 0), (1, 1)].into_iter().enumerate() {
                arbiter.add_seat(place, rank);
                arbiter.seats[place].ready_at = ready_at;
            }
            let turn = |now: u64| {
                let chosen = arbiter.choose(0..4, now).unwrap();
                arbiter.note_turn(0..4, chosen);
                arbiter.seats[chosen].ready_at = now + 1;
                chosen
            };
            assert_eq!([10, 11, 12, 13, 14].map(turn), expected, "{policy:?}");
        }
    }

    #[test]
    fn a_speculating_strand_takes_only_turns_that_no_other_wants() {
        let mut arbiter = Arbiter::<true>::new(Discipline::LeastRecentlyPicked);
        (0..2).for_each(|place| arbiter.add_seat(place, 0));
        arbiter.seats[0] = Seat { ready_at: 0, speculative_until: 3, ..arbiter.seats[0] };
        arbiter.seats[1].ready_at = 1;
        let turn = |now| arbiter.choose(0..2, now).inspect(|&chosen| arbiter.note_turn(0..2, chosen));
        assert_eq!([0, 1, 2, 3].map(turn), [0, 1, 1, 0].map(Some));
    }
}
