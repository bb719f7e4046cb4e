use std::rc::Rc;

use super::decode::decode;
use super::disassemble::disassemble;
use super::testing::*;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::isa::guest::files::GuestFiles;
use crate::isa::instruction::NO_ADDRESS;
use crate::isa::{Process, Program};
use crate::workload::programs;

fn start(binary: &[u8], arguments: &[&str]) -> Result<Process> {
    let arguments: Vec<_> = arguments.iter().map(|argument| argument.to_string()).collect();
    Process::new(Rc::new(Program::parse(binary)?), &arguments, GuestFiles::new(Vec::new()))
}

#[test]
fn every_built_in_prints_and_counts_what_it_does_under_qemu() {
    for program in programs::ALL {
        for size in [*program.sizes.start(), 0] {
            let expected = program.expected_run(size);
            let mut process = start(program.binary, &[program.name, &size.to_string()]).unwrap();
            process.run(u64::MAX).unwrap();
            let printed = [process.files().stdout(), process.files().stderr()].concat();
            assert_eq!(String::from_utf8_lossy(&printed), expected.output);
            assert_eq!(process.exit_code(), Some(expected.status));
            assert!(expected.instructions.is_none_or(|count| count == process.executed()), "{}", program.name);
        }
    }
}

#[test]
fn a_fault_names_its_cause_and_its_pc() {
    let cases: [(&[u32], &str); 8] = [
        (
            &[lda(1, 0, 31), ldq(2, 8, 1)],
            "at PC 0x12000007c: wild load from address 0x8, which is not mapped (`ldq t1, 8(t0)`, with t0 = 0x0)",
        ),
        (&[branch(0x30, 1, 0), stq(2, 4, 1)], "wild store to address 0x120000080, which is read-only"),
        (&[memory(0x1a, 31, 0, 31)], "at PC 0x0: wild jump"),
        (&[0x0400_0000], "at PC 0x120000078: unknown instruction 0x04000000"),
        (&[0x5400_0000], "VAX floating point"),
        (&system_call(357), "at PC 0x12000007c: the program would wait for ever for a signal"),
        (&[lda(16, -2, 31), 0xaa], "integer division by zero"),
        (&[memory(0x09, 1, 0x7fff, 31), operate(0x10_040, 1, 1, 1)], "integer overflow"),
    ];
    for (code, message) in cases {
        let error = start(&binary(code), &[]).unwrap().run(100).unwrap_err();
        assert!(error.message.contains(message), "{error}");
    }
}

#[test]
fn a_binary_that_cannot_run_is_refused_for_what_it_is() {
    let patched = |offset: usize, bytes: &[u8]| {
        let mut file = binary(&[]);
        file[offset..offset + bytes.len()].copy_from_slice(bytes);
        file
    };
    let cases = [
        (patched(18, &[62, 0]), "for x86-64"),
        (patched(16, &[3]), "dynamically linked"),
        (patched(64, &[3]), "dynamically linked"),
        (patched(16, &[1]), "not a linked executable"),
        (patched(24, &[0; 8]), "entry point 0x0"),
        ([&[0x62, 1][..], &[0; 60]].concat(), "PISA"),
        (b"int main() {}".into(), "not an executable"),
        (Vec::new(), "empty"),
    ];
    for (file, message) in cases {
        let error = Program::parse(&file).unwrap_err();
        assert!(error.message.contains(message), "{error}");
    }
}

/// An OSF/1 binary with one section of code.
fn ecoff(code: &[u32]) -> Vec<u8> {
    let (text, data, size) = (0x1_2000_0000, 0x1_4000_0000, 4 * code.len() as u64);
    let file = [0x1_0183, 0, 80 << 32];
    let layout = [0x10b, size, 0, 64, text, text, data, data, 0, data];
    let section = [u64::from_le_bytes(*b".text\0\0\0"), text, text, size, 168, 0, 0, 0x20 << 32];
    let headers = file.into_iter().chain(layout).chain(section).flat_map(u64::to_le_bytes);
    headers.chain(code.iter().copied().flat_map(u32::to_le_bytes)).collect()
}

#[test]
fn an_osf_program_finds_its_argument_count_and_its_data_through_registers() {
    let code = [&[stq(16, 8, 29), ldq(1, 8, 29), addq(1, 16, 16)][..], &system_call(1)].concat();
    let mut process = start(&ecoff(&code), &["a", "b", "c"]).unwrap();
    process.run(100).unwrap();
    assert_eq!((process.exit_code(), process.executed()), (Some(6), 5));
}

#[test]
fn a_damaged_binary_is_refused_or_runs_but_never_panics() {
    let mut random = Random::new(1, "damage");
    let mut outcomes = [0; 2];
    for whole in [copier(true), ecoff(&system_call(1))] {
        assert!((0..whole.len()).all(|length| Program::parse(&whole[..length]).is_err()));
        for _ in 0..1500 {
            let mut file = whole.clone();
            for _ in 0..2 {
                file[random.below(whole.len() as u64) as usize] = [random.bits() as u8, 0xff][random.below(2) as usize];
            }
            outcomes[usize::from(start(&file, &["x", "y"]).and_then(|mut process| process.run(200)).is_ok())] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}

#[test]
fn system_calls_with_wild_arguments_fail_without_a_panic() {
    let wild = [lda(31, 0, 31), lda(1, -1, 31), lda(1, -64, SP), lda(1, 1, 31), memory(0x09, 1, -0x8000, 31)];
    let mut random = Random::new(1, "arguments");
    let mut served = 0;
    for number in (0..3 * 560).map(|case| case % 560) {
        let arguments = (16..22).flat_map(|register| [wild[random.below(5) as usize], lda(register, 0, 1)]);
        let code: Vec<_> = arguments.chain(system_call(number)).collect();
        served += usize::from(start(&binary(&code), &[]).unwrap().run(100).is_ok());
    }
    assert!(served > 200, "{served}");
}

#[test]
fn a_wrong_path_leaves_no_trace() {
    let right = [lda(1, 5, 31), stq(1, -8, SP), branch(0x30, 31, 5)];
    let wrong = [lda(1, 100, 31), stq(1, -8, SP), ldq(3, 0, 31), ldq(4, -8, SP), stq(5, 0, 4)];
    let mut process = start(&binary(&[&right[..], &wrong, &[ldq(2, -8, SP), addq(1, 2, 16)]].concat()), &[]).unwrap();
    process.run(3).unwrap();
    process.enter_wrong_path();
    let mut seen = [process.peek(ENTRY).unwrap(); 5];
    process.run_block(ENTRY + 12, &mut seen);
    assert_eq!([seen[2].address, seen[4].address], [NO_ADDRESS, 100]);
    process.leave_wrong_path();
    process.run(100).unwrap();
    assert_eq!(process.exit_code(), Some(10));
}

/// The words and their spelling are those of GNU objdump.
#[test]
fn instructions_are_written_as_an_assembler_reads_them() {
    let cases = [
        (0x27ba_0001, "ldah gp, 1(ra)"),
        (0xa77d_8010, "ldq t12, -32752(gp)"),
        (0x2ffe_0000, "unop"),
        (0x4420_f002, "and t0, 7, t1"),
        (0x47f0_0409, "mov a0, s0"),
        (0x5801_b442, "mult/su f0, f1, f2"),
        (0x5be0_05e1, "cvttq/c f0, f1"),
        (0x3c22_0003, "stq_u t0, 3(t1)"),
        (0xf43f_fffe, "bne t0, 0xffc"),
        (0x6bfa_8001, "ret (ra)"),
    ];
    for (word, text) in cases {
        assert_eq!(disassemble(decode(word), 0x1000, |target| format!("{target:#x}")), text);
    }
}
