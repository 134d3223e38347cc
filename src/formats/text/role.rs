//! What a column can be for, and the names that say so.

use crate::formats::options::Options;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Piezo,
    Voltage,
    Time,
    Segment,
    Curve,
    /// A distance from which the lever's bending has already been taken.
    Separation,
    /// The signal that goes with a separation.
    Force,
    /// A lock-in's columns, which are sought only if the user gives a frequency.
    Amplitude,
    Phase,
    InPhase,
    Quadrature,
}

impl Role {
    /// The option that names the column.
    pub fn word(self) -> &'static str {
        match self {
            Self::Piezo => "piezo",
            Self::Voltage => "voltage",
            Self::Time => "time",
            Self::Segment => "segment",
            Self::Curve => "curve",
            Self::Separation => "separation",
            Self::Force => "force",
            Self::Amplitude => "amplitude",
            Self::Phase => "phase",
            Self::InPhase => "in_phase",
            Self::Quadrature => "quadrature",
        }
    }

    /// The roles of a table's position and of its signal.
    pub fn axes(options: &Options) -> [Self; 2] {
        if options.processed {
            [Self::Separation, Self::Force]
        } else {
            [Self::Piezo, Self::Voltage]
        }
    }

    /// What the user gave for that option.
    pub fn wanted(self, options: &Options) -> Option<&str> {
        match self {
            Self::Piezo => options.piezo.as_deref(),
            Self::Voltage => options.voltage.as_deref(),
            Self::Time => options.time.as_deref(),
            Self::Segment => options.segment.as_deref(),
            Self::Separation => options.separation.as_deref().or(options.piezo.as_deref()),
            Self::Force => options.force.as_deref().or(options.voltage.as_deref()),
            Self::Amplitude => options.amplitude.as_deref(),
            Self::Phase => options.phase.as_deref(),
            Self::InPhase => options.in_phase.as_deref(),
            Self::Quadrature => options.quadrature.as_deref(),
            Self::Curve => None,
        }
    }
}

pub const SENSORS: &str = "zsensor zsnsr zsense zsens heightsensor sensorheight sensor lvdt zlvdt \
    measuredheight heightmeasured zmeasured measuredz measuredpiezo piezomeasured piezosensor \
    capacitivesensorheight straingaugeheight zdetector zaxissensor";
pub const DRIVES: &str =
    "calcramp ramp zramp drive zdrive piezodrive heightpiezo zscan zrel zaxis zaxisout";
/// Names that mean a separation only in a table that is known to be processed.
pub const DISTANCES: &str = "distance d h";
/// The ends of the names of Asylum's waves, such as `Image0000ZSnsr`.
pub const WAVES: &str = "zsnsr lvdt raw drive defl deflv deflvolts force time sep ind";

/// The names of each role, in small letters without spaces. An earlier line is preferred.
pub const NAMES: [(Role, &str); 16] = [
    (Role::Piezo, SENSORS),
    (
        Role::Piezo,
        "piezo zpiezo piezoz piezoposition piezodisplacement piezoheight piezoextension piezotravel zdetectorfit",
    ),
    (Role::Piezo, "z zposition zpos zdisplacement zheight zscanner scanner height displacement"),
    (Role::Piezo, "raw"),
    (Role::Piezo, DRIVES),
    (Role::Piezo, "position distance zdistance"),
    (
        Role::Voltage,
        "voltage volts v deflv deflvolts deflectionvoltage photodiodevoltage detectorvoltage deflectionsignal photodiodesignal detectorsignal",
    ),
    (
        Role::Voltage,
        "deflection defl vdeflection verticaldeflection vertdeflection vertdefl deflectionerror deflerror cantileverdeflection rawdeflection normaldeflection photodiode detector psd tb ab verticalab dfl",
    ),
    (Role::Voltage, "signal force"),
    (Role::Time, "seriestime"),
    (Role::Time, "time t elapsed elapsedtime segmenttime timestamp seconds"),
    (Role::Segment, "segment seg branch direction segmentindex"),
    (Role::Segment, "phase"),
    (Role::Curve, "curve curveid curvename curvenumber curveindex"),
    (
        Role::Separation,
        "separation sep tipsampleseparation tipsampledistance tss gap separationdistance surfaceseparation",
    ),
    (Role::Separation, "tipposition verticaltipposition indentation ind"),
];

pub fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}
