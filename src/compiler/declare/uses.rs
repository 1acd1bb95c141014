//! Finds every reference in a block, with what its position says about the name.

use rustc_hash::FxHashSet;

use crate::compiler::tree::syntax::*;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Locator, LocatorKind, Reference};

/// What the place of a reference implies about an undeclared name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    Value,
    Target,
    Call,
    GoTo,
    File,
    Condition,
    Pointer,
    Area,
    /// The name stands for its declaration, as after LIKE, and implies none.
    Name,
}

#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub expression: ExprId,
    pub reference: &'a Reference,
    pub context: Context,
}

/// Visits the statements of a block, those within groups too, but not those of inner blocks.
pub fn for_each_statement(
    tree: &SyntaxTree,
    statements: &[StatementId],
    visit: &mut impl FnMut(StatementId),
) {
    for &id in statements {
        visit(id);
        tree[id].kind.inner().for_each(|inner| for_each_statement(tree, &[inner], visit));
    }
}

/// The references in some expressions and initial lists.
pub fn names_in<'a>(
    tree: &'a SyntaxTree,
    expressions: impl IntoIterator<Item = ExprId>,
    initial: &[InitialItem],
) -> Vec<&'a Reference> {
    let mut finder = Finder { tree, uses: Vec::new() };
    finder.values(expressions);
    finder.initial(initial);
    finder.uses.into_iter().map(|each| each.reference).collect()
}

/// But for those in the declarations at the `ignored` places.
pub fn uses_in<'a>(
    tree: &'a SyntaxTree,
    block: BlockId,
    ignored: &FxHashSet<Span>,
) -> Vec<Use<'a>> {
    let mut finder = Finder { tree, uses: Vec::new() };
    for Declaration { descriptor, .. } in &tree[block].declarations {
        if !ignored.contains(&descriptor.span) {
            finder.descriptor(descriptor);
        }
    }
    for_each_statement(tree, &tree[block].statements, &mut |id| finder.statement(&tree[id].kind));
    finder.uses
}

/// Those of one statement, without its units. A reference comes before those inside it.
pub fn uses_by<'a>(tree: &'a SyntaxTree, statement: &StatementKind) -> Vec<Use<'a>> {
    let mut finder = Finder { tree, uses: Vec::with_capacity(16) };
    finder.statement(statement);
    finder.uses
}

pub fn uses_of_descriptor<'a>(tree: &'a SyntaxTree, descriptor: &Descriptor) -> Vec<Use<'a>> {
    let mut finder = Finder { tree, uses: Vec::new() };
    finder.descriptor(descriptor);
    finder.uses
}

pub fn uses_of_attributes<'a, 'w>(
    tree: &'a SyntaxTree,
    dimensions: &[Bounds],
    attributes: impl IntoIterator<Item = &'w Attribute>,
) -> Vec<Use<'a>> {
    let mut finder = Finder { tree, uses: Vec::new() };
    finder.attributes(dimensions, attributes);
    finder.uses
}

struct Finder<'a> {
    tree: &'a SyntaxTree,
    uses: Vec<Use<'a>>,
}

impl Finder<'_> {
    fn all(&mut self, expressions: impl IntoIterator<Item = ExprId>, context: Context) {
        for expression in expressions {
            match &self.tree[expression].kind {
                ExprKind::Reference(reference) => {
                    match reference.locator {
                        // The name is looked up in the handle's type.
                        Some(Locator { kind: LocatorKind::Handle, value }) => self.values([value]),
                        locator => {
                            self.uses.push(Use { expression, reference, context });
                            self.all(locator.map(|locator| locator.value), Context::Pointer);
                        }
                    }
                    for list in reference.path.iter().flat_map(|part| &part.lists) {
                        self.values(list.iter().copied());
                    }
                }
                ExprKind::Prefix(_, operand) | ExprKind::Parenthesized(operand) => {
                    self.values([*operand]);
                }
                ExprKind::Infix(_, left, right) => self.values([*left, *right]),
                ExprKind::TypeFunction { arguments, .. } => {
                    self.values(arguments.iter().skip(1).copied())
                }
                _ => {}
            }
        }
    }

    fn values(&mut self, expressions: impl IntoIterator<Item = ExprId>) {
        self.all(expressions, Context::Value);
    }

    fn statement(&mut self, kind: &StatementKind) {
        match kind {
            StatementKind::Assign { targets, value, .. } => {
                self.all(targets.iter().copied(), Context::Target);
                self.values([*value]);
            }
            StatementKind::Call(entry) => self.all([*entry], Context::Call),
            StatementKind::Fetch(items) => {
                for item in items {
                    self.all([item.entry], Context::Call);
                    self.all(item.set, Context::Pointer);
                    self.values(item.title);
                }
            }
            StatementKind::Release(entries) => self.all(entries.iter().copied(), Context::Call),
            StatementKind::Return(value) => self.values(*value),
            StatementKind::GoTo(label) => self.all([*label], Context::GoTo),
            StatementKind::If { condition: value, .. } | StatementKind::Delay(value) => {
                self.values([*value]);
            }
            StatementKind::Do { control: DoControl::Loop(tests), .. } => self.tests(tests),
            StatementKind::Do { control: DoControl::Iterative(iteration), .. } => {
                self.iteration(iteration);
            }
            StatementKind::Select(select) => {
                self.values(select.subject);
                self.values(select.whens.iter().flat_map(|when| when.values.iter().copied()));
            }
            StatementKind::On { conditions, .. } | StatementKind::Revert(conditions) => {
                conditions.iter().for_each(|condition| self.condition(condition));
            }
            StatementKind::Signal(condition) => self.condition(condition),
            StatementKind::Allocate(allocations) => {
                for allocation in allocations {
                    self.descriptor(&allocation.descriptor);
                    self.all(allocation.set, Context::Pointer);
                    self.all(allocation.area, Context::Area);
                }
            }
            StatementKind::Free(items) => {
                self.values(items.iter().map(|item| item.variable));
                self.all(items.iter().filter_map(|item| item.area), Context::Name);
            }
            StatementKind::Get(io) => self.stream(io, Context::Target),
            StatementKind::Put(io) => self.stream(io, Context::Value),
            StatementKind::Format(items) => self.formats(items),
            StatementKind::Open(files) | StatementKind::Close(files) => {
                files.iter().for_each(|file| self.options(&file.options));
            }
            StatementKind::Record(io) => self.options(&io.options),
            StatementKind::Display { message, reply } => {
                self.values([*message]);
                self.all(*reply, Context::Target);
            }
            _ => {}
        }
    }

    fn tests(&mut self, tests: &LoopTests) {
        self.values(tests.while_test.into_iter().chain(tests.until_test));
    }

    fn iteration(&mut self, iteration: &Iteration) {
        self.all([iteration.variable], Context::Target);
        for specification in &iteration.specifications {
            self.values([specification.start]);
            match specification.step {
                DoStep::Once => {}
                DoStep::ToBy { to, by } => self.values(to.into_iter().chain(by)),
                DoStep::UpThru(value) | DoStep::DownThru(value) | DoStep::Repeat(value) => {
                    self.values([value]);
                }
            }
            self.tests(&specification.tests);
        }
    }

    fn condition(&mut self, condition: &Condition) {
        let context = match condition.name {
            ConditionName::Check => return,
            ConditionName::Condition => Context::Condition,
            _ => Context::File,
        };
        self.all(condition.qualifier, context);
    }

    fn options(&mut self, options: &[IoOption]) {
        for option in options {
            let context = match option.keyword {
                IoKeyword::File | IoKeyword::Copy => Context::File,
                IoKeyword::Set => Context::Pointer,
                IoKeyword::Into | IoKeyword::KeyTo => Context::Target,
                _ => Context::Value,
            };
            self.all(option.argument, context);
        }
    }

    fn stream(&mut self, io: &StreamIo, context: Context) {
        self.options(&io.options);
        match &io.data {
            Some(DataSpecification::List(items) | DataSpecification::Data(items)) => {
                self.data(items, context);
            }
            Some(DataSpecification::Edit(pairs)) => {
                for pair in pairs {
                    self.data(&pair.data, context);
                    self.formats(&pair.formats);
                }
            }
            None => {}
        }
    }

    fn data(&mut self, items: &[DataItem], context: Context) {
        for item in items {
            match item {
                DataItem::Value(value) => self.all([*value], context),
                DataItem::Repeated { items, iteration } => {
                    self.iteration(iteration);
                    self.data(items, context);
                }
            }
        }
    }

    fn formats(&mut self, items: &[FormatItem]) {
        for item in items {
            match &item.kind {
                FormatKind::Picture(_) => {}
                FormatKind::Simple(FormatKeyword::R, label) => {
                    self.all(label.iter().copied(), Context::Name)
                }
                FormatKind::Simple(_, arguments) => self.values(arguments.iter().copied()),
                FormatKind::Complex(items) => self.formats(items),
                FormatKind::Group { count, items } => {
                    self.values(*count);
                    self.formats(items);
                }
            }
        }
    }

    fn descriptor(&mut self, descriptor: &Descriptor) {
        self.attributes(&descriptor.dimensions, &descriptor.attributes);
    }

    fn attributes<'w>(
        &mut self,
        dimensions: &[Bounds],
        attributes: impl IntoIterator<Item = &'w Attribute>,
    ) {
        for bounds in dimensions {
            self.extent(bounds.lower);
            self.extent(Some(bounds.upper));
        }
        for attribute in attributes {
            match &attribute.kind {
                AttributeKind::Sized(_, extent) => self.extent(*extent),
                AttributeKind::Initial(items) | AttributeKind::InitialTo(_, items) => {
                    self.initial(items)
                }
                AttributeKind::Offset(area) => self.all(*area, Context::Area),
                AttributeKind::Generic(choices) => {
                    self.all(choices.iter().map(|choice| choice.entry), Context::Call)
                }
                AttributeKind::InitialCall(entry) => self.all([*entry], Context::Call),
                AttributeKind::Like(model) => self.all([*model], Context::Name),
                AttributeKind::Entry(Some(inner)) | AttributeKind::Returns(inner) => {
                    inner.iter().for_each(|each| self.models(each))
                }
                AttributeKind::Based(pointer) => self.all(*pointer, Context::Pointer),
                AttributeKind::Value(value)
                | AttributeKind::Defined(value)
                | AttributeKind::Position(value) => self.values([*value]),
                _ => {}
            }
        }
    }

    fn models(&mut self, descriptor: &Descriptor) {
        for attribute in &descriptor.attributes {
            if let AttributeKind::Like(model) = attribute.kind {
                self.all([model], Context::Name);
            }
        }
    }

    fn extent(&mut self, extent: Option<Extent>) {
        if let Some(Extent::Value { value, .. }) = extent {
            self.values([value]);
        }
    }

    fn initial(&mut self, items: &[InitialItem]) {
        for item in items {
            match item {
                InitialItem::Value(value) => self.values([*value]),
                InitialItem::Skip(_) => {}
                InitialItem::Iterated { count, items } => {
                    self.values(*count);
                    self.initial(items);
                }
            }
        }
    }
}
