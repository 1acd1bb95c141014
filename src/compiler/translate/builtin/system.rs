//! The built-ins that ask the running program about itself: its conditions, its heap, its name.

use super::Call;
use crate::compiler::builtins::System;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::{Location, Numeric, Run, Scalar, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::{Mode, Origin};
use crate::compiler::tree::symbols::outward;
use crate::compiler::tree::syntax::BlockKind;
use crate::segment::convention::runtime;
use crate::segment::service::Service;
use crate::source::Problem;
use crate::value::StringKind;

const CHARACTER: StringKind = StringKind::Character;
/// The longest name that ONLOC gives.
const LONGEST_NAME: i64 = 100;

impl Translator<'_> {
    pub(super) fn system_builtin(&mut self, function: System, call: Call) -> Translated<Value> {
        Ok(match function {
            System::OnCode => {
                let code = self.service_result(Mode::Word, Service::OnCode, Vec::new());
                self.count_value(&self.sum_of(code))
            }
            System::OnSource => {
                let source = self.conversion_source(false, false);
                self.load(&source)
            }
            System::OnChar => {
                let offender = self.conversion_source(true, false);
                let offender = self.contents(&offender);
                let unit = self.new_run(CHARACTER, &1.into(), None);
                let offender = self.stored_text(CHARACTER, offender);
                self.move_text(CHARACTER, &unit, offender);
                Value::String(self.stored_text(CHARACTER, unit))
            }
            System::OnLoc => {
                let name = self.new_location(
                    Scalar::String { kind: CHARACTER, varying: true, length: LONGEST_NAME.into() },
                    None,
                );
                let target = self.target(&name, call.span)?;
                self.service(Service::OnLoc, target);
                self.load(&name)
            }
            System::Random => {
                let seed = call.optional(0).map_or(Ok(0.into()), |seed| self.whole_number(seed))?;
                let seed = self.total(&seed);
                let ty = self.binary_float(53);
                Value::Number(Numeric {
                    ty,
                    node: self.call_runtime(runtime::RANDOM, &[seed], Mode::Float),
                })
            }
            System::ProcedureName | System::PackageName => {
                let mut names = outward(self.tree, self.block).flatten().filter_map(|block| {
                    match &self.tree[block].kind {
                        BlockKind::Procedure(point) => Some(point.names[0].name),
                        BlockKind::Package(package) => Some(package.name.name),
                        BlockKind::Begin | BlockKind::OnUnit => None,
                    }
                });
                let name =
                    if function == System::ProcedureName { names.next() } else { names.last() };
                Value::String(Text::characters(name.map_or("", |name| &self.tree[name]).as_bytes()))
            }
            System::Compare => {
                let runs = [self.bytes_at(call, 0)?, self.bytes_at(call, 1)?];
                let [left, right] = runs.map(|run| self.stored_text(CHARACTER, run));
                let order = self.inspect(Service::Compare, None, [&left, &right]);
                self.count_value(&Sum::term(order))
            }
            System::Allocate => {
                let bytes = self.whole_number(call.arguments[0])?;
                let words = self.words_to_hold(&(bytes * CHARACTER.width()));
                Value::Pointer(self.call_runtime(runtime::ALLOCATE, &[words], Mode::Word))
            }
            System::SetReturnCode | System::Free | System::Move | System::Fill => {
                return self.error(
                    Problem::BadCall,
                    call.span,
                    format!("{} is a subroutine, so it needs CALL", call.name),
                );
            }
        })
    }

    pub(super) fn system_subroutine(
        &mut self,
        function: Option<System>,
        call: Call,
    ) -> Translated<()> {
        match function {
            Some(System::SetReturnCode) => self.set_return_code(call.arguments[0])?,
            Some(System::Free) => {
                let pointer = self.pointer(call.arguments[0])?;
                self.call_runtime_subroutine(runtime::FREE, &[pointer]);
            }
            Some(System::Move) => {
                let (target, source) = (self.bytes_at(call, 0)?, self.bytes_at(call, 1)?);
                let source = self.stored_text(CHARACTER, source);
                self.move_text(CHARACTER, &target, source);
            }
            Some(System::Fill) => {
                let (target, filler) =
                    (self.bytes_at(call, 0)?, self.text(call.arguments[1], CHARACTER)?);
                self.fill_run(&target, &filler);
            }
            _ => {
                return self.error(
                    Problem::BadCall,
                    call.span,
                    format!("{} is a function, so CALL cannot use it", call.name),
                );
            }
        }
        Ok(())
    }

    /// The characters that a pointer argument points to; the third argument counts them.
    fn bytes_at(&mut self, call: Call, position: usize) -> Translated<Run> {
        let pointer = self.pointer(call.arguments[position])?;
        let (origin, offset) = self.pointed_to(pointer, CHARACTER.width());
        Ok(Run {
            origin,
            offset,
            length: self.length_argument(call.arguments[2])?,
            bound: None,
            padded: false,
        })
    }

    /// The string whose conversion failed, or only its offending character. It is null outside a
    /// CONVERSION on-unit. If it is for `mending`, the conversion will be tried again.
    pub(super) fn conversion_source(&mut self, only_offender: bool, mending: bool) -> Location {
        let arguments = vec![self.word(only_offender.into()), self.word(mending.into())];
        let results = [(); 3].map(|()| self.temporary(Mode::Word));
        self.emit(Statement::Service {
            service: Service::OnSource,
            arguments,
            results: results.map(|each| each.0).to_vec(),
        });
        let [address, skipped, length] = results.map(|each| each.1);
        let (origin, offset) = (Origin::at(address), Sum::term(skipped) * CHARACTER.width());
        Location::of_run(
            CHARACTER,
            Run { origin, offset, length: Sum::term(length), bound: None, padded: false },
        )
    }
}
