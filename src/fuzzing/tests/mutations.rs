//! A short, seeded stand-in for the fuzzer.

use std::panic::catch_unwind;

use crate::base::random::Random;
use crate::fuzzing::TARGETS;

const NUMBERS: [&str; 8] =
    ["0", "-1", "4294967296", "9223372036854775807", "18446744073709551615", "1e308", "65536", ""];

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(bytes.len() as u64) as usize;
    let end = bytes.len().min(at + 1 + random.below(12) as usize);
    let digit = bytes[at..].iter().position(u8::is_ascii_digit).map(|ahead| at + ahead);
    match (random.below(6), digit) {
        (0..3, Some(start)) => {
            let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..start + length, NUMBERS[random.below(8) as usize].bytes());
        }
        (3, _) => bytes[at] = random.bits() as u8,
        (4, _) => bytes[at..end].fill(0xff),
        _ => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
    }
}

#[test]
fn every_reader_takes_its_samples_and_survives_their_mutations() {
    for target in TARGETS {
        let (samples, mut random) = ((target.samples)(), Random::new(1, target.name));
        // A few lines of some trace formats fit several, and some programs want more input.
        let refused: Vec<_> = samples.iter().filter_map(|sample| (target.read)(sample).err()).collect();
        assert!(2 * refused.len() < samples.len(), "{}: {refused:#?}", target.name);
        for _ in 0..super::cases(60) {
            let mut bytes = samples[random.below(samples.len() as u64) as usize].clone();
            mutate(&mut bytes, &mut random);
            let survived = catch_unwind(|| target.accepts(&bytes)).is_ok();
            assert!(survived, "{}: {}", target.name, bytes.escape_ascii());
        }
    }
}
