//! Writes the command line's options into the experiment's text, so that the text in the results reproduces them.

use super::notice;
use super::run::Options;
use crate::base::error::{Error, Result};
use crate::base::value::{Table, Value};
use crate::experiment::catalog::find_model;
use crate::experiment::edit::{Change, Edit, apply};
use crate::experiment::format::Experiment;
use crate::experiment::inputs::base_name;
use crate::experiment::plan::Plan;

fn edit(path: impl Into<String>, change: Change) -> Edit {
    Edit { path: path.into(), change }
}

pub fn with_options(text: &str, options: &Options) -> Result<String> {
    let mut edits = Vec::new();
    if options.experiment.is_none() {
        edits.push(edit("version", Change::Typed("1".into())));
        edits.push(edit("model", Change::Text("memory".into())));
    }
    edits.extend(options.model.clone().map(|model| edit("model", Change::Text(model))));
    edits.extend(options.preset.clone().map(|preset| edit("preset", Change::Text(preset))));
    let mut text = edited(text, &edits)?;
    text = edited(&text, &input_edits(&text, options)?)?;
    for assignment in &options.set {
        let (key, value) = split(assignment, "--set")?;
        text = edited(&text, &set_edits(&Experiment::parse(&text)?, key, value)?)?;
    }
    for assignment in &options.sweep {
        let (key, values) = split(assignment, "--sweep")?;
        let variants = Experiment::parse(&text)?.variants;
        let own = variants.iter().filter(|variant| variant.sweep.iter().any(|axis| axis.name == key));
        let own = own.map(|variant| edit(format!("{}.sweep.{key}", listed(&variant.path)), Change::Remove));
        text = edited(
            &text,
            &own.chain([edit(format!("sweep.{key}"), Change::Values(values.into()))]).collect::<Vec<_>>(),
        )?;
    }
    Ok(text)
}

fn edited(text: &str, edits: &[Edit]) -> Result<String> {
    if edits.is_empty() { Ok(text.into()) } else { apply(text, edits) }
}

/// Edits reach a lone `[workload]` as item 0.
fn listed(path: &str) -> String {
    if path.contains('.') { path.into() } else { format!("{path}.0") }
}

fn split<'a>(assignment: &'a str, option: &str) -> Result<(&'a str, &'a str)> {
    let parts = assignment.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
    let refuse =
        || Error::input(format!("{option} takes KEY=VALUE, such as l1.size=32KiB, but was given `{assignment}`"));
    parts.filter(|(key, value)| !key.is_empty() && !value.is_empty()).ok_or_else(refuse)
}

/// Where the experiment names no file, the `--input` files become its one workload.
fn input_edits(text: &str, options: &Options) -> Result<Vec<Edit>> {
    if options.input.is_empty() && options.input_format.is_none() {
        return Ok(Vec::new());
    }
    let experiment = Experiment::parse(text)?;
    let model = find_model(&experiment.model)?;
    let list =
        model.schema.uploads.ok_or_else(|| Error::input(format!("`{}` reads no input files", experiment.model)))?;
    let format = options.input_format.iter().map(|format| ("format".to_string(), Value::from(format.as_str())));
    if options.input.is_empty() || Plan::new(text).is_ok_and(|plan| !plan.inputs().is_empty()) {
        let entries = experiment.workloads.iter().flat_map(|workload| {
            let entries = workload.keys.get(list).and_then(Value::as_list).unwrap_or_default().iter().enumerate();
            let files = entries.filter(|(_, entry)| entry.at("file").or(entry.at("url")).is_some());
            files.map(|(index, _)| format!("{}.{list}.{index}.format", listed(&workload.path)))
        });
        return Ok(entries.filter_map(|path| Some(edit(path, Change::Text(options.input_format.clone()?)))).collect());
    }
    if !experiment.workloads.is_empty() {
        notice("the --input files replace the experiment's built-in workloads");
    }
    let entry = |file: &String| {
        [("file".to_string(), file.as_str().into())].into_iter().chain(format.clone()).collect::<Table>()
    };
    let names: Vec<_> = options.input.iter().map(|file| if file == "-" { "stdin" } else { base_name(file) }).collect();
    let entries = Value::from(options.input.iter().map(entry).collect::<Vec<_>>());
    Ok(vec![
        edit("workload", Change::Remove),
        edit("workload.0.name", Change::Text(names.join(" + "))),
        edit(format!("workload.0.{list}"), Change::Typed(entries.to_toml())),
    ])
}

/// `--set` wins over workloads and variants, and loses to a sweep.
fn set_edits(experiment: &Experiment, key: &str, value: &str) -> Result<Vec<Edit>> {
    let typed = |path: String| edit(path, Change::Typed(value.into()));
    let is_swept = experiment.sweep.iter().any(|axis| axis.name == key);
    if is_swept {
        notice(&format!("the sweep of {key} wins over --set; use --sweep {key}={value} to replace it"));
    }
    let model = find_model(&experiment.model)?;
    if key == "seed" {
        return Ok(vec![typed(key.into())]);
    }
    if key == "copies" {
        return Ok(Vec::from_iter((!is_swept).then(|| edit("sweep.copies", Change::Values(value.into())))));
    }
    if let Some(path) = key.strip_prefix("workload.") {
        let mut edits =
            Vec::from_iter(experiment.workloads.is_empty().then(|| model.write_default_workload()).transpose()?);
        edits.extend((0..experiment.workloads.len().max(1)).map(|index| typed(format!("workload.{index}.{path}"))));
        return Ok(edits);
    }
    let mut edits = Vec::new();
    let mut suits_another_model = false;
    for variant in &experiment.variants {
        let own_model =
            variant.model.as_deref().filter(|&name| name != experiment.model).map(find_model).transpose()?;
        let takes_it = own_model.as_ref().is_some_and(|model| model.has_setting(key));
        suits_another_model |= takes_it;
        let path = format!("{}.config.{key}", listed(&variant.path));
        edits.push(if takes_it { typed(path) } else { edit(path, Change::Remove) });
    }
    if model.has_setting(key) || !suits_another_model {
        edits.extend(
            experiment
                .workloads
                .iter()
                .map(|workload| edit(format!("{}.config.{key}", listed(&workload.path)), Change::Remove)),
        );
        edits.push(typed(format!("config.{key}")));
    }
    Ok(edits)
}

/// Turns a line of the edited text back into a line of the user's. One that an option wrote has none.
pub fn in_original(mut error: Error, edited: &str, original: &str) -> Error {
    if let (None, Some(line)) = (&error.file, error.line) {
        let content = edited.lines().nth(line as usize - 1);
        let earlier = edited.lines().take(line as usize - 1).filter(|other| Some(*other) == content).count();
        let same = original.lines().enumerate().filter(|(_, other)| Some(*other) == content).nth(earlier);
        error.line = same.map(|(index, _)| index as u64 + 1);
    }
    error
}
