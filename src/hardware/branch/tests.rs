use super::*;

fn predictor(kind: Direction) -> BranchPredictor {
    let direction = DirectionShape {
        kind,
        bimodal_entries: 64,
        history_registers: 1,
        history_bits: 6,
        pattern_entries: 64,
        xor: false,
        chooser_entries: 64,
        history_per_thread: false,
    };
    BranchPredictor::new(&PredictorShape { direction, target_sets: 4, target_ways: 2, return_stack: 2 }, 2)
}

/// The misses in 100 runs of a loop of five trips, after as many for practice.
fn loop_misses(kind: Direction) -> usize {
    let mut predictor = predictor(kind);
    let miss = |trip: u64| {
        let target = (trip % 5 != 4).then_some(0x100);
        let prediction = predictor.predict(0, 0x140, Transfer::Conditional);
        predictor.learn(0, 0x140, &prediction, target);
        prediction.target != target.unwrap_or(0)
    };
    (0..1000).map(miss).collect::<Vec<_>>()[500..].iter().filter(|&&missed| missed).count()
}

#[test]
fn only_history_foresees_the_end_of_a_short_loop() {
    use Direction::*;
    assert_eq!([NotTaken, Taken, Bimodal, TwoLevel, Combining].map(loop_misses), [400, 100, 100, 0, 0]);
}

#[test]
fn each_thread_has_its_own_circular_return_stack() {
    let mut predictor = predictor(Direction::Bimodal);
    for (thread, return_address) in [(0, 4), (1, 400), (0, 8), (0, 12)] {
        assert_eq!(predictor.predict(thread, 0, Transfer::Call { return_address }).target, UNKNOWN_TARGET);
    }
    let returns = [0, 1, 0, 0].map(|thread| predictor.predict(thread, 0, Transfer::Return));
    assert_eq!(returns.map(|prediction| prediction.target), [12, 400, 8, 12]);
    predictor.rewind(0, &returns[2]);
    assert_eq!(predictor.predict(0, 0, Transfer::Return).target, 8);
}
