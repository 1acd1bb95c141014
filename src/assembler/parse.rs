//! Parses assembler source, one line at a time: `LABEL  OP,j  a,u,x  . comment`.

use super::error_at;
use super::number;
use super::syntax::*;
use crate::isa::FloatFormat;
use crate::limits::ASSEMBLER_NESTING;
use crate::source::{Diagnostic, FileId, SourceFile, Span};

type Parse<T> = Result<T, Diagnostic>;

/// The file's lines, with each macro's body gathered under its PROC.
pub fn file(
    file: FileId,
    source: &SourceFile,
    float_format: FloatFormat,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Line> {
    let at = source.line_range(1).start;
    let mut parser = Parser { file, text: &source.text, at, depth: 0, float_format };
    let mut lines = Vec::new();
    let mut open: Vec<(Line, Vec<Line>)> = Vec::new();
    while parser.at < parser.text.len() {
        match parser.line().and_then(|line| parser.end_of_line().map(|()| line)) {
            Ok(line) if line.is("PROC") && open.len() == ASSEMBLER_NESTING => {
                errors.push(error_at(line.span, "macro definitions nest too deeply"));
                return lines;
            }
            Ok(line) if line.is("PROC") => open.push((line, std::mem::take(&mut lines))),
            Ok(line) => match open.pop_if(|_| line.is("END")) {
                Some((head, outer)) => {
                    let statement = Statement::Proc(std::mem::replace(&mut lines, outer));
                    lines.push(Line { statement, ..head });
                }
                None if line.label.is_none() && line.counter.is_none() && is_empty(&line) => {}
                None => lines.push(line),
            },
            Err(error) => errors.push(error),
        }
        parser.next_line();
    }
    errors.extend(open.iter().map(|(head, _)| error_at(head.span, "this PROC has no END")));
    lines
}

fn is_empty(line: &Line) -> bool {
    matches!(line.statement, Statement::Empty)
}

/// Directives that take numbers, in whose operands parentheses only group.
fn takes_literals(operation: &str) -> bool {
    !matches!(operation, "EQU" | "RES" | "FORM" | "NAME")
}

fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte == b'$'
}

fn continues_name(byte: u8) -> bool {
    starts_name(byte) || byte.is_ascii_digit()
}

struct Parser<'a> {
    file: FileId,
    text: &'a [u8],
    at: usize,
    depth: usize,
    float_format: FloatFormat,
}

impl<'a> Parser<'a> {
    /// Past the end of the text, and at any line end, this is LF.
    fn peek_at(&self, ahead: usize) -> u8 {
        match self.text.get(self.at + ahead) {
            None | Some(b'\r' | 0x1A) => b'\n',
            Some(b'\t' | 0x0C) => b' ',
            Some(&byte) => byte,
        }
    }

    fn peek(&self) -> u8 {
        self.peek_at(0)
    }

    fn eat(&mut self, spelling: &str) -> bool {
        let found = self.text[self.at..].starts_with(spelling.as_bytes());
        self.at += if found { spelling.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.at;
        while self.peek() != b'\n' && wanted(self.peek()) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(self.file, start..self.at)
    }

    fn expected<T>(&self, what: &str) -> Parse<T> {
        Err(error_at(self.span_from(self.at), format!("expected {what}")))
    }

    fn expect(&mut self, spelling: &str) -> Parse<()> {
        if self.eat(spelling) { Ok(()) } else { self.expected(&format!("`{spelling}`")) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == ASSEMBLER_NESTING {
            return Err(error_at(self.span_from(self.at), "this nests too deeply"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn next_line(&mut self) {
        self.take_while(|_| true);
        if !self.eat("\r\n") {
            self.at = self.text.len().min(self.at + 1);
        }
    }

    /// A `;` drops the rest of its line and joins the next from its first character.
    fn continuation(&mut self) {
        while self.peek() == b';' {
            self.next_line();
            self.take_while(|byte| byte == b' ');
        }
    }

    fn blanks(&mut self) {
        self.take_while(|byte| byte == b' ');
        self.continuation();
    }

    fn at_end(&self) -> bool {
        self.peek() == b'\n' || self.peek() == b'.' && matches!(self.peek_at(1), b' ' | b'\n')
    }

    fn at_end_of_subfield(&self) -> bool {
        self.at_end() || matches!(self.peek(), b' ' | b',' | b')' | b';')
    }

    fn end_of_line(&mut self) -> Parse<()> {
        self.blanks();
        if self.at_end() {
            Ok(())
        } else {
            self.expected("the end of the line, or `. ` and a comment")
        }
    }

    fn name(&mut self) -> Name {
        String::from_utf8_lossy(self.take_while(continues_name)).to_ascii_uppercase().into()
    }

    /// line = ["$(" expr ")" [","]] [name {"*"}] blanks statement
    fn line(&mut self) -> Parse<Line> {
        let start = self.at;
        let mut counter = None;
        if self.eat("$(") {
            counter = Some(self.expression()?);
            self.expect(")")?;
            self.eat(",");
        }
        let label = starts_name(self.peek()).then(|| {
            let (start, name) = (self.at, self.name());
            let span = self.span_from(start);
            Label { name, span, stars: self.take_while(|byte| byte == b'*').len() }
        });
        if self.peek() != b' ' && !self.at_end() {
            return self.expected("a label or a blank");
        }
        self.blanks();
        let start = if label.is_some() || counter.is_some() { start } else { self.at };
        let statement = match self.peek() {
            _ if self.at_end() => Statement::Empty,
            first if starts_name(first) => self.operation()?,
            _ => Statement::Data(self.data()?),
        };
        Ok(Line { span: self.span_from(start), counter, label, statement })
    }

    fn data(&mut self) -> Parse<Vec<Expr>> {
        if self.eat("+") {
            self.blanks();
        }
        let value = |subfield: Subfield| match subfield.starred {
            true => Err(error_at(subfield.value.span, "data cannot have a `*`")),
            false => Ok(subfield.value),
        };
        if self.at_end_of_subfield() && self.peek() != b',' {
            return self.expected("a value");
        }
        self.subfields(true)?.into_iter().map(value).collect()
    }

    /// operation = "DO" blanks expr blanks "," line | name ["," subfields] {blanks subfields}
    fn operation(&mut self) -> Parse<Statement> {
        let (start, name) = (self.at, self.name());
        let span = self.span_from(start);
        if &*name == "DO" {
            self.blanks();
            let count = self.expression()?;
            self.blanks();
            self.expect(",")?;
            return Ok(Statement::Do { count, line: Box::new(self.nested(Self::line)?) });
        }
        let modifiers = if self.eat(",") { self.subfields(false)? } else { Vec::new() };
        let mut fields = Vec::new();
        while self.peek() == b' ' {
            let end = self.at;
            self.blanks();
            if self.at_end() || self.peek() == b')' {
                self.at = end;
                break;
            }
            fields.push(self.subfields(takes_literals(&name))?);
        }
        Ok(Statement::Operation(Operation { name, span, modifiers, fields }))
    }

    fn subfields(&mut self, literals: bool) -> Parse<Vec<Subfield>> {
        let mut subfields = vec![self.subfield(literals)?];
        while self.eat(",") {
            self.blanks();
            subfields.push(self.subfield(literals)?);
        }
        Ok(subfields)
    }

    /// subfield = ["*"] ["(" statement ")" | expr]
    fn subfield(&mut self, literals: bool) -> Parse<Subfield> {
        let starred = self.eat("*");
        let start = self.at;
        let kind = if self.at_end_of_subfield() {
            ExprKind::Integer(0)
        } else if literals && self.at_literal() {
            ExprKind::Literal(Box::new(self.nested(Self::literal)?))
        } else {
            return Ok(Subfield { starred, value: self.expression()? });
        };
        Ok(Subfield { starred, value: Expr { span: self.span_from(start), kind } })
    }

    /// Whether one pair of parentheses encloses the whole subfield.
    fn at_literal(&self) -> bool {
        let mut ahead = Parser { ..*self };
        let (mut open, mut quote) = (0, None);
        while open > 0 || ahead.at == self.at {
            match (ahead.peek(), quote) {
                (b'\n', _) => return true,
                (byte, Some(closing)) => quote = quote.filter(|_| byte != closing),
                (b'(', _) => open += 1,
                _ if open == 0 => return false,
                (b')', _) => open -= 1,
                (byte @ (b'\'' | b'"'), _) => quote = Some(byte),
                _ => {}
            }
            ahead.at += 1;
        }
        ahead.at_end_of_subfield()
    }

    /// A literal holds an operation if it starts with a name, perhaps a designator, and a blank.
    fn literal(&mut self) -> Parse<Statement> {
        self.expect("(")?;
        let mut ahead = Parser { ..*self };
        let head = ahead.take_while(|byte| continues_name(byte) || byte == b',');
        let is_operation =
            starts_name(self.peek()) && ahead.peek() == b' ' && !head.ends_with(b",");
        let statement =
            if is_operation { self.operation()? } else { Statement::Data(self.data()?) };
        self.blanks();
        self.expect(")")?;
        Ok(statement)
    }

    fn expression(&mut self) -> Parse<Expr> {
        self.chain(0)
    }

    fn chain(&mut self, precedence: u8) -> Parse<Expr> {
        if precedence > HIGHEST_PRECEDENCE {
            return self.term();
        }
        let first = self.chain(precedence + 1)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.operator(precedence) {
            self.continuation();
            rest.push((operator, self.chain(precedence + 1)?));
        }
        let Some((_, last)) = rest.last() else { return Ok(first) };
        Ok(Expr { span: first.span.to(last.span), kind: ExprKind::Chain(Box::new(first), rest) })
    }

    fn operator(&mut self, precedence: u8) -> Option<Operator> {
        let rest = &self.text[self.at..];
        let row = OPERATORS.iter().find(|row| rest.starts_with(row.0.as_bytes()))?;
        (row.2 == precedence && self.eat(row.0)).then_some(row.1)
    }

    /// term = ("+" | "-") term | "(" expr ")" | number | string | "$" | name ["(" subfields ")"]
    fn term(&mut self) -> Parse<Expr> {
        let start = self.at;
        let kind = match self.peek() {
            sign @ (b'+' | b'-') => {
                self.at += 1;
                self.blanks();
                let term = self.nested(Self::term)?;
                if sign == b'-' { ExprKind::Negate(Box::new(term)) } else { term.kind }
            }
            b'(' => {
                self.at += 1;
                let inner = self.nested(Self::expression)?;
                self.expect(")")?;
                inner.kind
            }
            b'0'..=b'9' => {
                let number = self.number();
                number.map_err(|message| error_at(self.span_from(start), message))?
            }
            quote @ (b'\'' | b'"') => self.string(quote)?,
            first if starts_name(first) => match self.name() {
                name if &*name == "$" => ExprKind::Here,
                name if self.eat("(") => {
                    let subscripts = self.nested(|parser| parser.subfields(false))?;
                    self.expect(")")?;
                    ExprKind::Subscripted(name, subscripts)
                }
                name => ExprKind::Name(name),
            },
            _ => return self.expected("a value"),
        };
        Ok(Expr { span: self.span_from(start), kind })
    }

    fn digits(&mut self) -> &'a str {
        str::from_utf8(self.take_while(|byte| byte.is_ascii_digit())).unwrap_or_default()
    }

    /// number = digits ["." digits ["*" ("+" | "-") digits]] ["D"]
    fn number(&mut self) -> Result<ExprKind, &'static str> {
        let whole = self.digits();
        if !(self.peek_at(1).is_ascii_digit() && self.eat(".")) {
            return number::integer(whole, self.eat("D") || self.eat("d"));
        }
        let fraction = self.digits();
        let mut exponent = 0;
        if let Some(sign) = ["*+", "*-"].into_iter().find(|sign| self.eat(sign)) {
            exponent = self.digits().parse().map_err(|_| "expected a power of ten")?;
            exponent *= if sign == "*-" { -1 } else { 1 };
        }
        let is_double = self.eat("D") || self.eat("d");
        number::float(whole, fraction, exponent, is_double.then_some(self.float_format))
    }

    /// A doubled quote stands for one.
    fn string(&mut self, quote: u8) -> Parse<ExprKind> {
        let start = self.at;
        let mut bytes = Vec::new();
        loop {
            self.at += 1;
            bytes.extend(self.take_while(|byte| byte != quote));
            if self.peek() != quote {
                return Err(error_at(self.span_from(start), "this string is not closed"));
            }
            self.at += 1;
            if self.peek() != quote {
                return Ok(ExprKind::String { bytes, ascii: quote == b'"' });
            }
            bytes.push(quote);
        }
    }
}
