//! Sends each request to its service, and each fault to the linker or to a condition.

use super::condition::Raised;
use super::fault::ILLEGAL;
use super::request::{Attempt, Interruption, Request, Served};
use super::table::row;
use super::{Executive, units};
use crate::isa::Word;
use crate::machine::{Fault, Host, Machine, Resume};
use crate::segment::convention::STACK_SLACK;
use crate::segment::service::Service;

impl Host for Executive<'_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        let site = machine.p();
        match Service::from_number(number) {
            Some(Service::Resume) => self.resume(machine),
            Some(service) => {
                self.specialize(machine, service);
                self.attempt(machine, service, site, Attempt::First)
            }
            None => {
                let raised = Raised::error(ILLEGAL, format!("there is no service 0{number:o}"));
                self.interrupt(machine, site, None, raised.into())
            }
        }
    }

    fn serve_in_line(&mut self, machine: &mut Machine, ticket: u32) -> bool {
        self.sites.serve(ticket, machine, &mut self.files)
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
    /// Offers the machine a routine for the site at P, if the service has a fast form.
    pub(super) fn specialize(&mut self, machine: &mut Machine, service: Service) {
        if let Some(specializer) = row(service).fast {
            self.sites.specialize(machine, &mut self.pictures, specializer);
        }
    }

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
        let served = (row(service).general)(self, &mut request);
        while let Some(warning) = self.files.warnings.pop() {
            self.warn_at(request.machine, site, &warning);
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

    pub(super) fn set_return_code(&mut self, request: &mut Request) -> Served {
        self.return_code = request.integer();
        Ok(())
    }

    pub(super) fn startup(&mut self, request: &mut Request) -> Served {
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
