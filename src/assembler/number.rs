//! Numeric constants and the two character codes.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::syntax::ExprKind;
use crate::isa::{FloatFormat, Single, Word};

/// The Fieldata characters, in the order of their codes. Codes 3 and 4 are `#` and `^`.
const FIELDATA: &[u8; 64] = b"@[]#^ ABCDEFGHIJKLMNOPQRSTUVWXYZ)-+<=>&$*(%:?!,\\0123456789';/.\"_";

pub fn fieldata(character: u8) -> Option<u8> {
    let code = FIELDATA.iter().position(|&known| known == character.to_ascii_uppercase())?;
    Some(code as u8)
}

/// Digits, which are octal if the first is 0. `double` asks for two words.
pub fn integer(digits: &str, double: bool) -> Result<ExprKind, &'static str> {
    let radix = if digits.starts_with('0') { 8 } else { 10 };
    if radix == 8 && digits.contains(['8', '9']) {
        return Err("a number that starts with 0 is octal, and has no 8 or 9");
    }
    match u128::from_str_radix(digits, radix) {
        Ok(bits) if double && bits >> 72 == 0 => {
            Ok(ExprKind::Words(Word::pair_from_bits(bits).into()))
        }
        Ok(bits) if bits >> 36 == 0 => Ok(ExprKind::Integer(bits as i64)),
        _ => Err("this number is too large"),
    }
}

/// `whole.fraction` times ten to the `exponent`, rounded to nearest: a double in the given
/// format, or else a single.
pub fn float(
    whole: &str,
    fraction: &str,
    exponent: i64,
    double: Option<FloatFormat>,
) -> Result<ExprKind, &'static str> {
    const OUT_OF_RANGE: &str = "this number is outside the floating-point range";
    let exponent = exponent.saturating_sub(fraction.len() as i64);
    if exponent.unsigned_abs().max(whole.len() as u64) > 400 {
        return Err(OUT_OF_RANGE);
    }
    let digits: BigUint = format!("{whole}{fraction}").parse().map_err(|_| OUT_OF_RANGE)?;
    let power = |exponent: i64| BigUint::from(10u8).pow(exponent.max(0) as u32);
    let (numerator, denominator) = (digits * power(exponent), power(-exponent));

    let precision = double.map_or(Single::FRACTION_BITS, FloatFormat::fraction_bits);
    let guard = denominator.bits() + u64::from(precision) + 2;
    let numerator = numerator << guard;
    let quotient = &numerator / &denominator;
    // Two more bits than the precision: one for a half, and one that is set if anything is lost.
    let excess = quotient.bits().saturating_sub(u64::from(precision) + 2);
    let leading = quotient >> excess;
    let is_inexact = (&leading << excess) * denominator != numerator;
    let size = leading.to_u128().ok_or(OUT_OF_RANGE)? | u128::from(is_inexact);
    let scale = excess as i32 - guard as i32;
    let number = match double {
        Some(format) => format.nearest(false, size, scale).map(|it| ExprKind::Double(it, format)),
        None => Single::from_scaled(false, (size + 2) >> 2, scale + 2)
            .map(|single| ExprKind::Words(vec![single.0])),
    };
    number.map_err(|_| OUT_OF_RANGE)
}
