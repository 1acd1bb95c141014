//! The services that need nothing but the machine, which native code calls without stopping.

use super::request::{Attempt, Request};
use super::stream::direct;
use super::{convert, short, stream, string};
use crate::machine::Machine;
use crate::segment::service::Service;
use crate::value::StringKind::{Bit, Character};

/// A service that fails has changed nothing. It is then requested again in the usual way. A
/// function after its name is tried first.
macro_rules! routines {
    ($service:expr, $request:ident; $($name:ident $($short:path)? => $work:expr,)+) => {
        match $service {
            $(Service::$name => {
                #[inline(never)]
                fn whole(machine: &mut Machine) -> bool {
                    // Native code does not keep P, so a routine cannot know its site.
                    let $request = &mut Request::new(machine, 0, Attempt::First);
                    $work.into_iter().count() != 0
                }
                fn run(machine: &mut Machine) -> bool {
                    $(if $short(machine).is_some() {
                        return true;
                    })?
                    whole(machine)
                }
                Some(run)
            })+
            _ => None,
        }
    };
}

/// Whether the service's routine takes only those of its cases that use no file.
#[inline]
pub fn is_shortcut(service: Service) -> bool {
    matches!(service, Service::PutEdit | Service::GetEdit | Service::GetList)
}

/// Tries a shortcut. Every engine must, so that all leave the same words in the statement's frame.
#[inline]
pub fn takes_shortcut(service: Service, machine: &mut Machine) -> bool {
    is_shortcut(service) && routine(service as u32).is_some_and(|run| run(machine))
}

pub fn routine(number: u32) -> Option<fn(&mut Machine) -> bool> {
    routines! { Service::from_number(number)?, request;
        AppendCharacters short::append => string::append(request, Character),
        AppendBits => string::append(request, Bit),
        MoveCharacters short::assign => string::assign(request, Character),
        MoveBits => string::assign(request, Bit),
        Fill => string::fill(request),
        Compare short::compare => string::compare(request),
        Index short::index => string::index(request),
        Scan short::scan => string::scan(request),
        Tally => string::tally(request),
        Recode => string::recode(request),
        Convert => convert::convert_number(request),
        Arithmetic => convert::arithmetic(request),
        CompareFixed => convert::compare(request),
        Round => convert::round(request),
        Math convert::quick_math => convert::math(request),
        Bitwise => convert::bitwise(request),
        PutString => stream::begin_put_string(request, &mut Default::default()),
        GetString => stream::begin_get_string(request),
        Format => stream::set_format(request),
        PutStringEnd => stream::end_put_string(request),
        PutEdit => direct::put_edit(request),
        GetEdit => direct::get_edit(request),
        GetList => direct::get_list(request),
    }
}
