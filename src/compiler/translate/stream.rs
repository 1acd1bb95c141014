//! GET and PUT. A statement moves one item for each request to the executive.

use super::value::{Location, Scalar, Value};
use super::{Translated, Translator};
use crate::compiler::tree::code::LabelId;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin, Reference};
use crate::compiler::tree::syntax::{DataItem, DataSpecification, IoKeyword, IoOption, StreamIo};
use crate::segment::service::{EDIT_STATEMENT_WORDS, LIST_STATEMENT_WORDS, Service};
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::NumberType;
use crate::value::{FormatKind, StringKind};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Get,
    Put,
}

/// A GET or a PUT that has been begun.
#[derive(Clone, Copy)]
struct Transfer {
    direction: Direction,
    /// The address of the words in which the executive keeps its place.
    statement: NodeId,
    /// Where to go when the rest of the statement is abandoned.
    past: LabelId,
}

fn option(options: &[IoOption], keyword: IoKeyword) -> Option<&IoOption> {
    options.iter().find(|option| option.keyword == keyword)
}

pub fn argument(options: &[IoOption], keyword: IoKeyword) -> Option<ExprId> {
    option(options, keyword)?.argument
}

impl Translator<'_> {
    /// The file that an option names, or else a standard one.
    fn file_or(&mut self, named: Option<ExprId>, standard: &str) -> Translated<NodeId> {
        match named {
            Some(file) => self.file(file),
            None => self.standard_file(standard),
        }
    }

    fn new_transfer(&mut self, io: &StreamIo, direction: Direction) -> Transfer {
        let edits = matches!(io.data, Some(DataSpecification::Edit(_)));
        let words = self.scratch(if edits { EDIT_STATEMENT_WORDS } else { LIST_STATEMENT_WORDS });
        Transfer {
            direction,
            statement: self.address_of(Reference::to(words, 0)),
            past: self.new_label(),
        }
    }

    pub(super) fn get(&mut self, io: &StreamIo) -> Translated<()> {
        let transfer = self.new_transfer(io, Direction::Get);
        let (service, source) = match argument(&io.options, IoKeyword::String) {
            Some(string) => {
                // The targets may include the string itself.
                let text = self.text(string, StringKind::Character)?;
                let text = self.hold_text(text);
                (Service::GetString, self.string_node(&text))
            }
            None => {
                (Service::GetFile, self.file_or(argument(&io.options, IoKeyword::File), "SYSIN")?)
            }
        };
        self.service(service, vec![transfer.statement, source]);
        self.transmit(io, transfer)
    }

    pub(super) fn put(&mut self, io: &StreamIo) -> Translated<()> {
        let transfer = self.new_transfer(io, Direction::Put);
        let Some(string) = argument(&io.options, IoKeyword::String) else {
            let file = self.file_or(argument(&io.options, IoKeyword::File), "SYSPRINT")?;
            self.service(Service::PutFile, vec![transfer.statement, file]);
            return self.transmit(io, transfer);
        };
        let span = self.tree[string].span;
        let location = self.location(string)?;
        if !matches!(location.ty, Scalar::String { kind: StringKind::Character, .. }) {
            return self.error(
                Problem::WrongType,
                span,
                format!("PUT STRING needs a character string, but this is {}", location.ty.noun()),
            );
        }
        let target = self.target(&location, span)?;
        self.service(Service::PutString, [vec![transfer.statement], target].concat());
        self.transmit(io, transfer)?;
        self.service(Service::PutStringEnd, vec![transfer.statement]);
        Ok(())
    }

    /// The options act first, wherever they are written, and then the data moves.
    fn transmit(&mut self, io: &StreamIo, transfer: Transfer) -> Translated<()> {
        if let Some(copy) = option(&io.options, IoKeyword::Copy) {
            let file = self.file_or(copy.argument, "SYSPRINT")?;
            self.service(Service::Copy, vec![transfer.statement, file]);
        }
        let moves = [
            (IoKeyword::Page, FormatKind::Page),
            (IoKeyword::Line, FormatKind::Line),
            (IoKeyword::Skip, FormatKind::Skip),
        ];
        for (keyword, kind) in moves {
            let Some(written) = option(&io.options, keyword) else { continue };
            if option(&io.options, IoKeyword::String).is_some() {
                return self.error(
                    Problem::IoOptions,
                    written.span,
                    format!("a string has no lines, so {} cannot go with it", keyword.spelling()),
                );
            }
            let count = written.argument.map_or(Ok(1.into()), |count| self.whole_number(count))?;
            let arguments = vec![self.word(kind as i64), self.total(&count)];
            self.request(transfer, Service::Position, arguments);
        }
        let reads = transfer.direction == Direction::Get;
        match &io.data {
            None => {}
            Some(DataSpecification::Data(items)) if reads => {
                self.get_data(transfer.statement, items)?
            }
            Some(DataSpecification::Data(items)) => self.put_data(transfer.statement, items)?,
            Some(DataSpecification::List(items)) => {
                self.data_list(
                    items,
                    transfer,
                    if reads { Service::GetList } else { Service::PutList },
                )?;
            }
            Some(DataSpecification::Edit(pairs)) => {
                for pair in pairs {
                    let format = self.format_list(&pair.formats)?;
                    self.service(Service::Format, [&[transfer.statement], &format[..]].concat());
                    self.data_list(
                        &pair.data,
                        transfer,
                        if reads { Service::GetEdit } else { Service::PutEdit },
                    )?;
                }
            }
        }
        self.place_label(transfer.past);
        Ok(())
    }

    /// A request after which a GET may have been abandoned.
    fn request(&mut self, transfer: Transfer, service: Service, mut arguments: Vec<NodeId>) {
        arguments.insert(0, transfer.statement);
        if transfer.direction == Direction::Put {
            return self.service(service, arguments);
        }
        let (status, going) = (self.service_result(Mode::Word, service, arguments), self.word(0));
        let abandoned = self.comparison(Comparison::NotEqual, status, going);
        self.jump_if(abandoned, true, transfer.past);
    }

    /// Does `work` for each item of a data list, within the loops of its repetitive items.
    pub(super) fn each_datum(
        &mut self,
        items: &[DataItem],
        work: &mut dyn FnMut(&mut Self, ExprId) -> Translated<()>,
    ) -> Translated<()> {
        let mut outcome = Ok(());
        for item in items {
            let own = match item {
                &DataItem::Value(item) => work(self, item),
                DataItem::Repeated { items, iteration } => {
                    let mut inner = Ok(());
                    let repeated = self.iterate(iteration, &mut |this| {
                        inner = this.releasing(|this| this.each_datum(items, work));
                    });
                    repeated.and(inner)
                }
            };
            outcome = outcome.and(own);
        }
        outcome
    }

    fn data_list(
        &mut self,
        items: &[DataItem],
        transfer: Transfer,
        service: Service,
    ) -> Translated<()> {
        self.each_datum(items, &mut |this, item| {
            this.elementwise(&[item], &mut |this| this.transmit_value(item, transfer, service))?;
            if transfer.direction == Direction::Get {
                this.watch_target(item);
            }
            Ok(())
        })
    }

    fn transmit_value(
        &mut self,
        item: ExprId,
        transfer: Transfer,
        service: Service,
    ) -> Translated<()> {
        let span = self.tree[item].span;
        if transfer.direction == Direction::Get {
            let target = self.location(item)?;
            return self.read(&target, transfer, service, span);
        }
        let value = match self.value(item)? {
            Value::Ordinal(ordinal, value) => self.ordinal_name(ordinal, value),
            value => value,
        };
        let arguments = self.datum(value, span)?;
        self.request(transfer, service, arguments);
        Ok(())
    }

    /// A simple number is read through a copy, so that its own address is never taken and the
    /// optimizer can keep it in a register. The copy starts with the value that a null field leaves.
    fn read(
        &mut self,
        target: &Location,
        transfer: Transfer,
        service: Service,
        span: Span,
    ) -> Translated<()> {
        let is_simple =
            matches!(target.ty, Scalar::Number(_)) && target.offset.as_constant() == Some(0);
        let copy = match target.ty {
            Scalar::Packed(packed) => Some(Scalar::Number(NumberType::Fixed(packed.ty))),
            _ => (is_simple && matches!(target.origin, Origin::Own(_))).then(|| target.ty.clone()),
        };
        let copy = copy.map(|ty| self.new_location(ty, None));
        if let Some(copy) = &copy {
            let old = self.load(target);
            self.store(copy, old, span)?;
        }
        let arguments = self.target(copy.as_ref().unwrap_or(target), span)?;
        self.request(transfer, service, arguments);
        copy.map_or(Ok(()), |copy| {
            let new = self.load(&copy);
            self.store(target, new, span)
        })
    }
}
