//! Format lists. A list becomes a constant table; an expression in it is left to a thunk, which
//! the executive has called each time that it comes to the expression.

use super::reference::Referent;
use super::value::Value;
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin};
use crate::compiler::tree::symbols::{Class, SymbolId, outward};
use crate::compiler::tree::syntax::{self, BlockId, FormatKeyword, StatementKind};
use crate::limits::FORMAT_ITEMS;
use crate::segment::convention::{Condition, NULL};
use crate::segment::service::FORMAT_NESTING;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::{FormatItem, FormatKind, FormatValue, Picture, encode_format};

/// What the thunk works out.
#[derive(Clone)]
enum Expression {
    Written(ExprId),
    /// Notes in `choice` which of the formats a variable holds, and gives 0.
    Choose {
        variable: ExprId,
        formats: Vec<SymbolId>,
        choice: StorageId,
    },
    /// Gives 1 if the format at this position was chosen, or else 0.
    IsChosen {
        choice: StorageId,
        position: i64,
    },
}

#[derive(Default)]
struct List {
    /// Those that are not constant, with the blocks that they were written in.
    expressions: Vec<(Expression, Option<BlockId>)>,
    /// The FORMAT statements being expanded.
    remote: Vec<SymbolId>,
    depth: usize,
    items: usize,
    has_data_item: bool,
}

impl Translator<'_> {
    /// The arguments of the `Format` service: the table, the thunk and its environment.
    pub(super) fn format_list(
        &mut self,
        written: &[syntax::FormatItem],
    ) -> Translated<[NodeId; 3]> {
        let mut list = List::default();
        let items = self.format_items(written, &mut list)?;
        if !list.has_data_item {
            let span = written
                .first()
                .map_or(self.span, |first| first.span.to(written[written.len() - 1].span));
            return self.error(
                Problem::BadFormat,
                span,
                "this format list has no item for the data, such as A, F or E",
            );
        }
        let table = self.constant_address(encode_format(&items));
        if list.expressions.is_empty() {
            return Ok([table, self.word(0), self.word(0)]);
        }
        let thunk = self.thunk("format", |this, wanted| {
            let wanted = this.word_at(Origin::at(wanted), 0);
            for (number, (expression, block)) in (0..).zip(&list.expressions) {
                let number = this.word(number);
                let is_wanted = this.comparison(Comparison::Equal, wanted, number);
                this.when(is_wanted, |this| {
                    let value = this.in_block(*block, |this| this.format_expression(expression))?;
                    this.emit(Statement::Return(Some(value)));
                    Ok(())
                })?;
            }
            Ok(this.word(0))
        })?;
        Ok([
            table,
            self.operator(Mode::Word, Operator::ProcedureAddress(thunk), &[]),
            self.frame_of(self.body.procedure),
        ])
    }

    /// A FORMAT statement makes no code, but may have errors though nothing uses it.
    pub(super) fn check_format(&mut self, written: &[syntax::FormatItem]) -> Translated<()> {
        self.format_items(written, &mut List::default()).map(drop)
    }

    fn format_items(
        &mut self,
        written: &[syntax::FormatItem],
        list: &mut List,
    ) -> Translated<Vec<FormatItem>> {
        let mut items = Vec::new();
        for item in written {
            list.items += 1;
            if list.items > FORMAT_ITEMS {
                return self.error(
                    Problem::Limit,
                    self.span,
                    format!("a format list can have at most {FORMAT_ITEMS} items"),
                );
            }
            match &item.kind {
                syntax::FormatKind::Simple(FormatKeyword::R, label) => {
                    items.extend(self.remote_format(label[0], list)?)
                }
                syntax::FormatKind::Simple(keyword, arguments) => {
                    let kind = self.format_kind(*keyword, item.span)?;
                    list.has_data_item |= kind.is_data();
                    let arguments =
                        arguments.iter().map(|&each| self.format_value(each, list)).collect();
                    items.push(FormatItem::Item { kind, arguments, picture: None });
                }
                syntax::FormatKind::Picture(text) => {
                    let picture = Picture::parse(text)
                        .or_else(|why| self.error(Problem::BadPicture, item.span, why))?;
                    list.has_data_item = true;
                    items.push(FormatItem::Item {
                        kind: FormatKind::P,
                        arguments: Vec::new(),
                        picture: Some(picture),
                    });
                }
                syntax::FormatKind::Complex(parts) => {
                    items.extend(self.complex_format(parts, list)?)
                }
                syntax::FormatKind::Group { count: None, items: inner } => {
                    items.extend(self.format_items(inner, list)?)
                }
                syntax::FormatKind::Group { count: Some(count), items: inner } => {
                    let count = self.format_value(*count, list);
                    self.nest(list, item.span)?;
                    items.push(FormatItem::Group { count, items: self.format_items(inner, list)? });
                    list.depth -= 1;
                }
            }
        }
        Ok(items)
    }

    fn complex_format(
        &mut self,
        parts: &[syntax::FormatItem],
        list: &mut List,
    ) -> Translated<Vec<FormatItem>> {
        use syntax::FormatKind::{Picture, Simple};
        let is_numeric = |part: &&syntax::FormatItem| {
            matches!(part.kind, Simple(FormatKeyword::E | FormatKeyword::F, _) | Picture(_))
        };
        if let Some(part) = parts.iter().find(|part| !is_numeric(part)) {
            return self.error(
                Problem::BadFormat,
                part.span,
                "the parts of a C format item must be E, F or P items",
            );
        }
        let marker = FormatItem::Item { kind: FormatKind::C, arguments: Vec::new(), picture: None };
        let parts = self.format_items(parts, list)?;
        Ok([marker].into_iter().chain(parts.into_iter().cycle().take(2)).collect())
    }

    fn format_kind(&mut self, keyword: FormatKeyword, span: Span) -> Translated<FormatKind> {
        Ok(match keyword {
            FormatKeyword::A => FormatKind::A,
            FormatKeyword::B => FormatKind::B,
            FormatKeyword::B2 => FormatKind::B2,
            FormatKeyword::B3 => FormatKind::B3,
            FormatKeyword::B4 => FormatKind::B4,
            FormatKeyword::E => FormatKind::E,
            FormatKeyword::F => FormatKind::F,
            FormatKeyword::L => FormatKind::L,
            FormatKeyword::X => FormatKind::X,
            FormatKeyword::Column => FormatKind::Column,
            FormatKeyword::Line => FormatKind::Line,
            FormatKeyword::Page => FormatKind::Page,
            FormatKeyword::Skip => FormatKind::Skip,
            other => {
                return self.unsupported(span, format!("the {} format item", other.spelling()));
            }
        })
    }

    fn format_value(&mut self, expression: ExprId, list: &mut List) -> FormatValue {
        let constant = self.integer_if_constant(expression);
        constant.map_or_else(
            || self.deferred(Expression::Written(expression), list),
            FormatValue::Constant,
        )
    }

    fn deferred(&self, expression: Expression, list: &mut List) -> FormatValue {
        list.expressions.push((expression, self.block));
        FormatValue::Expression(list.expressions.len() as u32 - 1)
    }

    fn format_expression(&mut self, expression: &Expression) -> Translated<NodeId> {
        let (zero, one) = (self.word(0), self.word(1));
        match *expression {
            Expression::Written(value) => self.whole_number(value).map(|value| self.total(&value)),
            Expression::IsChosen { choice, position } => {
                let (choice, position) = (self.first_word(choice), self.word(position));
                let is_chosen = self.comparison(Comparison::Equal, choice, position);
                Ok(self.choose(is_chosen, one, zero))
            }
            Expression::Choose { variable, ref formats, choice } => {
                let held = match self.value(variable)? {
                    Value::Label { address, frame, .. } => {
                        [address, frame].map(|word| self.hold(word))
                    }
                    other => {
                        return self.inconvertible(&other, "a format", self.tree[variable].span);
                    }
                };
                for (position, &format) in (0..).zip(formats) {
                    let own = self.format_words(format);
                    let same =
                        [0, 1].map(|at| self.comparison(Comparison::Equal, held[at], own[at]));
                    let same = self.operator(Mode::Truth, Operator::AndThen, &same);
                    self.when(same, |this| {
                        let (choice, position) = (this.first_word(choice), this.word(position));
                        this.assign(choice, position);
                        this.emit(Statement::Return(Some(zero)));
                    });
                }
                let message =
                    "the variable in R holds no FORMAT statement of this block or one around it";
                self.raise(Condition::Error, None, message, &[]);
                Ok(zero)
            }
        }
    }

    /// A format's value is a label's whose address is never mapped, and tells it from the block's
    /// other FORMAT statements.
    pub(super) fn format_words(&mut self, format: SymbolId) -> [NodeId; 2] {
        let classes = self.table.symbols.values().map(|symbol| &symbol.class);
        let earlier = classes.take_while(|&class| *class != self.table[format].class);
        let number = earlier.filter(|class| matches!(class, Class::Format(_))).count();
        [self.word(NULL + 1 + number as i64), self.frame_of(self.owner(format))]
    }

    fn remote_format(&mut self, label: ExprId, list: &mut List) -> Translated<Vec<FormatItem>> {
        let span = self.tree[label].span;
        let Some(Referent::Symbol(named)) = self.referent(label)? else {
            return self.error(Problem::BadFormat, span, "R needs the label of a FORMAT statement");
        };
        let name = self.name_of(named.symbol);
        match self.table[named.symbol].class {
            Class::Format(_) if list.remote.contains(&named.symbol) => {
                self.error(Problem::BadFormat, span, format!("the format `{name}` includes itself"))
            }
            Class::Format(_) => self.expand_format(named.symbol, list),
            _ if self.table[named.symbol].is_variable() => self.variable_format(label, list),
            _ => self.error(
                Problem::BadFormat,
                span,
                format!("`{name}` is not the label of a FORMAT statement"),
            ),
        }
    }

    fn expand_format(&mut self, format: SymbolId, list: &mut List) -> Translated<Vec<FormatItem>> {
        let symbol = &self.table[format];
        let Class::Format(statement) = symbol.class else { return Err(Reported) };
        let StatementKind::Format(written) = &self.tree[statement].kind else {
            return Err(Reported);
        };
        list.remote.push(format);
        let items = self.in_block(symbol.block, |this| this.format_items(written, list));
        list.remote.pop();
        items
    }

    /// Every format in scope, each as a group that is repeated once if the variable holds it.
    fn variable_format(
        &mut self,
        variable: ExprId,
        list: &mut List,
    ) -> Translated<Vec<FormatItem>> {
        let span = self.tree[variable].span;
        self.nest(list, span)?;
        let declared =
            outward(self.tree, self.block).flat_map(|block| self.table.declared_in(block));
        let is_candidate = |each: &SymbolId| {
            matches!(self.table[*each].class, Class::Format(_)) && !list.remote.contains(each)
        };
        let formats: Vec<_> = declared.copied().filter(is_candidate).collect();
        if formats.is_empty() && list.remote.is_empty() {
            return self.error(
                Problem::BadFormat,
                span,
                "R needs a FORMAT statement in this block or one around it",
            );
        }
        let choice = self.new_storage("format", 1, StorageClass::Automatic(self.body.procedure));
        let count =
            self.deferred(Expression::Choose { variable, formats: formats.clone(), choice }, list);
        let mut groups = vec![FormatItem::Group { count, items: Vec::new() }];
        for (position, format) in (0..).zip(formats) {
            let count = self.deferred(Expression::IsChosen { choice, position }, list);
            groups.push(FormatItem::Group { count, items: self.expand_format(format, list)? });
        }
        list.depth -= 1;
        Ok(groups)
    }

    /// Goes one group deeper.
    fn nest(&mut self, list: &mut List, span: Span) -> Translated<()> {
        list.depth += 1;
        if list.depth > FORMAT_NESTING {
            return self.error(
                Problem::Limit,
                span,
                format!("repeated format items can nest at most {FORMAT_NESTING} deep"),
            );
        }
        Ok(())
    }
}
