//! Chooses, each cycle, one of the strands that share a pipe or a fetch unit.

use std::ops::Range;

use crate::models::queue::station::Discipline;

pub const NEVER: u64 = u64::MAX;

// A seat's key, of which the least wins. From the top bit down: speculation, rank, turn, place in its group.
const SPECULATIVE: u64 = 1 << 62;
const RANK_SHIFT: u32 = 54;
const PLACE_BITS: u32 = 10;
const LAST_TURN: u64 = (1 << (RANK_SHIFT - PLACE_BITS)) - 1;

pub struct Arbiter {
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

impl Arbiter {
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
    pub fn choose(&mut self, group: Range<usize>, now: u64) -> Option<usize> {
        let first = group.start;
        let seats = &mut self.seats[group];
        let by_age = self.policy == Discipline::Fcfs;
        let mut least = NEVER;
        for seat in seats.iter() {
            let youth = if by_age { LAST_TURN - now.saturating_sub(seat.ready_at).min(LAST_TURN) } else { 0 };
            let speculation = u64::from(seat.speculative_until > now) * SPECULATIVE;
            let absence = u64::from(seat.ready_at > now).wrapping_neg();
            least = least.min(seat.key | youth << PLACE_BITS | speculation | absence);
        }
        if least == NEVER {
            return None;
        }
        let place = (least % (1 << PLACE_BITS)) as usize;
        match self.policy {
            Discipline::Fcfs => {}
            Discipline::RoundRobin => {
                for (other, seat) in seats.iter_mut().enumerate() {
                    seat.key = seat.standing | u64::from(other <= place) << PLACE_BITS;
                }
            }
            _ => {
                self.turns += 1;
                seats[place].key = seats[place].standing | (self.turns & LAST_TURN) << PLACE_BITS;
            }
        }
        Some(first + place)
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
        // Strand 0 is not ready before cycle 12; strand 2 outranks the others; each is ready again a cycle after its turn.
        for (policy, expected) in [
            (Discipline::LeastRecentlyPicked, [1, 2, 0, 3, 1]),
            (Discipline::RoundRobin, [1, 2, 3, 0, 1]),
            (Discipline::Priority, [2, 2, 2, 2, 2]),
            (Discipline::Fcfs, [3, 2, 1, 3, 0]),
        ] {
            let mut arbiter = Arbiter::new(policy);
            for (place, (ready_at, rank)) in [(12, 1), (3, 1), (2, 0), (1, 1)].into_iter().enumerate() {
                arbiter.add_seat(place, rank);
                arbiter.seats[place].ready_at = ready_at;
            }
            let turn = |now: u64| {
                let chosen = arbiter.choose(0..4, now).unwrap();
                arbiter.seats[chosen].ready_at = now + 1;
                chosen
            };
            assert_eq!([10, 11, 12, 13, 14].map(turn), expected, "{policy:?}");
        }
    }

    #[test]
    fn a_speculating_strand_takes_only_turns_that_no_other_wants() {
        let mut arbiter = Arbiter::new(Discipline::LeastRecentlyPicked);
        (0..2).for_each(|place| arbiter.add_seat(place, 0));
        arbiter.seats[0] = Seat { ready_at: 0, speculative_until: 3, ..arbiter.seats[0] };
        arbiter.seats[1].ready_at = 1;
        assert_eq!([0, 1, 2, 3].map(|now| arbiter.choose(0..2, now)), [0, 1, 1, 0].map(Some));
    }
}
