//! An expression or an assignment that the user has typed.

use crate::arena::Arena;
use crate::debug::Answer;
use crate::limits::PHRASE_LENGTH;
use crate::source::{Diagnostic, Sources, Span, characters};
use crate::syntax::{Alphabet, Expr, ExprId, Names, Parsed, Reader, Symbol, tokenize};

pub struct Phrase {
    pub text: String,
    pub names: Names,
    pub exprs: Arena<ExprId, Expr>,
    /// The expressions of a list, of which `root` is the first.
    pub list: Vec<ExprId>,
    pub root: ExprId,
    /// The reference that `root` is to be assigned to.
    pub target: Option<ExprId>,
}

fn complaint(diagnostic: &Diagnostic) -> String {
    let message = diagnostic.message.replace("end of the file", "end of the line");
    diagnostic.help.iter().fold(message, |message, help| format!("{message}; {help}"))
}

impl Phrase {
    pub fn expression(text: &str) -> Answer<Self> {
        Self::read(text, |reader| Ok((None, vec![reader.expression()?])))
    }

    pub fn list(text: &str) -> Answer<Self> {
        Self::read(text, |reader| Ok((None, reader.list(Reader::expression)?)))
    }

    pub fn assignment(text: &str) -> Answer<Self> {
        Self::read(text, |reader| {
            let target = reader.reference()?;
            reader.expect(Symbol::EQUALS)?;
            Ok((Some(target), vec![reader.expression()?]))
        })
    }

    fn read(
        text: &str,
        rule: impl FnOnce(&mut Reader) -> Parsed<(Option<ExprId>, Vec<ExprId>)>,
    ) -> Answer<Self> {
        if text.len() > PHRASE_LENGTH {
            return Err(format!("an expression has at most {PHRASE_LENGTH} characters"));
        }
        let (mut sources, mut names, mut errors) =
            (Sources::default(), Names::default(), Vec::new());
        let file = sources.add(String::new(), text.into(), None);
        let characters = characters(&sources[file], 1, None);
        let tokens = tokenize(
            file,
            text.as_bytes(),
            &characters,
            &Alphabet::default(),
            &mut names,
            &mut errors,
        );
        if let Some(error) = errors.iter().find(|it| it.is_error()) {
            return Err(complaint(error));
        }
        let mut reader = Reader::new(tokens, Span::new(file, text.len()..text.len()), names);
        let (target, list) = rule(&mut reader).map_err(|error| complaint(&error))?;
        if !reader.at_end() {
            return Err(complaint(&reader.expected("an operator or the end of the line")));
        }
        Ok(Self {
            text: text.to_owned(),
            names: reader.names,
            exprs: reader.exprs,
            root: list[0],
            list,
            target,
        })
    }

    /// An expression as it was typed.
    pub fn text_of(&self, id: ExprId) -> &str {
        self.text.get(self.exprs[id].span.range()).unwrap_or_default()
    }
}
