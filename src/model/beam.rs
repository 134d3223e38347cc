//! The lever as an overdamped beam, split into its clamped-free modes.
//!
//! Each mode relaxes towards its static answer to the load, τ q̇ + q = q_static. Three are kept as
//! they are. A fourth stands for all the rest, so the statics are exact.

use std::array::from_fn;
use std::sync::LazyLock;

use super::lever::{AtEnd, Geometry};
use super::{Drag, System};

pub const MODES: usize = 4;
pub type Modes = [f64; MODES];

/// The roots of 1 + cos β cosh β.
const WAVENUMBERS: Modes =
    [1.875_104_068_711_961, 4.694_091_132_974_175, 7.854_757_438_237_613, 10.995_540_734_875_467];

/// A mode φ(s) on 0 ≤ s ≤ 1, with unit mean square.
pub(super) struct Mode {
    wavenumber: f64,
    mix: f64,
    pub end: AtEnd,
}

impl Mode {
    fn new(wavenumber: f64) -> Self {
        let b = wavenumber;
        let mix = (b.cosh() + b.cos()) / (b.sinh() + b.sin());
        let mut mode = Self { wavenumber, mix, end: AtEnd { shift: 0.0, turn: 0.0 } };
        mode.end = AtEnd { shift: mode.shape(1.0), turn: mode.slope(1.0) };
        mode
    }

    fn shape(&self, position: f64) -> f64 {
        let x = self.wavenumber * position;
        x.cosh() - x.cos() - self.mix * (x.sinh() - x.sin())
    }

    pub fn slope(&self, position: f64) -> f64 {
        let x = self.wavenumber * position;
        self.wavenumber * (x.sinh() + x.sin() - self.mix * (x.cosh() - x.cos()))
    }

    fn mean(&self) -> f64 {
        2.0 * self.mix / self.wavenumber
    }

    /// In units of 1/k₀.
    pub fn compliance(&self) -> f64 {
        3.0 / self.wavenumber.powi(4)
    }
}

pub(super) static SHAPES: LazyLock<[Mode; MODES]> = LazyLock::new(|| WAVENUMBERS.map(Mode::new));

/// Each mode's share of the true deflection z_c and of the angle. The angle is kept as θ/α(0),
/// the deflection that the microscope would infer from it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shares {
    pub deflection: Modes,
    pub angle: Modes,
}

impl Shares {
    /// Splits the static answer `whole` to a load, which does `work` on each mode.
    fn of(geometry: &Geometry, whole: AtEnd, work: impl Fn(&Mode) -> f64, scale: f64) -> Self {
        let mut ends: [AtEnd; MODES] = from_fn(|n| {
            let mode = &SHAPES[n];
            let amplitude = work(mode) * mode.compliance();
            AtEnd { shift: amplitude * mode.end.shift, turn: amplitude * mode.end.turn }
        });
        ends[MODES - 1] = ends[..MODES - 1].iter().fold(whole, |rest, end| AtEnd {
            shift: rest.shift - end.shift,
            turn: rest.turn - end.turn,
        });
        Self {
            deflection: ends.map(|end| scale * geometry.deflection(end)),
            angle: ends.map(|end| scale * end.turn / geometry.angle_ratio(0.0)),
        }
    }

    fn per_force(geometry: &Geometry, friction: f64, k0: f64) -> Self {
        let load = geometry.load(friction);
        let work = |mode: &Mode| load.work(mode.end);
        let mut shares = Self::of(geometry, geometry.bending(friction), work, 1.0 / k0);
        // Torque and friction can give a fast mode a negative compliance, and the contact would
        // then run away. Handing it to the next slower mode keeps the statics and is stable.
        for n in (1..MODES).rev() {
            let negative = shares.deflection[n].min(0.0);
            shares.deflection[n] -= negative;
            shares.deflection[n - 1] += negative;
        }
        shares
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Beam {
    /// τ of each mode; zero when the drag is constant.
    pub relaxation: Modes,
    /// Static answers to a unit force on the sphere: free, sliding in, and sliding out.
    pub free: Shares,
    pub sliding_in: Shares,
    pub sliding_out: Shares,
    /// Static answer to the drag of a unit piezo velocity.
    pub dragged: Shares,
}

impl Beam {
    pub fn new(system: &System) -> Self {
        let geometry = system.lever.geometry();
        let k0 = system.lever.k_eff / geometry.stiffness_ratio(0.0);
        // c_drag L₀: the uniform drag that turns the end as far as the point force 6πηL_drag ż_p.
        let damping = match system.drag {
            Drag::Constant => 0.0,
            Drag::Variable => {
                let coefficient = system.lever.drag_coefficient(system.forces.viscosity);
                2.0 * coefficient * geometry.bending(0.0).turn / geometry.cosine
            }
        };
        let under_uniform_load = AtEnd { shift: 3.0 / 8.0, turn: 0.5 };
        let drag_load = -damping * geometry.cosine;
        Self {
            relaxation: from_fn(|n| damping * SHAPES[n].compliance() / k0),
            free: Shares::per_force(&geometry, 0.0, k0),
            sliding_in: Shares::per_force(&geometry, system.friction, k0),
            sliding_out: Shares::per_force(&geometry, -system.friction, k0),
            dragged: Shares::of(&geometry, under_uniform_load, Mode::mean, drag_load / k0),
        }
    }
}

/// ζ at the fraction `position` of the lever's length, from the modes' shares of the angle.
pub fn shape(geometry: &Geometry, angle: &Modes, position: f64) -> f64 {
    let of_mode = |(mode, share): (&Mode, &f64)| share * mode.shape(position) / mode.end.turn;
    geometry.angle_ratio(0.0) * SHAPES.iter().zip(angle).map(of_mode).sum::<f64>()
}
