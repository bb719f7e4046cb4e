//! What programs are given, and what comes back from them.

use super::*;
use crate::base::error::Fault;
use crate::isa::alpha::testing::*;

fn outputs(threads: &str) -> Vec<(String, String)> {
    let files: [(&str, &[u8]); 3] = [("cat", &copier(false)), ("twice", &copier(true)), ("data/in.txt", b"file")];
    let outputs = testing::reports(&experiment(threads, ""), &files).remove(0).outputs;
    outputs.into_iter().map(|output| (output.name, String::from_utf8(output.bytes).unwrap())).collect()
}

#[test]
fn each_thread_has_its_own_streams_and_files() {
    let threads = "{ file = 'cat', stdin = { file = 'data/in.txt' } }, { file = 'cat', stdin = '3 4' }, \
        { file = 'twice', args = 'in.txt', files = [{ file = 'data/in.txt' }] }, \
        { file = 'twice', args = ['in.txt'], files = [{ name = 'in.txt', text = 'own' }] }";
    let expected = [
        ("thread0.stdout", "file"),
        ("thread1.stdout", "3 4"),
        ("thread2.stdout", "file"),
        ("thread2.in.txt", "filefile"),
        ("thread3.stdout", "own"),
        ("thread3.in.txt", "ownown"),
    ];
    assert_eq!(outputs(threads), expected.map(|(name, text)| (name.to_string(), text.to_string())));
}

#[test]
fn what_could_be_misread_is_refused() {
    for (thread, words) in [
        ("builtin = 'lu', stdin = 'words'", "{ file = \"words\" }"),
        ("builtin = 'lu', stdin = 'my input.txt'", "{ text = \"my input.txt\" }"),
        ("builtin = 'lu', args = 'a < b'", "no shell"),
        ("builtin = 'lu', args = [20], size = 30", "either `size` or `args`"),
        ("builtin = 'lu', files = [{ file = 'a/x' }, { file = 'b/x' }]", "two files are called `x`"),
        ("source = 'nop'", "runs binaries"),
    ] {
        let error = testing::error(&experiment(&format!("{{ {thread} }}"), ""), &[]);
        assert!(error.message.contains(words), "{error}");
    }
    let nine = testing::error(&experiment(&["{ builtin = 'lu' }"; 9].join(","), ""), &[]);
    assert!(nine.message.contains("1 to 8 threads"), "{nine}");
}

#[test]
fn a_fault_names_its_thread_but_only_on_the_correct_path() {
    let text = experiment("{ builtin = 'lu' }, { file = 'bin/bad' }", "predictor.kind = 'not-taken'");
    let error = testing::error(&text, &[("bin/bad", &binary(&[ldq(1, 0, 31)]))]);
    assert_eq!(error.fault, Fault::RunFailed);
    assert!(error.message.starts_with("thread 1 (bad): at PC 0x120000078: wild load"), "{error}");

    let skipped = binary(&[branch(0x39, 31, 3), ldq(1, 0, 31), stq(1, 0, 31), 0x0400_0000]);
    let metrics = run("{ file = 'a' }", "predictor.kind = 'not-taken'\nideal_memory = true", &[("a", &skipped)]);
    assert_eq!([number(&metrics, "executed.stores"), number(&metrics, "stores")], [1.0, 0.0]);
}

#[test]
fn a_program_that_fails_or_is_skipped_whole_gets_a_notice() {
    let text = experiment("{ builtin = 'lu', args = [0] }", "fast_forward = 1_000_000");
    let report = testing::reports(&text, &[]).remove(0);
    assert!(report.notices[0].contains("before the measurement") && report.notices[1].contains("status 2"));
    assert!(report.metrics.get("ipc").is_null());
    assert_eq!(report.outputs[0].name, "thread0.stderr");
}
