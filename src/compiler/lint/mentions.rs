//! Every place where a declared name is mentioned, and what is done with it there.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::compiler::builtins::{self, Arithmetic, Arrays, Builtin, Complex, Storage, Strings};
use crate::compiler::declare::{Context, Use, for_each_statement, uses_by, uses_of_descriptor};
use crate::compiler::tree::symbols::{Class, Declarations, Found, SymbolId, Type};
use crate::compiler::tree::syntax::*;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Identifier, Reference};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// Written with a value that is made from its own, as in `n = n + 1`.
    Update,
    /// Passed to this parameter of a procedure in this module.
    Argument(SymbolId),
    /// Its address is given away, so anything may be done with it.
    Escape,
    /// Only its attributes matter, as for HBOUND or LIKE.
    Inquiry,
}

#[derive(Clone, Copy)]
pub struct Mention {
    pub symbol: SymbolId,
    /// The level-one name that holds `symbol`.
    pub root: SymbolId,
    pub access: Access,
    pub span: Span,
    pub block: BlockId,
    /// `None` in a declaration.
    pub statement: Option<StatementId>,
}

#[derive(Default)]
pub struct Mentions {
    pub all: Vec<Mention>,
    /// The simple names that have no declaration and are not built-ins.
    pub undeclared: Vec<(Identifier, BlockId)>,
    /// The variables and parameters that the program may assign to, in part or whole.
    pub changed: FxHashSet<SymbolId>,
    /// The variables that an ALLOCATE or a LOCATE names.
    pub allocated: FxHashSet<SymbolId>,
    /// The blocks whose every variable a PUT DATA with no list shows.
    pub shown_whole: FxHashSet<BlockId>,
    /// The blocks whose every variable a GET DATA with no list may set.
    pub read_whole: FxHashSet<BlockId>,
}

impl Mentions {
    pub fn find(tree: &SyntaxTree, table: &Declarations) -> Self {
        let found = Self { all: Vec::with_capacity(tree.exprs.len()), ..Self::default() };
        let mut finder = Finder { tree, table, found, roles: Default::default() };
        for (id, block) in tree.blocks.iter() {
            for declaration in &block.declarations {
                finder.declaration(id, &declaration.descriptor);
            }
            for_each_statement(tree, &block.statements, &mut |it| finder.statement(id, it));
        }
        finder.found.find_changed();
        finder.found
    }

    /// An argument is changed if its parameter is.
    fn find_changed(&mut self) {
        let mut arguments = FxHashMap::<SymbolId, Vec<SymbolId>>::default();
        let mut pending = Vec::new();
        for mention in &self.all {
            match mention.access {
                Access::Write | Access::Update | Access::Escape => pending.push(mention.root),
                Access::Argument(to) => arguments.entry(to).or_default().push(mention.root),
                Access::Read | Access::Inquiry => {}
            }
        }
        while let Some(symbol) = pending.pop() {
            if self.changed.insert(symbol) {
                pending.extend(arguments.remove(&symbol).unwrap_or_default());
            }
        }
    }

    /// Whether the mention may give its variable a value that it did not have before.
    pub fn may_set(&self, mention: &Mention) -> bool {
        match mention.access {
            Access::Write | Access::Escape => true,
            Access::Argument(parameter) => self.changed.contains(&parameter),
            Access::Read | Access::Update | Access::Inquiry => false,
        }
    }
}

struct Finder<'a> {
    tree: &'a SyntaxTree,
    table: &'a Declarations,
    found: Mentions,
    /// What the enclosing reference, option or attribute does with an expression yet to be met.
    roles: FxHashMap<ExprId, Access>,
}

impl Finder<'_> {
    fn declaration(&mut self, block: BlockId, descriptor: &Descriptor) {
        for attribute in &descriptor.attributes {
            if let AttributeKind::Based(Some(base))
            | AttributeKind::Defined(base)
            | AttributeKind::Offset(Some(base)) = attribute.kind
            {
                self.roles.insert(base, Access::Escape);
            }
        }
        for each in uses_of_descriptor(self.tree, descriptor) {
            self.reference(each, block, None);
        }
    }

    fn statement(&mut self, block: BlockId, id: StatementId) {
        let (kind, first) = (&self.tree[id].kind, self.found.all.len());
        match kind {
            StatementKind::Get(io) | StatementKind::Put(io) => {
                self.stream(block, io, matches!(kind, StatementKind::Get(_)));
            }
            StatementKind::Record(io) => {
                self.targets(&io.options, IoKeyword::Set);
                io.variable.into_iter().for_each(|name| self.allocated(name, block, id));
            }
            StatementKind::Fetch(items) => {
                self.roles.extend(items.iter().filter_map(|item| Some((item.set?, Access::Write))));
            }
            StatementKind::Allocate(allocations) => {
                for allocation in allocations {
                    self.roles.extend(allocation.set.map(|set| (set, Access::Write)));
                    self.allocated(allocation.name, block, id);
                }
            }
            _ => {}
        }
        for each in uses_by(self.tree, kind) {
            self.reference(each, block, Some(id));
        }
        if let StatementKind::Assign { operator, .. } = kind {
            self.find_updates(first, operator.is_some());
        }
    }

    fn stream(&mut self, block: BlockId, io: &StreamIo, is_input: bool) {
        if !is_input {
            self.targets(&io.options, IoKeyword::String);
        }
        if matches!(&io.data, Some(DataSpecification::Data(items)) if items.is_empty()) {
            let Mentions { read_whole, shown_whole, .. } = &mut self.found;
            let blocks = std::iter::successors(Some(block), |&inner| self.tree[inner].father);
            if is_input { read_whole } else { shown_whole }.extend(blocks);
        }
    }

    fn targets(&mut self, options: &[IoOption], keyword: IoKeyword) {
        let targets = options.iter().filter(|option| option.keyword == keyword);
        self.roles.extend(targets.filter_map(|option| Some((option.argument?, Access::Write))));
    }

    fn allocated(&mut self, name: Identifier, block: BlockId, statement: StatementId) {
        if let Found::Symbol(symbol) = self.table.search(self.tree, Some(block), &[name.name]) {
            self.found.allocated.insert(symbol);
            self.add(symbol, Access::Write, name.span, block, Some(statement));
        }
    }

    /// Marks the targets of an assignment, whose mentions start at `first`, that it also reads.
    fn find_updates(&mut self, first: usize, is_compound: bool) {
        let mentions = &mut self.found.all[first..];
        let reads = mentions.iter().filter(|it| it.access == Access::Read);
        let mut read: SmallVec<[SymbolId; 16]> = reads.map(|it| it.symbol).collect();
        read.sort_unstable();
        for target in mentions.iter_mut().filter(|it| it.access == Access::Write) {
            if is_compound || read.binary_search(&target.symbol).is_ok() {
                target.access = Access::Update;
            }
        }
    }

    fn reference(&mut self, each: Use, block: BlockId, statement: Option<StatementId>) {
        let Use { expression, reference, context } = each;
        let role = if self.roles.is_empty() { None } else { self.roles.remove(&expression) };
        let access = role.unwrap_or(match context {
            Context::Target => Access::Write,
            Context::Name => Access::Inquiry,
            _ => Access::Read,
        });
        let first = &reference.path[0];
        let builtin =
            || builtins::find(&self.tree.names, first.identifier.name).map(|row| row.builtin);
        match self.table.search(self.tree, Some(block), &reference.names()) {
            Found::Symbol(symbol) => {
                let declared = &self.table[symbol];
                let may_be_builtin = declared.class == Class::Builtin
                    || (declared.implicit && declared.is_variable() && !first.lists.is_empty());
                if may_be_builtin && let Some(builtin) = builtin() {
                    self.builtin_arguments(builtin, reference, access, block);
                    if declared.implicit {
                        return;
                    }
                } else if matches!(declared.ty, Type::Entry(_) | Type::Generic(_)) {
                    self.arguments(symbol, reference);
                }
                self.add(symbol, access, self.tree[expression].span, block, statement);
            }
            Found::Nothing if reference.path.len() == 1 => match builtin() {
                Some(builtin) => self.builtin_arguments(builtin, reference, access, block),
                None => self.found.undeclared.push((first.identifier, block)),
            },
            // `f(x).member`
            _ => self.roles.extend(first.lists.iter().flatten().map(|&it| (it, Access::Escape))),
        }
    }

    fn add(
        &mut self,
        symbol: SymbolId,
        access: Access,
        span: Span,
        block: BlockId,
        statement: Option<StatementId>,
    ) {
        let root = self.table.root(symbol);
        self.found.all.push(Mention { symbol, root, access, span, block, statement });
    }

    fn arguments(&mut self, entry: SymbolId, reference: &Reference) {
        let lists = reference.path.iter().flat_map(|part| &part.lists);
        for (number, list) in lists.enumerate() {
            let parameters = match self.table[entry].class {
                Class::Procedure(block, entrance) if number == 0 => {
                    let entrance = self.table.entries.get(&block).and_then(|it| it.get(entrance));
                    entrance.and_then(|it| it.ty.parameters.as_deref())
                }
                _ => None,
            };
            for (at, &argument) in list.iter().enumerate() {
                let parameter = parameters.and_then(|all| *all.get(at)?);
                self.roles.insert(argument, parameter.map_or(Access::Escape, Access::Argument));
            }
        }
    }

    fn builtin_arguments(&mut self, builtin: Builtin, call: &Reference, own: Access, at: BlockId) {
        let Some(&first) = call.path[0].lists.iter().flatten().next() else { return };
        let access = match builtin {
            _ if own == Access::Write => own,
            Builtin::Storage(Storage::Unspec | Storage::String) if own == Access::Inquiry => own,
            Builtin::Storage(Storage::Addr | Storage::AddrData | Storage::Handle) => Access::Escape,
            Builtin::String(Strings::Length) if self.is_varying(first, at) => Access::Read,
            Builtin::Inquiry(_)
            | Builtin::Arithmetic(Arithmetic::Convert)
            | Builtin::String(Strings::Length)
            | Builtin::Array(Arrays::LowerBound | Arrays::UpperBound | Arrays::Extent)
            | Builtin::Storage(
                Storage::Size
                | Storage::NewSize
                | Storage::MaxLength
                | Storage::Allocation
                | Storage::Omitted(_),
            ) => Access::Inquiry,
            _ => Access::Read,
        };
        if builtin == Builtin::Complex(Complex::Make) {
            self.roles.extend(call.path[0].lists.iter().flatten().map(|&part| (part, access)));
        }
        self.roles.insert(first, access);
    }

    fn is_varying(&self, expression: ExprId, block: BlockId) -> bool {
        let ExprKind::Reference(reference) = &self.tree[expression].kind else { return false };
        let found = self.table.search(self.tree, Some(block), &reference.names());
        matches!(found, Found::Symbol(it)
            if matches!(self.table[it].ty, Type::String { varying: true, .. }))
    }
}
