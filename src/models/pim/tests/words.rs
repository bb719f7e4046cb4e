//! Full/empty bits, waiters and handlers.

use super::*;

#[test]
fn every_operation_does_what_the_table_says_to_a_full_and_to_an_empty_word() {
    // With 5 in the word, r6 = 7 and r7 = 5: r7, the word and its state afterwards, or nothing if it must wait.
    let table = [
        ("ld r7, w", Some("5 5 1"), Some("5 5 0")),
        ("readxx r7, w", Some("5 5 1"), Some("5 5 0")),
        ("st r6, w, r7", Some("1 7 1"), Some("1 7 1")),
        ("readfe r7, w", Some("5 5 0"), None),
        ("readff r7, w", Some("5 5 1"), None),
        ("writeef r6, w, r7", None, Some("1 7 1")),
        ("writeff r6, w, r7", Some("1 7 1"), None),
        ("writexf r6, w, r7", Some("1 7 1"), Some("1 7 1")),
        ("purge w, r7", Some("1 0 0"), Some("1 0 0")),
        ("empty w, r7", Some("1 5 0"), Some("1 5 0")),
        ("fill w, r7", Some("1 5 1"), Some("1 5 1")),
        ("fetchadd r7, r6, w", Some("5 12 1"), None),
        ("amoadd r7, r6, w", Some("5 12 1"), Some("5 12 0")),
        ("swap r7, r6, w", Some("5 7 1"), Some("5 7 0")),
        ("cas r7, r6, w", Some("5 7 1"), Some("5 7 0")),
        ("cas r6, r7, w", Some("5 5 1"), Some("5 5 0")),
        ("st8 r6, w + 1, r7", Some("1 1797 1"), Some("1 1797 1")),
        ("ld8 r7, w + 1", Some("0 5 1"), Some("0 5 0")),
    ];
    for (mode, (operation, if_full, if_empty)) in BOTH_MODES.iter().flat_map(|mode| table.map(|row| (mode, row))) {
        for (prepare, expected) in [("fill", if_full), ("empty", if_empty)] {
            let source = format!(
                ".data; .space 256; w: .word 5; .text; mov r6, 7; mov r7, 5; {prepare} w; {operation}
                 show r7; ld r7, w; show r7; isfull r7, w; show r7; quit"
            );
            match expected {
                Some(expected) => assert_eq!(printed(mode, &source), expected, "{prepare}, {operation}"),
                None => assert!(failure(mode, &source).message.contains("deadlock"), "{prepare}, {operation}"),
            }
        }
    }
}

#[test]
fn a_thread_blocks_only_when_it_uses_a_reply_too_early() {
    let source = ".data; w: .sync; .text; readff r7, w; rfull r8, r7; show r8; mov r6, 9; writeef r6, w; show r7; quit";
    for mode in BOTH_MODES {
        assert_eq!(printed(mode, source), "0 9");
    }
}

#[test]
fn filling_serves_writeff_then_readff_then_one_readfe() {
    let source = ".data; w: .sync; .text; mov r5, 1; mov r6, 2
        readfe r16, w; readfe r17, w; readff r18, w; writeff r6, w; writeef r5, w
        show r16; show r18; rfull r8, r17; show r8; st r5, w; show r17; quit";
    for mode in BOTH_MODES {
        assert_eq!(printed(mode, source), "2 2 0 1");
    }
}

#[test]
fn a_second_waiter_starts_a_handler_that_spends_two_instructions_on_each() {
    let with = |waiters: usize| {
        let reads: String = (0..waiters).map(|index| format!("readff r{}, w; ", 16 + index)).collect();
        let metrics = run(FUNCTIONAL, &format!(".data; w: .sync; .text; {reads} fill w; quit")).metrics;
        (number(&metrics, "handlers"), number(&metrics, "instructions") as usize - waiters - 2)
    };
    assert_eq!([with(1), with(2), with(9)], [(0.0, 0), (1.0, 2 * 2 + 1), (1.0, 2 * 9 + 1)]);
}

#[test]
fn a_word_that_is_filled_and_at_once_emptied_still_wakes_all_its_readers() {
    let source = ".data; w: .sync; .text; mov r6, 4
        readff r16, w; readff r17, w; readff r18, w; st r6, w; purge w; show r16; show r17; show r18; quit";
    for mode in BOTH_MODES {
        assert_eq!(printed(mode, source), "4 4 4");
    }
}

#[test]
fn a_store_into_a_frame_fills_the_register() {
    let source = "mov r9, 33; frame r6; rempty r20; base r7, 1; spawn child, (r7); show r20; quit
        child: ld r16, 8 * 9(r6); add r16, r16, 1; st r16, 8 * 20(r6); quit";
    for mode in BOTH_MODES {
        assert_eq!(printed(mode, source), "34");
    }
    assert!(failure("", "frame r6; readfe r7, (r6); quit").message.contains("in the frame of thread 0"));
}

#[test]
fn a_deadlock_says_who_waits_on_which_word_at_which_line() {
    let source = ".data; a: .sync 1; b: .sync 1; .text
        readfe r5, a; readfe r6, b; fork other
        readfe r7, b
        wait r7
        other: readfe r7, a
        wait r7";
    for mode in BOTH_MODES {
        let error = failure(mode, source);
        assert_eq!(error.line, Some(4));
        assert!(
            error.message.contains("thread 0 waits at line 4 for `b` (0x10010008) to be full, asked at line 3"),
            "{error}"
        );
        assert!(
            error.message.contains("thread 1 waits at line 6 for `a` (0x10010000) to be full, asked at line 5"),
            "{error}"
        );
    }
}

#[test]
fn memory_is_laid_out_as_in_the_paper() {
    let source = "frame r5; show r5; base r5, 3; show r5; mov r6, 8; alloc r5, r6, 1; show r5
        home r5, 0x07ff_fff8; show r5; home r5, 0x0800_0000; show r5; quit"
        .replace('_', "");
    let expected = format!("{} {} {} 1 2", 12 << 10, (192 << 20) + (12 << 10), (64 << 20) + (20 << 10));
    assert_eq!(printed("frames = 32", &source), expected);
    assert!(failure("", "ld r5, 0x04002ff8; quit").message.contains("no memory at 0x04002ff8"));

    let data = ".data; w: .space 1024; .text; ld r5, w; ld r5, w + 256; ld r5, w + 512; ld r5, w + 768";
    let local_share = |config| number(&run(config, &format!("{data}; quit")).metrics, "local_share");
    assert_eq!([local_share(""), local_share("data_segment = 'read-only'")], [0.25, 1.0]);
    assert!(failure("data_segment = 'read-only'", &format!("{data}; st r5, w")).message.contains("read-only"));
}
