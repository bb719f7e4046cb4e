//! The list of prefetchers. Each watches the accesses to its cache, and names lines to fetch.

mod next_line;
mod stream_buffers;
mod stride;

use stream_buffers::StreamBuffers;
use stride::Stride;

use crate::base::config::Config;
use crate::base::setting::Setting;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    NextLine,
    Stride,
    StreamBuffers,
}

const METHODS: &[(&str, Option<Method>)] = &[
    ("none", None),
    ("next-line", Some(Method::NextLine)),
    ("stride", Some(Method::Stride)),
    ("stream-buffers", Some(Method::StreamBuffers)),
];

pub fn settings() -> [Setting; 3] {
    let names = || METHODS.iter().map(|(name, _)| *name);
    [
        Setting::choice(
            "prefetcher",
            names(),
            "next-line: the lines after a miss. stride: follows an instruction that steps evenly. stream-buffers: \
             keeps the lines after recent misses beside the cache.",
        )
        .default("none"),
        Setting::integer(
            "prefetch_degree",
            1..=64,
            "How many lines ahead it fetches; also the length of a stream buffer.",
        )
        .default(2)
        .shown_when("prefetcher", names().skip(1)),
        Setting::integer("stream_buffers", 1..=64, "How many streams it follows at once.")
            .default(4)
            .shown_when("prefetcher", ["stream-buffers"]),
    ]
}

#[derive(Clone, Copy, Debug)]
pub struct PrefetchSpec {
    method: Method,
    degree: u64,
    buffers: usize,
}

impl PrefetchSpec {
    pub fn from_config(cache: &Config) -> Option<Self> {
        let (degree, buffers) = (cache.integer("prefetch_degree"), cache.integer("stream_buffers") as usize);
        cache.choice("prefetcher", METHODS).map(|method| Self { method, degree, buffers })
    }
}

pub struct Access {
    pub address: u64,
    pub line: u64,
    pub pc: u32,
    /// The line was not in the cache itself.
    pub missed: bool,
    /// It missed, or would have but for a prefetch.
    pub surprised: bool,
}

pub enum Prefetcher {
    NextLine { degree: u64 },
    Stride(Stride),
    StreamBuffers(StreamBuffers),
}

impl Prefetcher {
    pub fn new(spec: PrefetchSpec, line: u64) -> Self {
        match spec.method {
            Method::NextLine => Self::NextLine { degree: spec.degree },
            Method::Stride => Self::Stride(Stride::new(spec.degree, line)),
            Method::StreamBuffers => Self::StreamBuffers(StreamBuffers::new(spec.buffers, spec.degree)),
        }
    }

    pub fn observe(&mut self, access: &Access, wanted: &mut Vec<u64>) {
        match self {
            Self::NextLine { degree } => next_line::observe(*degree, access, wanted),
            Self::Stride(table) => table.observe(access, wanted),
            Self::StreamBuffers(buffers) => buffers.observe(access, wanted),
        }
    }

    /// Whether its lines go into the cache, or stay with it.
    pub fn fills_cache(&self) -> bool {
        !matches!(self, Self::StreamBuffers(_))
    }

    pub fn holds(&self, line: u64) -> bool {
        matches!(self, Self::StreamBuffers(buffers) if buffers.position(line).is_some())
    }

    /// Drops its copies of a line, or of all lines.
    pub fn forget(&mut self, line: Option<u64>) {
        if let Self::StreamBuffers(buffers) = self {
            buffers.forget(line);
        }
    }
}
