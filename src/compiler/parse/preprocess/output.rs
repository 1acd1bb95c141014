//! The text that the preprocessor has made, and where in the user's files each piece belongs.

use std::ops::Range;

use super::program::Passage;
use crate::compiler::parse::text::Files;
use crate::source::{Sources, Span, characters};
use crate::syntax::{Names, Token, TokenKind, tokenize};

#[derive(Default)]
pub struct Output {
    text: Vec<u8>,
    pieces: Vec<Piece>,
    /// The places of include files that could not be read.
    gaps: Vec<(usize, Span)>,
}

struct Piece {
    start: usize,
    origin: Span,
    /// Whether it is a copy of `origin`, byte for byte, and not a replacement for it.
    is_copy: bool,
}

impl Output {
    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn copy(&mut self, passage: &Passage, bytes: Range<usize>) {
        let mut start = bytes.start;
        for run in passage.offsets[bytes].chunk_by(|a, b| a + 1 == *b) {
            let run = start..start + run.len();
            start = run.end;
            self.push(&passage.bytes[run.clone()], passage.span(run), true);
        }
    }

    pub fn replace(&mut self, origin: Span, text: &[u8]) {
        self.push(text, origin, false);
    }

    pub fn leave_gap(&mut self, origin: Span) {
        self.gaps.push((self.text.len(), origin));
    }

    fn push(&mut self, text: &[u8], origin: Span, is_copy: bool) {
        if !text.is_empty() {
            self.pieces.push(Piece { start: self.text.len(), origin, is_copy });
            self.text.extend(text);
        }
    }

    pub fn into_tokens(mut self, files: &mut Files) -> (Vec<Token>, Names) {
        let mut scratch = Sources::default();
        let id = scratch.add(String::new(), std::mem::take(&mut self.text), None);
        let (file, mut names, mut errors) =
            (&scratch[id], Names::new(files.layout.dialect), Vec::new());
        let (characters, alphabet) = (characters(file, 1, None), &files.layout.alphabet);
        let lexed = tokenize(id, &file.text, &characters, alphabet, &mut names, &mut errors);
        for mut error in errors {
            error.span = self.origin(error.span);
            files.diagnostics.push(error);
        }

        let invalid = |&(_, span): &_| Token { kind: TokenKind::Invalid, span, starts_line: false };
        let mut gaps = self.gaps.iter().peekable();
        let mut tokens = Vec::with_capacity(lexed.len());
        for token in lexed {
            while let Some(gap) = gaps.next_if(|gap| gap.0 <= token.span.start as usize) {
                tokens.push(invalid(gap));
            }
            tokens.push(Token { span: self.origin(token.span), ..token });
        }
        tokens.extend(gaps.map(invalid));
        (tokens, names)
    }

    fn origin(&self, made: Span) -> Span {
        let of_byte = |at: usize| {
            let piece = &self.pieces[self.pieces.partition_point(|it| it.start <= at) - 1];
            let start =
                (piece.origin.start as usize + at - piece.start).min(piece.origin.end as usize - 1);
            if piece.is_copy {
                Span::new(piece.origin.file, start..start + 1)
            } else {
                piece.origin
            }
        };
        of_byte(made.start as usize).to(of_byte((made.end as usize).saturating_sub(1)))
    }
}
