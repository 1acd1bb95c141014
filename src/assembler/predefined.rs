//! The names that every module knows: registers, designators, services and the calling sequence.

use crate::isa::{Partial, Register};
use crate::segment::convention::{
    self, Condition, check_record, frame, named_block, on_record, packet,
};
use crate::segment::service::Service;

const CONVENTION: &[(&str, i64)] = &[
    ("TOP$", convention::STACK_TOP as i64),
    ("BASE$", convention::CODE_BASE as i64),
    ("FRAME$", convention::FRAME as i64),
    ("LINK$", convention::RETURN_ADDRESS as i64),
    ("CHAIN$", convention::ON_CHAIN as i64),
    ("NULL$", convention::NULL),
    ("FREED$", convention::FREED),
    ("FRAME$CALLER", frame::CALLER as i64),
    ("FRAME$RETURN", frame::RETURN_ADDRESS as i64),
    ("FRAME$ENVIRONMENT", frame::ENVIRONMENT as i64),
    ("FRAME$ARGUMENTS", frame::ARGUMENTS as i64),
    ("ON$NEXT", on_record::NEXT as i64),
    ("ON$CONDITION", on_record::CONDITION as i64),
    ("ON$QUALIFIER", on_record::QUALIFIER as i64),
    ("ON$UNIT", on_record::UNIT as i64),
    ("ON$ENVIRONMENT", on_record::ENVIRONMENT as i64),
    ("ON$SNAP", on_record::SNAP as i64),
    ("ON$WORDS", on_record::WORDS as i64),
    ("ON$REVERTED", on_record::REVERTED),
    ("ON$SYSTEM", on_record::SYSTEM),
    ("PACKET$RECORD", packet::RECORD as i64),
    ("PACKET$CONDITION", packet::CONDITION as i64),
    ("PACKET$QUALIFIER", packet::QUALIFIER as i64),
    ("PACKET$MENDED", packet::MENDED as i64),
    ("PACKET$THUNK", packet::THUNK as i64),
    ("PACKET$ENVIRONMENT", packet::THUNK_ENVIRONMENT as i64),
    ("PACKET$VALUE", packet::THUNK_VALUE as i64),
    ("PACKET$HANDLER", packet::HANDLER as i64),
    ("PACKET$RESIGNALLED", packet::RESIGNALLED as i64),
    ("CONDITION$ANY", Condition::Any as i64),
    ("CONDITION$ERROR", Condition::Error as i64),
    ("CONDITION$FINISH", Condition::Finish as i64),
    ("CONDITION$STORAGE", Condition::Storage as i64),
    ("SLACK$", convention::STACK_SLACK as i64),
    ("NAMED$BUFFER", named_block::BUFFER as i64),
    ("NAMED$LENGTH", named_block::NAME_LENGTH as i64),
    ("NAMED$NAME", named_block::NAME as i64),
    ("CHECK$CONDITION", check_record::CONDITION as i64),
    ("CHECK$ONCODE", check_record::ONCODE as i64),
    ("CHECK$LENGTH", check_record::MESSAGE_LENGTH as i64),
    ("CHECK$MESSAGE", check_record::MESSAGE as i64),
];

pub fn value(name: &str) -> Option<i64> {
    let service = || Service::ALL.iter().find(|service| service.name() == name);
    Register::named(name)
        .map(|register| register.address().into())
        .or_else(|| Partial::named(name).map(|partial| partial.j().into()))
        .or_else(|| service().map(|&service| service as i64))
        .or_else(|| CONVENTION.iter().find(|row| row.0 == name).map(|row| row.1))
}
