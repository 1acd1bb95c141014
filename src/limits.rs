//! The stated limits, which keep any input from exhausting the host's stack, memory or time.
//!
//! Each is far above what real programs need. Those that the machine or a file format sets, such
//! as the size of memory, are defined with it.

macro_rules! limits {
    ($(#[doc = $what:literal] $name:ident = $most:expr;)+) => {
        $(#[doc = $what] pub const $name: usize = $most;)+

        #[test]
        fn the_manual_states_each_limit() {
            let manual = include_str!("../docs/limits.md").replace(',', "");
            for (what, most) in [$(($what, $name)),+] {
                let row = format!("|{} | {most} |", what.replace(',', ""));
                assert!(manual.contains(&row), "docs/limits.md lacks {row}");
            }
        }
    };
}

limits! {
    /// Bytes of source in one module
    SOURCE_BYTES = 32 << 20;
    /// Files in one module
    SOURCE_FILES = 10_000;
    /// Nested include files
    INCLUDE_DEPTH = 64;
    /// Characters in a name
    NAME_LENGTH = 256;
    /// Tokens in one module
    TOKENS = 2_000_000;
    /// Faulty characters and constants in one file
    LEXICAL_ERRORS = 10_000;
    /// Messages shown for one module
    MESSAGES = 100;

    /// Nested statements, counting each ELSE IF
    STATEMENT_DEPTH = 2_000;
    /// Nested parentheses and prefix operators
    PARENTHESIS_DEPTH = 500;
    /// Operations chained in one expression
    EXPRESSION_HEIGHT = 10_000;
    /// Locators chained in one reference
    LOCATOR_CHAIN = 200;
    /// Length of a string with a repetition factor
    REPEATED_STRING = 262_143;
    /// Length of all such strings in one module, and of all its pictures
    REPEATED_TOTAL = 1 << 24;
    /// Length of a picture, with its factors expanded
    PICTURE_LENGTH = 32_767;
    /// Dimensions of an array
    DIMENSIONS = 15;
    /// Names in one module, with those that LIKE makes
    SYMBOLS = 500_000;
    /// Elements, or words, of external and package data with INITIAL in one module
    INITIAL_ELEMENTS = 1 << 23;
    /// References that VALUE, DEFINED, BASED and array operations add by expansion
    EXPANDED_REFERENCES = 500_000;
    /// Declarations that each depend on the next
    DECLARATION_CHAIN = 200;
    /// Items in a format list, with its R items expanded
    FORMAT_ITEMS = 20_000;

    /// Steps of the preprocessor
    MACRO_STEPS = 3_000_000;
    /// Nested % expressions, invocations and rescans together
    MACRO_DEPTH = 2_000;
    /// Nested % statements
    MACRO_STATEMENT_DEPTH = 500;
    /// Nested rescans of one replacement
    RESCAN_DEPTH = 200;
    /// Bytes that the preprocessor may add to the text
    MACRO_GROWTH = 4 << 20;
    /// Length of a % string
    MACRO_STRING = 1 << 20;
    /// Elements in a % array
    MACRO_ARRAY = 100_000;

    /// Nested parentheses, DO lines and PROC definitions in assembler
    ASSEMBLER_NESTING = 32;
    /// Nested macro calls in assembler
    ASSEMBLER_MACRO_DEPTH = 64;
    /// Lines that one pass of the assembler obeys
    ASSEMBLER_STEPS = 2_000_000;
    /// Passes of the assembler
    ASSEMBLER_PASSES = 20;
    /// Nested links between GCL definitions
    GCL_DEPTH = 50_000;
    /// Links, turns of loops and list elements of GCL for one statement
    GCL_STEPS = 2_000_000;
    /// Length of an expression in the debugger
    PHRASE_LENGTH = 4_000;
    /// Bytes in a line of a data file
    DATA_LINE = 1 << 28;
    /// Conditions raised one within the on-unit of another
    NESTED_CONDITIONS = 4_000;
}
