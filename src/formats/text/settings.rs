//! The settings that an export writes above its rows.

/// Other than a quotation mark and a delimiter, a spreadsheet adds nothing around a value.
pub const PADDING: [char; 7] = [' ', '\t', '\r', '\n', '"', ',', ';'];

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// The value in the first line such as `Z Rate, nm/s: 500` or `#Spec-Phase=1`. Only the letters
/// and digits of the `key` count.
pub fn setting<'a>(lines: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = lines.lines().filter_map(|line| line.split_once([':', '=']));
    Some(pairs.find(|(name, _)| letters(name).eq(letters(key)))?.1.trim_matches(PADDING))
}
