//! `exec` and `smtp`.

use crate::support::Folder;

#[expect(dead_code, reason = "these tests need only some of the encoders")]
#[path = "../../src/isa/alpha/testing.rs"]
mod alpha;

fn statistic(report: &str, name: &str) -> f64 {
    let line = report.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[test]
fn exec_gives_a_program_the_terminal_the_folder_and_its_exit_status() {
    let seven = alpha::binary(&[alpha::lda(16, 7, 31)]);
    let folder = Folder::with(&[
        ("cat", &alpha::copier(false)),
        ("twice", &alpha::copier(true)),
        ("seven", &seven),
        ("wild", &alpha::binary(&[alpha::ldq(1, 0, 31)])),
        ("note", b"ab"),
    ]);
    assert_eq!(folder.strandsim_with_input(&["exec", "cat"], b"typed").stdout, "typed");
    assert_eq!(folder.strandsim(&["exec", "twice", "note", "--help"]).stdout, "ab");
    assert_eq!(std::fs::read(folder.path("note")).unwrap(), b"abab");
    assert_eq!(folder.strandsim(&["exec", "seven"]).status, 7);
    assert!(folder.strandsim(&["exec", "lu", "16"]).stdout.starts_with("lu: "));
    let wild = folder.strandsim(&["exec", "wild"]);
    assert!(wild.status == 1 && wild.stderr.contains("at PC 0x120000078"), "{wild:?}");
    folder.strandsim(&["exec", "missing"]).assert_refused(&["missing"]);
}

#[test]
fn smtp_redirects_each_thread_and_prints_the_statistics_of_sim_outorder() {
    let folder = Folder::with(&[("cat", &alpha::copier(false)), ("a", b"one"), ("b", b"two"), ("c", b"-threads 2")]);
    let line = "smtp -config c -redir:in1 a -redir:in2 b -redir:out2 out -cache:dl1 data:8:32:1:l cat -x + cat";
    let ran = folder.strandsim(&line.split(' ').collect::<Vec<_>>());
    assert_eq!((ran.status, ran.stdout.as_str()), (0, "one"), "{}", ran.stderr);
    assert_eq!(std::fs::read(folder.path("out")).unwrap(), b"two");
    assert!(ran.stderr.contains("\nsim_num_insn                     28 # "), "{}", ran.stderr);
    let [ipc, cycles, own] = ["sim_IPC", "sim_cycle", "thread2.sim_num_insn"].map(|name| statistic(&ran.stderr, name));
    assert!((ipc - 28.0 / cycles).abs() < 1e-4 && own == 14.0);
    assert_eq!(statistic(&ran.stderr, "data.misses"), 0.0);
    folder.strandsim(&["smtp", "-pcstat", "x", "cat"]).assert_refused(&["-pcstat", "not supported"]);
    assert!(folder.strandsim(&["smtp", "-h"]).stdout.contains("-ruu:size"));
}
