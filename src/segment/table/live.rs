//! Applies a symbol table to a running program: finds a variable's generation, decodes its
//! extents, and gives the addresses of its elements.
//!
//! [`SymbolTable::search`] gives a [`Declared`]; [`Live::frame_of`] the frame of its block;
//! [`Live::generation`] its data; [`Live::layout`] an item's extents; [`Live::element`] an address.

use std::fmt;

use super::{BlockId, Class, Encoded, SymbolId, SymbolTable};
use crate::isa::Word;
use crate::segment::convention::{
    NULL, POINTER_ADDRESS_BITS, address_in, bit_offset_in, frame, generation,
};
use crate::segment::program::Module;

const WORD: i64 = Word::BITS as i64;

/// What the reader needs of the program.
pub trait Running {
    type Stop: From<Unreachable>;

    fn word(&mut self, address: u32) -> Result<Word, Self::Stop>;

    /// Calls the function at `code`, with this environment and one argument, for its one word.
    fn thunk(
        &mut self,
        code: u32,
        environment: u32,
        argument: Argument<'_>,
    ) -> Result<Word, Self::Stop>;
}

/// What goes in a thunk's argument slot.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    /// This pointer.
    Pointer(Word),
    /// The address of words that hold these numbers.
    Numbers(&'a [i64]),
}

/// Why data cannot be reached. It reads as the end of a sentence that begins with the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreachable {
    NotData,
    Unstored,
    Unallocated,
    NeedsPointer,
    NullPointer,
    /// Dimensions count from 0.
    Subscript {
        dimension: usize,
        value: i64,
        lower: i64,
        upper: i64,
    },
    SubscriptCount {
        wanted: usize,
    },
    OutsideMemory,
}

impl fmt::Display for Unreachable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotData => write!(f, "is not data"),
            Self::Unstored => write!(f, "has been kept out of storage by the optimizer"),
            Self::Unallocated => write!(f, "is not allocated"),
            Self::NeedsPointer => write!(f, "is BASED on no pointer"),
            Self::NullPointer => write!(f, "is located by a null pointer"),
            Self::Subscript { dimension, value, lower, upper } => {
                let ordinal = dimension + 1;
                write!(f, "has {value} for subscript {ordinal}, outside its bounds {lower}:{upper}")
            }
            Self::SubscriptCount { wanted: 0 } => write!(f, "is not an array"),
            Self::SubscriptCount { wanted: 1 } => write!(f, "needs 1 subscript"),
            Self::SubscriptCount { wanted } => write!(f, "needs {wanted} subscripts"),
            Self::OutsideMemory => write!(f, "lies outside memory"),
        }
    }
}

/// A module's table, and where the module has been loaded.
#[derive(Clone, Copy)]
pub struct Live<'a> {
    pub table: &'a SymbolTable,
    text: u32,
    link: u32,
}

/// One generation of a level-one variable.
#[derive(Clone, Copy, Debug)]
pub struct Generation {
    frame: u32,
    start: Start,
}

#[derive(Clone, Copy, Debug)]
enum Start {
    Pointer(Word),
    /// The thunk at this address is given subscripts, and returns a pointer to that element.
    ByElement(u32),
}

/// The extents that a variable or a member has in one generation.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Inherited dimensions first.
    pub axes: Vec<Axis>,
    /// The precision, or the length of a string (the most, if it is VARYING), or an area's size.
    pub size: i64,
    /// The bits from the start of the generation to where subscripts of 0 would lead.
    origin: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    pub lower: i64,
    pub upper: i64,
    /// In bits.
    pub multiplier: i64,
}

impl Axis {
    pub fn extent(self) -> i64 {
        (self.upper - self.lower + 1).max(0)
    }
}

impl<'a> Live<'a> {
    pub fn new(table: &'a SymbolTable, module: &Module) -> Self {
        Self { table, text: module.text.start, link: module.link.start }
    }

    /// The frame of the block `outer`, as seen from `inner`, which it contains and whose frame is
    /// `frame`.
    pub fn frame_of<R: Running>(
        self,
        running: &mut R,
        (mut inner, mut frame): (BlockId, u32),
        outer: BlockId,
    ) -> Result<u32, R::Stop> {
        while let Some(father) = self.table.blocks[inner].father.filter(|_| inner != outer) {
            if !self.table.blocks[inner].shares_frame {
                frame = address_in(running.word(frame + frame::ENVIRONMENT)?);
            }
            inner = father;
        }
        Ok(frame)
    }

    /// The current generation of a level-one variable, or the one that `qualifier` points to.
    /// `frame` is that of the block that declares it.
    pub fn generation<R: Running>(
        self,
        running: &mut R,
        root: SymbolId,
        frame: u32,
        qualifier: Option<Word>,
    ) -> Result<Generation, R::Stop> {
        let symbol = &self.table.symbols[root];
        let direct = |address: u32| Word::from_i64(address.into());
        let pointer = match (qualifier, symbol.class) {
            (Some(pointer), _) => pointer,
            (_, Class::Automatic(offset)) => direct(frame + offset),
            (_, Class::AutomaticIndirect(offset) | Class::Parameter(offset)) => {
                running.word(frame + offset)?
            }
            (_, Class::InternalStatic(offset)) => direct(self.link + offset),
            (_, Class::ExternalStatic(link) | Class::StaticIndirect(link)) => {
                direct(self.linked(running, link, 0)?)
            }
            (_, Class::InternalControlled(offset)) => newest(running, self.link + offset)?,
            (_, Class::ExternalControlled(link)) => {
                let anchor = self.linked(running, link, 0)?;
                newest(running, anchor)?
            }
            (_, Class::Constant(offset)) => direct(self.text + offset),
            (_, Class::Computed(thunk)) => {
                let code = self.text + thunk;
                if symbol.bounds.first().is_some_and(|bound| bound.multiplier == Encoded::ZERO) {
                    return Ok(Generation { frame, start: Start::ByElement(code) });
                }
                running.thunk(code, frame, Argument::Numbers(&[]))?
            }
            (_, Class::Based(_)) => return Err(Unreachable::NeedsPointer.into()),
            (_, Class::Unstored) => return Err(Unreachable::Unstored.into()),
            (_, Class::Unknown | Class::Defined(_) | Class::Text(_) | Class::Link(_)) => {
                return Err(Unreachable::NotData.into());
            }
        };
        if i64::from(address_in(pointer)) <= NULL {
            return Err(Unreachable::NullPointer.into());
        }
        Ok(Generation { frame, start: Start::Pointer(pointer) })
    }

    /// The extents of the generation's variable, or of a member of it.
    pub fn layout<R: Running>(
        self,
        running: &mut R,
        generation: &Generation,
        item: SymbolId,
    ) -> Result<Layout, R::Stop> {
        let symbol = &self.table.symbols[item];
        let mut decode = |encoded| self.decode(running, generation, encoded);
        let unit = if symbol.packed { 1 } else { WORD };
        let mut axes = Vec::new();
        for bound in &symbol.bounds {
            let (lower, upper) = (decode(bound.lower)?, decode(bound.upper)?);
            axes.push(Axis { lower, upper, multiplier: decode(bound.multiplier)? * unit });
        }
        let offset = decode(symbol.word_offset)? * WORD + decode(symbol.bit_offset)?;
        let origin = offset - decode(symbol.virtual_origin)? * unit;
        Ok(Layout { axes, size: decode(symbol.size)?, origin })
    }

    /// The bit address of an element: 36 times its word's address, plus its offset in that word.
    /// A VARYING string starts at its length word.
    pub fn element<R: Running>(
        self,
        running: &mut R,
        generation: &Generation,
        layout: &Layout,
        subscripts: &[i64],
    ) -> Result<i64, R::Stop> {
        if subscripts.len() != layout.axes.len() {
            return Err(Unreachable::SubscriptCount { wanted: layout.axes.len() }.into());
        }
        let mut offset = i128::from(layout.origin);
        for (dimension, (axis, &value)) in layout.axes.iter().zip(subscripts).enumerate() {
            let Axis { lower, upper, multiplier } = *axis;
            if !(lower..=upper).contains(&value) {
                return Err(Unreachable::Subscript { dimension, value, lower, upper }.into());
            }
            offset += i128::from(value) * i128::from(multiplier);
        }
        let pointer = match generation.start {
            Start::Pointer(pointer) => pointer,
            Start::ByElement(code) => {
                running.thunk(code, generation.frame, Argument::Numbers(subscripts))?
            }
        };
        let bits =
            offset + i128::from(i64::from(address_in(pointer)) * WORD + bit_offset_in(pointer));
        if !(0..i128::from(WORD << POINTER_ADDRESS_BITS)).contains(&bits) {
            return Err(Unreachable::OutsideMemory.into());
        }
        Ok(bits as i64)
    }

    /// The paper's `stu_$decode_value`.
    fn decode<R: Running>(
        self,
        running: &mut R,
        generation: &Generation,
        encoded: Encoded,
    ) -> Result<i64, R::Stop> {
        let qualifier = match generation.start {
            Start::Pointer(pointer) => pointer,
            Start::ByElement(_) => Word::from_i64(NULL),
        };
        let automatic = |running: &mut R, levels: u8, offset: u32| {
            let outward = |frame, _| running.word(frame + frame::ENVIRONMENT).map(address_in);
            (0..levels).try_fold(generation.frame, outward).map(|frame| frame + offset)
        };
        // Where the value is; or where a pointer is, and how far past that one's target.
        let (place, beyond) = match encoded {
            Encoded::Constant(value) => return Ok(value),
            Encoded::PointerBitOffset { plus } => {
                return Ok(bit_offset_in(qualifier) + i64::from(plus));
            }
            Encoded::Thunk { text } => {
                let argument = Argument::Pointer(qualifier);
                return Ok(running.thunk(self.text + text, generation.frame, argument)?.to_i64());
            }
            Encoded::Automatic { levels, offset } => (automatic(running, levels, offset)?, None),
            Encoded::InternalStatic { offset } => (self.link + offset, None),
            Encoded::ExternalStatic { link_word, link } => {
                (self.linked(running, link, link_word)?, None)
            }
            Encoded::BasedOnAutomatic { levels, offset, word } => {
                (automatic(running, levels, offset)?, Some(word))
            }
            Encoded::BasedOnInternalStatic { offset, word } => (self.link + offset, Some(word)),
            Encoded::BasedOnExternalStatic { link_word, link, word } => {
                (self.linked(running, link, link_word)?, Some(word))
            }
            Encoded::BasedOnQualifier { word } => (address_in(qualifier) + u32::from(word), None),
        };
        let found = running.word(place)?;
        let value =
            beyond.map_or(Ok(found), |word| running.word(address_in(found) + u32::from(word)));
        Ok(value?.to_i64())
    }

    /// The address that is `word` words past where an address word in `.link` points.
    fn linked<R: Running>(self, running: &mut R, link: u32, word: u8) -> Result<u32, R::Stop> {
        Ok(address_in(running.word(self.link + link)?) + u32::from(word))
    }
}

/// A pointer to the newest generation of a CONTROLLED variable.
fn newest<R: Running>(running: &mut R, anchor: u32) -> Result<Word, R::Stop> {
    match address_in(running.word(anchor)?) {
        0 => Err(Unreachable::Unallocated.into()),
        header => running.word(header + generation::DATA),
    }
}
