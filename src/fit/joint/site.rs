//! Where the sphere is during a bin.

#[derive(Debug, Clone, Copy, Default)]
pub struct Site {
    pub separation: f64,
    pub deflection: f64,
    /// Of the piezo, above where the unbent lever touches, and its travel across the bin.
    pub height: f64,
    pub width: f64,
    /// From 0 when it is free to 1 when it rides on the wall.
    pub contact: f64,
    pub retracting: bool,
}

impl Site {
    /// The deflection in contact, which also says how far the sphere has slid.
    pub fn load(&self) -> f64 {
        (-self.height).max(0.0)
    }
}
