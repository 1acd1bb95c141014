//! The parts of the syntax tree that fit on one line, in PL/I with every keyword spelt in full.

use super::*;
use crate::syntax::ExprText;

pub trait Phrase {
    fn phrase(&self, tree: &SyntaxTree) -> String;
}

/// Joins the phrases that are not empty, with blanks between them.
macro_rules! words {
    ($tree:expr; $($part:expr),+) => {{
        let parts = [$($part.phrase($tree)),+].into_iter();
        parts.filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")
    }};
}

/// Implements [`Phrase`] for each type, in terms of a name for the value and one for the tree.
macro_rules! phrases {
    ($it:ident, $tree:ident; $($type:ty => $text:expr;)+) => {$(
        impl Phrase for $type {
            fn phrase(&self, $tree: &SyntaxTree) -> String {
                let $it = self;
                $text
            }
        }
    )+};
}

impl Phrase for str {
    fn phrase(&self, _: &SyntaxTree) -> String {
        self.to_owned()
    }
}

impl<T: Phrase> Phrase for Option<T> {
    fn phrase(&self, tree: &SyntaxTree) -> String {
        self.as_ref().map(|it| it.phrase(tree)).unwrap_or_default()
    }
}

impl<T: Phrase> Phrase for Vec<T> {
    fn phrase(&self, tree: &SyntaxTree) -> String {
        joined(self, ", ", tree)
    }
}

fn joined<T: Phrase>(items: &[T], separator: &str, tree: &SyntaxTree) -> String {
    items.iter().map(|it| it.phrase(tree)).collect::<Vec<_>>().join(separator)
}

/// `before`, the phrase and `after`; or nothing, if the phrase is empty.
fn around(before: &str, inner: &impl Phrase, after: &str, tree: &SyntaxTree) -> String {
    let inner = inner.phrase(tree);
    if inner.is_empty() { inner } else { format!("{before}{inner}{after}") }
}

/// `KEYWORD(argument)`, or nothing if there is no argument.
fn option(keyword: &str, argument: &impl Phrase, tree: &SyntaxTree) -> String {
    around(&format!("{keyword}("), argument, ")", tree)
}

/// `KEYWORD(argument)`, or the keyword alone.
fn applied(keyword: &str, argument: &impl Phrase, tree: &SyntaxTree) -> String {
    format!("{keyword}{}", option("", argument, tree))
}

fn flag(is_set: bool, word: &str) -> &str {
    if is_set { word } else { "" }
}

phrases! { it, tree;
    Identifier => tree[it.name].to_owned();
    ExprId => ExprText { names: &tree.names, exprs: &tree.exprs, id: *it }.to_string();
    Label => applied(&tree[it.name.name], &it.subscripts, tree) + ": ";
    Condition => applied(it.name.spelling(), &it.qualifier, tree);
    OptionItem => applied(&tree[it.word.name], &it.arguments, tree);
    Export => words!(tree; it.name, option("EXTERNAL", &it.external_name, tree));
    Package => words!(tree;
        "PACKAGE",
        it.name,
        option("EXPORTS", &it.exports, tree),
        option("OPTIONS", &it.options, tree)
    );
    EntryPoint => words!(tree;
        applied(&it.names.phrase(tree), &it.parameters, tree),
        option("RETURNS", &it.returns, tree),
        option("OPTIONS", &it.options, tree),
        option("EXTERNAL", &it.external_name, tree)
    );

    Declaration => described(&tree[it.name.name], &it.descriptor, tree);
    Descriptor => match described("", it, tree) {
        text if text.is_empty() => "*".to_owned(),
        text => text,
    };
    Bounds => around("", &it.lower, ":", tree) + &it.upper.phrase(tree);
    Extent => match it {
        Extent::Asterisk(_) => "*".to_owned(),
        Extent::Value { value, refer } => words!(tree; value, option("REFER", refer, tree)),
    };
    Attribute => attribute(&it.kind, tree);
    InitialItem => match it {
        InitialItem::Value(value) => value.phrase(tree),
        InitialItem::Skip(_) => "*".to_owned(),
        InitialItem::Iterated { count: None, items } => option("(*)", items, tree),
        InitialItem::Iterated { count, items } => option(&option("", count, tree), items, tree),
    };
    GenericChoice => match &it.when {
        Some(when) => format!("{} WHEN({})", it.entry.phrase(tree), when.phrase(tree)),
        None => words!(tree; it.entry, "OTHERWISE"),
    };
    DefaultRule => words!(tree;
        "DEFAULT",
        it.applies_to,
        described("", &it.descriptor, tree),
        option("VALUE", &it.values, tree)
    );
    DefaultTest => match it {
        DefaultTest::All => "RANGE(*)".to_owned(),
        DefaultTest::Range(first, last) => {
            format!("RANGE({}:{})", &tree[first.name], &tree[last.name])
        }
        DefaultTest::Descriptors => "DESCRIPTORS".to_owned(),
        DefaultTest::Has(keyword) => keyword.phrase(tree),
        DefaultTest::Not(test) => format!("^{}", test.phrase(tree)),
        DefaultTest::And(tests) => format!("({})", joined(tests, " & ", tree)),
        DefaultTest::Or(tests) => format!("({})", joined(tests, " | ", tree)),
        DefaultTest::System => "SYSTEM".to_owned(),
        DefaultTest::None => "NONE".to_owned(),
    };
    TypeDefinition => match &it.kind {
        TypeDefinitionKind::Alias(descriptor) => words!(tree; "DEFINE ALIAS", it.name, descriptor),
        TypeDefinitionKind::Ordinal { members, attributes } => {
            let attributes = joined(attributes, " ", tree);
            words!(tree; "DEFINE ORDINAL", it.name, option("", members, tree), attributes)
        }
        TypeDefinitionKind::Structure(items) => words!(tree; "DEFINE STRUCTURE", items),
    };
    OrdinalMember => words!(tree; it.name, option("VALUE", &it.value, tree));

    StatementKind => words!(tree; it.spelling(), operands(it, tree));
    LoopTests => words!(tree;
        option("WHILE", &it.while_test, tree),
        option("UNTIL", &it.until_test, tree)
    );
    Iteration => words!(tree; it.variable, "=", it.specifications);
    DoSpecification => words!(tree; it.start, it.step, it.tests);
    DoStep => match it {
        DoStep::Once => String::new(),
        DoStep::ToBy { to, by } => {
            words!(tree; around("TO ", to, "", tree), around("BY ", by, "", tree))
        }
        DoStep::UpThru(last) => words!(tree; "UPTHRU", last),
        DoStep::DownThru(last) => words!(tree; "DOWNTHRU", last),
        DoStep::Repeat(next) => words!(tree; "REPEAT", next),
    };
    Allocation => words!(tree;
        described(&tree[it.name.name], &it.descriptor, tree),
        option("SET", &it.set, tree),
        option("IN", &it.area, tree)
    );
    Freeing => words!(tree; it.variable, option("IN", &it.area, tree));
    Fetching => words!(tree;
        it.entry,
        option("SET", &it.set, tree),
        option("TITLE", &it.title, tree)
    );

    IoOption => applied(it.keyword.spelling(), &it.argument, tree);
    FileSpec => words!(tree; joined(&it.options, " ", tree), joined(&it.attributes, " ", tree));
    DataSpecification => match it {
        DataSpecification::List(items) => applied("LIST", items, tree),
        DataSpecification::Data(items) => applied("DATA", items, tree),
        DataSpecification::Edit(pairs) => format!("EDIT{}", joined(pairs, " ", tree)),
    };
    EditPair => option(&option("", &it.data, tree), &it.formats, tree);
    DataItem => match it {
        DataItem::Value(value) => value.phrase(tree),
        DataItem::Repeated { items, iteration } => {
            format!("({})", words!(tree; items, "DO", iteration))
        }
    };
    FormatItem => match &it.kind {
        FormatKind::Simple(keyword, arguments) => applied(keyword.spelling(), arguments, tree),
        FormatKind::Picture(picture) => format!("P'{picture}'"),
        FormatKind::Complex(parts) => applied("C", parts, tree),
        FormatKind::Group { count, items } => option(&option("", count, tree), items, tree),
    };
}

impl Phrase for ConditionPrefix {
    fn phrase(&self, tree: &SyntaxTree) -> String {
        let name = self.name.map(|name| format!("({})", name.phrase(tree))).unwrap_or_default();
        format!("({}{}{name}): ", flag(!self.enabled, "NO"), self.condition.spelling())
    }
}

fn described(name: &str, descriptor: &Descriptor, tree: &SyntaxTree) -> String {
    let level = descriptor.level.map(|level| level.to_string()).unwrap_or_default();
    let attributes = joined(&descriptor.attributes, " ", tree);
    words!(tree; level, applied(name, &descriptor.dimensions, tree), attributes)
}

fn attribute(kind: &AttributeKind, tree: &SyntaxTree) -> String {
    use AttributeKind::*;
    let argument = match kind {
        Keyword(_) => String::new(),
        Precision { digits, scale: None } => digits.to_string(),
        Precision { digits, scale: Some(scale) } => format!("{digits},{scale}"),
        Sized(_, extent) => extent.phrase(tree),
        Picture(picture) => return format!("PICTURE '{picture}'"),
        Initial(items) => items.phrase(tree),
        InitialTo(target, items) => {
            format!("{})({}", joined(target, " ", tree), items.phrase(tree))
        }
        InitialCall(it) | Value(it) | Defined(it) | Position(it) | Like(it) => it.phrase(tree),
        External(it) | Based(it) | Offset(it) | Date(it) => it.phrase(tree),
        Label(labels) => labels.phrase(tree),
        Entry(None) => String::new(),
        Entry(Some(list)) | Returns(list) => {
            return format!("{}({})", kind.spelling(), list.phrase(tree));
        }
        Generic(choices) => choices.phrase(tree),
        Options(items) | Environment(items) => items.phrase(tree),
        Type(name) | Ordinal(name) | Handle(name) => name.phrase(tree),
    };
    if argument.is_empty() {
        kind.spelling().to_owned()
    } else {
        format!("{}({argument})", kind.spelling())
    }
}

/// What follows a statement's keyword, up to the statements inside it.
fn operands(kind: &StatementKind, tree: &SyntaxTree) -> String {
    use StatementKind::*;
    match kind {
        Null | End | Stop | Exit | Resignal | Trace(_) | Begin(_) | Procedure(_) => String::new(),
        Assign { targets, operator, value, by_name } => {
            let operator = format!("{}=", operator.map_or("", |it| it.spelling()));
            words!(tree; targets, operator, value) + flag(*by_name, ", BY NAME")
        }
        Call(it) | GoTo(it) | Delay(it) | If { condition: it, .. } => it.phrase(tree),
        Return(value) => option("", value, tree),
        Do { control, .. } => match control {
            DoControl::Once => String::new(),
            DoControl::Loop(tests) => words!(tree; "LOOP", tests),
            DoControl::Iterative(iteration) => iteration.phrase(tree),
        },
        Select(select) => option("", &select.subject, tree),
        Leave(label) | Iterate(label) => label.phrase(tree),
        Entry(entry) => entry.phrase(tree),
        On { conditions, snap, unit } => {
            words!(tree; conditions, flag(*snap, "SNAP"), flag(unit.is_none(), "SYSTEM"))
        }
        Signal(condition) => condition.phrase(tree),
        Revert(conditions) => conditions.phrase(tree),
        Allocate(items) => items.phrase(tree),
        Free(items) => items.phrase(tree),
        Get(io) | Put(io) => words!(tree; joined(&io.options, " ", tree), io.data),
        Format(items) => option("", items, tree),
        Open(files) | Close(files) => files.phrase(tree),
        Record(io) => words!(tree; io.variable, joined(&io.options, " ", tree)),
        Display { message, reply } => {
            words!(tree; option("", message, tree), option("REPLY", reply, tree))
        }
        Fetch(items) => items.phrase(tree),
        Release(names) => words!(tree; names, flag(names.is_empty(), "*")),
    }
}
