//! What a sweep can name: a setting, `seed`, `copies`, or a key of the workload.

use super::catalog::Declared;
use super::document::ancestors;
use super::format::{copies_setting, seed_setting};
use crate::base::config::{find_setting, unknown_setting};
use crate::base::error::{Error, Result, suggest};
use crate::base::setting::{Kind, Setting};
use crate::base::value::Table;

/// The declaration of what an axis sets. A part of a structured value is allowed, but has none.
pub fn declaration(model: &Declared, workloads: &[&Table], key: &str) -> Result<Option<Setting>> {
    let schema = &model.schema;
    let has_parts = |setting: &Setting| matches!(setting.kind, Kind::Structured | Kind::Records { .. });
    if let Some(own) = [seed_setting(), copies_setting()].into_iter().find(|own| own.name == key) {
        return Ok(Some(own));
    }
    let Some(path) = key.strip_prefix("workload.") else {
        return match ancestors(key).find_map(|name| Some((name, find_setting(&schema.groups, name)?.0))) {
            Some((name, setting)) if name == key => Ok(Some(setting.clone())),
            Some((name, setting)) if has_parts(setting) => Ok(field_of(setting, &key[name.len() + 1..])),
            _ => Err(unknown_setting(&schema.groups, key)),
        };
    };
    if let (Some(threads), Some((index, option))) =
        (&schema.threads, path.strip_prefix("threads.").and_then(|rest| rest.split_once('.')))
    {
        let builtin_of =
            |workload: &&Table| Some(workload.get("threads")?.at(&format!("{index}.builtin"))?.to_string());
        let used = workloads.iter().filter_map(builtin_of);
        // The built-in may itself be swept, so the options of the others count too.
        let builtins = used.chain(threads.builtins.iter().map(|known| known.name.to_string()));
        let keys: Vec<Setting> =
            builtins.flat_map(|name| threads.keys(Some(&name))).chain(threads.keys(None)).collect();
        return field_among(&keys, option, key);
    }
    field_among(&schema.workload_keys(), path, key)
}

fn field_among(fields: &[Setting], path: &str, key: &str) -> Result<Option<Setting>> {
    match ancestors(path).find_map(|name| fields.iter().find(|field| field.name == name)) {
        Some(field) if field.name == path => Ok(Some(field.clone())),
        Some(field) => Ok(field_of(field, &path[field.name.len() + 1..])),
        None => {
            let names = fields.iter().map(|field| field.name).collect::<indexmap::IndexSet<_>>();
            Err(Error::input(format!("there is no such key; {}", suggest(path, names))).at_key(key))
        }
    }
}

/// The field `INDEX.NAME` of a list of records.
fn field_of(setting: &Setting, path: &str) -> Option<Setting> {
    let Kind::Records { fields } = &setting.kind else { return None };
    field_among(fields, path.split_once('.')?.1, "").ok().flatten()
}
