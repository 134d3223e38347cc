//! From an image as it was measured to its roughness alone.

use ndarray::{Array2, ArrayView2};

use super::Sphere;
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::numerics::LinearFit;
use crate::numerics::statistics::mean;
use crate::refuse;
use crate::watch::Watch;

/// Fewer pixels than this along a side cannot tell roughness from form.
const SHORTEST_SIDE: usize = 8;
/// The greatest roughness, in radii. At that height the paraboloid is 5 % off the sphere.
const ROUGHEST: f64 = 0.1;
/// Roughness under an atom's size leaves no gap that a fit could feel, resolved or not.
const SMOOTH: f64 = 0.1 * NANOMETRE;
const UNITS: &str = "heights are in metres, so 3 nm is 3e-9";

/// The smooth shape under the roughness, by the number of its terms.
#[derive(Clone, Copy)]
pub enum Form {
    Plane = 3,
    /// Part of a sphere of any radius, flat too, and a little oval if the scanner makes it so.
    Cap = 6,
}

/// The heights above the `form` that fits them best.
pub fn roughness(
    name: &str,
    image: ArrayView2<f64>,
    form: Form,
    sphere: Sphere,
    watch: &Watch,
) -> Result<Array2<f64>> {
    let (rows, columns) = image.dim();
    if rows.min(columns) < SHORTEST_SIDE {
        refuse!("{name} has {rows} × {columns} pixels; give at least {SHORTEST_SIDE} each way");
    }
    if 2 * image.iter().filter(|height| height.is_nan()).count() > image.len() {
        refuse!("{name}: most pixels are missing; crop the image to the part that was measured");
    }
    let sides = [rows as f64 * sphere.pixel[0], columns as f64 * sphere.pixel[1]];
    let top = image.fold(f64::NEG_INFINITY, |top, &height| top.max(height));
    let span = image.fold(0.0, |span: f64, height| span.max(top - height));
    if !top.is_finite() || !span.is_finite() {
        refuse!("{name} holds infinity; mark a pixel that was not measured with NaN");
    }
    // No tilt or curvature explains this much.
    if span > sides[0] + sides[1] + sphere.radius {
        refuse!("{name} spans {span:.3e} m from its lowest point to its highest; {UNITS}");
    }

    watch.tick()?;
    let terms = |row: usize, column: usize, z: f64| {
        let y = row as f64 * sphere.pixel[0] - 0.5 * sides[0];
        let x = column as f64 * sphere.pixel[1] - 0.5 * sides[1];
        [1.0, x, y, x * x + y * y + z * z, x * x - y * y, x * y]
    };
    let mut heights = image.mapv(|height| height - top);
    let measured = heights.indexed_iter().filter(|(_, z)| !z.is_nan());
    let fit: LinearFit<6> = measured.map(|((i, j), &z)| (terms(i, j, z), z, 1.0)).collect();
    let Some((best, _)) = fit.solve_first(form as usize) else {
        refuse!("{name} cannot be levelled; check the pixel's size and the missing pixels");
    };
    watch.tick()?;
    for ((row, column), z) in heights.indexed_iter_mut() {
        *z -= terms(row, column, *z).iter().zip(best).map(|(term, size)| term * size).sum::<f64>();
    }

    watch.tick()?;
    let furthest = heights.fold(0.0, |furthest: f64, z| furthest.max(z.abs()));
    if furthest > ROUGHEST * sphere.radius {
        refuse!(
            "{name} strays {furthest:.3e} m from its mean, which is too rough for a sphere of \
             radius {:.3e} m; {UNITS}",
            sphere.radius
        );
    }
    let rms = mean(heights.iter().filter(|z| !z.is_nan()).map(|z| z * z)).sqrt();
    let (side, reach) = (sides[0].min(sides[1]), (2.0 * sphere.radius * rms).sqrt());
    if side < reach {
        refuse!(
            "{name} is {:.3} µm across, but the sphere can touch peaks {:.3} µm from its lowest \
             point; scan several times that, or check the pixel's size",
            side * 1e6,
            reach * 1e6
        );
    }
    check_resolution(name, &heights, sphere)?;
    Ok(heights)
}

/// Refuses pixels so wide that the sphere feels only the one beneath it, on a surface that is rough
/// from one to the next. The gap would come out as zero, whatever peaks lie between them.
fn check_resolution(name: &str, heights: &Array2<f64>, sphere: Sphere) -> Result<()> {
    for axis in 0..2 {
        let triples = heights.windows(if axis == 0 { (3, 1) } else { (1, 3) });
        let kinks = triples.into_iter().map(|z| z.sum() - 3.0 * z[(1 - axis, axis)]);
        let unresolved = (mean(kinks.filter(|it| !it.is_nan()).map(|it| it * it)) / 6.0).sqrt();
        let finest = (2.0 * sphere.radius * unresolved).sqrt();
        if unresolved > SMOOTH && sphere.pixel[axis] > finest {
            refuse!(
                "{name} is rough from one pixel to the next, and pixels of {:.0} nm miss the peaks \
                 that would hold the sphere; scan with pixels well under {:.0} nm",
                sphere.pixel[axis] / NANOMETRE,
                finest / NANOMETRE
            );
        }
    }
    Ok(())
}
