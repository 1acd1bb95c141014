//! Sends each request to its service, and each fault to the linker or to a condition.

use super::condition::{self, Raised};
use super::fault::ILLEGAL;
use super::packet::builtins;
use super::request::{Attempt, Interruption, Request, Served, malformed};
use super::{Executive, checking, clock, convert, file, multics, routine, stream, string, units};
use crate::isa::Word;
use crate::machine::{Fault, Host, Machine, Resume, Routine};
use crate::segment::convention::STACK_SLACK;
use crate::segment::service::Service;
use crate::value::StringKind::{Bit, Character};

impl Host for Executive<'_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        let site = machine.p();
        if let Some(work) = routine::routine(number).filter(|_| self.offered.insert(site)) {
            machine.offer(site, Routine::new(work));
        }
        match Service::from_number(number) {
            Some(Service::Resume) => self.resume(machine),
            Some(service) if routine::takes_shortcut(service, machine) => Resume::Next,
            Some(service) => self.attempt(machine, service, site, Attempt::First),
            None => {
                let raised = Raised::error(ILLEGAL, format!("there is no service 0{number:o}"));
                self.interrupt(machine, site, None, raised.into())
            }
        }
    }

    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
        if self.is_linkage_fault(machine, fault) {
            return self.linkage_fault(machine, fault);
        }
        let (site, raised) = self.diagnose(machine, fault);
        self.interrupt(machine, site, None, raised.into())
    }
}

impl Executive<'_> {
    /// Does the service that the instruction at `site` asks for.
    #[inline]
    pub(super) fn attempt(
        &mut self,
        machine: &mut Machine,
        service: Service,
        site: u32,
        attempt: Attempt,
    ) -> Resume {
        let mut request = Request::new(machine, site, attempt);
        let served = self.serve(service, &mut request);
        while let Some(warning) = self.files.warnings.pop() {
            self.say(&format!("warning: {warning}\n"));
        }
        let Err(mut interruption) = served else { return Resume::Next };
        // A repair must outlast a second condition from the same conversion.
        if let (Interruption::Raise(raised), Attempt::Repaired(source)) =
            (&mut interruption, request.attempt)
            && raised.source.is_empty()
        {
            raised.source = source;
        }
        self.interrupt(machine, site, Some(service), interruption)
    }

    fn serve(&mut self, service: Service, request: &mut Request) -> Served {
        let Self { files, strings, pictures, symbols, program, .. } = self;
        match service {
            Service::Stop => self.stop(request),
            Service::SetReturnCode => {
                self.return_code = request.integer();
                Ok(())
            }
            Service::Signal => Err(condition::signal(request)?.into()),
            Service::CheckFailed => Err(condition::failed_check(request)?.into()),
            Service::FixedOverflow => Err(condition::fixed_overflow().into()),
            Service::StackExhausted => Err(Interruption::StackExhausted),
            Service::OnCode => builtins::oncode(request),
            Service::OnSource => builtins::source(request),
            Service::OnLoc => self.locate_condition(request),
            Service::Resignal => builtins::resignal(request),

            Service::Poison => checking::poison(request),
            Service::CheckUnit => checking::check_unit(request),
            Service::Flow => self.flow.switch(request.integer() != 0),

            Service::Fetch => self.fetch(request),
            Service::Release => self.release(request),

            Service::Clock => clock::now(request),
            Service::Delay => files.before_message(false).and_then(|()| clock::delay(request)),
            Service::SpellDate => clock::spell_date(request),
            Service::ReadDate => clock::read_date(request),

            Service::CommandLine => multics::command_line(request, &self.options.args),
            Service::Terminal => self.terminal(request),
            Service::Microseconds => multics::microseconds(request),

            Service::Startup => self.startup(request),
            Service::Resume => Err(malformed()),
            Service::Warn => self.warn(request.machine),
            Service::Snap => self.snap(request.machine),
            Service::Report => self.report(request.machine),

            Service::AppendCharacters => string::append(request, Character),
            Service::AppendBits => string::append(request, Bit),
            Service::MoveCharacters => string::assign(request, Character),
            Service::MoveBits => string::assign(request, Bit),
            Service::Compare => string::compare(request),
            Service::Index => string::index(request),
            Service::Scan => string::scan(request),
            Service::Tally => string::tally(request),
            Service::Translate => strings.translate(request),
            Service::Recode => string::recode(request),
            Service::Fill => string::fill(request),
            Service::Reverse => strings.reverse(request),
            Service::Bool => strings.boolean(request),

            Service::Convert => convert::convert(request, pictures),
            Service::Assign => convert::assign(request, pictures),
            Service::Arithmetic => convert::arithmetic(request),
            Service::CompareFixed => convert::compare(request),
            Service::Round => convert::round(request),
            Service::Math => convert::math(request),
            Service::Bitwise => convert::bitwise(request),
            Service::Valid => convert::valid(request, pictures),
            Service::Hex => convert::hexadecimal(request, pictures),

            Service::PutFile => files.begin_put(request),
            Service::GetFile => files.begin_get(request),
            Service::PutString => stream::begin_put_string(request, pictures),
            Service::GetString => stream::begin_get_string(request),
            Service::Position => files.position(request),
            Service::Format => stream::set_format(request),
            Service::PutList => files.put_list(request, pictures),
            Service::PutEdit => files.put_edit(request, pictures),
            Service::GetList => files.get_list(request, pictures),
            Service::GetEdit => files.get_edit(request, pictures),
            Service::PutStringEnd => stream::end_put_string(request),
            Service::Open => files.open(request),
            Service::Close => files.close(request),
            Service::Flush => files.flush(request),
            Service::Copy => files.set_copy(request),
            Service::PutData => {
                symbols.scope(program, request).and_then(|scope| files.put_data(request, scope))
            }
            Service::PutDataEnd => files.end_put_data(request),
            Service::GetData => {
                symbols.scope(program, request).and_then(|scope| files.get_data(request, scope))
            }
            Service::Inquire => files.inquire(request),
            Service::SetPage => files.set_page(request),
            Service::OnDetail => builtins::detail(request),
            Service::OnRecord => file::on_unit::find_record(request),

            Service::Read => files.read(request),
            Service::Write => files.write(request),
            Service::Rewrite => files.rewrite(request),
            Service::Delete => files.delete(request),
            Service::Locate => files.locate(request),
            Service::Ignore => files.ignore(request),
            Service::Buffer => files.fill_buffer(request),
            Service::KeyTo => files.key_to(request, pictures),
        }
    }

    fn startup(&mut self, request: &mut Request) -> Served {
        let address = request.address();
        let text = units::of_bytes(self.options.args.join(&b' '));
        let after = i64::from(address) + 1 + text.len().div_ceil(4) as i64;
        // No index register can form the highest address.
        let limit = i64::from(request.machine.size()) - 1 - i64::from(STACK_SLACK);
        if after > limit {
            return Err(Interruption::StackExhausted);
        }
        units::write_counted(request.machine, address, &text)?;
        let mut limit = Word::from_i64(limit);
        if self.program.is_open {
            // Its large static data is made now, and lowers the limit.
            request.machine.write(self.entries.stack_limit, limit)?;
            self.linker(request.machine).start();
            limit = request.machine.read(self.entries.stack_limit)?;
        }
        request.give([Word::from_i64(after), limit]);
        Ok(())
    }
}
