//! The rules for values: conversions, arithmetic, editing and type codes.

use proptest::prelude::*;

use super::*;
use crate::isa::FloatFormat;

fn decimal(precision: i32, scale: i32) -> NumberType {
    NumberType::Fixed(FixedType::decimal(precision, scale))
}

fn binary(precision: i32, scale: i32) -> NumberType {
    NumberType::Fixed(FixedType::binary(precision, scale))
}

fn float(precision: i32) -> NumberType {
    NumberType::Float(FloatType::new(Base::Decimal, precision, FloatFormat::Univac))
}

fn number(text: &str) -> Number {
    Number::parse(text, FloatFormat::Univac).unwrap()
}

fn typed(text: &str, to: NumberType) -> Number {
    number(text).convert(to, Enabled::DEFAULT).unwrap()
}

fn units(text: &str) -> Vec<u16> {
    text.encode_utf16().collect()
}

fn characters(text: &str) -> Value {
    Value::String(StringKind::Character, units(text))
}

fn text(outcome: Outcome<Vec<u16>>) -> String {
    String::from_utf16(&outcome.unwrap()).unwrap()
}

#[test]
fn a_constant_has_the_type_it_is_written_in() {
    assert_eq!(number("007"), Number::Fixed(7, FixedType::decimal(3, 0)));
    assert_eq!(number("2.50"), Number::Fixed(250, FixedType::decimal(3, 2)));
    assert_eq!(number("11.0b"), Number::Fixed(6, FixedType::binary(3, 1)));
    assert_eq!(number("4.0E3").number_type(), float(2));
    assert_eq!(number("1E3B").to_integer(), Some(8));
    for bad in ["12B", "1E", "1E400", "1E-400", ".", &"9".repeat(32)] {
        assert!(Number::parse(bad, FloatFormat::Univac).is_err(), "{bad}");
    }
}

#[test]
fn numbers_convert_to_characters() {
    for (value, expected) in [
        (typed("-3.5", decimal(5, 2)), "   -3.50"),
        (typed("-.25", decimal(2, 2)), "-0.25"),
        (typed("12300", decimal(3, -2)), " 123F+2"),
        (typed("1234", binary(15, 0)), "     1234"),
        (typed("-0.001", decimal(3, 1)), "   0.0"),
        (typed("1234.5", float(6)), " 1.23450E+03"),
        (typed("9.6", float(1)), "  1E+01"),
        (typed("0", float(3)), " 0.00E+00"),
        (typed("1.234E-100", float(4)), "1.234E-100"),
        (typed("-1.236E100", float(4)), "-1.24E+100"),
    ] {
        assert_eq!(text(value.to_characters()), expected);
    }
    let outgrown = typed("12345678901", binary(15, 0));
    assert_eq!(outgrown.to_characters().unwrap_err().kind, FaultKind::Size);
}

#[test]
fn strings_convert_to_numbers() {
    let convert = |source, to| characters(source).to_number(to, Enabled::DEFAULT);
    assert_eq!(convert(" 7.899 ", decimal(5, 2)), Ok(typed("7.89", decimal(5, 2))));
    assert_eq!(convert("-1.5e2", binary(31, 0)), Ok(typed("-150", binary(31, 0))));
    assert_eq!(convert("  ", binary(31, 0)), Ok(Number::zero(binary(31, 0))));
    for (source, position) in [("1 2", 2), ("12X", 2), ("-", 0), ("102B", 2), ("1.2.3", 3)] {
        assert_eq!(convert(source, float(6)).unwrap_err().kind, FaultKind::Conversion { position });
    }
}

#[test]
fn numbers_convert_to_bits_without_sign_or_fraction() {
    let bits = |source| Value::Number(number(source)).to_units(StringKind::Bit, Enabled::DEFAULT);
    assert_eq!(bits("-6.9"), Ok(vec![0, 1, 1, 0]));
    let back = Value::String(StringKind::Bit, vec![1, 1, 0, 1]);
    assert_eq!(back.to_number(decimal(3, 1), Enabled::ALL), Ok(number("13.0")));
}

#[test]
fn a_value_too_large_for_its_target() {
    assert_eq!(typed("4321", decimal(3, 0)), number("321"));
    assert_eq!(typed("70000", binary(15, 0)).to_integer(), Some(70000));
    let kind = |text, to, enabled| number(text).convert(to, enabled).unwrap_err().kind;
    assert_eq!(kind("70000", binary(15, 0), Enabled::ALL), FaultKind::Size);
    assert_eq!(kind("1E300", binary(31, 0), Enabled::DEFAULT), FaultKind::FixedOverflow);
}

#[test]
fn floats_truncate_after_mending_the_last_places() {
    let apply =
        |operation: Operation, a, b| operation.apply(a, b, float(16), Enabled::ALL).unwrap();
    let one = apply(
        Operation::Multiply,
        apply(Operation::Divide, number("1E0"), number("3")),
        number("3"),
    );
    assert!(one.compare(number("1")).is_lt());
    assert_eq!(one.to_integer(), Some(1));
    assert_eq!(one.round(Rounding::Floor, float(6), Enabled::ALL), Ok(typed("1", float(6))));
    assert_eq!(typed("0.7E0", decimal(3, 1)), number("00.7"));
    assert_eq!(typed("-2.999E0", decimal(1, 0)), number("-2"));
    assert_eq!(number("1000000000000000001E0").to_integer(), Some(1_000_000_000_000_000_001));
    assert_eq!(apply(Operation::Mod, number("-7E0"), number("3E0")), typed("2", float(16)));
    assert_eq!(apply(Operation::Rem, number("1E22"), number("7E0")), typed("4", float(16)));
}

#[test]
fn fixed_operations_are_exact() {
    let nines = "9".repeat(31);
    for (operation, left, right, to, expected) in [
        (Operation::Divide, "8", "3", decimal(15, 14), "2.66666666666666"),
        (Operation::Divide, "1010B", "11B", binary(31, 16), "3.33332"),
        (Operation::Mod, "-7", "-3", decimal(1, 0), "2"),
        (Operation::Rem, "-7", "3", decimal(1, 0), "-1"),
        (Operation::Subtract, "1", "1.25", decimal(4, 2), "-0.25"),
        (Operation::Divide, &nines, &nines, decimal(31, 20), "1.00000000000000000000"),
    ] {
        let result = operation.apply(number(left), number(right), to, Enabled::DEFAULT);
        assert_eq!(result.unwrap().to_string(), expected);
    }
    let square =
        Operation::Multiply.apply(number(&nines), number(&nines), decimal(31, 0), Enabled::DEFAULT);
    let low_digits = typed("1", decimal(31, 0));
    assert_eq!(square, Err(Fault { kind: FaultKind::FixedOverflow, value: low_digits }));
    assert!(number("0.5").compare(number(".1B")).is_eq());
}

#[test]
fn rounding_goes_each_way() {
    for (rounding, expected) in [
        (Rounding::Floor, "-2.35"),
        (Rounding::Ceil, "-2.34"),
        (Rounding::Trunc, "-2.34"),
        (Rounding::Nearest, "-2.35"),
    ] {
        assert_eq!(
            number("-2.345").round(rounding, decimal(3, 2), Enabled::ALL),
            Ok(number(expected))
        );
    }
}

#[test]
fn f_and_e_formats() {
    assert_eq!(text(number("2.675").edit_fixed(6, 2, 0)), "  2.68");
    assert_eq!(text(number("-.001").edit_fixed(5, 2, 0)), " 0.00");
    assert_eq!(text(number("4567.8").edit_float(10, 2, 3)), "  4.57E+03");
    assert_eq!(text(number("4567.8").edit_float(11, 1, 3)), "   45.7E+02");
    assert_eq!(text(number("9.996").edit_float(9, 2, 3)), " 1.00E+01");
    assert_eq!(
        number("98765").edit_fixed(3, 0, 0),
        Err(Fault { kind: FaultKind::Size, value: units("765") })
    );
    let read = |field, float, places| {
        let constant = Constant::scan_field(&units(field), float, places, 0)?;
        Ok(constant.convert(decimal(6, 1), Enabled::ALL).unwrap().to_string())
    };
    assert_eq!(read("1234", false, 1), Ok("123.4".to_owned()));
    assert_eq!(read(" 1.5+2", true, 3), Ok("150.0".to_owned()));
    assert_eq!(read("   ", true, 0), Err(2));
}

#[test]
fn pictures_edit_and_read_back() {
    for (picture, value, expected, kept) in [
        ("999V99", "-7.456", "00745", "7.45"),
        ("ZZ9.99", "12.34", "  0.12", "12"),
        ("ZZ,ZZ9", "512", "   512", "512"),
        ("**,**9", "75", "****75", "75"),
        ("ZZZV.ZZ", "0.08", "   .08", "0.08"),
        ("ZZZ.VZZ", "0.08", "    08", "0.08"),
        ("$ZZZV.ZZ", "0", "       ", "0.00"),
        ("S999", "7", "+007", "7"),
        ("$$,$$9", "250", "  $250", "250"),
        ("$$,$$9", "1250", "$1,250", "1250"),
        ("(4)-9v.9", "-3.2", "   -3.2", "-3.2"),
        ("---V.--", "-.05", "  -.05", "-0.05"),
        ("ZZ9V.9CR", "-3.2", "  3.2CR", "-3.2"),
        ("Y9Y", "10", " 1 ", "10"),
        ("99T", "-123", "12L", "-123"),
        ("99/99B9", "1025", "01/02 5", "1025"),
        ("9V.99ES99", "1234", "1.23E+03", "1.23E+03"),
        ("S99KS9", "-.0456", "-45-3", "-4.5E-02"),
        ("99F(2)", "1200", "12", "12F+2"),
    ] {
        let picture = Picture::parse(picture).unwrap();
        assert_eq!(text(picture.edit(&Value::Number(number(value)), Enabled::DEFAULT)), expected);
        assert_eq!(picture.length(), expected.len());
        let Ok(Value::Number(read)) = picture.value(&units(expected), Enabled::ALL) else {
            panic!("{picture} cannot read {expected:?}")
        };
        assert_eq!(read.to_string(), kept);
    }
}

#[test]
fn pictures_refuse_what_does_not_fit() {
    for bad in ["", "9Z", "Z*9", "S9-", "9V9V9", "(3", "(2)", "XZ", "9Q", "(32)9", "9F2", "9é"] {
        assert!(Picture::parse(bad).is_err(), "{bad}");
    }
    let misfit = |picture, text| {
        Picture::parse(picture).unwrap().value(&units(text), Enabled::ALL).unwrap_err().kind
    };
    assert_eq!(misfit("AA9X", "A11!"), FaultKind::Conversion { position: 1 });
    assert_eq!(misfit("ZZ9", " 1X"), FaultKind::Conversion { position: 2 });
}

#[test]
fn common_type_codes_are_immediates() {
    let varying = DataType::String { kind: StringKind::Bit, varying: true };
    let numbers = [binary(71, -64), decimal(31, 63), float(18)].map(DataType::Number);
    for data_type in numbers.into_iter().chain([varying, DataType::Picture]) {
        assert!(TypeCode { data_type, enabled: Enabled::DEFAULT }.encode() < (1 << 18) - 1);
        let code = TypeCode { data_type, enabled: Enabled::ALL.with(Enabled::OVERFLOW, false) };
        assert_eq!(TypeCode::decode(code.encode()), Some(code));
    }
}

#[test]
fn the_calendar_runs_from_1582_to_9999() {
    const END_OF_9999: u64 = 253_402_300_799;
    let day = |number: i64| Moment(number * MILLISECONDS_IN_A_DAY).spell("YYYYMMDD");
    assert_eq!([day(0), day(3_074_325)], [None, None]);
    assert_eq!([day(1).unwrap(), day(3_074_324).unwrap()], ["15821015", "99991231"]);
    let spell = |seconds, pattern| Moment::of_unix_time(seconds)?.spell(pattern);
    assert_eq!(spell(0, "DD MMM YY HH.MI.SS").unwrap(), "01 JAN 70 00.00.00");
    assert_eq!(spell(951_827_696, "DD MMM YY HH.MI.SS").unwrap(), "29 FEB 00 12.34.56");
    assert_eq!(spell(END_OF_9999, "YYYYMMDDHHMISS999").unwrap(), "99991231235959000");
    assert_eq!(spell(END_OF_9999 + 1, "YYYY"), None);
}

proptest! {
    #[test]
    fn seventeen_digits_survive_a_float(digits in 1e16 as i64..1e17 as i64, exponent in -300..290) {
        let written = number(&format!("{digits}E{exponent}"));
        let (shown, last) = written.significant(17, Rounding::Nearest);
        prop_assert_eq!((shown, last), (digits.to_string(), exponent));
    }

    #[test]
    fn no_text_upsets_the_readers(text in "[-+.0-9EFBVZS$(), ]{0,12}") {
        if let Ok(value) = Number::parse(&text, FloatFormat::Univac) {
            let length = value.to_characters().unwrap().len();
            prop_assert_eq!(length, value.number_type().character_length() as usize);
        }
        if let Ok(picture) = Picture::parse(&text) {
            let shown = picture.edit(&Value::Number(number("-1.5")), Enabled::DEFAULT).unwrap();
            prop_assert_eq!(shown.len(), picture.length());
        }
    }
}
