//! Numbers as people and spreadsheets write them.

const MISSING: [&str; 13] =
    ["", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "overflow", "?", "-", "--", "\x1a"];
/// How programs for Windows begin a NaN or an infinity, as in `-1.#IND00` and `-nan(ind)`.
const NOT_FINITE: [&str; 3] = ["1.#", "1,#", "nan("];

/// The mark before a number's fraction. The other mark may group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The mark with which more of `cells` are numbers.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let numbers = |mark: Self| cells.clone().filter(|cell| mark.parse(cell).is_some()).count();
        let (points, commas) = (numbers(Self::Point), numbers(Self::Comma));
        // Cells that all look like 1,234 are decimals: no table has only whole volts.
        let only_commas = || {
            !cells
                .clone()
                .any(|cell| cell.contains('.') && !cell.contains(['e', 'E']) && is_number(cell))
        };
        let any_comma = || cells.clone().any(|cell| cell.contains(','));
        if commas > points || (commas == points && only_commas() && any_comma()) {
            Self::Comma
        } else {
            Self::Point
        }
    }

    /// The cell's value, which is NaN for an empty cell, or nothing if it is not a number.
    pub fn parse(self, cell: &str) -> Option<f64> {
        self.parse_plain(cell.as_bytes()).or_else(|| self.parse_decorated(cell))
    }

    /// The quick way, for a cell that holds nothing but a number.
    pub fn parse_plain(self, cell: &[u8]) -> Option<f64> {
        if self == Self::Point {
            return fast_float2::parse(cell).ok();
        }
        let mut buffer = [0; 40];
        let swapped = buffer.get_mut(..cell.len())?;
        for (to, &from) in swapped.iter_mut().zip(cell) {
            *to = match from {
                b',' => b'.',
                b'.' => return None,
                other => other,
            };
        }
        fast_float2::parse(swapped).ok()
    }

    fn parse_decorated(self, cell: &str) -> Option<f64> {
        let cell = cell.trim().trim_matches(['"', '\'']).trim();
        if let Some(value) = self.parse_plain(cell.as_bytes()) {
            return Some(value);
        }
        if is_missing(cell) {
            return Some(f64::NAN);
        }
        if !cell.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let cell = cell.replace(['−', '–'], "-").replace(['D', 'd'], "e");
        if cell.contains(['e', 'E']) {
            // Nothing groups thousands before an exponent, so there either mark is the decimal one.
            return Self::Point.parse_plain(cell.replace(',', ".").as_bytes());
        }
        let (whole, fraction) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
        let groups: Vec<&str> =
            whole.split([grouping, '\'', '’', ' ', '\u{a0}', '\u{202f}']).collect();
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let lead = groups[0].trim_start_matches(['-', '+']);
        let grouped = (1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3 && digits(group));
        if groups.len() > 1 && !grouped {
            return None;
        }
        self.parse_plain((groups.concat() + fraction).as_bytes())
    }
}

fn is_missing(cell: &str) -> bool {
    let is_spreadsheet_error =
        cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    let unsigned = cell.trim_start_matches(['-', '+']);
    let begins =
        |start: &&str| unsigned.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start));
    is_spreadsheet_error
        || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
        || NOT_FINITE.iter().any(begins)
}

/// Whether the cell holds a number with either mark. An empty cell does not, and `nan` does.
pub fn is_number(cell: &str) -> bool {
    let cell = cell.trim();
    let holds = |mark: Decimal| mark.parse(cell).is_some_and(|value| !value.is_nan());
    cell.eq_ignore_ascii_case("nan")
        || !cell.ends_with(',') && (holds(Decimal::Point) || holds(Decimal::Comma))
}

/// A number from a header, where nothing groups thousands.
pub fn header_number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

/// The number and the unit in a header's `780ms` or `1.38 N/m`.
pub fn with_unit(text: &str) -> Option<(f64, &str)> {
    let (number, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    Some((header_number(number)?, unit.trim()))
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::*;

    #[test]
    fn the_other_mark_only_groups_thousands() {
        assert_eq!(Point.parse("-1,234.5"), Some(-1234.5));
        assert_eq!(Comma.parse("1.234,5"), Some(1234.5));
        assert_eq!(Comma.parse("1\u{a0}234,5"), Some(1234.5));
        assert_eq!(Point.parse("1,23"), None);
        assert_eq!(Point.parse("0,123"), None);
        assert_eq!(Comma.parse("1.5"), None);
    }

    #[test]
    fn decorations_do_not_change_the_value() {
        assert_eq!(Point.parse(" \"−1.5D−06\" "), Some(-1.5e-6));
        assert_eq!(Comma.parse(" 1,5E-06"), Some(1.5e-6));
        assert_eq!(Comma.parse("1.500e-06"), Some(1.5e-6));
    }

    #[test]
    fn one_plain_cell_settles_the_mark() {
        assert_eq!(Decimal::of(["1,234", "0.5"].into_iter()), Point);
        assert_eq!(Decimal::of(["1.234", "0,5"].into_iter()), Comma);
        assert_eq!(Decimal::of(["1.234", "2.345"].into_iter()), Point);
        assert_eq!(Decimal::of(["1,234", "2,345"].into_iter()), Comma);
    }
}
