//! What a core has to give to families: thread entries, family entries and blocks of registers.

use std::collections::VecDeque;

use super::requests::Allocation;
use super::{Filling, ThreadId};
use crate::models::microgrid::machine::{Machine, REGISTER_BLOCK};
use crate::models::microgrid::program::Strategy;
use crate::models::microgrid::program::instruction::RegisterUse;

/// One of everything is kept for the exclusive context, and is not counted here.
#[derive(Clone, Debug)]
pub struct Tables {
    pub free_threads: u32,
    free_families: u32,
    free_blocks: [u32; 2],
    exclusive_taken: bool,
    pub filling: Filling,
    /// The allocates that wait for a normal context, and for the exclusive one.
    pub waiting: [VecDeque<Allocation>; 2],
    pub spare_entries: Vec<ThreadId>,
    pub live_threads: u32,
    pub was_used: bool,
}

/// What one family holds on one core, besides the entries of all its threads but one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Claim {
    pub core: u32,
    pub exclusive: bool,
    has_thread: bool,
    blocks: [u32; 2],
}

impl Tables {
    pub fn new(machine: &Machine) -> Self {
        let blocks = |registers| if machine.is_detailed() { registers / REGISTER_BLOCK - 1 } else { 1 << 24 };
        Self {
            free_threads: machine.thread_table - 1,
            free_families: machine.family_table - 1,
            free_blocks: machine.registers.map(blocks),
            exclusive_taken: false,
            filling: Filling::new(),
            waiting: Default::default(),
            spare_entries: Vec::new(),
            live_threads: 0,
            was_used: false,
        }
    }

    /// What the core lacks for one more family, if anything.
    pub fn shortage(&self, exclusive: bool) -> Option<&'static str> {
        match exclusive {
            true => self.exclusive_taken.then_some("exclusive context"),
            false if self.free_families == 0 => Some("family table"),
            false if self.free_threads == 0 => Some("thread table"),
            false => self.free_blocks.contains(&0).then_some("register file"),
        }
    }

    /// There is no `shortage`.
    pub fn claim(&mut self, core: u32, exclusive: bool) -> Claim {
        if exclusive {
            self.exclusive_taken = true;
            return Claim { core, exclusive, has_thread: false, blocks: [0; 2] };
        }
        self.free_families -= 1;
        self.free_threads -= 1;
        self.free_blocks = self.free_blocks.map(|free| free - 1);
        Claim { core, exclusive, has_thread: true, blocks: [1; 2] }
    }

    /// Takes the registers for as much of `window` as fits, and returns that much.
    pub fn fit_window(&mut self, claim: &mut Claim, registers: &RegisterUse, mut window: u32) -> u32 {
        let each = |file: usize| registers.locals[file] + registers.shareds[file];
        let once = |file: usize| registers.globals[file] + registers.shareds[file];
        let kept = u32::from(claim.exclusive);
        for file in 0..2 {
            self.free_blocks[file] += claim.blocks[file];
            let room = (self.free_blocks[file] + kept) * REGISTER_BLOCK - once(file);
            window = window.min(room.checked_div(each(file)).unwrap_or(window));
        }
        for file in 0..2 {
            claim.blocks[file] = (window * each(file) + once(file)).div_ceil(REGISTER_BLOCK).saturating_sub(kept);
            self.free_blocks[file] -= claim.blocks[file];
        }
        window
    }

    pub fn free_last_thread(&mut self, claim: &mut Claim) {
        self.free_threads += u32::from(std::mem::take(&mut claim.has_thread));
    }

    pub fn free(&mut self, mut claim: Claim) {
        self.free_last_thread(&mut claim);
        self.free_blocks = [0, 1].map(|file| self.free_blocks[file] + claim.blocks[file]);
        if claim.exclusive {
            self.exclusive_taken = false;
        } else {
            self.free_families += 1;
        }
    }
}

/// Among the `tables` of a place, the run that an allocate gets, or else the one that it has to wait for.
pub fn pick_cores(tables: &[Tables], strategy: Strategy, exclusive: bool) -> Result<std::ops::Range<u32>, u32> {
    let has_room = |tables: &Tables| tables.shortage(exclusive).is_none();
    let alone = |core: usize| if has_room(&tables[core]) { Ok(core as u32..core as u32 + 1) } else { Err(core as u32) };
    match strategy {
        Strategy::Single => alone(0),
        Strategy::Balanced => {
            alone((0..tables.len()).rev().max_by_key(|&core| tables[core].free_families).unwrap_or(0))
        }
        Strategy::Normal | Strategy::Exact => match tables.iter().position(|tables| !has_room(tables)) {
            None => Ok(0..tables.len() as u32),
            Some(full) if full == 0 || strategy == Strategy::Exact => Err(full as u32),
            Some(full) => Ok(0..1 << full.ilog2()),
        },
    }
}
