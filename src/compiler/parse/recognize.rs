//! The statement recognizer, which tells what a statement is by looking ahead.
//!
//! A statement that begins like `X =` or `X(...) =` is an assignment, whatever X may be. Any other
//! is known by its first word. That is why PL/I needs no reserved words.

use crate::compiler::tree::syntax::RecordVerb;
use crate::syntax::{InfixOp, Reader, Symbol, TokenKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Simple(Simple),
    Begin,
    Declare,
    Default,
    Define,
    Do,
    Else,
    End,
    Entry,
    If,
    On,
    Otherwise,
    Package,
    Procedure,
    Select,
    When,
}

/// The statements that hold no other and add nothing to their block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simple {
    Allocate,
    Assignment,
    Call,
    Close,
    Delay,
    Display,
    Exec,
    Exit,
    Fetch,
    Flow(bool),
    Format,
    Free,
    Get,
    GoTo,
    Iterate,
    Leave,
    Multitasking,
    Null,
    Open,
    Put,
    Record(RecordVerb),
    Release,
    Resignal,
    Return,
    Revert,
    Signal,
    Stop,
    Unsupported,
}

const VERBS: &[(&str, Verb)] = &[
    ("BEGIN", Verb::Begin),
    ("DECLARE", Verb::Declare),
    ("DCL", Verb::Declare),
    ("DEFAULT", Verb::Default),
    ("DFT", Verb::Default),
    ("DEFINE", Verb::Define),
    ("DO", Verb::Do),
    ("ELSE", Verb::Else),
    ("END", Verb::End),
    ("ENTRY", Verb::Entry),
    ("IF", Verb::If),
    ("ON", Verb::On),
    ("OTHERWISE", Verb::Otherwise),
    ("OTHER", Verb::Otherwise),
    ("PACKAGE", Verb::Package),
    ("PROCEDURE", Verb::Procedure),
    ("PROC", Verb::Procedure),
    ("SELECT", Verb::Select),
    ("WHEN", Verb::When),
    ("ALLOCATE", Verb::Simple(Simple::Allocate)),
    ("ALLOC", Verb::Simple(Simple::Allocate)),
    ("CALL", Verb::Simple(Simple::Call)),
    ("CLOSE", Verb::Simple(Simple::Close)),
    ("DELAY", Verb::Simple(Simple::Delay)),
    ("DISPLAY", Verb::Simple(Simple::Display)),
    ("EXEC", Verb::Simple(Simple::Exec)),
    ("EXIT", Verb::Simple(Simple::Exit)),
    ("FETCH", Verb::Simple(Simple::Fetch)),
    ("FLOW", Verb::Simple(Simple::Flow(true))),
    ("NOFLOW", Verb::Simple(Simple::Flow(false))),
    ("FORMAT", Verb::Simple(Simple::Format)),
    ("FREE", Verb::Simple(Simple::Free)),
    ("GET", Verb::Simple(Simple::Get)),
    ("GO", Verb::Simple(Simple::GoTo)),
    ("GOTO", Verb::Simple(Simple::GoTo)),
    ("ITERATE", Verb::Simple(Simple::Iterate)),
    ("LEAVE", Verb::Simple(Simple::Leave)),
    ("OPEN", Verb::Simple(Simple::Open)),
    ("PUT", Verb::Simple(Simple::Put)),
    ("RELEASE", Verb::Simple(Simple::Release)),
    ("RESIGNAL", Verb::Simple(Simple::Resignal)),
    ("RETURN", Verb::Simple(Simple::Return)),
    ("REVERT", Verb::Simple(Simple::Revert)),
    ("SIGNAL", Verb::Simple(Simple::Signal)),
    ("STOP", Verb::Simple(Simple::Stop)),
    ("ATTACH", Verb::Simple(Simple::Multitasking)),
    ("CANCEL", Verb::Simple(Simple::Multitasking)),
    ("DETACH", Verb::Simple(Simple::Multitasking)),
    ("WAIT", Verb::Simple(Simple::Multitasking)),
    ("ASSERT", Verb::Simple(Simple::Unsupported)),
    ("REINIT", Verb::Simple(Simple::Unsupported)),
    ("XDECLARE", Verb::Simple(Simple::Unsupported)),
    ("XDEFINE", Verb::Simple(Simple::Unsupported)),
];

/// What the statement ahead is, once its labels have been read.
pub fn verb(input: &Reader) -> Option<Verb> {
    if input.at(Symbol::Semicolon) {
        return Some(Verb::Simple(Simple::Null));
    }
    // `IF (a) = b THEN` is the one other statement that can begin as an assignment does.
    if is_assignment(input) && !(input.word(0) == "IF" && keyword_ahead(input, 1, "THEN").is_some())
    {
        return Some(Verb::Simple(Simple::Assignment));
    }
    let word = input.word(0);
    let record = || RecordVerb::from_spelling(word).map(|verb| Verb::Simple(Simple::Record(verb)));
    VERBS.iter().find(|row| row.0 == word).map(|row| row.1).or_else(record)
}

/// Whether a statement, with its labels, could begin at the next token.
pub fn begins_statement(input: &Reader) -> bool {
    is_label(input) || is_condition_prefix(input) || verb(input).is_some()
}

/// Whether the next word is the keyword of a clause, such as ELSE, and not a label or a target.
pub fn is_clause(input: &Reader, clause: Verb) -> bool {
    verb(input) == Some(clause) && !input.peek(1).is(Symbol::Colon)
}

/// `reference {, reference} (= | += | ...)`
pub fn is_assignment(input: &Reader) -> bool {
    let mut ahead = 0;
    while input.peek(ahead).name().is_some() {
        ahead += 1;
        while let Some(past) = input.past_parentheses(ahead) {
            ahead = past;
        }
        match input.peek(ahead).kind {
            TokenKind::Symbol(
                Symbol::Comma | Symbol::Period | Symbol::Arrow | Symbol::HandleArrow,
            ) => {
                ahead += 1;
            }
            TokenKind::Symbol(symbol) => return assignment_operator(symbol).is_some(),
            _ => break,
        }
    }
    false
}

/// For a symbol that assigns, the operation that it does first, if any.
pub fn assignment_operator(symbol: Symbol) -> Option<Option<InfixOp>> {
    match symbol {
        Symbol::EQUALS => Some(None),
        Symbol::Compound(operator) => Some(Some(operator)),
        Symbol::Operator(InfixOp::NotEqual) => Some(Some(InfixOp::ExclusiveOr)),
        _ => None,
    }
}

/// `name [( subscripts )] :`
pub fn is_label(input: &Reader) -> bool {
    let colon = input.past_parentheses(1).unwrap_or(1);
    input.peek(0).name().is_some() && input.peek(colon).is(Symbol::Colon)
}

/// `( conditions ) :`
pub fn is_condition_prefix(input: &Reader) -> bool {
    input.past_parentheses(0).is_some_and(|past| input.peek(past).is(Symbol::Colon))
}

/// How far ahead `keyword` follows an operand, among the tokens from `from` to the end of the
/// statement or of the parentheses around them.
pub fn keyword_ahead(input: &Reader, from: usize, keyword: &str) -> Option<usize> {
    let mut ahead = from;
    loop {
        let token = input.peek(ahead);
        if token.is(Symbol::Semicolon)
            || token.is(Symbol::Close)
            || matches!(token.kind, TokenKind::EndOfText)
        {
            return None;
        }
        if ahead > from && input.word(ahead) == keyword && input.peek(ahead - 1).ends_operand() {
            return Some(ahead);
        }
        ahead = input.past_parentheses(ahead).unwrap_or(ahead + 1);
    }
}

/// The statement keyword that `word` may be a misspelling of.
pub fn similar_verb(word: &str) -> Option<&'static str> {
    let mut keywords = VERBS.iter().map(|row| row.0).filter(|keyword| keyword.len() > 2);
    keywords.find(|keyword| strsim::osa_distance(keyword, word) == 1)
}
