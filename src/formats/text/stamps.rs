//! Times that are written as ISO 8601 dates, or as times of day.

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

const DAY: f64 = 86_400.0;

/// The first time in a table. The others are counted from it, which keeps their last digits.
#[derive(Debug, Clone, Copy)]
pub enum Clock {
    Zoned(Timestamp),
    Local(DateTime),
    OfDay(Time),
}

impl Clock {
    pub fn starting_at(cell: &str) -> Option<Self> {
        // pandas writes a duration as "0 days 00:00:01.5".
        let cell = cell.trim().trim_start_matches("0 days ");
        cell.contains(':').then_some(())?;
        let zoned = cell.parse().map(Self::Zoned);
        zoned
            .or_else(|_| cell.parse().map(Self::Local))
            .or_else(|_| cell.parse().map(Self::OfDay))
            .ok()
    }

    pub fn seconds(self, cell: &str) -> Option<f64> {
        let seconds = |duration: SignedDuration| Some(duration.as_secs_f64());
        match (self, Self::starting_at(cell)?) {
            (Self::Zoned(start), Self::Zoned(now)) => seconds(now.duration_since(start)),
            (Self::Local(start), Self::Local(now)) => seconds(now.duration_since(start)),
            (Self::OfDay(start), Self::OfDay(now)) => {
                let elapsed = seconds(now.duration_since(start))?;
                // A ramp may run past midnight.
                Some(elapsed - DAY * (elapsed / DAY).round())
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
            ("0 days 00:00:00", "0 days 00:00:00.500000"),
        ] {
            assert_eq!(Clock::starting_at(start).unwrap().seconds(later), Some(0.5), "{start}");
        }
        assert!(Clock::starting_at("1234").is_none());
    }
}
