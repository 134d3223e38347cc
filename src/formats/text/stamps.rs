//! Times that are written as dates, or as times of day.

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

const HALF_DAY: f64 = 43_200.0;

/// The first time in a table. The others are counted from it, which keeps their last digits.
#[derive(Debug, Clone, Copy)]
pub enum Clock {
    Zoned(Timestamp),
    Local(DateTime),
    OfDay(Time),
}

impl Clock {
    pub fn starting_at(cell: &str) -> Option<Self> {
        let cell = cell.trim();
        cell.contains(':').then_some(())?;
        // A ramp is too short to need its date, in whatever order that is written, or AM and PM.
        let of_day = || {
            let time = cell.split_whitespace().rfind(|word| word.contains(':'))?;
            let padding = if time.find(':') == Some(1) { "0" } else { "" };
            format!("{padding}{time}").parse().map(Self::OfDay).ok()
        };
        cell.parse()
            .map(Self::Zoned)
            .or_else(|_| cell.parse().map(Self::Local))
            .ok()
            .or_else(of_day)
    }

    pub fn seconds(self, cell: &str) -> Option<f64> {
        let seconds = |duration: SignedDuration| Some(duration.as_secs_f64());
        match (self, Self::starting_at(cell)?) {
            (Self::Zoned(start), Self::Zoned(now)) => seconds(now.duration_since(start)),
            (Self::Local(start), Self::Local(now)) => seconds(now.duration_since(start)),
            (Self::OfDay(start), Self::OfDay(now)) => {
                let elapsed = seconds(now.duration_since(start))?;
                // A ramp may run past noon or midnight.
                Some(elapsed - HALF_DAY * (elapsed / HALF_DAY).round())
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_writing_counts_from_the_first() {
        for (start, later) in [
            ("2024-01-01 23:59:59.75", "2024-01-02 00:00:00.250000000"),
            ("2024-03-31T01:59:59.75+01:00", "2024-03-31T01:00:00.25Z"),
            ("23:59:59,75", "00:00:00,25"),
            ("3/4/2024 12:59:59.75 PM", "3/4/2024 1:00:00.25 PM"),
            ("0 days 00:00:00", "0 days 00:00:00.500000"),
        ] {
            assert_eq!(Clock::starting_at(start).unwrap().seconds(later), Some(0.5), "{start}");
        }
        assert!(Clock::starting_at("1234").is_none());
    }
}
