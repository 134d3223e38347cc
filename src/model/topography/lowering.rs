//! The height at which a smooth sphere comes to rest on an image.

use ndarray::{Array2, ArrayViewMut1, Axis};

use crate::error::Result;
use crate::watch::Watch;

/// A sphere above a grid. Like the drainage force, it is taken as the paraboloid r²/2R.
#[derive(Debug, Clone, Copy)]
pub struct Sphere {
    pub radius: f64,
    /// The distance between rows, and between columns.
    pub pixel: [f64; 2],
}

impl Sphere {
    /// How far the surface has curved away at one pixel from the lowest point.
    fn sag(&self, axis: usize) -> f64 {
        self.pixel[axis].powi(2) / (2.0 * self.radius)
    }

    /// The height of the sphere's lowest point over each pixel, or NaN over a missing one.
    ///
    /// A paraboloid is the sum of two parabolas, so columns and rows can be done in turn. The cost
    /// does not depend on how many pixels the sphere reaches.
    pub(super) fn lower_onto(&self, heights: &Array2<f64>, watch: &Watch) -> Result<Array2<f64>> {
        let (mut gaps, mut arcs) = (heights.clone(), Vec::new());
        for axis in 0..2 {
            for line in gaps.lanes_mut(Axis(axis)) {
                lower_along(line, self.sag(axis), &mut arcs);
                watch.tick()?;
            }
        }
        gaps.zip_mut_with(heights, |gap, height| {
            if height.is_nan() {
                *gap = f64::NAN;
            }
        });
        Ok(gaps)
    }

    /// The share of places at which it is the image's highest pixel that holds the sphere.
    pub(super) fn share_on_summit(&self, heights: &Array2<f64>, gaps: &Array2<f64>) -> f64 {
        let measured = || heights.indexed_iter().filter(|(_, height)| !height.is_nan());
        let Some((summit, top)) = measured().max_by(|a, b| a.1.total_cmp(b.1)) else { return 0.0 };
        let fall = |axis: usize, from: usize, to: usize| {
            let pixels = from.abs_diff(to);
            self.sag(axis) * (pixels.min(heights.len_of(Axis(axis)) - pixels) as f64).powi(2)
        };
        // The same arithmetic as in `lower_along`, so that rounding does not come into it.
        let held = |&((row, column), _): &((usize, usize), &f64)| {
            gaps[(row, column)] <= top - fall(0, row, summit.0) - fall(1, column, summit.1)
        };
        measured().filter(held).count() as f64 / measured().count() as f64
    }
}

/// The path of the sphere's lowest point while one pixel holds it.
struct Arc {
    position: f64,
    height: f64,
    /// Where this pixel takes over from the one before.
    from: f64,
}

/// Replaces a repeating line of heights by the upper envelope of a parabola hung on each, as in
/// Felzenszwalb and Huttenlocher's distance transform.
fn lower_along(mut line: ArrayViewMut1<f64>, sag: f64, arcs: &mut Vec<Arc>) {
    let count = line.len();
    arcs.clear();
    // Every pixel has a copy within half a period of any place.
    let copies = line.iter().cycle().enumerate().skip(count / 2).take(2 * count + 1);
    for (index, &height) in copies.filter(|(_, height)| !height.is_nan()) {
        let position = index as f64 - count as f64;
        let mut from = f64::NEG_INFINITY;
        while let Some(last) = arcs.last() {
            let lead = (last.height - height) / (sag * (position - last.position));
            from = 0.5 * (position + last.position + lead);
            if from > last.from {
                break;
            }
            arcs.pop();
        }
        arcs.push(Arc { position, height, from });
    }
    let mut current = 0;
    for (index, gap) in line.iter_mut().enumerate() {
        let position = index as f64;
        while arcs.get(current + 1).is_some_and(|next| next.from < position) {
            current += 1;
        }
        if let Some(arc) = arcs.get(current) {
            *gap = arc.height - sag * (position - arc.position).powi(2);
        }
    }
}
