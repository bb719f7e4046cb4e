//! Fetch from a trace. It has no wrong path, so after a wrong guess the thread fetches nothing until that is found.

use super::Core;
use super::entry::mark;
use super::feed::Feed;
use super::fetch::Executed;
use super::mode::Full;
use super::thread::NEVER;

impl Core {
    /// Gives the number of accesses to the instruction cache.
    pub(super) fn fetch_from_trace(&mut self, index: usize, room: u64, mut block: u64) -> u64 {
        let (mut accesses, mut branches_left) = (0, self.design.fetch_speed);
        for _ in 0..room {
            let thread = &mut self.threads[index];
            if let Feed::Trace(trace) = &mut self.feeds[index]
                && thread.replay.is_empty()
                && thread.allowance > 0
            {
                thread.allowance -= 1;
                thread.fault = trace.read(&mut thread.replay).err();
                if thread.fault.is_some() || trace.has_ended() {
                    let end = Executed { marks: mark::LAST | mark::PARTIAL, ..Executed::END };
                    thread.replay.push_back((thread.replay.back().map_or(0, |&(pc, _)| pc), end));
                    (thread.allowance, thread.goal) = (0, u64::MAX);
                }
            }
            let Some(&(pc, operation)) = thread.replay.front() else {
                thread.fetch_at = NEVER;
                break;
            };
            let wanted = pc.wrapping_add(thread.offset) & !(self.memory.fetch_block - 1);
            accesses += 1;
            if std::mem::replace(&mut block, wanted) != wanted
                && let Some(wait) = self.memory.fetch(index, block, self.now)
            {
                (thread.fetch_at, thread.awaited_block) = (self.now + wait, block);
                break;
            }
            thread.replay.pop_front();
            let id = thread.tail;
            operation.enter(&mut self.entries[id], self.next_number, pc);
            (thread.tail, self.next_number) = (thread.ring.after(id), self.next_number + 1);
            if operation.class.is_control() {
                branches_left -= u32::from(self.steer::<Full>(index, id));
                if branches_left == 0 || self.threads[index].fetch_at == NEVER {
                    break;
                }
            }
        }
        accesses
    }
}
