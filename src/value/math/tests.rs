//! The functions against values worked out to 2000 bits by an independent library, and the quick
//! methods against the exact ones.

use fastrand::Rng;

use super::MathFunction::{self, *};
use super::real::Real;
use crate::isa::FloatFormat::{self, Ieee, Univac};
use crate::isa::{Float, ieee};
use crate::value::{Base, Constant, Enabled, FaultKind, FloatType, Number, NumberType, Outcome};

const LONGEST: FloatType = FloatType { base: Base::Decimal, precision: 18, format: Univac };

fn float(text: &str) -> Float {
    let constant = Constant::scan(&text.encode_utf16().collect::<Vec<_>>()).unwrap();
    match constant.convert(NumberType::Float(LONGEST), Enabled::ALL).unwrap() {
        Number::Float(value, _) => value,
        fixed => panic!("{fixed} is not a float"),
    }
}

fn apply(function: MathFunction, arguments: &str) -> Outcome<Float> {
    let (x, y) = arguments.split_once(',').unwrap_or((arguments, "0"));
    function.apply(Univac, float(x), float(y), Enabled::DEFAULT)
}

#[test]
fn results_are_the_nearest_float() {
    for (function, arguments, expected) in [
        (Sqrt, "2", "1.41421356237309505E+00"),
        (Sqrt, "1E-307", "3.16227766016837933E-154"),
        (Sqrt, "7E307", "8.36660026534075548E+153"),
        (Exp, "1", "2.71828182845904524E+00"),
        (Exp, "-700", "9.85967654375977085E-305"),
        (Exp, "709", "8.21840746155497219E+307"),
        (Exp, "1E-10", "1.00000000010000000E+00"),
        (Log, "10", "2.30258509299404568E+00"),
        (Log, "1.0000001", "9.99999949994064529E-08"),
        (Log, "1E-308", "-7.09196208642166071E+02"),
        (Log2, "3", "1.58496250072115618E+00"),
        (Log10, "2", "3.01029995663981195E-01"),
        (Sin, "1", "8.41470984807896507E-01"),
        (Sin, "3.14159265358979324", "-2.43541035559479307E-18"),
        (Sin, "-1E22", "8.52200849767188802E-01"),
        (Sin, "1E300", "9.85020653121920952E-01"),
        (Sin, "1E-300", "1.00000000000000000E-300"),
        (Cos, "1", "5.40302305868139717E-01"),
        (Cos, "1E15", "-5.13193737786970253E-01"),
        (Tan, "1.5707963", "3.73205395860315729E+07"),
        (Tan, "-4", "-1.15782128234957758E+00"),
        (SinD, "1", "1.74524064372835128E-02"),
        (SinD, "-1E30", "-9.99390827019095730E-01"),
        (CosD, "89.9", "1.74532836589830845E-03"),
        (TanD, "200", "3.63970234266202361E-01"),
        (Asin, "0.999999999", "1.57075160543533527E+00"),
        (Asin, "-1E-200", "-1.00000000000000000E-200"),
        (Acos, "0.3", "1.26610367277949911E+00"),
        (Acos, "-1", "3.14159265358979324E+00"),
        (Atan, "1E300", "1.57079632679489662E+00"),
        (Atan, "-0.2", "-1.97395559849880758E-01"),
        (AtanD, "2", "6.34349488229220106E+01"),
        (Atan2, "-1,-3", "-2.81984209919315105E+00"),
        (Atan2, "1E-200,1E100", "9.99999999999999999E-301"),
        (Atan2D, "0,-1", "1.80000000000000000E+02"),
        (Sinh, "1E-12", "1.00000000000000000E-12"),
        (Sinh, "-3", "-1.00178749274099019E+01"),
        (Cosh, "700", "5.07116027367502255E+303"),
        (Tanh, "0.1", "9.96679946249558171E-02"),
        (Tanh, "1E9", "1.00000000000000000E+00"),
        (Tanh, "-2", "-9.64027580075816884E-01"),
        (Atanh, "1E-9", "9.99999999999999999E-10"),
        (Atanh, "-0.99", "-2.64665241236224619E+00"),
        (Erf, "0.5", "5.20499877813046538E-01"),
        (Erf, "-3.5", "-9.99999256901627658E-01"),
        (Erf, "1E-100", "1.12837916709551257E-100"),
        (Erfc, "2.999", "2.22301685998340725E-05"),
        (Erfc, "3", "2.20904969985854414E-05"),
        (Erfc, "25", "8.30017257119652275E-274"),
        (Erfc, "-1", "1.84270079294971487E+00"),
        (Gamma, "0.5", "1.77245385090551603E+00"),
        (Gamma, "170.5", "5.56209241455999961E+305"),
        (Gamma, "1E-300", "9.99999999999999999E+299"),
        (LogGamma, "1.0000000001", "-5.77215662512846188E-11"),
        (LogGamma, "1.99999999", "-4.22784331871285965E-09"),
        (LogGamma, "1E100", "2.29258509299404569E+102"),
        (Power, "2,0.5", "1.41421356237309505E+00"),
        (Power, "-1.5,-101", "-1.63976961771988618E-18"),
        (Power, "1.00000001,1E10", "2.68811579616148998E+43"),
    ] {
        let result = Number::Float(apply(function, arguments).unwrap(), LONGEST);
        assert_eq!(result.to_string(), expected, "{function:?}({arguments})");
    }
}

#[test]
fn exact_answers_are_exact() {
    for (function, arguments, expected) in [
        (Sqrt, "16", "4"),
        (Sqrt, "0", "0"),
        (Exp, "0", "1"),
        (Exp, "-1E300", "0"),
        (Log, "1", "0"),
        (Log2, "1024", "10"),
        (Log10, "1000", "3"),
        (Sin, "0", "0"),
        (Cos, "0", "1"),
        (SinD, "30", "0.5"),
        (CosD, "-270", "0"),
        (TanD, "45", "1"),
        (AtanD, "1", "45"),
        (Acos, "1", "0"),
        (Erf, "0", "0"),
        (Gamma, "20", "121645100408832000"),
        (LogGamma, "2", "0"),
        (Power, "2,10", "1024"),
        (Power, "-3,3", "-27"),
        (Power, "7,0", "1"),
        (Power, "0,2", "0"),
        (RoundPlaces, "2.675,2", "2.68"),
        (RoundPlaces, "-1250,-2", "-1300"),
    ] {
        assert_eq!(apply(function, arguments), Ok(float(expected)), "{function:?}({arguments})");
    }
}

#[test]
fn bad_arguments_fault() {
    for (function, arguments) in
        [(Sqrt, "-1"), (Log, "0"), (Asin, "1.1"), (Atanh, "1"), (Atan2, "0,0"), (Power, "-8,0.5")]
    {
        assert!(matches!(apply(function, arguments).unwrap_err().kind, FaultKind::Domain { .. }));
    }
    for (function, arguments) in [(Exp, "710"), (Gamma, "1E300"), (TanD, "90"), (Power, "9,999")] {
        assert_eq!(apply(function, arguments).unwrap_err().kind, FaultKind::Overflow);
    }
}

/// A float of any size that suits the function, and often one just beside a round value.
fn random_argument(function: MathFunction, format: FloatFormat, random: &mut Rng) -> Float {
    let exponent = match random.u8(..10) {
        0 => random.i32(-1000..1000),
        1 | 2 => random.i32(-45..30),
        _ => random.i32(-4..if matches!(function, SinD | CosD | TanD | Exp) { 11 } else { 4 }),
    };
    let mut fraction = random.u64(1 << 59..1 << 60);
    if random.u8(..4) == 0 {
        let low = random.u64(..1 << 50) >> random.u32(..=50);
        fraction &= u64::MAX << random.u32(50..60);
        fraction = if random.bool() { fraction + low } else { fraction - low };
    }
    format.pack(random.u8(..3) == 0, fraction.into(), exponent - 60).unwrap()
}

/// `PL1108_ARGUMENTS` says how many to try for each function and format.
#[test]
fn quick_results_are_the_exact_ones_and_keep_their_bounds() {
    let count = std::env::var("PL1108_ARGUMENTS").map_or(4000, |text| text.parse().unwrap());
    let mut random = Rng::with_seed(1108);
    let functions = (0..).map_while(MathFunction::from_number);
    for function in functions.filter(|it| !matches!(it, Atanh | Gamma | LogGamma | RoundPlaces)) {
        for format in [Univac, Ieee] {
            let mut answered = 0;
            for _ in 0..count {
                let [x, y] = [(); 2].map(|()| random_argument(function, format, &mut random));
                let Some(quick) = function.apply_quickly(format, x.words(), y.words()) else {
                    continue;
                };
                answered += 1;
                let case = || format!("{function:?}({x:?}, {y:?}) in {format}");
                let exact = function.apply_exactly(format, x, y, Enabled::ALL);
                assert_eq!(Ok(quick.into()), exact, "{}", case());

                // A wrong bound would seldom change a result, so it is checked by itself.
                let reals = [x, y].map(|each| format.unpack(each).into());
                let Some(estimate) = function.estimate(reals[0], reals[1]) else { continue };
                let exact = function.evaluate(format, x, reals).unwrap();
                let error = (estimate.value - exact) / exact;
                assert!(error.exponent <= -estimate.bits, "2^{}: {}", error.exponent, case());
                let doubles = [x, y].map(|each| ieee::value(each.words()));
                let sum = function.estimate_in_doubles(doubles[0], doubles[1]);
                if let Some(sum) = sum.filter(|_| format == Ieee) {
                    let error = Real::from_f64(sum.high) + Real::from_f64(sum.low) - exact;
                    // The margin is for the rounding in the test of the sum.
                    assert!(error.abs().to_f64() < 0.85 * sum.error, "{sum:?}: {}", case());
                }
            }
            assert!(answered > count / 3, "{function:?} in {format}: {answered} of {count}");
        }
    }
}
