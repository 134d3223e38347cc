//! A spectrum's bins, and the bands into which a fit merges them.
//!
//! The mean of gamma variables is another, so bins over which the model hardly changes lose nothing
//! by being merged. The cost of a fit then hardly depends on their number.

use std::ops::Range;

use crate::numerics::statistics::mean;

/// A band spans this share of the distance over which the model changes.
const FINENESS: f64 = 0.125;

pub struct Bins {
    pub frequency: Vec<f64>,
    pub density: Vec<f64>,
}

pub struct Band {
    pub bins: Range<usize>,
    /// The two frequencies at which Gauss's rule gives a model's mean over the band.
    pub nodes: [f64; 2],
    pub width: f64,
    pub density: f64,
}

impl Bins {
    pub fn new(frequency: &[f64], density: &[f64]) -> Self {
        let pairs = frequency.iter().zip(density).filter(|&(&f, &it)| f > 0.0 && it > 0.0);
        let (frequency, density) = pairs.unzip();
        Self { frequency, density }
    }

    pub fn len(&self) -> usize {
        self.frequency.len()
    }

    pub fn within(&self, (low, high): (f64, f64)) -> Range<usize> {
        let start = self.frequency.partition_point(|&it| it < low);
        start..self.frequency.partition_point(|&it| it <= high).max(start)
    }

    /// Of one bin. It is the distance to the nearer neighbour, since bins may be missing.
    pub fn width(&self, bin: usize) -> f64 {
        let near = &self.frequency[bin.saturating_sub(1)..(bin + 2).min(self.len())];
        near.windows(2).map(|pair| pair[1] - pair[0]).fold(near[0], f64::min)
    }

    pub fn width_at(&self, frequency: f64) -> f64 {
        self.width(self.frequency.partition_point(|&it| it < frequency).min(self.len() - 1))
    }

    /// The bins of `range` as bands, which are finest at a peak with this `centre` and `width`.
    pub fn bands(&self, range: Range<usize>, centre: f64, width: f64) -> Vec<Band> {
        let (mut bands, mut start) = (Vec::new(), range.start);
        while start < range.end {
            let low = self.frequency[start];
            let high = low + FINENESS * (low - centre).abs().max(0.5 * width).min(low);
            let count = self.frequency[start..range.end].partition_point(|&it| it < high);
            bands.push(self.band(start..start + count.max(1)));
            start += count.max(1);
        }
        bands
    }

    fn band(&self, bins: Range<usize>) -> Band {
        let (frequency, bin) = (&self.frequency[bins.clone()], self.width(bins.start));
        let centre = mean(frequency.iter().copied());
        let variance = mean(frequency.iter().map(|it| (it - centre).powi(2)));
        let spread = (variance + bin * bin / 12.0).sqrt();
        Band {
            nodes: [centre - spread, centre + spread],
            width: frequency[frequency.len() - 1] - frequency[0] + bin,
            density: mean(self.density[bins.clone()].iter().copied()),
            bins,
        }
    }
}

impl Band {
    /// A model at `frequency`, from its `values` at the nodes.
    pub fn between(&self, values: [f64; 2], frequency: f64) -> f64 {
        let share = (frequency - self.nodes[0]) / (self.nodes[1] - self.nodes[0]);
        values[0] + share * (values[1] - values[0])
    }
}
