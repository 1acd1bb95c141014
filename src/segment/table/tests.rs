//! The symbol table against its paper, and against damage.

use proptest::prelude::*;

use super::*;
use crate::isa::Word;

const WORD: DataType = DataType::Fixed { words: 1, complex: false };

fn entry(location: u32, file: u32, number: u32) -> MapEntry {
    MapEntry { location, line: SourceLine { file, number } }
}

/// A procedure with a BEGIN block and an internal procedure, its symbols in the reader's order.
pub fn sample() -> SymbolTable {
    let mut symbols = Arena::default();
    let n = symbols.push(Symbol {
        size: Encoded::Constant(31),
        ..Symbol::new("N", WORD, Class::Automatic(8))
    });
    let p = symbols.push(Symbol::new("P", DataType::Pointer, Class::InternalStatic(1)));
    let row = symbols.push(Symbol {
        size: Encoded::Constant(7),
        scale: -2,
        decimal: true,
        virtual_origin: Encoded::Constant(-3),
        bounds: vec![Bound {
            lower: Encoded::Constant(-3),
            upper: Encoded::Automatic { levels: 0, offset: 9 },
            multiplier: Encoded::Constant(1),
        }],
        ..Symbol::new("ROW", WORD, Class::AutomaticIndirect(10))
    });
    let based = Class::Based(Some(p));
    let node = symbols.push(Symbol::new("NODE", DataType::Structure, based));
    let price = symbols.push(Symbol {
        size: Encoded::Constant(4),
        ..Symbol::new("PRICE", DataType::Picture("ZZ9V9".into()), based)
    });
    let tag = symbols.push(Symbol {
        size: Encoded::BasedOnQualifier { word: 2 },
        aligned: false,
        word_offset: Encoded::Constant(1),
        bit_offset: Encoded::Constant(9),
        ..Symbol::new("TAG", DataType::Character { varying: false }, based)
    });
    symbols[node].members = vec![price, tag];
    let k = symbols
        .push(Symbol { size: Encoded::Constant(15), ..Symbol::new("K", WORD, Class::Unstored) });

    let mut blocks = Arena::default();
    let father = Some(blocks.push(Block {
        name: "MAIN".into(),
        text: 0..10,
        map: vec![entry(1, 0, 1), entry(2, 1, 2), entry(6, 0, 5)],
        symbols: vec![n, p, row, node],
        ..Block::default()
    }));
    blocks.push(Block {
        kind: BlockKind::Begin,
        father,
        shares_frame: true,
        text: 4..6,
        map: vec![entry(4, 0, 3), entry(6, 0, 4), entry(9, 0, 3)],
        symbols: vec![k],
        prologue: 1,
        sealed: vec![4..6, 5..6],
        ..Block::default()
    });
    let map = vec![entry(11, 0, 6)];
    blocks.push(Block { name: "INNER".into(), father, text: 10..12, map, ..Block::default() });
    let files = vec!["main.pli".into(), "part.inc".into()];
    SymbolTable { module: "MAIN".into(), files, partial: false, optimized: true, blocks, symbols }
}

#[test]
fn a_table_reads_back_as_written() {
    assert_eq!(SymbolTable::read(&sample().write().unwrap()), Ok(sample()));
}

#[test]
fn nodes_follow_the_paper_to_the_bit() {
    let words: Vec<u64> = sample().write().unwrap().iter().map(|word| word.bits()).collect();
    let block = &words[5..21];
    assert_eq!(block[0], 0o100400_000020, "type 516, and the first symbol 16 words on");
    assert_eq!(block[4], 0o000000_777773, "the header is 5 words back");
    assert_eq!(block[5..7], [0o000032_000045, 0], "ROW has two characters or more, NODE four");
    assert_eq!(block[7], 0o000000_000020, "N heads class 1");
    let first = words[5 + (block[3] >> 18) as usize];
    assert_eq!(first, 0o000001_000001, "location 1 is line 1");

    let n = &words[21..26];
    assert_eq!(n[0], 0o000100_005000, "single fixed, aligned and simple");
    assert_eq!(words[21 + (n[1] >> 18) as usize], 0o001_116_000_000, "an ACC string");
    assert_eq!(n[2..], [0o777760_000000, 0o000010_040000, 31]);

    let row = &words[31..42];
    assert_eq!(row[0], 0o002100_014775, "an array of one dimension, decimal, scale -2");
    assert_eq!(row[7..], [0o777777_777774, 0o777777_777774, 0o400000_000011, 1]);
}

#[test]
fn every_encoded_value_reads_back() {
    let values = [
        Encoded::Automatic { levels: 1, offset: 2 },
        Encoded::InternalStatic { offset: 3 },
        Encoded::ExternalStatic { link_word: 4, link: 5 },
        Encoded::PointerBitOffset { plus: 6 },
        Encoded::BasedOnAutomatic { levels: 7, offset: 8, word: 9 },
        Encoded::BasedOnInternalStatic { offset: 10, word: 11 },
        Encoded::BasedOnExternalStatic { link_word: 12, link: 13, word: 14 },
        Encoded::BasedOnQualifier { word: 15 },
        Encoded::Thunk { text: 16 },
    ];
    for (code, value) in (0..).zip(values) {
        let word = value.word().unwrap();
        assert_eq!(word.bits() >> 30, 0o40 | code);
        assert_eq!(Encoded::from_word(word), Some(value));
    }
    assert_eq!(Encoded::Constant(1 << 34).word(), None);
}

#[test]
fn a_location_gives_its_procedure_and_line() {
    let table = sample();
    let locator = table.locator();
    let at = |location| locator.locate(location).map(|p| (&*p.procedure.name, p.file, p.line));
    assert_eq!(at(0), Some(("MAIN", "main.pli", 1)));
    assert_eq!(at(3), Some(("MAIN", "part.inc", 2)));
    assert_eq!(at(5), Some(("MAIN", "main.pli", 3)));
    assert_eq!(at(6), Some(("MAIN", "main.pli", 5)));
    assert_eq!(at(9), Some(("MAIN", "main.pli", 3)));
    assert_eq!(at(10), Some(("INNER", "main.pli", 6)));
    assert_eq!(at(12), None);
}

fn large(statements: u32, variables: u32) -> SymbolTable {
    let mut table = SymbolTable { files: vec!["big.pli".into()], ..SymbolTable::default() };
    let symbol = |n| Symbol::new(format!("V{n:06}"), WORD, Class::Automatic(n));
    table.symbols = (0..variables).map(symbol).collect();
    table.blocks.push(Block {
        text: 0..statements * 4,
        map: (0..statements).map(|n| entry(n * 4, 0, n + 1)).collect(),
        symbols: table.symbols.ids().collect(),
        ..Block::default()
    });
    table
}

#[test]
fn a_large_module_fits_and_a_huge_one_is_refused() {
    let table = large(50_000, 20_000);
    assert_eq!(SymbolTable::read(&table.write().unwrap()), Ok(table));
    assert!(large(50_000, 40_000).write().unwrap_err().contains("--no-table"));
}

#[test]
fn a_loop_of_brothers_is_damage() {
    let mut words = sample().write().unwrap();
    words[27] = Word::from_bits(words[27].bits() & !0o777777 | 0o777773);
    assert!(SymbolTable::read(&words).unwrap_err().ends_with("word 21 is reached twice"));
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damage_is_refused_or_gives_a_sound_table(
        flips in prop::collection::vec((any::<prop::sample::Index>(), 0..36u32), 1..6),
    ) {
        let mut words = sample().write().unwrap();
        for (index, bit) in flips {
            let word = index.get_mut(&mut words);
            *word = Word::from_bits(word.bits() ^ 1 << bit);
        }
        if let Ok(table) = SymbolTable::read(&words) {
            let locator = table.locator();
            for (_, block) in table.blocks.iter().filter(|(_, block)| !block.text.is_empty()) {
                prop_assert!(locator.locate(block.text.start).is_some());
            }
        }
    }
}
