//! How much of the friction coefficient acts. It builds up, and reverses, over a distance of travel.

use super::forces::{CONTACT_SEPARATION, Sloped};

/// Friction acts while h < z†. It fades over this distance each side, to keep the step smooth.
const ONSET: f64 = 0.002 * CONTACT_SEPARATION;
/// It starts to build this much sooner, over a range that the steps do not skip.
const BUILDING: f64 = 0.2 * CONTACT_SEPARATION;

/// One below `inner`, and zero from `width` beyond it.
#[inline(always)]
fn fading(separation: f64, inner: f64, width: f64) -> Sloped {
    let s = ((inner + width - separation) / width).clamp(0.0, 1.0);
    Sloped { value: s * s * (3.0 - 2.0 * s), slope: -6.0 * s * (1.0 - s) / width }
}

/// One step of ℓ dg/ds = ±1 − g, where s is the travel. g runs from 1, sliding in, to −1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Grip {
    /// What is left of earlier steps, and what this one adds if the surfaces touch.
    kept: f64,
    added: f64,
}

impl Grip {
    /// g's rate is `lead`·g + `earlier_rate`, and `sliding` is what it tends to.
    #[inline(always)]
    pub fn new(distance: f64, speed: f64, sliding: f64, lead: f64, earlier_rate: f64) -> Self {
        let resistance = speed + distance * lead;
        if distance == 0.0 || resistance == 0.0 {
            return Self { kept: 0.0, added: sliding };
        }
        Self { kept: -distance * earlier_rate / resistance, added: sliding * speed / resistance }
    }

    pub fn is_inwards(&self) -> bool {
        self.kept + self.added > 0.0
    }

    /// g.
    #[inline(always)]
    pub fn built(&self, separation: f64) -> Sloped {
        let touching = fading(separation, CONTACT_SEPARATION + ONSET, BUILDING);
        Sloped {
            value: self.kept + self.added * touching.value,
            slope: self.added * touching.slope,
        }
    }

    /// The share of the full friction that acts, from 0 to 1; `None` out of contact.
    #[inline(always)]
    pub fn acting(&self, separation: f64) -> Option<Sloped> {
        (separation < CONTACT_SEPARATION + ONSET).then(|| {
            let contact = fading(separation, CONTACT_SEPARATION - ONSET, 2.0 * ONSET);
            let built = (self.kept + self.added).abs();
            Sloped { value: built * contact.value, slope: built * contact.slope }
        })
    }
}
