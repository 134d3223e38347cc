//! The piezo's position in time, z_p(t).

/// z_p = c₀ + c₁s + c₂s² + c₃s³, with s the time since `start`.
#[derive(Debug, Clone, Copy)]
pub struct Cubic {
    pub start: f64,
    pub coefficients: [f64; 4],
}

impl Cubic {
    pub fn line(start: f64, position: f64, velocity: f64) -> Self {
        Self { start, coefficients: [position, velocity, 0.0, 0.0] }
    }

    /// The one with this position and velocity at each of two times.
    pub fn between(
        (start, (from, leaving)): (f64, (f64, f64)),
        (end, (to, arriving)): (f64, (f64, f64)),
    ) -> Self {
        let span = end - start;
        let chord = (to - from) / span;
        let bends = [
            (3.0 * chord - 2.0 * leaving - arriving) / span,
            (leaving + arriving - 2.0 * chord) / (span * span),
        ];
        Self { start, coefficients: [from, leaving, bends[0], bends[1]] }
    }

    /// Position and velocity.
    #[inline]
    pub fn at(&self, time: f64) -> (f64, f64) {
        let s = time - self.start;
        let [a, b, c, d] = self.coefficients;
        (a + s * (b + s * (c + s * d)), b + s * (2.0 * c + 3.0 * s * d))
    }

    /// The same cubic, counted from another start.
    pub fn restarted(&self, start: f64) -> Self {
        let (position, velocity) = self.at(start);
        let [_, _, c, d] = self.coefficients;
        Self { start, coefficients: [position, velocity, c + 3.0 * d * (start - self.start), d] }
    }
}

/// A continuous path of cubics, in towards the wall and out again.
#[derive(Debug, Clone)]
pub struct Path {
    pub pieces: Vec<Cubic>,
    /// The times at which the velocity may jump, in order.
    pub corners: Vec<f64>,
    /// When the retraction begins.
    pub turn: f64,
    pub end: f64,
    /// The ramp's steady speed, which sets how quickly friction reverses.
    pub speed: f64,
}

impl Path {
    /// From `start` to `−depth` and back at constant speed, with an abrupt turn.
    pub fn ramp(start: f64, depth: f64, speed: f64) -> Self {
        let turn = (start + depth) / speed;
        let pieces = vec![Cubic::line(0.0, start, -speed), Cubic::line(turn, -depth, speed)];
        Self { pieces, corners: vec![turn], turn, end: 2.0 * turn, speed }
    }

    /// The same from rest to rest, taking the fraction `rounding` of each branch's time to speed
    /// up, and as much to slow down.
    pub fn rounded_ramp(start: f64, depth: f64, speed: f64, rounding: f64) -> Self {
        if rounding == 0.0 {
            return Self::ramp(start, depth, speed);
        }
        let turn = (start + depth) / speed / (1.0 - rounding);
        let change = rounding * turn;
        let mut pieces = Vec::new();
        for (time, from, to, velocity) in
            [(0.0, start, -depth, -speed), (turn, -depth, start, speed)]
        {
            let (half_acceleration, run_up) = (0.5 * velocity / change, 0.5 * velocity * change);
            let slowing = [to - run_up, velocity, -half_acceleration, 0.0];
            pieces.push(Cubic { start: time, coefficients: [from, 0.0, half_acceleration, 0.0] });
            pieces.push(Cubic::line(time + change, from + run_up, velocity));
            pieces.push(Cubic { start: time + turn - change, coefficients: slowing });
        }
        Self { pieces, corners: Vec::new(), turn, end: 2.0 * turn, speed }
    }

    pub fn start(&self) -> f64 {
        self.pieces[0].start
    }

    /// The piece that holds `time`; at a joint, the earlier one.
    #[inline]
    pub fn piece_index(&self, time: f64) -> usize {
        self.pieces[1..].partition_point(|piece| piece.start < time)
    }

    /// Position and velocity.
    #[inline]
    pub fn at(&self, time: f64) -> (f64, f64) {
        self.pieces[self.piece_index(time)].at(time)
    }

    /// Cuts the rising `times` into runs that each lie in one piece.
    pub fn runs<'a>(&'a self, mut times: &'a [f64]) -> impl Iterator<Item = (Cubic, &'a [f64])> {
        self.pieces.iter().enumerate().map(move |(index, piece)| {
            let end = self.pieces.get(index + 1).map_or(f64::INFINITY, |next| next.start);
            let (run, rest) = times.split_at(times.partition_point(|&time| time <= end));
            times = rest;
            (*piece, run)
        })
    }
}
