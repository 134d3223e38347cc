//! A table reads the same however it is spelt. The cases are the same in every run.

use afmslip::formats::{self, Curve, Options, words};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const SAMPLES: usize = 40;

#[derive(Debug, Clone, Copy)]
enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16WithMark,
    Latin1,
}

#[derive(Debug, Clone, Copy)]
struct Spelling {
    delimiter: u8,
    line_end: &'static str,
    is_quoted: bool,
    encoding: Encoding,
}

fn spellings() -> impl Strategy<Value = Spelling> {
    use Encoding::*;
    let encodings = select(vec![Utf8, Utf8WithMark, Utf16WithMark, Latin1]);
    (select(b"\t;|,".to_vec()), select(vec!["\n", "\r\n", "\r"]), any::<bool>(), encodings)
        .prop_map(|(delimiter, line_end, is_quoted, encoding)| Spelling {
            delimiter,
            line_end,
            is_quoted,
            encoding,
        })
}

impl Spelling {
    fn write(self, rows: &[Vec<String>]) -> Vec<u8> {
        let mark = char::from(self.delimiter).to_string();
        let cell = |cell: &String| {
            if self.is_quoted || cell.contains(&mark) {
                format!("\"{cell}\"")
            } else {
                cell.clone()
            }
        };
        let line = |row: &Vec<String>| row.iter().map(cell).collect::<Vec<_>>().join(&mark);
        let text: String = rows.iter().map(|row| line(row) + self.line_end).collect();
        let marked = format!("\u{feff}{text}");
        match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Utf8WithMark => marked.into_bytes(),
            Encoding::Utf16WithMark => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Latin1 => text.chars().map(|letter| letter as u8).collect(),
        }
    }
}

/// A ramp into a hard wall and back, with each number as `written`.
fn table(headings: [&str; 3], written: impl Fn(f64) -> String) -> Vec<Vec<String>> {
    let row = |row: usize| {
        let height = (row as f64 - SAMPLES as f64 + 0.5).abs() / 16.0;
        let signal = 8.0 * (0.75 - height).max(0.0) + (row * 7 % 5) as f64 / 512.0;
        [row as f64 * 2.5, height, signal].map(&written).to_vec()
    };
    [headings.map(String::from).to_vec()].into_iter().chain((0..2 * SAMPLES).map(row)).collect()
}

fn curve(bytes: &[u8]) -> Curve {
    formats::read(bytes, &Options::default(), &|_, _| Ok(())).unwrap().remove(0).curve.unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_table_gives_the_same_curve(
        spelling in spellings(),
        mark in select(vec![".", ","]),
        has_exponent in any::<bool>(),
        time in select(vec!["Time (ms)", "t_ms", "TIME [MS]"]),
        piezo in select(vec!["Z (µm)", "piezo/µm", "Height sensor in µm", "Z_um"]),
        signal in select(vec!["Deflection (V)", "defl", "A-B [V]"]),
    ) {
        let plain = Spelling { delimiter: b',', line_end: "\n", is_quoted: false, encoding: Encoding::Utf8 };
        let expected = curve(&plain.write(&table(["t (ms)", "z (um)", "voltage"], |it| it.to_string())));
        let written = |it: f64| if has_exponent { format!("{it:E}") } else { it.to_string() }.replace('.', mark);
        let found = curve(&spelling.write(&table([time, piezo, signal], written)));
        prop_assert_eq!((found.extend, found.retract), (expected.extend, expected.retract));
    }

    #[test]
    fn a_sheet_gives_the_same_words(
        spelling in spellings(),
        names in prop::collection::vec("[A-Z][a-z]{0,5}[äöüßéèêçñåøáíóúãõ][a-z]{0,5}(, [0-9] (µM|°C))?", 1..4),
    ) {
        let rows: Vec<_> = names.into_iter().map(|name| vec!["a.csv".to_owned(), name]).collect();
        let found = words::split(&spelling.write(&rows), spelling.delimiter).unwrap();
        let cells: Vec<_> = found.into_iter().map(|row| row.1).filter(|row| row.len() > 1).collect();
        prop_assert_eq!(cells, rows);
    }
}
