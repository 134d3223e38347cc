//! The liquid that roughness leaves between the surfaces' mean planes when they touch.

mod image;
mod lowering;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::error::Result;
use crate::refuse;
use crate::watch::Watch;
use image::Form;
pub use lowering::Sphere;

/// Two rough surfaces are slid over each other until about this many places have been tried.
const PLACES: usize = 1 << 23;
const FEWEST_SHIFTS: usize = 8;
const MOST_SHIFTS: usize = 1024;
/// The inverse powers of the plastic number, whose multiples cover a square evenly.
const EVEN_STEPS: [f64; 2] = [0.754_877_666_246_693, 0.569_840_290_998_053];

/// The gap at contact, over all the places where the sphere might land.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    pub mean: f64,
    /// The standard deviation.
    pub spread: f64,
}

impl Gap {
    /// Of the places that have a gap; the others hold NaN.
    fn over(gaps: &Array2<f64>) -> Self {
        let known = || gaps.iter().filter(|gap| !gap.is_nan());
        let count = known().count() as f64;
        let mean = known().sum::<f64>() / count;
        let variance = known().map(|gap| (gap - mean).powi(2)).sum::<f64>() / count;
        Self { mean, spread: variance.sqrt() }
    }

    fn pooled(parts: &[Self]) -> Self {
        let count = parts.len() as f64;
        let mean = parts.iter().map(|part| part.mean).sum::<f64>() / count;
        let square = |part: &Self| part.spread.powi(2) + (part.mean - mean).powi(2);
        Self { mean, spread: (parts.iter().map(square).sum::<f64>() / count).sqrt() }
    }
}

/// Lowers the sphere onto every pixel of the `wall`. NaN marks a pixel that was not measured.
///
/// An image is a sample of a surface that goes on, so it is repeated beyond its edges. Nobody knows
/// which point of the `probe`'s image faces the wall, so each is taken as the lowest in turn.
pub fn contact_gap(
    wall: ArrayView2<f64>,
    probe: Option<ArrayView2<f64>>,
    sphere: Sphere,
    watch: &Watch,
) -> Result<Gap> {
    let wall = image::roughness("heights", wall, Form::Plane, sphere, watch)?;
    let probe = probe.map(|cap| image::roughness("probe_heights", cap, Form::Cap, sphere, watch));
    let probe = probe.transpose()?;
    watch.expect(wall.nrows() + wall.ncols());
    let gaps = sphere.lower_onto(&wall, watch)?;
    if sphere.share_on_summit(&wall, &gaps) > 0.5 {
        refuse!(
            "heights: the sphere rests on one peak over most of the image, which says little of \
             other places; scan a larger area, or set that peak to NaN if it is dirt"
        );
    }
    let gap = match probe {
        Some(probe) => between(&wall, &probe, sphere, watch)?,
        None => Gap::over(&gaps),
    };
    if gap.mean.is_nan() {
        refuse!("heights and probe_heights have too many missing pixels to be laid on each other");
    }
    Ok(Gap { mean: gap.mean.max(0.0), ..gap })
}

/// Two rough surfaces touch as a smooth sphere does on the sum of their heights.
fn between(wall: &Array2<f64>, probe: &Array2<f64>, sphere: Sphere, watch: &Watch) -> Result<Gap> {
    let (rows, columns) = (wall.nrows().max(probe.nrows()), wall.ncols().max(probe.ncols()));
    let shifts = (PLACES / (rows * columns)).clamp(FEWEST_SHIFTS, MOST_SHIFTS);
    watch.expect(shifts * (rows + columns));
    let shifted = |shift: usize| {
        let [down, across] = EVEN_STEPS.map(|step| (0.5 + step * shift as f64).fract());
        let (down, across) = ((down * rows as f64) as usize, (across * columns as f64) as usize);
        let both = Array2::from_shape_fn((rows, columns), |(row, column)| {
            repeated(wall, row, column) + repeated(probe, row + down, column + across)
        });
        Ok(Gap::over(&sphere.lower_onto(&both, watch)?))
    };
    Ok(Gap::pooled(&(0..shifts).into_par_iter().map(shifted).collect::<Result<Vec<_>>>()?))
}

fn repeated(image: &Array2<f64>, row: usize, column: usize) -> f64 {
    image[(row % image.nrows(), column % image.ncols())]
}
