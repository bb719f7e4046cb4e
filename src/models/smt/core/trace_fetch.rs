//! Fetch from a trace. It has no wrong path, so after a misprediction the thread fetches nothing until the branch resolves.

use super::Core;
use super::entry::mark;
use super::feed::Feed;
use super::fetch::{FetchBuffer, Fetched};
use super::mode::Mode;
use super::thread::NEVER;

impl Core {
    /// Gives the number of accesses to the instruction cache.
    pub(super) fn fetch_from_trace<M: Mode>(&mut self, index: usize, room: u32, mut buffer: FetchBuffer) -> u32 {
        let index = M::thread(index);
        let mut accesses = 0;
        let mut branches_left = self.design.fetch_speed;
        for _ in 0..room {
            let thread = &mut self.threads[index];
            if let Feed::Trace(trace) = &mut self.feeds[index]
                && thread.replay.is_empty()
                && thread.allowance > 0
            {
                thread.allowance -= 1;
                thread.fault = trace.read(&mut thread.replay, self.design.stack_engine).err();
                thread.named_registers = trace.named;
                if thread.fault.is_some() || trace.has_ended() {
                    let pc = thread.replay.back().map_or(0, |last| last.instruction.pc);
                    thread.replay.push_back(Fetched { marks: mark::LAST | mark::PARTIAL, ..Fetched::end(pc, 1) });
                    thread.allowance = 0;
                    thread.goal = u64::MAX;
                }
            }
            let Some(&next) = thread.replay.front() else {
                thread.fetch_at = NEVER;
                break;
            };
            accesses += 1;
            if !self.read_code::<M>(index, &mut buffer, next.instruction.pc, next.instruction.length) {
                break;
            }
            self.threads[index].replay.pop_front();
            let id = self.enqueue(index, next);
            self.results[id] = next.results;
            if next.instruction.class.is_control() {
                branches_left -= u32::from(self.predict::<M>(index, id, &next.instruction, true).target != 0);
                self.follow_prediction::<M>(index, id);
                if branches_left == 0 || self.threads[index].fetch_at == NEVER {
                    break;
                }
            }
        }
        accesses
    }
}
