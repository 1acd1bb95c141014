//! Finds the use of a value that was never set.
//!
//! New storage is filled with ones. No number is -0, nor is any pointer or length, and no character
//! is 0777, so the mark lies in the data itself: any store removes it, by whatever name and from
//! whatever module, and a copy of an aggregate carries it along.

use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::place::Place;
use crate::compiler::translate::value::{Form, Location, Run, Scalar, Text, mode_of};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::{Class, SymbolId, Type, WORD};
use crate::isa::Word;
use crate::segment::convention::{UNSET, UNSET_CHARACTER};
use crate::segment::service::Service;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind};
use crate::value::StringKind;

const NEVER_SET: i64 = 1001;
/// Larger storage is filled by a service.
const MOST_WORDS_IN_LINE: u32 = 8;
/// A report has room for no more.
const MOST_SUBSCRIPTS: usize = 8;

/// What a report calls a value: a text with a marker for each subscript, and the subscripts.
pub struct Subject(String, Vec<Sum>);

impl Translator<'_> {
    fn unset_value(&mut self, mode: Mode) -> NodeId {
        let ones = self.constant_storage(vec![UNSET; mode.words() as usize]);
        self.reference(mode, Reference::to(Origin::Own(ones), 0))
    }

    fn is_unset(&mut self, node: NodeId) -> NodeId {
        let unset = self.unset_value(self.mode(node));
        self.operator(Mode::Truth, Operator::Identical, &[node, unset])
    }

    /// The words whose being all ones shows that a scalar is not set, if it has such.
    fn telltales(&mut self, location: &Location) -> Vec<NodeId> {
        match location.ty {
            Scalar::Number(ty) => vec![self.words_of(location, mode_of(ty), 0)],
            Scalar::Complex(ty) => self.parts_of(location, ty).map(|part| part.node).into(),
            Scalar::String { varying: false, .. }
            | Scalar::Picture(_)
            | Scalar::Area { .. }
            | Scalar::Packed(_) => Vec::new(),
            _ => vec![self.words_of(location, Mode::Word, 0)],
        }
    }

    /// Marks some words as never set.
    pub fn poison(&mut self, origin: Origin, words: NodeId) {
        if !self.checks_all() {
            return;
        }
        match self.code.nodes.as_integer(words).map(u32::try_from) {
            Some(Ok(words @ ..=MOST_WORDS_IN_LINE)) => {
                let unset = self.unset_value(Mode::Word);
                self.set_words(origin, &Vec::from_iter((0..words).map(|word| (word, unset))));
            }
            _ => {
                let address = self.address_of(Reference::to(origin, 0));
                self.service(Service::Poison, vec![address, words]);
            }
        }
    }

    /// Marks an automatic variable, before its initial values are assigned.
    pub fn poison_automatic(&mut self, whole: &Place) -> Translated<()> {
        if !self.checks_all() {
            return Ok(());
        }
        let symbol = &self.table[whole.symbol];
        match self.element(whole)?.filter(|_| whole.axes.is_empty()) {
            Some(_) if !symbol.initial.is_empty() => {}
            // As a whole, so that the optimizer can still keep it in registers.
            Some(number @ Location { ty: Scalar::Number(_), .. }) => self.poison_scalar(&number),
            _ => {
                let size = self.measure(&symbol.layout.size, &whole.generation)?;
                let words = self.words_to_hold(&size);
                self.poison(whole.origin, words);
                self.shadow_automatic(whole, words);
            }
        }
        Ok(())
    }

    fn poison_scalar(&mut self, location: &Location) {
        for telltale in self.telltales(location) {
            let unset = self.unset_value(self.mode(telltale));
            self.assign(telltale, unset);
        }
    }

    /// What a static variable holds where it has no initial value. The modules that share an
    /// external one must agree on that, an area must start empty, and ones do not mark bits.
    pub fn static_filler(&self, root: SymbolId) -> Word {
        let needs_zeros = |&item: &SymbolId| {
            matches!(self.table[item].ty, Type::Area(_)) || self.is_fixed_bits(item)
        };
        let is_internal = self.table[root].class == Class::Static { external: None };
        match self.checks_all() && is_internal && !self.table.family(root).iter().any(needs_zeros) {
            true => UNSET,
            false => Word::ZERO,
        }
    }

    /// Whether an item's storage may hold data of another type, in which ones mean nothing.
    fn is_overlay(&self, item: SymbolId) -> bool {
        let is_computed = |pointer: ExprId| {
            matches!(&self.tree[pointer].kind, ExprKind::Reference(reference)
                if self.tree.names.keyword(reference.path[0].identifier.name) == "ADDR")
        };
        self.table.lineage(item).any(|each| match (&self.table[each].class, &self.table[each].ty) {
            (_, Type::Structure { union: true, .. }) => true,
            (&Class::Based(pointer), _) => pointer.is_some_and(is_computed),
            _ => false,
        })
    }

    fn subject(&self, place: &Place) -> Subject {
        let subscripts = Vec::from_iter(place.subscripts.iter().take(MOST_SUBSCRIPTS).cloned());
        let markers = Vec::from_iter((0..subscripts.len()).map(|at| format!("{{{at}}}")));
        let name = self.name_of(place.symbol);
        let text = if markers.is_empty() { name } else { format!("{name}({})", markers.join(",")) };
        Subject(text, subscripts)
    }

    /// Checks a scalar that is about to be used, and gives its location again.
    pub fn require_set(&mut self, place: &Place, location: Location, span: Span) -> Location {
        if !self.checks_all() || self.is_overlay(place.symbol) {
            return location;
        }
        let (location, subject) = (self.share_location(&location), self.subject(place));
        for telltale in self.telltales(&location) {
            let is_unset = self.is_unset(telltale);
            self.report_unset(is_unset, &subject);
        }
        if let Some(kind) = location.ty.fixed_string().filter(|_| self.guards.unread != Some(span))
        {
            self.require_units(kind, &self.capacity(&location), &Sum::default(), subject);
        }
        location
    }

    fn report_unset(&mut self, is_unset: NodeId, Subject(name, values): &Subject) {
        let message = format!("{name} is used, but has never been set");
        self.forbid(is_unset, NEVER_SET, &message, &Vec::from_iter(values));
    }

    /// Checks the part of an `unread` operand that the built-in at `span` takes.
    pub fn require_part(&mut self, operand: ExprId, text: &Text, part: [&Sum; 2], span: Span) {
        let Form::Stored(run) = &text.form else { return };
        if !self.checks_all() || self.guards.unread == Some(span) {
            return;
        }
        if let Some((Some(named), _)) = self.tentatively(|this| this.variable(operand))
            && (self.is_overlay(named.symbol)
                || matches!(self.table[named.symbol].ty, Type::String { varying: true, .. }))
        {
            return;
        }
        let [skipped, length] = part;
        let part = self.part(text.kind, run, skipped, length.clone());
        let subject = Subject(self.as_written(operand), Vec::new());
        self.require_units(text.kind, &part, skipped, subject);
    }

    /// Checks characters or bits that come `skipped` units into their string.
    fn require_units(&mut self, kind: StringKind, run: &Run, skipped: &Sum, subject: Subject) {
        match kind {
            StringKind::Character => {
                let is_suspect = self.may_hold_mark(run);
                self.when(is_suspect, |this| {
                    this.search(kind, run, UNSET_CHARACTER, skipped, subject)
                });
            }
            StringKind::Bit => self.with_shadow(run.origin, |this, origin| {
                this.search(kind, &Run { origin, ..run.clone() }, 1, skipped, subject);
            }),
        }
    }

    /// Spares a short string the search, by looking at the ninth bit of its characters.
    fn may_hold_mark(&mut self, run: &Run) -> NodeId {
        let (width, first) = (StringKind::Character.width(), run.offset.constant.rem_euclid(WORD));
        let is_in_place = run.offset.split(WORD).1.terms.is_empty();
        let most = i64::from(MOST_WORDS_IN_LINE) * WORD / width;
        let Some(length) =
            run.length.as_constant().filter(|it| is_in_place && (2..=most).contains(it))
        else {
            return self.truth(true);
        };
        let bits = Vec::from_iter((0..length).map(|at| first + at * width));
        let mut suspect = None;
        for (word, bits) in (0..).zip(bits.chunk_by(|one, next| one / WORD == next / WORD)) {
            let mask = Word::from_bits(bits.iter().map(|bit| 1 << (WORD - 1 - bit % WORD)).sum());
            let word = self.aligned(run.origin, &(run.offset.clone() + word * WORD));
            let (word, none) = (self.reference(Mode::Word, word), self.word(0));
            let ninths = self.with_constant(Operator::BitAnd, word, mask.to_i64());
            let own = self.comparison(Comparison::NotEqual, ninths, none);
            suspect = Some(
                suspect.map_or(own, |it| self.operator(Mode::Truth, Operator::OrElse, &[it, own])),
            );
        }
        suspect.unwrap_or_else(|| self.truth(true))
    }

    fn search(&mut self, kind: StringKind, run: &Run, mark: u16, skipped: &Sum, subject: Subject) {
        let (text, mark) = (self.stored_text(kind, run.clone()), Text::constant(kind, [mark]));
        let (found, position) = if let Form::Stored(_) = text.form {
            let position = Sum::term(self.inspect(Service::Index, None, [&text, &mark]));
            (self.compare_sums(Comparison::NotEqual, &position, &0.into()), position)
        } else if *skipped == Sum::default() {
            let found = self.compare_texts(Comparison::Equal, &text, &mark);
            return self.report_unset(found, &subject);
        } else {
            (self.compare_texts(Comparison::Equal, &text, &mark), 1.into())
        };
        let Subject(name, mut values) = subject;
        let unit = if kind == StringKind::Bit { "bit" } else { "character" };
        let name = format!("{unit} {{{}}} of {name}", values.len());
        values.push(position + skipped.clone());
        self.report_unset(found, &Subject(name, values));
    }

    /// Checks an item of PUT DATA, unless it is a structure, of which only some members are written.
    pub fn require_all_set(&mut self, variable: ExprId) {
        if self.checks_all()
            && let Some((Some(named), _)) = self.tentatively(|this| this.variable(variable))
            && self.table[named.symbol].members().is_empty()
        {
            let use_each = |this: &mut Self| {
                this.elementwise(&[variable], &mut |this| this.value_or_entry(variable).map(drop))
            };
            let (checks, _) =
                self.tentatively(|this| Ok(this.aside(use_each).1)).unwrap_or_default();
            if !Self::calls_out(&checks) {
                self.emit_all(checks);
            }
        }
    }

    /// The selected element of `source`, if that is an aggregate which may be partly set.
    pub fn copied_element(&mut self, source: ExprId) -> Translated<Option<Place>> {
        if !self.checks_all() || self.selection.is_empty() {
            return Ok(None);
        }
        let mut source = source;
        while let ExprKind::Parenthesized(inner) = self.tree[source].kind {
            source = inner;
        }
        let Some(named) = self.variable(source)? else { return Ok(None) };
        let has_constants =
            self.table.family(named.symbol).iter().any(|&item| self.table[item].value.is_some());
        if has_constants || !self.is_aggregate(&named) {
            return Ok(None);
        }
        let place = self.place(&named)?;
        self.selected(place, named.span).map(Some)
    }

    /// Assigns one element of an aggregate. If that is not set, then neither is the target.
    pub fn copy_element(&mut self, target: &Location, place: &Place, span: Span) -> Translated<()> {
        let mut source = self.scalar(place, span)?;
        if !self.checks_all() {
            let value = self.load(&source);
            return self.store(target, value, span);
        }
        source = self.share_location(&source);
        let (target, past) = (self.share_location(target), self.new_label());
        let is_move = match (&target.ty, &source.ty) {
            (Scalar::Picture(own), Scalar::Picture(other)) => own == other,
            (own, other) => {
                matches!(own, Scalar::String { .. }) && own.fixed_string() == other.fixed_string()
            }
        };
        if let Some(&telltale) = self.telltales(&source).first() {
            let is_unset = self.is_unset(telltale);
            self.when(is_unset, |this| {
                this.poison_scalar(&target);
                this.emit(Statement::Jump(past));
            });
        } else if !is_move {
            source = self.require_set(place, source, span);
        }
        let value = self.load(&source);
        self.store(&target, value, span)?;
        if is_move && source.ty.fixed_string() == Some(StringKind::Bit) {
            self.copy_shadow(&self.capacity(&target), &self.capacity(&source));
        }
        self.place_label(past);
        Ok(())
    }
}
