//! Everything that a model declares about itself.
//!
//! Its presets are the files `assets/presets/MODEL/NAME.toml`: a `help` line, perhaps `extends = "NAME"`, and a
//! `[config]`. Its gallery experiments are the files `assets/gallery/MODEL/NN-NAME.toml`, in the order of `NN`.

use serde::Serialize;

use crate::base::metric::Metric;
use crate::base::setting::{Group, Setting};

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct Schema {
    /// The `model` of an experiment.
    pub name: &'static str,
    /// The page's tab.
    pub title: &'static str,
    pub help: &'static str,
    /// Starts at 1, and rises whenever a released result is corrected.
    pub revision: u32,
    pub groups: Vec<Group>,
    /// The keys of a `[[workload]]` besides `name`, `config` and `threads`.
    pub workload: Vec<Setting>,
    /// Present in the models whose workloads have `threads`.
    pub threads: Option<ThreadSchema>,
    /// The list of a workload to which a file is added, as `{ file = NAME }`: usually `threads`.
    ///
    /// Any table with a `file` or `url` key, anywhere in a workload or a config, names an input. Links, the page and
    /// `--input` find inputs by that rule alone.
    pub uploads: Option<&'static str>,
    /// The keys of the workload that an experiment without one runs, as TOML. It can never change.
    pub default_workload: &'static str,
    pub metrics: Vec<Metric>,
    /// The few metrics that sum up a run, most telling first. The first that has a value is the default plot.
    pub headlines: Vec<&'static str>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct ThreadSchema {
    /// The keys of a thread besides `file`, `builtin`, `source` and `url`.
    pub options: Vec<Setting>,
    pub builtins: Vec<Builtin>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct Builtin {
    pub name: &'static str,
    pub help: &'static str,
    /// Further keys of a thread that runs this built-in: `{ builtin = "stride", stride = 64 }`.
    pub options: Vec<Setting>,
}
