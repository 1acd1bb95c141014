//! Reads GCL by recursive descent. Each function is under its rule.

mod expression;

use rustc_hash::FxHashSet;

use super::lexer::{Fault, Kind, Token, tokens};
use super::syntax::{Case, Expression, Form, Statement, VariableId};
use super::value::{Name, Value};
use super::{Definition, DefinitionId, Definitions, Site, builtins};
use crate::arena::{Arena, Id};

const DEEPEST_NESTING: u32 = 100;
const LONGEST_LIST: usize = 100;
const KEYWORDS: [&str; 15] = [
    "define", "table", "let", "if", "else", "match", "for", "in", "return", "and", "or", "not",
    "true", "false", "none",
];

type Parsed<T = ()> = Result<T, Fault>;

/// file: { definition }
pub fn file(out: &mut Definitions, path: &str, text: &str) -> Parsed {
    let (next, depth, scope, is_assigned, defined) = Default::default();
    let mut parser =
        Parser { out, path, tokens: tokens(text)?, next, depth, scope, is_assigned, defined };
    while parser.skip_ends().kind != Kind::End {
        parser.definition()?;
    }
    Ok(())
}

struct Parser<'a> {
    out: &'a mut Definitions,
    path: &'a str,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: u32,
    scope: Vec<(&'a str, VariableId)>,
    is_assigned: Arena<VariableId, bool>,
    defined: FxHashSet<(&'a str, Option<usize>)>,
}

impl<'a> Parser<'a> {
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
            let Some(kind) = self.constant()?.as_name() else {
                return self.refuse("expected a kind");
            };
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
        let line = self.last_line();
        let (parameters, body) = self.body(is_table)?;
        let definition = Definition {
            name: full_name,
            has_kind: kinds != [None],
            path: self.path.to_owned(),
            line,
            size: self.next - head,
            parameters,
            is_assigned: std::mem::take(&mut self.is_assigned),
            body,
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

    /// With the number of parameters. A table is a definition whose one parameter is the key.
    fn body(&mut self, is_table: bool) -> Parsed<(usize, Statement)> {
        self.scope.clear();
        if is_table {
            let key = Form::Variable(self.declare(""));
            let key = self.made(key);
            let cases = self.cases(|this| this.expression().map(Statement::Return))?;
            return Ok((1, Statement::Match(key, cases)));
        }
        let parameter = |this: &mut Self| this.name().map(|name| this.declare(name));
        let parameters = if self.eat("(") { self.sequence(")", parameter)?.len() } else { 0 };
        let is_expression = self.eat_continuing("=");
        Ok((
            parameters,
            if is_expression { Statement::Return(self.expression()?) } else { self.block()? },
        ))
    }

    /// block: "{" { statement } "}"
    fn block(&mut self) -> Parsed<Statement> {
        self.expect("{")?;
        let (outer, mut statements) = (self.scope.len(), Vec::new());
        while self.skip_ends().text != "}" {
            statements.push(self.nested(Self::statement)?);
            if !self.at_end_of_statement() {
                return self.unexpected("the end of the statement");
            }
        }
        self.scope.truncate(outer);
        self.expect("}").map(|()| Statement::Block(statements))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let Token { kind, text, .. } = self.peek();
        let second = self.tokens.get(self.next + 1).map_or("", |token| token.text);
        Ok(match (text, second) {
            ("{", _) => self.block()?,
            ("let", _) => self.let_statement()?,
            ("if", _) => self.if_statement()?,
            ("for", _) => {
                let (variable, list, body) = self.repetition(Self::block)?;
                Statement::For(variable, list, body.into())
            }
            ("match", _) => {
                self.next += 1;
                Statement::Match(self.expression()?, self.cases(Self::statement)?)
            }
            ("return", _) => {
                self.next += 1;
                let is_bare = self.at_end_of_statement();
                Statement::Return(if is_bare { self.none() } else { self.expression()? })
            }
            _ if kind == Kind::Capital || text == "(" => self.skeleton()?,
            (_, "=") => {
                let variable = self.variable()?;
                self.is_assigned[variable] = true;
                self.eat_continuing("=");
                Statement::Assign(variable, self.expression()?)
            }
            (_, ":") => {
                let label = Form::Variable(self.variable()?);
                self.next += 1;
                Statement::Place(self.made(label))
            }
            _ => Statement::Evaluate(self.expression()?),
        })
    }

    /// "let" ( name | "[" names "]" ) "=" expression
    fn let_statement(&mut self) -> Parsed<Statement> {
        self.next += 1;
        let is_list = self.eat("[");
        let names = if is_list { self.sequence("]", Self::name)? } else { vec![self.name()?] };
        if !self.eat_continuing("=") {
            return self.unexpected("`=`");
        }
        let value = self.expression()?;
        let variables: Vec<_> = names.into_iter().map(|name| self.declare(name)).collect();
        Ok(if is_list {
            Statement::Unpack(variables, value)
        } else {
            Statement::Let(variables[0], value)
        })
    }

    /// "if" expression block [ "else" ( block | if-statement ) ]
    fn if_statement(&mut self) -> Parsed<Statement> {
        self.next += 1;
        let (condition, then) = (self.expression()?, self.block()?);
        let otherwise = match self.eat("else") {
            true if self.peek().text == "if" => self.nested(Self::if_statement)?,
            true => self.block()?,
            false => Statement::Block(Vec::new()),
        };
        Ok(Statement::If(condition, [then, otherwise].into()))
    }

    /// "for" name "in" expression body
    fn repetition<T>(
        &mut self,
        body: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<(VariableId, Expression, T)> {
        self.next += 1;
        let name = self.name()?;
        self.expect("in")?;
        let (list, variable, body) = (self.expression()?, self.declare(name), body(self)?);
        self.scope.pop();
        Ok((variable, list, body))
    }

    /// cases: "{" { ( constant { "|" constant } | "_" ) "=>" arm } "}"
    fn cases(&mut self, arm: fn(&mut Self) -> Parsed<Statement>) -> Parsed<Vec<Case>> {
        self.expect("{")?;
        let (outer, mut cases) = (self.scope.len(), Vec::new());
        while self.skip_ends().text != "}" {
            let mut keys = if self.eat("_") { Vec::new() } else { vec![self.constant()?] };
            while !keys.is_empty() && self.eat("|") {
                keys.push(self.constant()?);
            }
            self.expect("=>")?;
            cases.push(Case { keys, arm: self.nested(arm)? });
            self.scope.truncate(outer);
        }
        self.next += 1;
        Ok(cases)
    }

    /// skeleton: part [ "," part ] expression { "," expression }
    /// part: constant | "(" expression ")"
    fn skeleton(&mut self) -> Parsed<Statement> {
        let Token { kind, text, .. } = self.peek();
        if kind == Kind::Capital && Value::named(text).and_then(Value::as_opcode).is_none() {
            return self.unexpected("an instruction");
        }
        let mut parts =
            vec![self.primary()?, if self.eat(",") { self.primary()? } else { self.none() }];
        for _ in 0..3 {
            parts.push(self.expression()?);
            if !self.eat(",") {
                let site = self.site();
                return Ok(Statement::Emit(self.out.skeletons.push(site), parts));
            }
        }
        self.refuse("an instruction has at most three fields")
    }

    /// Items with commas between them, up to `close`.
    fn sequence<T>(&mut self, close: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while items.len() < LONGEST_LIST {
            if self.eat(close) {
                return Ok(items);
            }
            items.push(item(self)?);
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

    fn declare(&mut self, name: &'a str) -> VariableId {
        let variable = self.is_assigned.push(false);
        self.scope.push((name, variable));
        variable
    }

    fn variable(&mut self) -> Parsed<VariableId> {
        let name = self.name()?;
        match self.scope.iter().rfind(|it| it.0 == name) {
            Some(&(_, variable)) => Ok(variable),
            None => self.refuse(format!("`{name}` is not a cell")),
        }
    }

    fn nested<T>(&mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth;
        self.deepen()?;
        rule(self).inspect(|_| self.depth = outer)
    }

    fn deepen(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING { self.refuse("this is nested too deeply") } else { Ok(()) }
    }

    fn made(&self, form: Form) -> Expression {
        Expression { form, line: self.last_line() }
    }

    /// An operation on what came before it, which so lies one level deeper.
    fn chained(&mut self, form: Form) -> Parsed<Expression> {
        self.deepen().map(|()| self.made(form))
    }

    fn none(&self) -> Expression {
        self.made(Form::Constant(Value::NONE))
    }

    fn site(&self) -> Site {
        Site {
            definition: DefinitionId::from_index(self.out.definitions.len()),
            line: self.last_line(),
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

    #[inline(always)]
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
