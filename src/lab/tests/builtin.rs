use crate::lab::catalog;
use crate::lab::format::Lab;

#[test]
fn every_model_has_a_lab_and_every_step_a_check() {
    let labs = catalog::labs();
    assert_eq!(labs.len(), std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/labs")).unwrap().count());
    for entry in &labs {
        let lab = Lab::parse(entry.text).unwrap_or_else(|error| panic!("{}: {error}", entry.name));
        assert_eq!(catalog::find(&lab.name), Ok(entry.text), "two labs share a name");
        assert!(lab.inputs().is_empty());
        assert!(
            lab.steps.iter().all(|step| step.questions.iter().any(|question| question.is_checked())),
            "{}",
            lab.name
        );
    }
}
