//! The pim model in both modes, beside spim, and with more and more threads blocked.

use std::fs;

use anyhow::{Result, ensure};

use super::{Bench, Case, Measured, Peer};

/// Sieves the primes below 20,000, ROUNDS times.
const SIEVE: &str = "
        .data
flags:  .space 20000
        .text
main:   li $s0, ROUNDS
round:  li $t0, 2
        li $a0, 0
next:   lbu $t1, flags($t0)
        andi $t2, $s0, 255
        beq $t1, $t2, known
        addiu $a0, $a0, 1
        move $t3, $t0
strike: sb $s0, flags($t3)
        addu $t3, $t3, $t0
        blt $t3, 20000, strike
known:  addiu $t0, $t0, 1
        blt $t0, 20000, next
        addiu $s0, $s0, -1
        bnez $s0, round
        li $v0, 1
        syscall
        jr $ra
";

/// BLOCKED threads sleep on a word each, while 64 others count in memory.
const SLEEPERS: &str = "
        mov r7, 8
sleep:  bge r5, BLOCKED, work
        alloc r6, r7, r5
        spawn sleeper, (r6)
        add r5, r5, 1
        jump sleep
work:   alloc r6, r7, r8
        spawn worker, (r6)
        add r8, r8, 1
        blt r8, 64, work
        quit
sleeper: empty (r6)
        readff r16, (r6)
        quit
worker: readfe r16, (r6)
        add r16, r16, 1
        st r16, (r6)
        ld r17, (r6)
        xor r18, r18, r17
        add r19, r19, r18
        jump worker
";

fn run(bench: &mut Bench, name: &str, config: &str, entry: &str, peer: Option<Peer>) -> Result<Measured> {
    let experiment =
        format!("version = 1\nmodel = 'pim'\n[config]\n{config}\n[[workload]]\nname = 'w'\nthreads = [{entry}]");
    let work = |results: &crate::results::Results| results.sum("instructions");
    bench.measure(Case {
        workload: name,
        experiment: &experiment,
        inputs: &[],
        work: &work,
        unit: "instructions",
        peer,
    })
}

pub fn measure(bench: &mut Bench) -> Result<()> {
    let scale: u64 = if bench.is_quick() { 1 } else { 3 };
    let sieve = |rounds: u64| format!("ROUNDS = {rounds}{SIEVE}");
    // spim is given fewer rounds, each of which is the same work.
    let (rounds, spim_rounds) = (200 * scale, 20);
    let for_spim = bench.cached("sieve.s", |path| Ok(fs::write(path, sieve(spim_rounds))?))?;
    let entry = format!("{{ source = '''{}''' }}", sieve(rounds));
    let (functional, timed) = ("mode = 'functional'", "mode = 'cycle-accurate'");
    run(bench, "MIPS sieve, cycle-accurate", timed, &entry, None)?;
    let peer = bench.peer("spim", ["-file".into(), for_spim.display().to_string()]);
    let peer = peer.map(|peer| Peer { share: spim_rounds as f64 / rounds as f64, ..peer });
    let printed = run(bench, "MIPS sieve, functional", functional, &entry, peer)?.peer_output;
    ensure!(printed.is_none_or(|printed| printed.ends_with("2262")), "spim did not find 2262 primes");

    let built_ins = [
        ("random updates", format!("'random-updates', updates = {}", 1_000_000 * scale)),
        ("wavefront", format!("'wavefront', side = {}", 700 + 300 * scale)),
        ("Fibonacci", format!("'fibonacci', n = {}", 26 + scale)),
    ];
    for (name, entry) in built_ins {
        for (mode, config) in [("functional", functional), ("cycle-accurate", timed)] {
            let measured = run(bench, &format!("{name}, {mode}"), config, &format!("{{ builtin = {entry} }}"), None)?;
            ensure!(measured.results.sum("exit_status")? == 0.0, "{name} got a wrong result");
        }
    }

    for (mode, config, length) in [("functional", functional, 100_000_000), ("cycle-accurate", timed, 20_000_000)] {
        for blocked in [0, 100_000] {
            let config = format!("{config}\nframes = 26000\nmax_instructions = {}", length * scale);
            let entry = format!("{{ source = '''BLOCKED = {blocked}{SLEEPERS}''' }}");
            let measured = run(bench, &format!("{blocked} threads blocked, {mode}"), &config, &entry, None)?;
            ensure!(measured.results.sum("peak_threads")? > f64::from(blocked), "the threads were not all alive");
        }
    }
    Ok(())
}
