//! The services that need nothing but the machine, which native code calls without stopping.

use super::request::{Attempt, Request};
use super::{convert, string};
use crate::machine::{Machine, Routine};
use crate::segment::service::Service;
use crate::value::StringKind::{Bit, Character};

/// A service that fails has changed nothing. It is then requested again in the usual way.
macro_rules! routines {
    ($service:expr, $request:ident; $($name:ident => $work:expr,)+) => {
        match $service {
            $(Service::$name => {
                extern "C" fn run(machine: &mut Machine) -> u64 {
                    let site = machine.p();
                    let $request = &mut Request::new(machine, site, Attempt::First);
                    $work.is_ok().into()
                }
                Some(run)
            })+
            _ => None,
        }
    };
}

pub fn routine(number: u32) -> Option<Routine> {
    routines! { Service::from_number(number)?, request;
        AppendCharacters => string::append(request, Character),
        AppendBits => string::append(request, Bit),
        MoveCharacters => string::assign(request, Character),
        MoveBits => string::assign(request, Bit),
        Compare => string::compare(request),
        Index => string::index(request),
        Scan => string::scan(request),
        Tally => string::tally(request),
        Recode => string::recode(request),
        Convert => convert::convert_number(request),
        Arithmetic => convert::arithmetic(request),
        CompareFixed => convert::compare(request),
        Round => convert::round(request),
        Math => convert::math(request),
        Bitwise => convert::bitwise(request),
    }
}
