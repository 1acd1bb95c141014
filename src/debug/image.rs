//! What the symbol tables say about a program's text: its statements, procedures and source lines.

use elsa::FrozenVec;

use crate::isa::{Instruction, Opcode, Word};
use crate::segment::convention::{offset_in_text, runtime};
use crate::segment::program::Program;
use crate::segment::table::live::Live;
use crate::segment::table::{
    Block, BlockId, BlockKind, Class, DataType, SourceLine, Symbol, SymbolId, SymbolTable,
};

/// What has been read of each module. The list grows as modules arrive.
#[derive(Default)]
pub struct Tables(FrozenVec<Box<Unit>>);

struct Unit {
    table: SymbolTable,
    /// By address. The runtime has none.
    statements: Vec<Statement>,
}

/// A symbol node of some module.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name {
    pub module: usize,
    pub id: SymbolId,
}

/// The code of a source statement, or one piece of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statement {
    pub address: u32,
    pub module: usize,
    pub block: BlockId,
    /// The block whose frame it runs in.
    pub procedure: BlockId,
    pub line: SourceLine,
    /// Clear in a prologue or a thunk, where variables may not be ready.
    pub is_body: bool,
    /// Whether stepping stops here.
    pub begins_line: bool,
}

#[derive(Clone, Copy)]
pub struct Image<'p> {
    pub program: &'p Program,
    tables: &'p Tables,
    pub search: Option<u32>,
    pub unhandled: Option<u32>,
}

/// A block and those around it that share its frame, ending with their procedure.
pub fn blocks_of_frame(table: &SymbolTable, block: BlockId) -> impl Iterator<Item = BlockId> {
    std::iter::successors(Some(block), |&id| {
        let block = &table.blocks[id];
        block.father.filter(|_| block.shares_frame && !block.is_inlined())
    })
}

impl<'p> Image<'p> {
    pub fn new(program: &'p Program, tables: &'p Tables) -> Self {
        let [search, unhandled] =
            [runtime::SEARCH, runtime::UNHANDLED].map(|name| program.address_of(name));
        Self { program, tables, search, unhandled }
    }

    fn unit(&self, module: usize) -> &'p Unit {
        for next in self.tables.0.len()..=module {
            let module = self.program.module(next);
            // The readers of objects and programs have refused any table that is damaged.
            let table = SymbolTable::read(&module.description.table).unwrap_or_default();
            let statements =
                if module.runtime { Vec::new() } else { self.statements_of(next, &table) };
            self.tables.0.push(Box::new(Unit { table, statements }));
        }
        &self.tables.0[module]
    }

    /// Those of the user's modules.
    pub fn statements(&self) -> impl Iterator<Item = &'p Statement> {
        self.modules().flat_map(|module| &self.unit(module).statements)
    }

    /// Those of the module whose text holds `address`.
    fn statements_around(&self, address: u32) -> &'p [Statement] {
        let module = self.program.all_modules().position(|it| it.text.contains(&address));
        module.map_or(&[], |module| &self.unit(module).statements)
    }

    fn statements_of(&self, module: usize, table: &SymbolTable) -> Vec<Statement> {
        let start = self.text_start(module);
        let locator = table.locator();
        let mut statements: Vec<Statement> = Vec::new();
        for same_place in locator.entries().chunk_by(|a, b| a.0.location == b.0.location) {
            let (entry, block) = same_place[same_place.len() - 1];
            let procedure = blocks_of_frame(table, block).last().unwrap_or(block);
            if !table.blocks[procedure].text.contains(&entry.location) {
                continue;
            }
            let is_body = table.blocks[procedure].kind != BlockKind::Thunk
                && entry.location >= table.blocks[block].body_start();
            let goes_on =
                statements.last().is_some_and(|last| last.is_body && last.line == entry.line);
            let (address, line) = (start + entry.location, entry.line);
            let begins_line = is_body && !goes_on && !self.jumps_within(&statements, address, line);
            statements.push(Statement {
                address,
                module,
                block,
                procedure,
                line,
                is_body,
                begins_line,
            });
        }
        statements
    }

    /// Whether `address` only goes back to an earlier statement of `line`, as a loop's end does.
    fn jumps_within(&self, earlier: &[Statement], address: u32, line: SourceLine) -> bool {
        let word = self.program.words(&(address..address + 1)).map(|words| words[0]);
        let jump = word.and_then(Instruction::decode).filter(|jump| jump.opcode == Opcode::J);
        jump.is_some_and(|jump| {
            let module = earlier.first().map(|first| &self.program.module(first.module).text);
            let based =
                module.and_then(|text| Some(text.start + offset_in_text(jump, text.len())?));
            let target =
                earlier.binary_search_by_key(&based.unwrap_or(jump.u.into()), |it| it.address);
            target.is_ok_and(|index| earlier[index].line == line)
        })
    }

    /// The user's modules.
    pub fn modules(&self) -> impl Iterator<Item = usize> + use<'p> {
        let modules = self.program.all_modules().enumerate();
        modules.filter(|(_, module)| !module.runtime).map(|(index, _)| index)
    }

    /// The blocks of the user's modules.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, BlockId, &'p Block)> + use<'p> {
        let image = *self;
        self.modules().flat_map(move |module| {
            image.table(module).blocks.iter().map(move |(id, block)| (module, id, block))
        })
    }

    /// Their level-one names.
    pub fn names(&self) -> impl Iterator<Item = Name> + use<'p> {
        self.blocks()
            .flat_map(|(module, _, block)| block.symbols.iter().map(move |&id| Name { module, id }))
    }

    pub fn table(&self, module: usize) -> &'p SymbolTable {
        &self.unit(module).table
    }

    pub fn live(&self, module: usize) -> Live<'p> {
        Live::new(self.table(module), self.program.module(module))
    }

    pub fn text_start(&self, module: usize) -> u32 {
        self.program.module(module).text.start
    }

    pub fn symbol(&self, name: Name) -> &'p Symbol {
        &self.table(name.module).symbols[name.id]
    }

    /// Of a structure or a procedure.
    pub fn members(
        &self,
        name @ Name { module, .. }: Name,
    ) -> impl Iterator<Item = Name> + use<'p> {
        let members =
            if self.ordinal_type(name).is_some() { &[] } else { &self.symbol(name).members[..] };
        members.iter().map(move |&id| Name { module, id })
    }

    pub fn ordinal_type(&self, name: Name) -> Option<&'p str> {
        let symbol =
            Some(self.symbol(name)).filter(|it| matches!(it.data_type, DataType::Fixed { .. }))?;
        Some(&self.table(name.module).symbols[*symbol.members.first()?].name)
    }

    /// The address in the value of a label or a procedure. For a label that the program uses as a
    /// value, that is of a few words before its statement, which restore the stack and on-units.
    pub fn code_of(&self, name: Name) -> Option<u32> {
        match self.symbol(name).class {
            Class::Text(offset) => Some(self.text_start(name.module) + offset),
            _ => None,
        }
    }

    /// The storage class, as it would be declared.
    pub fn storage_class(&self, root: Name) -> &'static str {
        match self.symbol(root).class {
            Class::Automatic(_) | Class::AutomaticIndirect(_) => "AUTOMATIC",
            Class::Unstored => "AUTOMATIC, not in storage",
            Class::InternalStatic(_) | Class::StaticIndirect(_) => "STATIC",
            Class::ExternalStatic(_) | Class::Link(_) => "EXTERNAL",
            Class::InternalControlled(_) => "CONTROLLED",
            Class::ExternalControlled(_) => "CONTROLLED EXTERNAL",
            Class::Parameter(_) => "PARAMETER",
            Class::Based(_) => "BASED",
            Class::Defined(_) => "DEFINED",
            Class::Computed(offset) => match self
                .statement_at(self.text_start(root.module) + offset)
                .map(|it| &*self.procedure(it).name)
            {
                Some("defined") => "DEFINED",
                Some("controlled") => "CONTROLLED PARAMETER",
                _ => "BASED",
            },
            Class::Constant(_) => "VALUE",
            Class::Unknown | Class::Text(_) => "",
        }
    }

    /// The procedure that starts at `code`.
    pub fn procedure_at(&self, code: u32) -> Option<Name> {
        self.names().find(|&name| {
            self.code_of(name) == Some(code)
                && self.symbol(name).data_type != DataType::LabelConstant
        })
    }

    /// Each label, with the address of its statement.
    pub fn labels(&self) -> impl Iterator<Item = (Name, u32)> {
        let labels =
            self.names().filter(|&name| self.symbol(name).data_type == DataType::LabelConstant);
        labels.filter_map(|name| Some((name, self.body_from(self.code_of(name)?)?.address)))
    }

    /// The statement that holds `address`, unless that is the runtime's.
    pub fn statement_at(&self, address: u32) -> Option<Statement> {
        let statements = self.statements_around(address);
        statements[..statements.partition_point(|it| it.address <= address)].last().copied()
    }

    /// The call that was replaced by the inlined procedure which has this statement.
    pub fn inlined_call(&self, inner: Statement) -> Option<Statement> {
        let copy = Some(self.procedure(inner)).filter(|procedure| procedure.is_inlined())?;
        let (block, call) = copy.father.zip(copy.map.first())?;
        let procedure = blocks_of_frame(self.table(inner.module), block).last()?;
        let address = self.text_start(inner.module) + call.location;
        Some(Statement { address, block, procedure, line: call.line, is_body: true, ..inner })
    }

    pub fn starts_statement(&self, address: u32) -> bool {
        self.statement_at(address).is_some_and(|it| it.address == address && it.is_body)
    }

    /// The first statement from `address` on that is not part of a prologue.
    pub fn body_from(&self, address: u32) -> Option<Statement> {
        let statements = self.statements_around(address);
        let first = statements.partition_point(|it| it.address < address);
        statements[first..].iter().find(|it| it.is_body).copied()
    }

    pub fn procedure(&self, statement: Statement) -> &'p Block {
        &self.table(statement.module).blocks[statement.procedure]
    }

    pub fn procedure_start(&self, statement: Statement) -> u32 {
        self.text_start(statement.module) + self.procedure(statement).text.start
    }

    pub fn procedure_name(&self, statement: Statement) -> &'p str {
        match self.procedure(statement) {
            Block { kind: BlockKind::OnUnit, .. } => "an on-unit",
            Block { kind: BlockKind::Thunk, .. } => "an expression",
            Block { name, .. } => name,
        }
    }

    pub fn path(&self, statement: Statement) -> &'p str {
        let table = self.table(statement.module);
        table.files.get(statement.line.file as usize).unwrap_or(&table.module)
    }

    /// `file:line`
    pub fn location(&self, statement: Statement) -> String {
        format!("{}:{}", self.path(statement), statement.line.number)
    }

    /// The text of a source file as it was compiled, which the program carries.
    pub fn source(&self, path: &str) -> Option<&'p str> {
        let mut sources =
            self.modules().flat_map(|module| &self.program.module(module).description.sources);
        sources.find(|source| source.path == path).map(|source| &*source.text)
    }

    pub fn source_line(&self, path: &str, number: u32) -> Option<&'p str> {
        self.source(path)?.lines().nth(number.checked_sub(1)? as usize)
    }

    /// The first statement of the main procedure, whose address is a constant in `START$`.
    pub fn main(&self) -> Option<Statement> {
        let start = self
            .program
            .module_at(self.program.start)
            .and_then(|module| self.program.words(&module.text));
        let starting_at = |word: &Word| {
            self.statement_at(word.to_i64().try_into().ok()?)
                .filter(|it| i64::from(it.address) == word.to_i64())
        };
        start.into_iter().flatten().find_map(starting_at).or(self.statements().next().copied())
    }
}
