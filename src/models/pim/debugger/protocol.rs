//! What the debugger's view asks, and what it is told.

use serde::{Deserialize, Serialize};

use crate::models::pim::reference::PimTopic;

/// The view keeps the selection and the breakpoints, and sends them each time.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(default)]
pub struct PimRequest {
    pub command: PimCommand,
    /// The entry of the workload whose source is shown.
    pub program: usize,
    /// Without one, the thread that issues next.
    pub thread: Option<u64>,
    /// Lines of the listing.
    pub breakpoints: Vec<u32>,
    /// Each a label or an address, perhaps with `+ OFFSET`.
    pub watchpoints: Vec<String>,
    /// Where the memory table starts: as a watchpoint, or a register.
    pub memory: String,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum PimCommand {
    /// Changes nothing, and gives up a move that is under way.
    #[default]
    Look,
    /// As `Look`, with the listing.
    List,

    Restart,
    Forward {
        by: PimStride,
    },
    Back {
        by: PimStride,
    },
    /// Goes on with a move that has reported `running`.
    Proceed,
    /// Console input, or with none its end. The move that asked for it goes on.
    Type {
        text: Option<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum PimStride {
    /// One instruction of any thread.
    Instruction,
    /// One instruction of the selected thread.
    Thread,
    Cycle,
    /// To a breakpoint, a watchpoint or the end.
    Run,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimReply {
    pub listing: Option<PimListing>,
    /// Nothing while the workload has errors.
    pub state: Option<PimState>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimListing {
    /// The names of the workload's entries.
    pub programs: Vec<String>,
    /// The shown one's place in the list as written, before `copies`.
    pub entry: usize,
    /// The source or, where there is none, the disassembly.
    pub text: String,
    pub is_assembly: bool,
    /// The text is the entry's `source`, so it can be changed in place.
    pub is_inline: bool,
    pub summary: String,
    /// Each with its line, or 0.
    pub errors: Vec<(u32, String)>,
    /// This row's settings and the entry's options as TOML, for an experiment that runs a copy of the text.
    pub config: String,
    pub options: String,
    pub reference: Vec<PimTopic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum PimStatus {
    Paused,
    Running,
    NeedsInput,
    Finished,
    Failed,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimState {
    pub status: PimStatus,
    /// Why it has stopped, if that is worth saying.
    pub message: String,
    pub cycle: u64,
    pub instructions: u64,
    /// The first of `thread_count`, and the selected one.
    pub threads: Vec<PimThread>,
    pub thread_count: usize,
    pub selected: Option<u64>,
    /// For the lines of the listing at which threads stand: the line, how many are ready, and how many wait.
    pub crowds: Vec<(u32, u32, u32)>,
    /// Of the selected thread.
    pub registers: Vec<PimRegister>,
    pub memory: Vec<PimWord>,
    pub watched: Vec<PimWord>,
    /// Places in the request that could not be understood.
    pub complaints: Vec<String>,
    pub console: String,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimThread {
    pub number: u64,
    pub program: u16,
    pub chip: u16,
    pub lwp: u32,
    pub priority: u8,
    /// A handler has none.
    pub frame: Option<String>,
    /// In its program's listing.
    pub line: Option<u32>,
    pub is_in_listing: bool,
    /// The machine instruction that it issues next.
    pub instruction: String,
    pub issues_next: bool,
    pub waits_for: Option<String>,
    pub word: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimRegister {
    pub name: String,
    pub hex: String,
    /// As a number: signed, or a real where it looks like one.
    pub value: String,
    pub full: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct PimWord {
    pub address: String,
    /// Its label, or its register if it is part of a frame.
    pub name: String,
    /// For MIPS, two halves in the order of their addresses.
    pub hex: String,
    pub value: String,
    pub text: String,
    pub full: bool,
    pub waiters: u32,
    /// Nothing for memory that is local to every chip.
    pub home: Option<u16>,
}
