use super::{SWEEP, lab};
use crate::experiment::plan::Plan;
use crate::lab::choices::Choices;

const OPEN: &str = "open = ['a', 'l1.size', 'extra', 'workload.threads.0.length']";

fn choices(json: &str) -> Choices {
    serde_json::from_str(json).unwrap()
}

#[test]
fn open_settings_travel_and_give_the_students_own_rows() {
    let step = &lab(SWEEP, OPEN).steps[0];
    let own = "title = 'Mine'\nmodel = 'toy'\nseed = 9\n[config]\n'b' = 10\na = 3\nextra = { x = [1] }\n[sweep]\n\
        l1.size = '1 KiB..4 KiB x2'\n[workload]\nname = 'default'\nthreads = [{ builtin = 'count', length = 5 }]\n\
        [derive]\nproduct = '99'";
    let (found, locked) = step.choices_in(Some(9), own).unwrap();
    let wanted = r#"{"config.a": 3, "config.extra": {"x": [1]}, "sweep.l1.size": "1 KiB..4 KiB x2", "sweep.a": null,
        "workload.0.threads.0.length": 5}"#;
    assert_eq!((&found, locked), (&choices(wanted), None));
    let jobs = |plan: &Plan| (0..plan.len()).map(|row| plan.job(row).unwrap()).collect::<Vec<_>>();
    let rerun = step.rerun_plan(Some(9), &found).unwrap();
    assert_eq!(jobs(&rerun), jobs(&Plan::new(own).unwrap()));
    assert!(rerun.experiment.analysis.derived.is_empty(), "a student's formula must not shadow a metric");
}

#[test]
fn every_other_change_is_noticed() {
    let step = &lab(SWEEP, "open = ['a']").steps[0];
    for more in [
        "config.policy = 'double'",
        "config.l2 = {}",
        "seed = 2",
        "sweep.b = [1]",
        "[[variant]]\nconfig.a = 2",
        "[[workload]]\nname = 'x'",
    ] {
        let (_, locked) = step.choices_in(None, &format!("{SWEEP}\n{more}")).unwrap();
        assert!(locked.is_some_and(|error| error.message.contains("leaves open only a")), "{more}");
    }
    assert!(step.choices_in(None, &SWEEP.replace("config.b = 10\n", "")).unwrap().1.is_some());
    assert_eq!(step.choices_in(None, &format!("{SWEEP}\nconfig.l1 = {{}}")).unwrap(), (Choices::new(), None));
}

#[test]
fn a_submission_cannot_reach_past_the_open_settings() {
    let step = &lab(SWEEP, OPEN).steps[0];
    let paths = [
        "config.b",
        "config",
        "config.l1",
        "a",
        "seed",
        "model",
        "derive.product",
        "variant.0.config.a",
        "sweep.cases",
        "workload.1.threads.0.length",
        "workload.+.threads.0.length",
        "workload.0.threads",
        "workload.0.config.a",
    ];
    for path in paths {
        let error = step.rerun_text(None, &choices(&format!("{{\"{path}\": 1}}"))).unwrap_err();
        assert!(error.message.contains("is locked"), "{path}");
    }
    for (json, words) in
        [(r#"{"config.l1.size": "1\nb = 2"}"#, "cannot read"), (r#"{"sweep.a": "0..1000"}"#, "1000 rows")]
    {
        let error = step.rerun_plan(None, &choices(json)).err().unwrap();
        assert!(error.message.contains(words), "{error}");
    }
}
