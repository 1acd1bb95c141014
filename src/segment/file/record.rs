//! The bytes of sections: little-endian numbers, counted lists, and records of those.

use std::ops::Range;

use crate::isa::Word;
use crate::segment::object::{Run, SourceText, Use, Written};
use crate::segment::signature::{Shape, Signature};
use crate::segment::table::SourceLine;

pub trait Record: Sized {
    fn put(&self, bytes: &mut Vec<u8>);
    /// Takes at least one byte, so a false count cannot make a list long.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

/// The records one after another, with no count.
pub fn encode<'a, T: Record + 'a>(records: impl IntoIterator<Item = &'a T>) -> Vec<u8> {
    let records = records.into_iter();
    let mut bytes = Vec::with_capacity(records.size_hint().1.unwrap_or(0) * size_of::<T>());
    records.for_each(|record| record.put(&mut bytes));
    bytes
}

pub fn decode<T: Record>(mut bytes: &[u8]) -> Option<Vec<T>> {
    std::iter::from_fn(|| (!bytes.is_empty()).then(|| T::take(&mut bytes))).collect()
}

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl Record for $number {
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self::from_le_bytes(bytes.split_off(..size_of::<Self>())?.try_into().ok()?))
            }
        }
    )+};
}
numbers!(u8, u32, u64, i64);

/// Makes each structure a record of the fields named, in that order.
macro_rules! records {
    ($($name:ty { $($field:ident),+ })+) => {$(
        impl Record for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$field.put(bytes);)+
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: Record::take(bytes)?),+ })
            }
        }
    )+};
}
pub(super) use records;

records! {
    Range<u32> { start, end }
    Run { offset, repeat, words }
    SourceText { path, text }
    Written { kind, start }
    SourceLine { file, number }
    Shape { text, tokens }
    Signature { parameters, result }
    Use { signature, passes_descriptors, line }
}

impl Record for bool {
    fn put(&self, bytes: &mut Vec<u8>) {
        u8::from(*self).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u8::take(bytes)?.try_into().ok()
    }
}

impl Record for Word {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.bits().put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u64::take(bytes).filter(|&bits| bits <= Word::MASK).map(Word::from_bits)
    }
}

impl Record for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).put(bytes);
        bytes.extend(self.as_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let length = u32::take(bytes)? as usize;
        str::from_utf8(bytes.split_off(..length)?).ok().map(String::from)
    }
}

impl<T: Record> Record for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..u32::take(bytes)?).map(|_| T::take(bytes)).collect()
    }
}

impl<T: Record> Record for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        if bool::take(bytes)? { T::take(bytes).map(Some) } else { Some(None) }
    }
}
