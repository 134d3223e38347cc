//! Each column of the Jacobian against differences of whole, fresh runs of the model.

use super::frame::Frame;
use super::signal::Signal;
use super::{Outlined, Series, profiles};
use crate::curve::Branch;
use crate::curve::lock_in::Output;
use crate::fit::member::Prepared;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::fit::{Facts, Input, Settings};
use crate::instrument::LockIn;
use crate::model::Path;
use crate::model::integrator::{Tolerance, integrate};
use crate::model::oscillation::{DrivenLever, Oscillation, Phasor, Shaking};
use crate::numerics::state_space::{Kalman, SOURCES};
use crate::watch::Watch;

const VISCOSITY: f64 = 0.052;
const SAMPLES: usize = 3000;

fn settings() -> Settings {
    let plain = Settings::plain(10.11e-6, 110e-6, -11f64.to_radians());
    Settings { held: [(ProbeSlip, 2e-9)].into(), ..plain }
}

/// Time, piezo, voltage, amplitude and phase of one ramp, through a linear detector.
fn ramp(settings: &Settings, path: &Path, shaking: Option<Shaking>) -> [Vec<f64>; 5] {
    let friction = if shaking.is_some() { 0.01 } else { 0.1 };
    let truth = [(Slip, 3e-9), (Stiffness, 1.69), (DragLength, 85e-6), (Friction, friction)];
    let model = truth.iter().fold(Model::new(settings, VISCOSITY), |it, &(p, v)| it.with(p, v));
    let time: Vec<_> =
        (0..2 * SAMPLES).map(|i| path.end * i as f64 / (2 * SAMPLES) as f64).collect();
    let motion = integrate(&model.system(), path, Tolerance::FINE).unwrap();
    let jitter = |i: usize| 1e-3 * ((i * i) as f64).sin();
    let angles = motion.angle_and_separation(&time).into_iter().enumerate();
    let voltage = angles.map(|(i, [angle, _])| angle / 50e-9 + jitter(i)).collect();
    let Shaking { frequency, amplitude } =
        shaking.unwrap_or(Shaking { frequency: 0.0, amplitude: 0.0 });
    let oscillation = Oscillation { frequency, amplitude, swing: 1.0, ..Oscillation::default() };
    let answers =
        DrivenLever::new(&model.system(), oscillation).along(&motion, |it| motion.after(it)[1]);
    let lock_in = LockIn { delay: 20e-3, smoothing: 14e-3, shape: 0.25, ..LockIn::default() };
    let read = lock_in.filtered(&motion, &answers, &time).into_iter().enumerate().map(|(i, it)| {
        let noise = 0.2 * Phasor::new(jitter(i + 1), jitter(2 * i));
        let (size, angle) = (it.angle * amplitude / 50e-9 + noise).to_polar();
        (size, angle.to_degrees())
    });
    let (amplitude, phase) = read.unzip();
    [time.clone(), time.iter().map(|&it| path.at(it).0).collect(), voltage, amplitude, phase]
}

#[test]
fn every_column_is_the_models_own_slope() {
    check_columns(&Path::rounded_ramp(5e-6, 600e-9, 50e-6, 0.02), None, 0.1e-9);
}

#[test]
fn every_column_of_a_driven_curve_is_too() {
    let shaking = Shaking { frequency: 150.0, amplitude: 2e-9 };
    check_columns(&Path::rounded_ramp(0.7e-6, 100e-9, 0.15e-6, 0.02), Some(shaking), 1e-9);
}

/// The slip length must first be found `within` this.
fn check_columns(path: &Path, shaking: Option<Shaking>, within: f64) {
    let (settings, watch) = (settings(), Watch::default());
    let [time, piezo, voltage, amplitude, phase] = ramp(&settings, path, shaking);
    let output = |part: std::ops::Range<usize>| Output {
        amplitude: &amplitude[part.clone()],
        phase: &phase[part],
    };
    let branch = |part: std::ops::Range<usize>| Branch {
        time: &time[part.clone()],
        piezo: &piezo[part.clone()],
        voltage: &voltage[part],
    };
    let input = Input {
        ramp: [branch(0..SAMPLES), branch(SAMPLES..2 * SAMPLES)],
        lock_in: shaking
            .map(|_| [output(0..SAMPLES), output(SAMPLES..2 * SAMPLES)])
            .unwrap_or_default(),
        facts: Facts { viscosity: VISCOSITY, shaking, ..Facts::default() },
    };
    let member = Outlined::new(0, &input, &settings).unwrap();
    let mut series = Series::fit(&[&member], &settings, &watch).unwrap();
    assert!((series.model(0)[Slip] - 3e-9).abs() < within);

    // Effects are switched on, so that no column is empty. Fringes are not: their columns need none,
    // and the column of the gap leaves out how it shifts them.
    let mut model = series.model(0);
    for (parameter, value) in [
        (LayerForce, 3e-9),
        (Gap, 1e-9),
        (ShearExponent, 0.1),
        (FilterTime, 100e-6),
        (FrictionDistance, 30e-9),
        (WallDrag, 0.5),
        (HumFrequencies, 50.0),
        (HumAmplitudes, 0.3e-9),
        (Swing, 4.0),
    ] {
        model.terms_mut(parameter).fill(value);
    }
    series.point = series.layout.point(&[model]);
    let frame = Frame::new(&series.signal(0).unwrap(), &series.frames[0], 0.0, true);
    let kalman = Kalman::new(&frame.readings, [[1.0; SOURCES]; 2]);
    let whitened = |model: Model, terms: &[Term]| {
        let signal = Signal::new(&member, model, &frame).unwrap();
        let mut jacobian = signal.jacobian(&frame, terms);
        kalman.whiten(jacobian.as_mut_slice(), terms.len() + 1);
        jacobian
    };
    let used = |&it: &Parameter| (0..profiles::count(it, &model)).map(move |index| it.term(index));
    let terms: Vec<_> =
        Parameter::ALL.iter().filter(|&&it| it != FringeWavenumber).flat_map(used).collect();
    let jacobian = whitened(model, &terms);
    let mut wrong = Vec::new();
    for (index, &term) in terms.iter().enumerate() {
        let slope = jacobian.row(index);
        // Far above the integrator's error, and still small beside any curvature.
        let row = term.parameter.row();
        let step = (10.0 / slope.norm()).min(0.05 * row.reach).min(1e5 * row.nudge());
        // A slow ramp's jumps, and the bounds of a lock-in's parameters, are nearer than that.
        let step = if shaking.is_some() { 0.1 * step } else { step };
        let [above, below] = [step, -step].map(|step| whitened(model.moved(term, step), &[]));
        // Both are in standard deviations of the data.
        let (size, error) = (step * slope.norm(), (0.5 * (below - above) - step * slope).norm());
        let is_right = error < 0.05 * size + 0.02;
        wrong.extend((!is_right).then(|| format!("{term:?} is out by {error:.3} of {size:.3}")));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
