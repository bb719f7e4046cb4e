//! The list of built-in traces.

use super::{executed, synthetic};
use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::base::random::Random;
use crate::base::setting::Setting;
use crate::trace::Trace;

pub struct BuiltinTrace {
    pub name: &'static str,
    pub help: &'static str,
    /// Further keys of a thread that runs it.
    pub options: Vec<Setting>,
    pub open: Open,
}

/// Starts a built-in, given its name and the thread's options.
pub type Open = fn(&str, &Config, Random) -> Result<Box<dyn Trace>>;

pub fn builtins() -> Vec<BuiltinTrace> {
    synthetic::all().into_iter().chain(executed::traces()).collect()
}

pub fn open(name: &str, options: &Config, random: Random) -> Result<Box<dyn Trace>> {
    let builtin = builtins().into_iter().find(|builtin| builtin.name == name);
    (builtin.ok_or_else(|| Error::input(format!("there is no built-in trace `{name}`")))?.open)(name, options, random)
}
