//! What a diagnostic is about. `catalogue.md` gives each problem its code and explains it, under a
//! heading that holds the problem's name.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;
use std::sync::LazyLock;

macro_rules! problems {
    ($($name:ident)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Problem {
            $($name),+
        }

        impl Problem {
            pub const ALL: &[Self] = &[$(Self::$name),+];
        }
    };
}

// In the order of the catalogue.
problems! {
    BadCharacter UnclosedComment UnclosedString BadConstant IncludeFile ProcessOption
    RunawayComment RunawayString CardImages JobControl

    PreprocessorSyntax PreprocessorName PreprocessorValue PreprocessorLimit NoteError Note

    Syntax MissingSemicolon Parentheses NotAStatement MissingThen MissingEnd ExtraEnd EndLabel
    OutsideProcedure StrayClause MisplacedStatement StatementLabel GivenTwice IoOptions LevelNumber
    LostEnd MultipleClosure

    DeclaredTwice AttributeConflict BadPrecision BadPicture BadExtent BadModel LabelArray
    UnknownBuiltin NotConstant CircularDeclaration ExternalMismatch BadDefined MainProcedure
    ReducedPrecision ExcessInitial CommaBeforeInitial UnusedVariable ByteOverlay


    Undeclared Ambiguous Subscripts WrongType ShapeMismatch NotAssignable Locator Misspelling
    UndeclaredEntry ConstantSubscript ConstantConversion UnsetVariable DivisionOverflow LostFraction
    EqualsNot TruncatedNumber

    ArgumentCount ArgumentMismatch BuiltinArgument BadCall BadReturn BadJump BadAllocation
    BadCondition BadFormat DummyArgument Unreachable IoData

    Limit TooLarge Unsupported Assembly

    UndefinedName DefinedTwice MainCount CallMismatch DataMismatch ExternalBounds NoRoom
    MixedFloats
}

/// `## CODE name`, the title on a line of its own, and the explanation.
struct Entry {
    code: &'static str,
    name: &'static str,
    title: &'static str,
    explanation: &'static str,
}

static CATALOGUE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let entry = |text: &'static str| {
        let (heading, rest) = text.split_once('\n')?;
        let (code, name) = heading.trim().split_once(' ')?;
        let (title, explanation) = rest.trim().split_once('\n')?;
        Some(Entry { code, name, title: title.trim(), explanation: explanation.trim() })
    };
    include_str!("catalogue.md").split("\n## ").skip(1).filter_map(entry).collect()
});

impl Problem {
    fn entry(self) -> &'static Entry {
        &CATALOGUE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// Whether the program is legal all the same.
    pub fn is_warning(self) -> bool {
        self.entry().code.starts_with('W')
    }

    /// Whether it is a warning that cannot by itself make a program give a wrong answer.
    pub fn is_untidiness(self) -> bool {
        matches!(self, Self::UnusedVariable | Self::Unreachable | Self::MultipleClosure)
    }

    /// One line: the code, the name and the title.
    pub fn summary(self) -> String {
        let Entry { code, name, title, .. } = self.entry();
        format!("{code} {name}: {title}")
    }

    /// What the problem is, an example of it, and the example cured.
    pub fn explanation(self) -> &'static str {
        self.entry().explanation
    }
}

/// The code.
impl Display for Problem {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(self.entry().code)
    }
}

/// From the code or the name, in either letter case.
impl FromStr for Problem {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_meant = |problem: &Self| {
            let Entry { code, name, .. } = problem.entry();
            text.eq_ignore_ascii_case(code) || text.eq_ignore_ascii_case(name)
        };
        let found = Self::ALL.iter().copied().find(is_meant);
        found.ok_or_else(|| "no diagnostic has this code; `plc explain` lists them".to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_problem_has_its_own_entry() {
        let names = CATALOGUE.iter().map(|entry| entry.name.replace('-', ""));
        let problems = Problem::ALL.iter().map(|problem| format!("{problem:?}").to_lowercase());
        assert_eq!(names.collect::<Vec<_>>(), problems.collect::<Vec<_>>());
        assert!(CATALOGUE.is_sorted_by(|one, next| one.code[1..] < next.code[1..]));
    }

    #[test]
    fn the_manual_lists_the_warnings() {
        let manual = include_str!("../../docs/diagnostics.md");
        for problem in Problem::ALL.iter().filter(|problem| problem.is_warning()) {
            assert!(manual.contains(&format!("| {problem} | `{}` |", problem.name())), "{problem}");
        }
    }
}
