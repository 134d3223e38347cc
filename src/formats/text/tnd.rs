//! The header of JPK's thermal noise data, with lines such as `# cantilever.width: 4.5 µm`.

use super::density::{in_si, kelvin, leading};
use super::settings::setting;
use crate::formats::spectrum::{Medium, Stated};

/// Each column's name with its unit, if the header is JPK's.
pub fn headings(header: &str) -> Option<Vec<String>> {
    let quoted = |key| Some(setting(header, key)?.split('\'').skip(1).step_by(2));
    let pairs = quoted("Channels")?.zip(quoted("Units")?);
    Some(pairs.map(|(name, unit)| format!("{name} ({unit})")).collect::<Vec<_>>())
        .filter(|it| it.len() > 1)
}

pub fn stated(header: &str) -> Stated {
    let text = |key| setting(header, key);
    let number = |key, unit| in_si(text(key)?, unit);
    let fluid = number("settings.environment density", "kg/m³")
        .zip(number("settings.environment viscosity", "Pa·s"));
    // The holder's angle and the lever's own, as in "10° + 0.0 °".
    let angles = |sum: &str| sum.split('+').map(|it| Some(-leading(it)?.0)).sum();
    Stated {
        format: "JPK",
        sensitivity: number("sensitivity", "m/V"),
        sensitivity_from_spectrum: text("settings.method")
            .map(|it| it.to_lowercase().contains("free")),
        spring_constant: number("spring constant", "N/m"),
        resonance: number("parameter.f", "Hz"),
        quality: number("parameter.Q", ""),
        temperature: text("settings.temperature").and_then(kelvin),
        medium: fluid
            .map(|(density, viscosity)| Medium::Fluid(density, viscosity))
            .or_else(|| Medium::named(text("settings.environment")?)),
        width: number("cantilever.width", "m"),
        length: number("cantilever.length", "m"),
        tilt_deg: text("cantilever.angle").and_then(angles),
        ..Stated::default()
    }
}
