//! TAGE (Seznec and Michaud, 2006): a bimodal table, and tagged tables found by ever longer parts of the thread's global
//! history. The longest that matches provides the prediction. It has no loop predictor or statistical corrector.

use super::counters::Counters;
use super::{Branch, Config, Counter, Direction, DirectionPredictor, Policy, PredictorShape, Result, Setting};
use super::{hash, history_update_setting, is_speculative, table_setting};
use crate::base::random::Random;

const MOST_TABLES: usize = 16;
const PATH_BITS: usize = 16;
const MOST_USEFUL: u8 = 3;
/// Updates between halvings of every usefulness, which free the entries that are no longer needed.
const AGING_PERIOD: u64 = 1 << 18;

pub struct Tage {
    base: Counters,
    /// From the shortest history to the longest.
    tables: Vec<Table>,
    index_bits: u32,
    tag_bits: u32,
    /// By thread.
    histories: Vec<History>,
    /// From -8 to 7. When it is not negative, a newly allocated entry gives way to the alternate prediction.
    use_alternate: i8,
    updates: u64,
    random: Random,
    speculates: bool,
    in_flight: Vec<Lookup>,
    counts: [u64; 3],
}

const TAGGED_PREDICTIONS: usize = 0;
const ALLOCATIONS: usize = 1;
const FAILED_ALLOCATIONS: usize = 2;

struct Table {
    history_length: usize,
    path_mask: u16,
    /// Each table mixes differently, so that branches which meet in one do not meet in all.
    shift: u32,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    tag: u16,
    /// From -4 to 3; taken when it is not negative.
    counter: i8,
    useful: u8,
}

impl Entry {
    /// Tags have at most 15 bits.
    const EMPTY: Self = Self { tag: u16::MAX, counter: 0, useful: 0 };

    fn is_newly_allocated(self) -> bool {
        self.useful == 0 && matches!(self.counter, -1 | 0)
    }
}

#[derive(Clone, Copy, Default)]
struct Lookup {
    indices: [u32; MOST_TABLES],
    tags: [u16; MOST_TABLES],
    /// The tables with the longest match and the next longest. Without one, the base stands in.
    provider: Option<u8>,
    alternate: Option<u8>,
    provider_said: bool,
    alternate_said: bool,
    provider_was_new: bool,
    taken: bool,
    /// The path history before the branch.
    path: u16,
}

/// For each table, its part of the history XORed together in pieces of `width` bits. Tables are worked on in
/// groups, which the host can do at once.
#[derive(Clone, Copy)]
struct Folded {
    values: [u32; MOST_TABLES],
    /// The bit at which the outcome that leaves the history lies.
    exits: [u32; MOST_TABLES],
    width: u32,
}

const LANES: usize = 4;
type Lanes = [u32; LANES];

impl Folded {
    fn new(tables: &[Table], width: u32) -> Self {
        let exit = |number| tables.get(number).map_or(0, |table: &Table| 1 << (table.history_length as u32 % width));
        Self { values: [0; MOST_TABLES], exits: std::array::from_fn(exit), width }
    }

    #[inline(always)]
    fn push(&mut self, group: usize, entering: u32, leaving: Lanes) {
        let width = self.width;
        self.change(group, leaving, |value, exit| {
            (value << 1 | value >> (width - 1)) & ((1 << width) - 1) ^ entering ^ exit
        });
    }

    /// The inverse of `push`, so that repair needs no checkpoint.
    #[inline(always)]
    fn pop(&mut self, group: usize, entered: u32, left: Lanes) {
        let width = self.width;
        self.change(group, left, |value, exit| {
            let rotated = value ^ entered ^ exit;
            rotated >> 1 | (rotated & 1) << (width - 1)
        });
    }

    /// `new` gets each value, and the bit of the outcome that leaves if that was taken.
    #[inline(always)]
    fn change(&mut self, group: usize, leaving: Lanes, new: impl Fn(u32, u32) -> u32) {
        let values = &mut self.values.as_chunks_mut::<LANES>().0[group];
        let exits = self.exits.as_chunks::<LANES>().0[group];
        let lane = |lane: usize| new(values[lane], leaving[lane] & exits[lane]);
        *values = [lane(0), lane(1), lane(2), lane(3)];
    }
}

#[derive(Clone)]
struct History {
    /// A ring whose size is a power of two. It has room for the longest history behind every branch in flight.
    outcomes: Vec<bool>,
    latest: usize,
    /// A bit of each branch's address.
    path: u16,
    /// Of the tables, in groups.
    lengths: Vec<[usize; LANES]>,
    /// For the index, and twice for the tag.
    folded: [Folded; 3],
}

impl History {
    /// Shows `change` every group of folded histories, with the latest outcome and, as masks, those that it has pushed out.
    #[inline(always)]
    fn fold(&mut self, change: impl Fn(&mut Folded, usize, u32, Lanes)) {
        let outcome = |age: usize| u32::from(self.outcomes[self.latest.wrapping_sub(age) & (self.outcomes.len() - 1)]);
        let latest = outcome(0);
        for (group, lengths) in self.lengths.iter().enumerate().take(MOST_TABLES / LANES) {
            let mask = |lane: usize| outcome(lengths[lane]).wrapping_neg();
            let leaving = [mask(0), mask(1), mask(2), mask(3)];
            let [for_index, for_tag, narrower] = &mut self.folded;
            change(for_index, group, latest, leaving);
            change(for_tag, group, latest, leaving);
            change(narrower, group, latest, leaving);
        }
    }
}

impl Policy<PredictorShape> for Tage {
    const NAME: &str = "tage";
    const HELP: &str = "by the longest of several lengths of history after which the branch has been seen.";
    const COUNTERS: &[Counter] = &[
        ("tagged_predictions", "Branches that TAGE learnt from for which a tagged table had matched."),
        ("allocations", "Mispredictions for which TAGE took an entry with a longer history."),
        ("failed_allocations", "Mispredictions for which all such entries were useful."),
    ];

    fn settings() -> Vec<Setting> {
        let history = |name, default: i64, help| Setting::integer(name, 1..=4096, help).default(default);
        vec![
            Setting::integer("tage_tables", 1..=MOST_TABLES as i64, "Tagged tables.").default(8),
            Setting::integer("tage_entries", 2..=1 << 18, "In each: a tag, a three-bit counter and two useful bits.")
                .power_of_two()
                .default(2048)
                .sweep("64..8192 x2"),
            Setting::integer("tage_tag_bits", 2..=15, "The size of a tag.").default(11).advanced(),
            history("tage_min_history", 5, "Branches in the first table's history.").advanced(),
            history("tage_max_history", 300, "Branches in the last table's. Those between form a geometric series."),
            table_setting("tage_base_entries", 8192, "Two-bit counters, for when no tag matches.").advanced(),
            history_update_setting(),
        ]
    }

    fn check(config: &Config) -> Result<()> {
        let shortest = config.integer("tage_min_history");
        if config.integer("tage_max_history") < shortest {
            return Err(config.error("tage_max_history", format!("it is less than tage_min_history, {shortest}")));
        }
        Ok(())
    }

    fn new(config: &Config, shape: &PredictorShape) -> Self {
        let [count, entries, shortest, longest] =
            ["tage_tables", "tage_entries", "tage_min_history", "tage_max_history"]
                .map(|name| config.integer(name) as usize);
        let table = |number: usize| {
            let share = if count == 1 { 1.0 } else { number as f64 / (count - 1) as f64 };
            let length = shortest as f64 * libm::pow(longest as f64 / shortest as f64, share);
            let history_length = (length + 0.5) as usize;
            Table {
                history_length,
                path_mask: u16::MAX >> PATH_BITS.saturating_sub(history_length),
                shift: number as u32 % entries.ilog2(),
                entries: vec![Entry::EMPTY; entries],
            }
        };
        let tables: Vec<_> = (0..count).map(table).collect();
        let index_bits = entries.ilog2();
        let tag_bits = config.integer("tage_tag_bits") as u32;
        // Histories that fold alike for the index would do so again for a tag of the same width.
        let mut tag_widths = (1..=tag_bits).rev().filter(|&width| width != index_bits);
        let widths = [Some(index_bits), tag_widths.next(), tag_widths.next()].map(|width| width.unwrap_or(1));
        let lengths = |group: &[Table]| std::array::from_fn(|lane| group.get(lane).map_or(0, |it| it.history_length));
        let history = History {
            outcomes: vec![false; (longest + shape.slots + 1).next_power_of_two()],
            latest: 0,
            path: 0,
            lengths: tables.chunks(LANES).map(lengths).collect(),
            folded: widths.map(|width| Folded::new(&tables, width)),
        };
        Self {
            base: Counters::new(config.integer("tage_base_entries")),
            tables,
            index_bits,
            tag_bits,
            histories: vec![history; shape.threads],
            use_alternate: 0,
            updates: 0,
            random: Random::new(shape.seed, "tage"),
            speculates: is_speculative(config, true),
            in_flight: vec![Lookup::default(); shape.slots],
            counts: [0; 3],
        }
    }

    fn counters(&self) -> &[u64] {
        &self.counts
    }
}

fn count(counter: &mut i8, up: bool, largest: i8) {
    *counter = (*counter + if up { 1 } else { -1 }).clamp(-1 - largest, largest);
}

impl Tage {
    fn entry(&mut self, lookup: &Lookup, table: usize) -> &mut Entry {
        &mut self.tables[table].entries[lookup.indices[table] as usize]
    }

    /// Trains an entry unless another branch has taken it since the lookup. Without a table, it trains the base.
    fn train(&mut self, branch: &Branch, lookup: &Lookup, table: Option<u8>, taken: bool) -> Option<&mut Entry> {
        let Some(table) = table.map(usize::from) else {
            self.base.count(hash(branch.address), taken);
            return None;
        };
        let entry = Some(self.entry(lookup, table)).filter(|entry| entry.tag == lookup.tags[table])?;
        count(&mut entry.counter, taken, 3);
        Some(entry)
    }

    /// Takes an entry that is of no use, in a table with a longer history than the provider's. Each is twice as likely
    /// as the next. If there is none, all of them become less useful.
    fn allocate(&mut self, lookup: &Lookup, taken: bool) {
        let longer = lookup.provider.map_or(0, |table| usize::from(table) + 1)..self.tables.len();
        if longer.is_empty() {
            return;
        }
        let last = self.tables.len() - 1;
        let odds = |table: usize| 1_u64 << (last - table);
        let free = longer.clone().filter(|&table| self.entry(lookup, table).useful == 0).map(odds).sum::<u64>();
        if free == 0 {
            self.counts[FAILED_ALLOCATIONS] += 1;
            return longer.for_each(|table| self.entry(lookup, table).useful -= 1);
        }
        // `free` has a bit for each free table, whose value is that table's odds.
        let mut left = free;
        let mut draw = self.random.below(free);
        while draw >= 1 << left.ilog2() {
            draw -= 1 << left.ilog2();
            left -= 1 << left.ilog2();
        }
        let table = last - left.ilog2() as usize;
        *self.entry(lookup, table) = Entry { tag: lookup.tags[table], counter: if taken { 0 } else { -1 }, useful: 0 };
        self.counts[ALLOCATIONS] += 1;
    }
}

impl DirectionPredictor for Tage {
    #[inline(never)]
    fn predict(&mut self, branch: &Branch) -> Direction {
        let address = hash(branch.address) as u32;
        let history = &self.histories[branch.thread];
        let lookup = &mut self.in_flight[branch.slot];
        lookup.provider = None;
        lookup.alternate = None;
        lookup.provider_said = self.base.is_high(hash(branch.address));
        lookup.alternate_said = lookup.provider_said;
        lookup.provider_was_new = false;
        let [for_index, for_tag, narrower] = &history.folded;
        for (number, table) in self.tables.iter().enumerate().take(MOST_TABLES) {
            let path = u32::from(history.path & table.path_mask) << table.shift;
            let mixed =
                address ^ address >> 1 >> table.shift ^ for_index.values[number] ^ path ^ path >> self.index_bits;
            let index = mixed & ((1 << self.index_bits) - 1);
            let mixed = address ^ for_tag.values[number] ^ narrower.values[number] << (self.tag_bits - narrower.width);
            let tag = (mixed & ((1 << self.tag_bits) - 1)) as u16;
            lookup.indices[number] = index;
            lookup.tags[number] = tag;
            let entry = table.entries[index as usize];
            if entry.tag == tag {
                lookup.alternate = lookup.provider.replace(number as u8);
                lookup.alternate_said = std::mem::replace(&mut lookup.provider_said, entry.counter >= 0);
                lookup.provider_was_new = entry.is_newly_allocated();
            }
        }
        let gives_way = lookup.provider_was_new && self.use_alternate >= 0;
        lookup.taken = if gives_way { lookup.alternate_said } else { lookup.provider_said };
        let table = if gives_way { lookup.alternate } else { lookup.provider };
        Direction { taken: lookup.taken, provider: table.map_or(0, |table| table + 1) }
    }

    #[inline(never)]
    fn update(&mut self, branch: &Branch, taken: bool) {
        let lookup = self.in_flight[branch.slot];
        let disagreed = lookup.provider_said != lookup.alternate_said;
        let provider_was_right = lookup.provider_said == taken;
        self.counts[TAGGED_PREDICTIONS] += u64::from(lookup.provider.is_some());
        if lookup.provider_was_new {
            if disagreed {
                count(&mut self.use_alternate, !provider_was_right, 7);
            }
            self.train(branch, &lookup, lookup.alternate, taken);
        }
        if let Some(entry) = self.train(branch, &lookup, lookup.provider, taken).filter(|_| disagreed) {
            entry.useful = entry.useful.saturating_add_signed(if provider_was_right { 1 } else { -1 }).min(MOST_USEFUL);
        }
        // A new entry that was right needs no longer history, only more confidence.
        if lookup.taken != taken && !provider_was_right {
            self.allocate(&lookup, taken);
        }
        self.updates += 1;
        if self.updates.is_multiple_of(AGING_PERIOD) {
            self.tables.iter_mut().flat_map(|table| &mut table.entries).for_each(|entry| entry.useful /= 2);
        }
    }

    fn speculates(&self) -> bool {
        self.speculates
    }

    /// Jumps, calls and returns enter the history too, as taken.
    #[inline(never)]
    fn push_history(&mut self, branch: &Branch, target: Option<u64>) {
        let history = &mut self.histories[branch.thread];
        self.in_flight[branch.slot].path = history.path;
        history.path = history.path << 1 | (branch.address >> 2 ^ branch.address >> 1) as u16 & 1;
        history.latest = history.latest.wrapping_add(1);
        let place = history.latest & (history.outcomes.len() - 1);
        history.outcomes[place] = target.is_some() || !branch.class.is_conditional();
        history.fold(Folded::push);
    }

    fn pop_history(&mut self, branch: &Branch) {
        let history = &mut self.histories[branch.thread];
        history.fold(Folded::pop);
        history.latest = history.latest.wrapping_sub(1);
        history.path = self.in_flight[branch.slot].path;
    }
}
