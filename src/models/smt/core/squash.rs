//! Taking back a thread's youngest instructions: after a mispredicted branch, or after a slow load.

use super::Core;
use super::entry::{DATA, Entry, REGISTER, Stage, mark};
use super::fetch::Fetched;
use super::mode::{Full, Mode};
use super::slots::Id;

impl Core {
    #[cold]
    #[inline(never)]
    pub(super) fn recover<M: Mode>(&mut self, index: usize, branch: Id) {
        self.squash_after::<M>(index, branch);
        self.leave_wrong_path(index);
        self.correct_history(index, branch);
        self.predictor.restore_return_stack(index, &self.predictions[branch]);
        let thread = &mut self.threads[index];
        thread.counts.mispredictions += 1;
        thread.restart_fetch(self.entries[branch].address, self.now + self.design.mispredict_penalty);
    }

    /// What was on the correct path has been executed already, so it is kept to be fetched again.
    pub(super) fn flush(&mut self, index: usize, load: Id) {
        let thread = &mut self.threads[index];
        let mut id = thread.ring.before(thread.tail);
        while id != load {
            let entry = &self.entries[id];
            if !entry.is(mark::WRONG_PATH | mark::DISCARDED) {
                thread.replay.push_front(Fetched::of(entry, self.results[id]));
            }
            if entry.class.is_control() {
                self.predictor.restore_return_stack(index, &self.predictions[id]);
            }
            id = thread.ring.before(id);
        }
        thread.counts.flushes += 1;
        thread.restart_fetch(self.entries[load].fall_through(), self.now);
        self.squash_after::<Full>(index, load);
        if !self.entries[load].is(mark::WRONG_PATH) {
            self.leave_wrong_path(index);
        }
    }

    fn leave_wrong_path(&mut self, index: usize) {
        if std::mem::take(&mut self.threads[index].on_wrong_path)
            && let Some(process) = self.feeds[index].process_mut()
        {
            process.leave_wrong_path();
        }
    }

    pub(super) fn empty_fetch_queue(&mut self, index: usize) {
        self.squash_history(index, self.threads[index].undispatched);
        let thread = &mut self.threads[index];
        if let Some(recorder) = &mut self.recorder {
            let queued = std::iter::successors(Some(thread.undispatched), |&id| Some(thread.ring.after(id)));
            queued
                .take(thread.in_fetch_queue as usize)
                .for_each(|id| recorder.note_squash(&self.entries[id], self.now));
        }
        self.in_fetch_queue -= std::mem::take(&mut thread.in_fetch_queue);
        thread.tail = thread.undispatched;
    }

    #[inline(always)]
    fn squash_after<M: Mode>(&mut self, index: usize, survivor: Id) {
        let index = M::thread(index);
        if M::FULL {
            self.cancel_accesses(index, survivor);
        }
        self.empty_fetch_queue(index);
        self.squash_history(index, self.threads[index].ring.after(survivor));
        let mut id = self.threads[index].ring.before(self.threads[index].undispatched);
        while id != survivor {
            self.undo_dispatch::<M>(index, id);
            id = self.threads[index].ring.before(id);
        }
        let thread = &mut self.threads[index];
        thread.undispatched = thread.ring.after(survivor);
        thread.tail = thread.undispatched;
        self.ready_has_squashed = true;
    }

    /// The youngest entry is the first consumer of each of its producers, so no list is searched.
    #[inline(always)]
    fn undo_dispatch<M: Mode>(&mut self, index: usize, id: Id) {
        let Entry { number, class, stage, sources, destination, waits, shadowed, .. } = self.entries[id];
        if M::FULL && stage != Stage::Done {
            self.no_longer_pending(index, id);
        }
        if M::RENAMES {
            let operands = self.operands_of(index, id);
            self.registers.iter_mut().for_each(|registers| registers.squash(operands, &self.renamed[id]));
        }
        if M::FULL {
            self.recorder.iter_mut().for_each(|recorder| recorder.note_squash(&self.entries[id], self.now));
        }
        let thread = &mut self.threads[index];
        let entries = &mut *self.entries;
        let shadowed = shadowed.id();
        let pending = entries[shadowed].precedes(number) & (entries[shadowed].stage != Stage::Done);
        thread.producers[usize::from(destination)] = std::hint::select_unpredictable(pending, shadowed, Id::NONE);
        let first = thread.producer_of(sources[0]);
        let second = thread.producer_of(sources[1]);
        let Entry { data_producer, next_consumer, .. } = entries[id];
        let awaited = |input, producer| std::hint::select_unpredictable(waits >> input & 1 == 1, producer, Id::NONE);
        entries[awaited(0, first)].consumers = next_consumer[0];
        entries[awaited(DATA, data_producer.id())].consumers = next_consumer[DATA];
        entries[awaited(1, second)].consumers = next_consumer[1];
        if matches!(stage, Stage::Executing | Stage::Suspect | Stage::Loading) || (M::RENAMES && waits & REGISTER != 0)
        {
            self.wheel.cancel(entries, id);
        }
        if class.is_memory() {
            thread.order.squash(entries, id);
            thread.in_lsq -= 1;
            self.in_lsq -= 1;
        }
        if M::FULL && stage == Stage::Waiting {
            let queue = usize::from(self.design.timings[class as usize].queue & 1);
            thread.in_issue_queue[queue] -= 1;
            self.in_issue_queue[queue] -= 1;
        }
        if M::FULL && self.uncore.is_some() {
            thread.results_in_ruu -= u32::from(self.results[id]);
        }
        entries[id].number = 0;
        thread.in_ruu -= 1;
        self.in_ruu -= 1;
    }
}
