//! A function of the separation, with its derivative.

#[derive(Debug, Clone, Copy)]
pub struct Sloped {
    pub value: f64,
    pub slope: f64,
}

impl std::ops::AddAssign for Sloped {
    fn add_assign(&mut self, other: Self) {
        (self.value, self.slope) = (self.value + other.value, self.slope + other.slope);
    }
}
