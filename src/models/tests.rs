//! What every model's declarations must satisfy.

use super::ALL;
use crate::base::config::Config;
use crate::base::pattern;
use crate::base::value::Table;

#[test]
fn every_default_is_accepted_by_its_own_setting() {
    for schema in ALL.iter().map(|model| model.schema()) {
        Config::resolve(&schema.groups, &Table::new()).unwrap();
        let threads = schema.threads.clone().unwrap_or_default();
        let of_builtins = threads.builtins.iter().flat_map(|builtin| &builtin.options);
        let of_groups = schema.groups.iter().flat_map(|group| &group.settings);
        for setting in of_groups.chain(&schema.workload).chain(&threads.options).chain(of_builtins) {
            assert!(!setting.help.is_empty(), "{} has no help", setting.name);
            for default in setting.part_defaults.iter().map(|(_, value)| value).chain([&setting.default]) {
                setting.accept(default).unwrap_or_else(|error| panic!("{}: {error}", setting.name));
            }
        }
    }
}

#[test]
fn no_setting_shares_a_name_with_a_metric_or_a_reserved_word() {
    for schema in ALL.iter().map(|model| model.schema()) {
        for group in &schema.groups {
            for setting in &group.settings {
                let name = pattern::filled_like(&pattern::join(group.prefix, setting.name), "");
                assert!(!schema.metrics.iter().any(|metric| pattern::matches(&metric.name, &name)), "{name}");
                assert!(!["variant", "workload", "copies", "seed", "error", "case"].contains(&name.as_str()), "{name}");
            }
        }
    }
}
