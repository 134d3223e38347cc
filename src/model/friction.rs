//! How much of the friction coefficient acts. It builds up, and reverses, over a distance of travel.

use super::forces::CONTACT_SEPARATION;
use super::sloped::Sloped;

/// Friction acts while h < z†. It fades over this distance each side, to keep the step smooth.
const ONSET: f64 = 0.002 * CONTACT_SEPARATION;
const TOUCHING: f64 = CONTACT_SEPARATION + ONSET;

/// One step of ℓ dg/ds = ±1 − g, where s is the travel in contact. g runs from 1, sliding in, to −1.
///
/// It is solved exactly, from the point within the step at which the surfaces touch. The lever's
/// motion then depends smoothly on that moment, wherever the steps fall.
#[derive(Debug, Clone, Copy)]
pub struct Grip {
    /// What g tends to.
    pub sliding: f64,
    /// The step's travel over ℓ.
    pub progress: f64,
    /// g and the separation before the step.
    pub before: (f64, f64),
}

impl Grip {
    /// g, and the signed share of the full friction that acts; `None` out of contact.
    #[inline(always)]
    pub fn at(&self, separation: f64) -> Option<(Sloped, Sloped)> {
        if separation >= TOUCHING {
            return None;
        }
        let (grip, earlier) = self.before;
        let mut built = Sloped { value: self.sliding, slope: 0.0 };
        if self.progress.is_finite() {
            let (mut share, mut slope) = (1.0, 0.0);
            if earlier > TOUCHING {
                share = (TOUCHING - separation) / (earlier - separation);
                slope = (share - 1.0) / (earlier - separation);
            }
            let lacking = (self.sliding - grip) * (-share * self.progress).exp();
            built =
                Sloped { value: self.sliding - lacking, slope: lacking * self.progress * slope };
        }
        let s = (0.5 * (TOUCHING - separation) / ONSET).min(1.0);
        let (fade, fading) = (s * s * (3.0 - 2.0 * s), -3.0 * s * (1.0 - s) / ONSET);
        let slope = built.slope * fade + built.value * fading;
        Some((built, Sloped { value: built.value * fade, slope }))
    }
}
