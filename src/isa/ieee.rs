//! IEEE binary64 in two words, and the arithmetic that the machine does on it under `--float ieee`.
//!
//! Each word holds 32 bits as a natural number, the high half first. Results are rounded to the
//! nearest, and halves to even. No result is infinite or a NaN, and none is -0 unless an operand is.

use super::{FloatFault, Opcode, Unpacked, Word};

pub const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS;

/// The value of two words. Of each, the low 32 bits of its value in two's complement count, so
/// native code need not test a word before it uses it.
#[inline]
pub fn value([high, low]: [Word; 2]) -> f64 {
    f64::from_bits((high.cell() as u64) << 32 | u64::from(low.cell() as u32))
}

#[inline]
pub fn words(value: f64) -> [Word; 2] {
    let bits = value.to_bits();
    [Word::from_natural(bits >> 32), Word::from_natural(bits & u64::from(u32::MAX))]
}

#[inline]
fn finite(result: f64) -> Result<f64, FloatFault> {
    if result.is_finite() { Ok(result) } else { Err(FloatFault::Overflow) }
}

/// Accepts a normal result, or a zero one if `is_zero` says that no rounding made it so.
#[inline]
fn normal(result: f64, is_zero: bool) -> Result<f64, FloatFault> {
    match finite(result)? {
        result if result.abs() >= f64::MIN_POSITIVE => Ok(result),
        _ if is_zero => Ok(0.0),
        _ => Err(FloatFault::Underflow),
    }
}

/// DFA. A sum too small to be normal is exact, so it stands, and nothing underflows.
#[inline]
pub fn add(left: f64, right: f64) -> Result<f64, FloatFault> {
    finite(left + right)
}

/// DFAN.
#[inline]
pub fn subtract(left: f64, right: f64) -> Result<f64, FloatFault> {
    finite(left - right)
}

/// DFM.
#[inline]
pub fn multiply(left: f64, right: f64) -> Result<f64, FloatFault> {
    normal(left * right, left == 0.0 || right == 0.0)
}

/// DFD.
#[inline]
pub fn divide(left: f64, right: f64) -> Result<f64, FloatFault> {
    if right == 0.0 { Err(FloatFault::Divide) } else { normal(left / right, left == 0.0) }
}

/// Whether DFTE, DFTNE, DFTLE or DFTG skips. Each compares as the word's test of that name does.
#[inline]
pub fn skips(opcode: Opcode, a: f64, u: f64) -> bool {
    match opcode {
        Opcode::Dfte => u == a,
        Opcode::Dftne => u != a,
        Opcode::Dftle => u <= a,
        _ => u > a,
    }
}

/// DFSQ. A negative operand counts as an overflow.
#[inline]
pub fn square_root(operand: f64) -> Result<f64, FloatFault> {
    finite(operand.sqrt())
}

/// DFLM. It only clears the sign, and never faults.
#[inline]
pub fn magnitude(operand: f64) -> f64 {
    operand.abs()
}

/// DFIX: the integer part. It overflows if a word cannot hold that.
#[inline]
pub fn integer_part(operand: f64) -> Result<Word, FloatFault> {
    let fits = operand.abs() < (Word::MAX + 1) as f64;
    if fits { Ok(Word::from_i64(operand as i64)) } else { Err(FloatFault::Overflow) }
}

/// The parts of a value, with the fraction normalised to 60 bits.
#[inline]
pub fn unpack(value: f64) -> Unpacked {
    let (bits, negative) = (value.abs().to_bits(), value < 0.0);
    match (bits >> 52) as i32 {
        0 if bits == 0 => Unpacked { negative, exponent: -1024, fraction: 0 },
        0 => {
            let shift = bits.leading_zeros() - 4;
            Unpacked { negative, exponent: -1014 - shift as i32, fraction: bits << shift }
        }
        characteristic => {
            let fraction = (bits << 11 | 1 << 63) >> 4;
            Unpacked { negative, exponent: characteristic - 1022, fraction }
        }
    }
}

/// The inverse of [`unpack`] for a normal value.
#[inline]
pub fn compose(Unpacked { negative, exponent, fraction }: Unpacked) -> f64 {
    // The fraction's first bit adds one to the characteristic.
    f64::from_bits(
        u64::from(negative) << 63 | ((((exponent + 1021) as u64) << 52) + (fraction >> 7)),
    )
}

/// The float nearest to ±`integer` × 2^`scale`.
#[inline]
pub fn from_scaled(negative: bool, integer: u128, scale: i32) -> Result<f64, FloatFault> {
    if integer == 0 {
        return Ok(0.0);
    }
    // The host rounds. Bits beyond the first 63 matter only in whether any is set.
    let spare = integer.leading_zeros();
    let leading = integer << spare;
    let rounded = (((leading >> 65) as i64 | i64::from(leading << 63 != 0)) as f64).to_bits();
    match (rounded >> 52) as i64 + i64::from(scale) + 65 - i64::from(spare) {
        ..=0 => Err(FloatFault::Underflow),
        2047.. => Err(FloatFault::Overflow),
        characteristic => Ok(f64::from_bits(
            u64::from(negative) << 63 | (characteristic as u64) << 52 | rounded & ((1 << 52) - 1),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_word_holds_half_as_a_natural_number() {
        assert_eq!(words(-0.1).map(Word::to_i64), [0xbfb9_9999, 0x9999_999a]);
        assert_eq!(value(words(-0.1)), -0.1);
    }

    #[test]
    fn results_out_of_range_fault() {
        assert_eq!(add(f64::MAX, f64::MAX), Err(FloatFault::Overflow));
        assert_eq!(multiply(f64::MIN_POSITIVE, 0.5), Err(FloatFault::Underflow));
        assert_eq!(divide(1e-300, 1e300), Err(FloatFault::Underflow));
        assert_eq!(divide(0.0, 0.0), Err(FloatFault::Divide));
        assert_eq!(multiply(f64::INFINITY, 0.0), Err(FloatFault::Overflow));
        assert_eq!(integer_part(-34_359_738_368.0), Err(FloatFault::Overflow));
        assert_eq!(subtract(f64::MIN_POSITIVE.next_up(), f64::MIN_POSITIVE), Ok(5e-324));
    }

    #[test]
    fn zero_results_are_positive() {
        for result in [multiply(-1.0, 0.0), divide(0.0, -1.0), subtract(0.0, 0.0), add(-1.0, 1.0)] {
            assert_eq!(result.map(f64::to_bits), Ok(0));
        }
        assert_eq!(integer_part(-0.5), Ok(Word::ZERO));
    }

    #[test]
    fn packing_rounds_as_the_host_does_and_undoes_unpacking() {
        let mut random = fastrand::Rng::with_seed(1108);
        for _ in 0..10_000 {
            let integer = random.u128(..) >> random.u32(..128) << random.u32(..128);
            assert_eq!(from_scaled(false, integer, 0), Ok(integer as f64));
            let float = f64::from_bits(random.u64(..));
            let Unpacked { negative, exponent, fraction } = unpack(float);
            let packed = from_scaled(negative, fraction.into(), exponent - 60);
            assert_eq!(packed.ok(), float.is_normal().then_some(float));
        }
        assert_eq!(unpack(5e-324).exponent, -1073);
    }
}
