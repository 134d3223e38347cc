//! Fuzzes the readers, which must give sound curves or a refusal, and never panic or hang.

#![no_main]

use afmslip::formats::{self, Options, words};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length chooses the options, so that any sample file serves as a seed.
    let options = Options {
        speed: (bytes.len() % 2 == 1).then_some(2e-5),
        spring_constant: (bytes.len() % 3 == 1).then_some(0.35),
        ..Options::default()
    };
    let entries = formats::read(bytes, &options, &|_, _| Ok(())).unwrap_or_default();
    for curve in entries.into_iter().filter_map(|entry| entry.curve.ok()) {
        assert!(curve.speed.is_none_or(|speed| speed.is_finite() && speed > 0.0));
        for branch in [curve.extend, curve.retract] {
            for column in [&branch.time, &branch.piezo, &branch.voltage] {
                assert_eq!(column.len(), branch.time.len());
                assert!(column.iter().all(|value| value.is_finite()));
            }
            assert!(branch.time.is_sorted_by(|earlier, later| earlier < later));
        }
    }
    drop(formats::read_spectrum(bytes, &Default::default()));
    drop(words::split(bytes, words::DELIMITERS[bytes.len() % words::DELIMITERS.len()]));
});
