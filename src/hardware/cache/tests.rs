use super::*;
use crate::base::random::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Lookup {
    Hit,
    Miss(Option<Evicted>),
}

impl TagArray {
    /// A whole access to a write-back cache that allocates on every miss.
    fn access(&mut self, line: u64, write: bool) -> Lookup {
        let flags = if write { DIRTY } else { 0 };
        if self.hit(line, flags) { Lookup::Hit } else { Lookup::Miss(self.fill(line, flags)) }
    }
}

fn array(sets: usize, ways: usize, replacement: Replacement) -> TagArray {
    TagArray::new(sets, ways, replacement, Random::new(1, "test"))
}

fn victims(tags: &mut TagArray, lines: &[u64]) -> Vec<u64> {
    let victim =
        |&line| if let Lookup::Miss(Some(evicted)) = tags.access(line, false) { Some(evicted.line) } else { None };
    lines.iter().filter_map(victim).collect()
}

#[test]
fn lru_and_fifo_agree_with_a_list_for_each_set() {
    let mut random = Random::new(7, "lines");
    for replacement in [Replacement::Lru, Replacement::Fifo] {
        for (sets, ways) in [(1, 1), (4, 2), (3, 3), (8, 4), (2, 8), (2, 16), (1, 32), (3, 33), (1, 200)] {
            let mut tags = array(sets, ways, replacement);
            let mut lists = vec![Vec::<Evicted>::new(); sets];
            for _ in 0..5000 {
                let (line, write) = (random.below(2 * (sets * ways) as u64 + 1), random.below(3) == 0);
                let list = &mut lists[line as usize % sets];
                let place = list.iter().position(|held| held.line == line);
                if random.below(10) == 0 {
                    assert_eq!(tags.remove(line), place.map(|place| list.remove(place)));
                    continue;
                }
                let expected = if let Some(place) = place {
                    list[place].flags |= u8::from(write);
                    if replacement == Replacement::Lru {
                        list[place..].rotate_left(1);
                    }
                    Lookup::Hit
                } else {
                    list.push(Evicted { line, flags: u8::from(write) });
                    Lookup::Miss((list.len() > ways).then(|| list.remove(0)))
                };
                assert_eq!(tags.access(line, write), expected, "{replacement:?}, {sets} x {ways}");
            }
        }
    }
}

#[test]
fn no_line_hits_in_an_empty_cache() {
    for line in [0, u64::MAX] {
        for ways in [1, 3, 8, 64] {
            let mut tags = array(1, ways, Replacement::Lru);
            assert_eq!(tags.access(line, false), Lookup::Miss(None));
            assert_eq!(tags.access(line, false), Lookup::Hit);
        }
    }
}

#[test]
fn tree_plru_forgets_which_half_held_the_oldest_line() {
    // After 0 is used again LRU would evict 1, but the root points at the other half.
    assert_eq!(victims(&mut array(1, 4, Replacement::TreePlru), &[0, 1, 2, 3, 0, 4, 5, 6]), [2, 1, 3]);
}

#[test]
fn srrip_keeps_reused_lines_through_a_scan() {
    assert_eq!(victims(&mut array(1, 4, Replacement::Srrip), &[0, 1, 0, 1, 10, 11, 12, 13, 14, 0, 1]), [10, 11, 12]);
}

#[test]
fn the_optimum_has_nine_misses_on_the_textbook_string() {
    let lines = [7, 0, 1, 2, 0, 3, 0, 4, 2, 3, 0, 3, 2, 1, 2, 0, 1, 7, 0, 1];
    let mut future = NextUses::default();
    lines.iter().for_each(|&line| future.record(line));
    let mut tags = array(1, 3, Replacement::Optimal);
    let misses = lines.iter().enumerate().filter(|&(at, &line)| {
        tags.foresee(future.after(at));
        tags.access(line, false) != Lookup::Hit
    });
    assert_eq!(misses.count(), 9);
}

#[test]
fn every_policy_keeps_to_the_allowed_ways() {
    for &(name, replacement) in Replacement::NAMES {
        for ways in [8, 64] {
            let mut tags = array(2, ways, replacement);
            for line in 0..300 {
                let (slot, _) = tags.fill_within(line, 0, 3..6);
                assert!((3..6).contains(&(slot % ways)) && slot / ways == line as usize % 2, "{name}");
            }
        }
    }
}
