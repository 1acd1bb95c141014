//! The table of services. Dispatch, the routines that native code calls, and the debugger's replay
//! all follow from a service's row.

use super::fast::{self, Specializer, unspecialized};
use super::packet::builtins;
use super::request::{Interruption, Request, Served, address, argument, malformed};
use super::stream::{Brief, DeviceKind};
use super::{Executive, checking, clock, condition, convert, file, multics, stream, string};
use crate::machine::Machine;
use crate::segment::service::Service;
use crate::value::StringKind::{Bit, Character};

/// The form of a service that takes every case.
type General = fn(&mut Executive, &mut Request) -> Served;

/// What a service may depend on and change.
#[derive(Clone, Copy)]
enum Reach {
    Machine,
    /// The machine alone if the statement is on a string, and otherwise a file too.
    Device,
    World,
}

pub struct Row {
    reach: Reach,
    pub general: General,
    pub fast: Option<Specializer>,
}

const fn computes(general: General) -> Row {
    Row { reach: Reach::Machine, general, fast: None }
}

const fn transmits(general: General) -> Row {
    Row { reach: Reach::Device, general, fast: None }
}

const fn acts(general: General) -> Row {
    Row { reach: Reach::World, general, fast: None }
}

impl Row {
    const fn fast(self, specializer: Specializer) -> Self {
        Self { fast: Some(specializer), ..self }
    }

    /// Whether the request that the machine is making depends on the machine alone, and changes
    /// nothing else.
    pub fn merely_computes(&self, machine: &Machine) -> bool {
        match self.reach {
            Reach::Machine => true,
            Reach::Device => Brief::read(machine, address(machine.register(argument(0))))
                .and_then(|statement| statement.kind())
                .is_some_and(|kind| matches!(kind, DeviceKind::PutString | DeviceKind::GetString)),
            Reach::World => false,
        }
    }
}

/// The row of a service that is a function of its request, and changes nothing when it stops short.
/// Unless it is given a specializer, native code calls it as it is.
macro_rules! pure {
    ($general:expr) => {
        pure!($general, |_| unspecialized($general))
    };
    ($general:expr, $specializer:expr) => {
        computes(|_, request| $general(request)).fast($specializer)
    };
}

pub fn row(service: Service) -> Row {
    use Service::*;
    match service {
        Stop => acts(|it, request| it.stop(request)),
        SetReturnCode => acts(|it, request| it.set_return_code(request)),
        Signal => computes(|_, request| Err(condition::signal(request)?.into())),
        CheckFailed => computes(|_, request| Err(condition::failed_check(request)?.into())),
        FixedOverflow => computes(|_, _| Err(condition::fixed_overflow().into())),
        StackExhausted => acts(|_, _| Err(Interruption::StackExhausted)),
        OnCode => computes(|_, request| builtins::oncode(request)),
        OnSource => acts(|_, request| builtins::source(request)),
        OnLoc => acts(|it, request| it.locate_condition(request)),
        Resignal => acts(|_, request| builtins::resignal(request)),

        Poison => computes(|_, request| checking::poison(request)),
        CheckUnit => computes(|_, request| checking::check_unit(request)),
        Flow => acts(|it, request| it.flow.switch(request.integer() != 0)),

        Fetch => acts(|it, request| it.fetch(request)),
        Release => acts(|it, request| it.release(request)),

        Clock => acts(|_, request| clock::now(request)),
        Delay => {
            acts(|it, request| it.files.before_message(false).and_then(|()| clock::delay(request)))
        }
        SpellDate => acts(|_, request| clock::spell_date(request)),
        ReadDate => acts(|_, request| clock::read_date(request)),

        CommandLine => acts(|it, request| multics::command_line(request, &it.options.args)),
        Terminal => acts(|it, request| it.terminal(request)),
        Microseconds => acts(|_, request| multics::microseconds(request)),

        Startup => acts(|it, request| it.startup(request)),
        // It is dispatched apart, since it does not return to its caller.
        Resume => acts(|_, _| Err(malformed())),
        Warn => acts(|it, request| it.warn(request.machine)),
        Snap => acts(|it, request| it.snap(request.machine)),
        Report => acts(|it, request| it.report(request.machine)),

        AppendCharacters => pure!(|it| string::append(it, Character), fast::moves::plan::<9, true>),
        AppendBits => pure!(|it| string::append(it, Bit), fast::moves::plan::<1, true>),
        MoveCharacters => pure!(|it| string::assign(it, Character), fast::moves::plan::<9, false>),
        MoveBits => pure!(|it| string::assign(it, Bit), fast::moves::plan::<1, false>),
        Compare => pure!(string::compare, fast::search::compare),
        Index => pure!(string::index, fast::search::index),
        Scan => pure!(string::scan, fast::search::scan),
        Tally => pure!(string::tally, fast::search::tally),
        Translate => pure!(string::translate, fast::rewrite::translate),
        Recode => pure!(string::recode, fast::rewrite::recode),
        Fill => pure!(string::fill),
        Reverse => pure!(string::reverse),
        Bool => pure!(string::boolean, fast::rewrite::boolean),

        Arithmetic => pure!(convert::arithmetic, fast::arithmetic::arithmetic),
        CompareFixed => pure!(convert::compare, fast::arithmetic::compare),
        Round => pure!(convert::round, fast::math::round),
        Math => pure!(convert::math, fast::math::function),
        Bitwise => pure!(convert::bitwise),
        Convert => computes(|it, request| convert::convert(request, &mut it.pictures))
            .fast(fast::math::convert),
        Assign => computes(|it, request| convert::assign(request, &mut it.pictures))
            .fast(fast::conversion::assign),
        Valid => computes(|it, request| convert::valid(request, &mut it.pictures))
            .fast(fast::conversion::valid),
        Hex => computes(|it, request| convert::hexadecimal(request, &mut it.pictures)),

        PutFile => acts(|it, request| it.files.begin_put(request))
            .fast(|site| fast::stream::begin(site, |files, request| files.begin_put(request))),
        GetFile => acts(|it, request| it.files.begin_get(request))
            .fast(|site| fast::stream::begin(site, |files, request| files.begin_get(request))),
        PutString => pure!(stream::begin_put_string),
        GetString => pure!(stream::begin_get_string),
        Position => acts(|it, request| it.files.position(request)).fast(fast::stream::position),
        Format => pure!(stream::set_format),
        PutList => transmits(|it, request| it.files.put_list(request, &mut it.pictures))
            .fast(fast::stream::put::list),
        PutEdit => transmits(|it, request| it.files.put_edit(request, &mut it.pictures))
            .fast(fast::stream::put::edit),
        GetList => transmits(|it, request| it.files.get_list(request, &mut it.pictures))
            .fast(fast::stream::get::list),
        GetEdit => transmits(|it, request| it.files.get_edit(request, &mut it.pictures))
            .fast(fast::stream::get::edit),
        PutStringEnd => pure!(stream::end_put_string),
        Open => acts(|it, request| it.files.open(request)),
        Close => acts(|it, request| it.files.close(request)),
        Flush => acts(|it, request| it.files.flush(request)),
        Copy => acts(|it, request| it.files.set_copy(request)),
        PutData => acts(|it, request| {
            let scope = it.symbols.scope(it.program, request)?;
            it.files.put_data(request, scope)
        }),
        PutDataEnd => acts(|it, request| it.files.end_put_data(request)),
        GetData => acts(|it, request| {
            let scope = it.symbols.scope(it.program, request)?;
            it.files.get_data(request, scope)
        }),
        Inquire => acts(|it, request| it.files.inquire(request)).fast(fast::stream::inquire),
        SetPage => acts(|it, request| it.files.set_page(request)),
        OnDetail => acts(|_, request| builtins::detail(request)),
        OnRecord => acts(|_, request| file::on_unit::find_record(request)),

        Read => acts(|it, request| it.files.read(request)).fast(fast::record::read),
        Write => acts(|it, request| it.files.write(request)).fast(fast::record::write),
        Rewrite => acts(|it, request| it.files.rewrite(request)),
        Delete => acts(|it, request| it.files.delete(request)),
        Locate => acts(|it, request| it.files.locate(request)),
        Ignore => acts(|it, request| it.files.ignore(request)),
        Buffer => acts(|it, request| it.files.fill_buffer(request)),
        KeyTo => acts(|it, request| it.files.key_to(request, &mut it.pictures)),
    }
}
