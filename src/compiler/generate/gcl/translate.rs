//! Translates GCL to steps in one pass, by recursive descent. Each function is under its rule.

use rustc_hash::FxHashSet;

use super::lexer::{Fault, Kind, Token, tokens};
use super::value::{Name, Value};
use super::{Binary, Definition, Definitions, Step, builtins};
use crate::compiler::generate::pseudo::{Address, Base};

const DEEPEST_NESTING: u32 = 100;
const KEYWORDS: [&str; 15] = [
    "define", "table", "let", "if", "else", "match", "for", "in", "return", "and", "or", "not",
    "true", "false", "none",
];

/// From the loosest binding to the tightest.
const OPERATORS: [&[(&str, Binary)]; 3] = [
    &[
        ("==", Binary::Equal),
        ("!=", Binary::NotEqual),
        ("<", Binary::Less),
        ("<=", Binary::LessOrEqual),
        (">", Binary::Greater),
        (">=", Binary::GreaterOrEqual),
    ],
    &[("+", Binary::Add), ("-", Binary::Subtract)],
    &[("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Remainder)],
];

type Parsed<T = ()> = Result<T, Fault>;

/// file: { definition }
pub fn file(out: &mut Definitions, path: &str, text: &str) -> Parsed {
    let mut translator = Translator {
        out,
        path,
        tokens: tokens(text)?,
        next: 0,
        depth: 0,
        cells: Vec::new(),
        most_cells: 0,
        defined: FxHashSet::default(),
    };
    while translator.skip_ends().kind != Kind::End {
        translator.definition()?;
    }
    Ok(())
}

struct Translator<'a> {
    out: &'a mut Definitions,
    path: &'a str,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: u32,
    /// The names of the cells in scope.
    cells: Vec<&'a str>,
    most_cells: u8,
    defined: FxHashSet<(&'a str, Option<usize>)>,
}

impl<'a> Translator<'a> {
    /// definition: "define" [ Kind { "|" Kind } "." ] name [ "(" names ")" ] ( block | "=" expression )
    ///           | "table" name "{" { keys "=>" expression } "}"
    fn definition(&mut self) -> Parsed {
        let is_table = self.eat("table");
        if !is_table {
            self.expect("define")?;
        }
        let head = self.next;
        let mut kinds = Vec::new();
        while self.peek().kind == Kind::Capital {
            let Value::Name(kind) = self.constant()? else { return self.refuse("expected a kind") };
            kinds.push(Some(kind as usize));
            if !self.eat("|") {
                self.expect(".")?;
                break;
            }
        }
        if kinds.is_empty() {
            kinds.push(None);
        }
        let name = self.name()?;
        if builtins::named(name).is_some() {
            return self.refuse(format!("`{name}` is built in, and cannot be defined"));
        }
        if !kinds.iter().all(|&kind| self.defined.insert((name, kind))) {
            return self.refuse(format!("`{name}` is defined twice in this file"));
        }
        let full_name = self.tokens[head..self.next].iter().map(|token| token.text).collect();
        let start = self.here();
        let parameters = self.body(is_table)?;
        let definition = Definition {
            name: full_name,
            has_kind: kinds != [None],
            path: self.path.to_owned(),
            start,
            parameters,
            cells: self.most_cells,
        };
        let id = Some(self.out.definitions.push(definition));
        let request = self.out.request(name);
        let request = &mut self.out.requests[request];
        for kind in kinds {
            match kind {
                Some(kind) => {
                    request.by_kind.resize(Name::COUNT, None);
                    request.by_kind[kind] = id;
                }
                None => request.general = id,
            }
        }
        Ok(())
    }

    /// Gives the number of parameters. A table is a definition whose one parameter is the key.
    fn body(&mut self, is_table: bool) -> Parsed<u8> {
        self.cells.clear();
        self.most_cells = 0;
        let parameters = if is_table {
            let key = self.declare("")?;
            self.push(Step::Load(key));
            self.cases(Self::expression)?;
            1
        } else {
            let parameter =
                |this: &mut Self| this.name().and_then(|name| this.declare(name)).map(drop);
            let parameters = if self.eat("(") { self.sequence(")", parameter)? } else { 0 };
            if self.eat_continuing("=") {
                self.expression()?;
            } else {
                self.block()?;
                self.push(Step::Push(Value::None));
            }
            parameters
        };
        self.push(Step::Return);
        Ok(parameters)
    }

    /// block: "{" { statement } "}"
    fn block(&mut self) -> Parsed {
        self.expect("{")?;
        let outer_cells = self.cells.len();
        while self.skip_ends().text != "}" {
            self.nested(Self::statement)?;
            if !self.at_end_of_statement() {
                return self.unexpected("the end of the statement");
            }
        }
        self.cells.truncate(outer_cells);
        self.expect("}")
    }

    fn statement(&mut self) -> Parsed {
        let Token { kind, text, .. } = self.peek();
        let second = self.tokens.get(self.next + 1).map_or("", |token| token.text);
        match (text, second) {
            ("{", _) => self.block(),
            ("let", _) => self.let_statement(),
            ("if", _) => self.if_statement(),
            ("for", _) => self.repetition(Self::block),
            ("match", _) => {
                self.next += 1;
                self.expression()?;
                self.cases(|this| {
                    let outer_cells = this.cells.len();
                    this.statement().map(|()| this.cells.truncate(outer_cells))
                })
            }
            ("return", _) => {
                self.next += 1;
                if self.at_end_of_statement() {
                    self.push(Step::Push(Value::None));
                } else {
                    self.expression()?;
                }
                self.finish(Step::Return)
            }
            _ if kind == Kind::Capital || text == "(" => self.skeleton(),
            (_, "=") => {
                let cell = self.cell()?;
                self.eat_continuing("=");
                self.expression()?;
                self.finish(Step::Store(cell))
            }
            (_, ":") => {
                let cell = self.cell()?;
                self.next += 1;
                self.push(Step::Load(cell));
                self.finish(Step::Place)
            }
            _ => self.expression().and_then(|()| self.finish(Step::Pop)),
        }
    }

    /// "let" ( name | "[" names "]" ) "=" expression
    fn let_statement(&mut self) -> Parsed {
        self.next += 1;
        let mut names = Vec::new();
        let mut name = |this: &mut Self| this.name().map(|name| names.push(name));
        let length = if self.eat("[") {
            Some(self.sequence("]", name)?)
        } else {
            name(self).map(|()| None)?
        };
        if !self.eat_continuing("=") {
            return self.unexpected("`=`");
        }
        self.expression()?;
        if let Some(length) = length {
            self.push(Step::Unpack(length));
        }
        for name in names.into_iter().rev() {
            let cell = self.declare(name)?;
            self.push(Step::Store(cell));
        }
        Ok(())
    }

    /// "if" expression block [ "else" ( block | if-statement ) ]
    fn if_statement(&mut self) -> Parsed {
        self.next += 1;
        self.expression()?;
        let mut pending = self.push(Step::JumpUnless(0));
        self.block()?;
        if self.eat("else") {
            let to_else = std::mem::replace(&mut pending, self.push(Step::Jump(0)));
            self.land(to_else);
            self.nested(if self.peek().text == "if" { Self::if_statement } else { Self::block })?;
        }
        self.land(pending);
        Ok(())
    }

    /// "for" name "in" expression body
    fn repetition(&mut self, body: fn(&mut Self) -> Parsed) -> Parsed {
        self.next += 1;
        let name = self.name()?;
        self.expect("in")?;
        self.expression()?;
        let (rest, element) = (self.declare("")?, self.declare(name)?);
        self.push(Step::Store(rest));
        let top = self.push(Step::Next(rest, 0));
        self.push(Step::Store(element));
        body(self)?;
        self.push(Step::Jump(top as u32));
        self.land(top);
        self.cells.truncate(rest.into());
        Ok(())
    }

    /// cases: "{" { ( constant { "|" constant } | "_" ) "=>" arm } "}"
    fn cases(&mut self, arm: fn(&mut Self) -> Parsed) -> Parsed {
        self.expect("{")?;
        let mut exits = Vec::new();
        while self.skip_ends().text != "}" {
            let mut otherwise = None;
            if self.eat("_") {
                self.push(Step::Pop);
            } else {
                let first = self.here() as usize;
                loop {
                    let key = self.constant()?;
                    self.push(Step::Case(key, 0));
                    if !self.eat("|") {
                        break;
                    }
                }
                let miss = *otherwise.insert(self.push(Step::Jump(0)));
                (first..miss).for_each(|case| self.land(case));
            }
            self.expect("=>")?;
            self.nested(arm)?;
            exits.push(self.push(Step::Jump(0)));
            otherwise.into_iter().for_each(|miss| self.land(miss));
        }
        self.next += 1;
        self.push(Step::NoCase);
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    /// skeleton: part [ "," part ] expression { "," expression }
    /// part: constant | "(" expression ")"
    fn skeleton(&mut self) -> Parsed {
        let Token { kind, text, .. } = self.peek();
        if kind == Kind::Capital && !matches!(Value::named(text), Some(Value::Opcode(_))) {
            return self.unexpected("an instruction");
        }
        self.primary()?;
        if self.eat(",") {
            self.primary()?;
        } else {
            self.push(Step::Push(Value::None));
        }
        for fields in 1..=3 {
            self.expression()?;
            if !self.eat(",") {
                return self.finish(Step::Emit(fields));
            }
        }
        self.refuse("an instruction has at most three fields")
    }

    /// expression: disjunction [ "?" expression ":" expression ]
    fn expression(&mut self) -> Parsed {
        self.nested(|this| this.logical("or", true))?;
        if self.eat_continuing("?") {
            let to_second = self.push(Step::JumpUnless(0));
            self.nested(Self::expression)?;
            if !self.eat_continuing(":") {
                return self.unexpected("`:`");
            }
            let to_end = self.push(Step::Jump(0));
            self.land(to_second);
            self.nested(Self::expression)?;
            self.land(to_end);
        }
        Ok(())
    }

    /// disjunction: conjunction { "or" conjunction }
    /// conjunction: negation { "and" negation }
    fn logical(&mut self, word: &str, decisive: bool) -> Parsed {
        let operand =
            |this: &mut Self| if decisive { this.logical("and", false) } else { this.negation() };
        operand(self)?;
        while self.eat_continuing(word) {
            let decided = self.push(Step::Decide(decisive, 0));
            operand(self)?;
            self.land(decided);
        }
        Ok(())
    }

    /// negation: "not" negation | binary
    fn negation(&mut self) -> Parsed {
        if !self.eat("not") {
            return self.binary(0);
        }
        self.nested(Self::negation)?;
        self.finish(Step::Not)
    }

    fn binary(&mut self, level: usize) -> Parsed {
        let Some(operators) = OPERATORS.get(level) else { return self.postfix() };
        self.binary(level + 1)?;
        while let Some(&(_, operator)) =
            operators.iter().find(|(text, _)| self.eat_continuing(text))
        {
            self.binary(level + 1)?;
            self.push(Step::Binary(operator));
        }
        Ok(())
    }

    /// postfix: "-" postfix | primary { "." name [ "(" expressions ")" ] }
    fn postfix(&mut self) -> Parsed {
        if self.eat("-") {
            self.push(Step::Push(Value::Number(0)));
            self.nested(Self::postfix)?;
            return self.finish(Step::Binary(Binary::Subtract));
        }
        self.primary()?;
        while self.eat(".") {
            self.link(1)?;
        }
        Ok(())
    }

    /// primary: constant | cell | name [ "(" expressions ")" ] | "(" expression ")" | "[" list
    fn primary(&mut self) -> Parsed {
        let Token { kind, text, .. } = self.peek();
        if self.eat("(") {
            self.expression()?;
            return self.expect(")");
        }
        let step = if self.eat("[") {
            self.list()?
        } else if kind != Kind::Lower || KEYWORDS.contains(&text) {
            Step::Push(self.constant()?)
        } else if self.cells.contains(&text) && self.tokens[self.next + 1].text != "(" {
            Step::Load(self.cell()?)
        } else {
            return self.link(0);
        };
        self.finish(step)
    }

    /// list: ( expressions | "for" name "in" expression "=>" expression ) "]"
    fn list(&mut self) -> Parsed<Step> {
        if self.peek().text != "for" {
            return self.sequence("]", Self::expression).map(Step::List);
        }
        let height = self.declare("")?;
        self.push(Step::Height(height));
        self.repetition(|this| this.expect("=>").and_then(|()| this.expression()))?;
        self.cells.pop();
        self.expect("]").map(|()| Step::Gather(height))
    }

    /// A link to a definition or a built-in, of whose arguments `given` are already evaluated.
    fn link(&mut self, given: u8) -> Parsed {
        let name = self.name()?;
        let count = given + if self.eat("(") { self.sequence(")", Self::expression)? } else { 0 };
        let step = match builtins::named(name) {
            Some(builtin) if builtin.parameters == count => Step::Builtin(builtin),
            Some(builtin) => {
                let wanted = builtin.parameters;
                return self
                    .refuse(format!("`{name}` has {wanted} parameters, but is given {count}"));
            }
            None => Step::Link(self.out.request(name), count),
        };
        self.finish(step)
    }

    fn constant(&mut self) -> Parsed<Value> {
        let Token { kind, text, line } = self.peek();
        let value = match (kind, text) {
            (Kind::Number(number), _) => Value::Number(number),
            (Kind::Capital, _) => {
                Value::named(text).ok_or_else(|| (line, format!("`{text}` is not a known name")))?
            }
            (_, "true" | "false") => Value::Truth(text == "true"),
            (_, "none") => Value::None,
            (_, "$+2") => Address::new(Base::Here, 2).into(),
            _ => return self.unexpected("a value"),
        };
        self.next += 1;
        Ok(value)
    }

    /// Items with commas between them, up to `close`. Gives their number.
    fn sequence(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed<u8> {
        for count in 0..100 {
            if self.eat(close) {
                return Ok(count);
            }
            item(self)?;
            if !self.eat(",") && self.peek().text != close {
                return self.unexpected(&format!("`,` or `{close}`"));
            }
        }
        self.refuse("this list is too long")
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let Token { kind, text, .. } = self.peek();
        if kind != Kind::Lower || KEYWORDS.contains(&text) {
            return self.unexpected("a name");
        }
        self.next += 1;
        Ok(text)
    }

    fn declare(&mut self, name: &'a str) -> Parsed<u8> {
        self.cells.push(name);
        let count = u8::try_from(self.cells.len()).or_else(|_| self.refuse("too many cells"))?;
        self.most_cells = self.most_cells.max(count);
        Ok(count - 1)
    }

    fn cell(&mut self) -> Parsed<u8> {
        let name = self.name()?;
        match self.cells.iter().rposition(|&cell| cell == name) {
            Some(cell) => Ok(cell as u8),
            None => self.refuse(format!("`{name}` is not a cell")),
        }
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == DEEPEST_NESTING {
            return self.refuse("this is nested too deeply");
        }
        self.depth += 1;
        rule(self).map(|()| self.depth -= 1)
    }

    fn here(&self) -> u32 {
        self.out.steps.len() as u32
    }

    fn push(&mut self, step: Step) -> usize {
        self.out.lines.push(self.last_line());
        self.out.steps.push(step);
        self.out.steps.len() - 1
    }

    fn finish(&mut self, step: Step) -> Parsed {
        self.push(step);
        Ok(())
    }

    /// Makes an earlier jump come here.
    fn land(&mut self, jump: usize) {
        let here = self.here();
        if let Step::Jump(to)
        | Step::JumpUnless(to)
        | Step::Decide(_, to)
        | Step::Case(_, to)
        | Step::Next(_, to) = &mut self.out.steps[jump]
        {
            *to = here;
        }
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn last_line(&self) -> u32 {
        self.tokens[self.next.saturating_sub(1)].line
    }

    fn at_end_of_statement(&self) -> bool {
        matches!(self.peek().text, "\n" | ";" | "}")
    }

    fn skip_ends(&mut self) -> Token<'a> {
        while self.eat("\n") || self.eat(";") {}
        self.peek()
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.next += usize::from(found);
        found
    }

    /// Takes an operator, after which the line may be broken.
    fn eat_continuing(&mut self, text: &str) -> bool {
        let found = self.eat(text);
        while found && self.eat("\n") {}
        found
    }

    fn expect(&mut self, text: &str) -> Parsed {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match self.peek().text {
            "" => "the end of the file".into(),
            "\n" => "the end of the line".into(),
            text => format!("`{text}`"),
        };
        Err((self.peek().line, format!("expected {wanted}, found {found}")))
    }

    fn refuse<T>(&self, message: impl Into<String>) -> Parsed<T> {
        Err((self.last_line(), message.into()))
    }
}
