use super::compressed::{expand, forms};
use super::decode::Decoder;
use super::disassemble::disassemble;
use super::{Ecalls, RiscVOptions, Xlen, is_assembly, table};
use crate::base::error::{Error, Result};
use crate::base::random::Random;
use crate::isa::guest::files::GuestFiles;
use crate::isa::instruction::{Class, NO_DESTINATION, NO_SOURCE};
use crate::isa::{Process, Program};

fn assemble(text: &str, options: RiscVOptions) -> Result<Program> {
    let include = |name: &str| match name {
        "print.s" => Ok(b".macro print register\nmv a0, \\register\nli a7, 1\necall\n.endm".into()),
        _ => Err(Error::input("no such file")),
    };
    super::assemble(text, options, &include)
}

fn start(text: &str, options: RiscVOptions, input: &str) -> Result<Process> {
    Process::new(assemble(text, options)?.into(), &["program".into()], GuestFiles::new(input.into()))
}

fn printed(text: &str, options: RiscVOptions, input: &str) -> Result<String> {
    let mut process = start(text, options, input)?;
    process.run(100_000)?;
    assert_eq!(process.exit_code(), Some(0), "{text}");
    Ok(String::from_utf8_lossy(process.files().stdout()).into())
}

/// What the code leaves in a0.
fn result(xlen: Xlen, code: &str) -> i64 {
    let options = RiscVOptions { xlen: Some(xlen), ecalls: None };
    printed(&format!("{code}\n.text\nli a7, 1\necall"), options, "").unwrap().parse().unwrap()
}

fn words(text: &str, xlen: Xlen) -> Vec<u32> {
    let program = assemble(text, RiscVOptions { xlen: Some(xlen), ecalls: None }).unwrap();
    program.segments[0].bytes.as_chunks::<4>().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect()
}

#[test]
fn every_instruction_assembles_to_the_word_that_it_was_disassembled_from() {
    let mut random = Random::new(1, "riscv");
    for xlen in [Xlen::Rv32, Xlen::Rv64] {
        let decoder = Decoder::new(xlen);
        let drawn = table::forms(xlen).flat_map(|form| [form; 4]);
        let drawn: Vec<_> = drawn.map(|form| form.bits | random.bits() as u32 & !form.mask(xlen)).collect();
        let distance = |target: u64| (target as i64).to_string();
        let line = |&word: &u32| disassemble(decoder.identify(word).unwrap().0, word, 0, &distance) + "\n";
        assert_eq!(words(&drawn.iter().map(line).collect::<String>(), xlen), drawn);
    }
}

#[test]
fn every_halfword_is_illegal_or_compresses_back_from_what_it_stands_for() {
    for xlen in [Xlen::Rv32, Xlen::Rv64] {
        for half in (0..=u16::MAX).step_by(13).filter(|half| half & 3 != 3) {
            let Some(word) = expand(half, xlen) else { continue };
            assert!(forms(xlen).any(|form| form.compress(word, xlen) == Some(half)), "{half:#x}");
        }
    }
    assert_eq!(expand(0, Xlen::Rv64), None);
}

#[test]
fn the_results_at_the_edges_are_those_of_the_specification() {
    let cases = [
        ("li a1, 7; div a0, a1, zero", -1, -1),
        ("li a1, 7; remu a0, a1, zero", 7, 7),
        ("li a1, -0x80000000; li a2, -1; div a0, a1, a2", -0x8000_0000, 0x8000_0000),
        ("li a1, -1; mulhu a0, a1, a1", -2, -2),
        ("li a1, -1; srli a0, a1, 1", 0x7fff_ffff, i64::MAX),
        ("li a1, 1; clz a0, a1", 31, 63),
        ("li a1, 0x80; rev8 a0, a1", -0x8000_0000, i64::MIN),
        ("li a1, 33; bset a0, zero, a1", 2, 1 << 33),
        ("li a1, 5; sc.w a0, a1, (sp)", 1, 1),
        ("li a1, 5; lr.w a2, (sp); sc.w a0, a1, (sp); amoadd.w.aq a0, a1, (sp)", 5, 5),
        ("flw f0, x, t0; fcvt.w.s a0, f0, rmm; .data; x: .float -2.5", -3, -3),
        ("flw f0, x, t0; fcvt.w.s a0, f0; .data; x: .float -2.5", -2, -2),
        ("flw f0, x, t0; fcvt.wu.s a1, f0; frflags a0; .data; x: .float -2.5", 16, 16),
        ("li a1, 3; fcvt.d.w f0, a1; fmadd.d f1, f0, f0, f0; frflags a0", 0, 0),
        ("li a1, 3; fcvt.d.w f0, a1; fsqrt.d f1, f0; frflags a0", 1, 1),
        // A double is no single, and so a quiet NaN.
        ("fcvt.d.w f0, zero; fclass.s a0, f0", 512, 512),
        ("nop; nop; rdinstret a0", 2, 2),
    ];
    for (code, on_rv32, on_rv64) in cases {
        assert_eq!([Xlen::Rv32, Xlen::Rv64].map(|xlen| result(xlen, code)), [on_rv32, on_rv64], "{code}");
    }
}

#[test]
fn ctzw_looks_only_at_the_low_word() {
    assert_eq!(["1 << 40", "8"].map(|value| result(Xlen::Rv64, &format!("li a0, {value}; ctzw a0, a0"))), [32, 3]);
}

#[test]
fn li_loads_any_constant() {
    let mut random = Random::new(1, "li");
    let drawn = (0..20).map(|_| (random.bits() << random.below(40)) as i64 >> random.below(64));
    for value in drawn.chain([0x7fff_f800, 0x8000_0000, i64::MAX, i64::MIN, -2049]) {
        assert_eq!(result(Xlen::Rv64, &format!("li a0, {value}")), value);
    }
}

#[test]
fn gnu_syntax_means_what_its_manual_says() {
    let cases = [
        (".set i, 0\n.rept 4\n.set i, i + 1\naddi a0, a0, i\n.endr", 10),
        (".irp n, 1, 2, 4\naddi a0, a0, \\n\n.endr", 7),
        (
            ".macro sum n, by=1\n.if \\n > 0\naddi a0, a0, \\n\nsum \\n-\\by, \\by\n.endif\n.endm\nsum 4\nsum 4, by=2",
            16,
        ),
        (".macro add2 (%r)\nagain: addi %r, %r, 2\n.end_macro\nadd2 (a0)\nadd2 (a0)", 4),
        (".ifdef X\nli a0, 1\n.elseif 2 == 2\nli a0, 2\n.else\nli a0, 3\n.endif", 2),
        ("li t0, 3\n1: beqz t0, 1f\naddi a0, a0, 5\naddi t0, t0, -1\nj 1b\n1:", 15),
        ("li a0, length /* a\ncomment */\n.section .rodata\ns: .ascii \"a;#b\" // four\n.equ length, . - s", 4),
        ("li a0, 1 << 2 + 1", 5),
        ("li a0, 010", 8),
        ("la a1 x; lw a0 4 a1; .data; x: .float NaN, -Inf", -0x80_0000),
        ("lui t0, %hi(x); lw a0, %lo(x)(t0); .data; .zero 2048; x: .word 9", 9),
        ("1: auipc t0, %pcrel_hi(x); lw a0, %pcrel_lo(1b)(t0); .data; .zero 2052; x: .word 9", 9),
        ("li a0, 1; bnez a0, far; .rept 1100; li a0, 2; .endr; far:", 1),
        ("c.li a0, 3; c.j over; c.li a0, 4; over: c.slli a0, 1", 6),
    ];
    for (code, expected) in cases {
        assert_eq!(result(Xlen::Rv32, code), expected, "{code}");
    }
}

#[test]
fn each_simulator_has_its_own_calls() {
    let rars = "li a7, 5; ecall; slli s0, a0, 1; .include \"print.s\"; print s0; li a7, 34; ecall
        fcvt.s.w fa0, s0; li a7, 2; ecall; li a0, 8; li a7, 9; ecall; li a1, 4; li a7, 8; ecall; li a7, 4; ecall";
    assert_eq!(printed(rars, RiscVOptions::default(), "21\r\nhello\n").unwrap(), "420x0000002a42.0hel");
    let venus = "li a1, -7; li a0, 1; ecall; li a1, 'x'; li a0, 11; ecall; li a0, 10; ecall; unimp";
    assert_eq!(printed(venus, RiscVOptions::default(), "").unwrap(), "-7x");
    let ripes = RiscVOptions { xlen: None, ecalls: Some(Ecalls::Ripes) };
    assert_eq!(printed("la a0, x; li a7, 34; ecall; .data; x: .byte 0", ripes, "").unwrap(), "0x10000000");
    let linux =
        "f: unimp; .globl main; main: li a0, 1; la a1, s; li a2, 2; li a7, 64; ecall; li a0, 0; ret; s: .ascii \"ok\"";
    assert_eq!(printed(linux, RiscVOptions::default(), "").unwrap(), "ok");
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let cases = [
        ("addi a0, a0, 2048", "from -2048 to 2047"),
        ("ad a0, a0, a1", "`add`"),
        ("mv a0", "write `mv rd, rs1`"),
        ("sw a0, a1", "write `sw rs2, offset(rs1)`"),
        ("j nowhere", "`nowhere` is not defined"),
        ("j 1f", "no label `1:`"),
        ("c.addi a0, 32", "do not fit `c.addi`"),
        ("li a0, 1 << 40", "xlen = 64"),
        (".macro m", "has no `.endm`"),
        (".if later", "must be a constant"),
        (".macro m; m; .endm; m", "nest more than"),
        (".set a, a + 1", "depends on itself"),
        ("lw a0, 0(zero)", "wild load from address 0x0"),
        ("addi a0, sp, 2; amoadd.w a0, a0, (a0)", "misaligned"),
        (".word 0x0c0572d7", "vector extension"),
        ("li a7, 5; ecall", "its input has ended"),
        ("li a7, 999; ecall", "no ecall 999"),
        ("fsrmi 5; fadd.s f0, f0, f0", "reserved rounding mode"),
    ];
    for (code, message) in cases {
        let error = printed(&format!("nop\n{code}"), RiscVOptions::default(), "").unwrap_err();
        assert!(error.message.contains(message), "{code}: {error}");
        assert!(error.line == Some(2) || error.message.contains(", line 2:"), "{code}: {error}");
    }
}

#[test]
fn changed_and_generated_code_runs_after_a_fence() {
    let code = "la a0, patch; srli a0, a0, 12; slli a0, a0, 12; li a1, 4096; li a2, 7; li a7, 226; ecall
        lw t0, new; sw t0, patch, t1; fence.i; patch: li a0, 1; call new
        .data; new: .word 0x00550513, 0x00008067";
    assert_eq!(result(Xlen::Rv64, code), 10);
}

#[test]
fn skipping_stops_where_stepping_does_though_data_hides_instructions() {
    // The halfword starts a long instruction, which swallows the first half of the loop's.
    let code = "li a0, 0; j again; .half 0x13; again: addi a0, a0, 1000; c.addi a1, 1; add a0, a0, a1; j again";
    let mut stepped = start(code, RiscVOptions::default(), "").unwrap();
    for count in 1..30 {
        stepped.step().unwrap();
        let mut skipped = start(code, RiscVOptions::default(), "").unwrap();
        skipped.run(count).unwrap();
        assert_eq!((skipped.pc(), skipped.register(10)), (stepped.pc(), stepped.register(10)));
    }
    assert_eq!(stepped.register(10).1, 7 * 1000 + (1..=7).sum::<u64>());
}

#[test]
fn a_wrong_path_is_undone_and_a_block_ends_with_its_records() {
    let code =
        "c.li a0, 3; sw a0, (sp); lw a1, (sp); c.addi a0, 1; sw a0, (sp); lw a2, 8(zero); fmadd.s f1, f2, f3, f4";
    let mut process = start(code, RiscVOptions::default(), "").unwrap();
    let start = process.pc();
    let mut seen = [process.peek(start).unwrap(); 8];
    assert_eq!((process.run_block(start, &mut seen[..2]), process.pc()), (2, start + 6));
    let store = seen[1];
    assert_eq!((store.class, store.sources, store.size), (Class::Store, [10, 2, NO_SOURCE], 4));
    assert_eq!(store.destination, NO_DESTINATION);

    process.enter_wrong_path();
    assert_eq!(process.run_block(start + 10, &mut seen), 4);
    assert_eq!(seen[3].sources, [34, 35, 36]);
    process.leave_wrong_path();
    process.step().unwrap();
    assert_eq!([process.register(10), process.register(11)], [("a0".into(), 3), ("a1".into(), 3)]);
}

#[test]
fn calls_and_returns_are_known_by_their_registers() {
    let decoder = Decoder::new(Xlen::Rv32);
    let classes =
        words("x: jal x; j x; jalr a0; jr a0; ret", Xlen::Rv32).into_iter().map(|word| decoder.decode(word).class);
    assert!(classes.eq([Class::Call, Class::Jump, Class::IndirectCall, Class::IndirectJump, Class::Return]));
}

#[test]
fn the_language_is_told_from_others_by_its_registers() {
    for text in ["main: li a0, 1 # not $t0", "ADDI x1 x0 5", ".data\nx: .word 1\n.text\necall"] {
        assert!(is_assembly(text), "{text}");
    }
    for text in ["main: li $a0, 1\nsyscall", "add r1, r2, r3\nquit", "0 a0\n1 a4", "ld a0\nld a4", "r a0 4", ""] {
        assert!(!is_assembly(text), "{text}");
    }
}
