//! GET, PUT, OPEN and CLOSE. A statement moves one item for each request to the executive.

use super::value::{Location, Scalar, Value};
use super::{Translated, Translator};
use crate::compiler::tree::code::{LabelId, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin, Reference};
use crate::compiler::tree::syntax::{
    AttributeKind, DataItem, DataSpecification, FileSpec, IoKeyword, IoOption, Keyword, StreamIo,
};
use crate::segment::service::{STREAM_STATEMENT_WORDS, Service};
use crate::source::Span;
use crate::syntax::ExprId;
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

fn argument(options: &[IoOption], keyword: IoKeyword) -> Option<ExprId> {
    option(options, keyword)?.argument
}

impl Translator<'_> {
    pub(super) fn file_block(&mut self, name: &str, span: Span) -> Translated<StorageId> {
        if !matches!(name, "SYSIN" | "SYSPRINT") {
            return self
                .unsupported(span, format!("`{name}`, a file other than SYSIN and SYSPRINT,"));
        }
        self.named_block(name, "FILE", span)
    }

    pub(super) fn file_constant(&mut self, name: &str, span: Span) -> Translated<NodeId> {
        self.file_block(name, span).map(|block| self.storage_address(block))
    }

    pub(super) fn file(&mut self, expression: ExprId) -> Translated<NodeId> {
        match self.value(expression)? {
            Value::File(file) => Ok(file),
            other => self.inconvertible(&other, "a file", self.tree[expression].span),
        }
    }

    fn file_option(&mut self, options: &[IoOption], standard: &str) -> Translated<NodeId> {
        match argument(options, IoKeyword::File) {
            Some(file) => self.file(file),
            None => self.file_constant(standard, self.span),
        }
    }

    fn new_transfer(&mut self, direction: Direction) -> Transfer {
        let words = self.scratch(STREAM_STATEMENT_WORDS);
        Transfer {
            direction,
            statement: self.address_of(Reference::to(words, 0)),
            past: self.new_label(),
        }
    }

    pub(super) fn get(&mut self, io: &StreamIo) -> Translated<()> {
        let transfer = self.new_transfer(Direction::Get);
        let (service, source) = match argument(&io.options, IoKeyword::String) {
            Some(string) => {
                // The targets may include the string itself.
                let text = self.text(string, StringKind::Character)?;
                let text = self.hold_text(text);
                (Service::GetString, self.string_node(&text))
            }
            None => (Service::GetFile, self.file_option(&io.options, "SYSIN")?),
        };
        self.service(service, vec![transfer.statement, source]);
        self.transmit(io, transfer)
    }

    pub(super) fn put(&mut self, io: &StreamIo) -> Translated<()> {
        let transfer = self.new_transfer(Direction::Put);
        let Some(string) = argument(&io.options, IoKeyword::String) else {
            let file = self.file_option(&io.options, "SYSPRINT")?;
            self.service(Service::PutFile, vec![transfer.statement, file]);
            return self.transmit(io, transfer);
        };
        let span = self.tree[string].span;
        let location = self.location(string)?;
        if !matches!(location.ty, Scalar::String { kind: StringKind::Character, .. }) {
            return self.error(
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
            return self.unsupported(copy.span, "the COPY option");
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
            Some(DataSpecification::Data(_)) => {
                return self.unsupported(self.span, "data-directed input and output");
            }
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

    fn data_list(
        &mut self,
        items: &[DataItem],
        transfer: Transfer,
        service: Service,
    ) -> Translated<()> {
        let outcomes: Vec<_> =
            items.iter().map(|item| self.data_item(item, transfer, service)).collect();
        outcomes.into_iter().collect()
    }

    fn data_item(
        &mut self,
        item: &DataItem,
        transfer: Transfer,
        service: Service,
    ) -> Translated<()> {
        match *item {
            DataItem::Value(item) => self.elementwise(&[item], &mut |this| {
                let span = this.tree[item].span;
                let arguments = match transfer.direction {
                    Direction::Get => {
                        return this
                            .location(item)
                            .and_then(|target| this.read(&target, transfer, service, span));
                    }
                    Direction::Put => match this.value(item)? {
                        Value::Ordinal(ordinal, value) => {
                            let name = this.ordinal_name(ordinal, value);
                            this.datum(name, span)?
                        }
                        value => this.datum(value, span)?,
                    },
                };
                this.request(transfer, service, arguments);
                Ok(())
            }),
            DataItem::Repeated { ref items, ref iteration } => {
                let mut outcome = Ok(());
                self.iterate(iteration, &mut |this| {
                    outcome = this.releasing(|this| this.data_list(items, transfer, service));
                })?;
                outcome
            }
        }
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
        let copy = (is_simple && matches!(target.origin, Origin::Own(_)))
            .then(|| self.new_location(target.ty.clone(), None));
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

    pub(super) fn open(&mut self, file: &FileSpec) -> Translated<()> {
        if let Some(title) = option(&file.options, IoKeyword::Title) {
            return self.unsupported(title.span, "the TITLE option");
        }
        for attribute in &file.attributes {
            use Keyword::{Input, Output, Print, Stream};
            if !matches!(attribute.kind, AttributeKind::Keyword(Stream | Input | Output | Print)) {
                return self.unsupported(
                    attribute.span,
                    format!("opening a file with {}", attribute.kind.spelling()),
                );
            }
        }
        let mut arguments = vec![self.file_option(&file.options, "SYSPRINT")?];
        for keyword in [IoKeyword::LineSize, IoKeyword::PageSize] {
            let size = argument(&file.options, keyword)
                .map_or(Ok(0.into()), |size| self.whole_number(size))?;
            arguments.push(self.total(&size));
        }
        self.service(Service::Open, arguments);
        Ok(())
    }

    pub(super) fn close(&mut self, file: &FileSpec) -> Translated<()> {
        let file = self.file_option(&file.options, "SYSPRINT")?;
        self.service(Service::Close, vec![file]);
        Ok(())
    }
}
