//! The host's doubles in Cranelift IR, and pairs of cells in its vector registers.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, F64X2, I8X16, I32X4, I64, I64X2};
use cranelift_codegen::ir::{Block, Endianness, InstBuilder, MemFlagsData, Type, Value};

use super::{Cond, Expr, Ir};

#[derive(Clone, Copy, PartialEq)]
pub struct Double<'a>(Expr<'a>);

/// Two adjacent cells, the first in lane 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Lanes<'a>(Expr<'a>);

/// The bytes of two lanes that make a double, and those that exchange a double's halves.
const GATHER: [u8; 16] = [8, 9, 10, 11, 0, 1, 2, 3, 8, 9, 10, 11, 0, 1, 2, 3];
const EXCHANGE: [u8; 16] = [4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3];

fn cast(at: &mut FuncCursor, ty: Type, value: Value) -> Value {
    at.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
}

fn shuffle(at: &mut FuncCursor, vector: Value, order: [u8; 16]) -> Value {
    let (bytes, order) = (cast(at, I8X16, vector), at.func.dfg.immediates.push(order[..].into()));
    at.ins().shuffle(bytes, bytes, order)
}

impl<'a> Expr<'a> {
    /// Applies `build` to a value that is no integer, and so is never a constant.
    fn map(self, build: impl FnOnce(&mut FuncCursor, Value) -> Value) -> Expr<'a> {
        let Expr::Node(ir, value) = self else { unreachable!("only integers are folded") };
        ir.node(|at| build(at, value))
    }

    fn map_with(
        self,
        other: Expr<'a>,
        build: impl FnOnce(&mut FuncCursor, Value, Value) -> Value,
    ) -> Expr<'a> {
        let Expr::Node(_, other) = other else { unreachable!("only integers are folded") };
        self.map(|at, value| build(at, value, other))
    }
}

impl Ir {
    pub fn double(&self, value: f64) -> Double<'_> {
        Double(self.node(|at| at.ins().f64const(value)))
    }

    pub fn double_from_bits(&self, bits: Expr) -> Double<'_> {
        match bits {
            Expr::Const(bits) => self.double(f64::from_bits(bits as u64)),
            Expr::Node(_, bits) => Double(self.node(|at| cast(at, F64, bits))),
        }
    }

    /// The double that is nearest to a signed integer.
    pub fn double_from_integer(&self, integer: Expr) -> Double<'_> {
        let integer = self.value(integer);
        Double(self.node(|at| at.ins().fcvt_from_sint(F64, integer)))
    }

    pub fn double_parameter(&self, block: Block) -> Double<'_> {
        Double(self.typed_parameter(block, F64))
    }

    pub fn lanes(&self, cells: [Expr; 2]) -> Lanes<'_> {
        let [first, second] = cells.map(|cell| self.value(cell));
        Lanes(self.node(|at| {
            let vector = at.ins().scalar_to_vector(I64X2, first);
            at.ins().insertlane(vector, second, 1)
        }))
    }

    pub fn lanes_parameter(&self, block: Block) -> Lanes<'_> {
        Lanes(self.typed_parameter(block, I64X2))
    }

    pub fn load_lanes(&self, base: Expr, index: i32) -> Lanes<'_> {
        let base = self.value(base);
        let flags = MemFlagsData::new().with_notrap();
        Lanes(self.node(|at| at.ins().load(I64X2, flags, base, index * 8)))
    }

    pub fn store_lanes(&self, base: Expr, index: i32, lanes: Lanes) {
        let (base, lanes) = (self.value(base), self.value(lanes.0));
        self.emit(|at| at.ins().store(MemFlagsData::new().with_notrap(), lanes, base, index * 8));
    }
}

macro_rules! operations {
    ($($method:ident $instruction:ident;)*) => {$(
        pub fn $method(self, other: Double<'a>) -> Double<'a> {
            Double(self.0.map_with(other.0, |at, a, b| at.ins().$instruction(a, b)))
        }
    )*};
}

impl<'a> Double<'a> {
    operations! {
        plus fadd;
        minus fsub;
        times fmul;
        over fdiv;
    }

    pub fn abs(self) -> Double<'a> {
        Double(self.0.map(|at, value| at.ins().fabs(value)))
    }

    pub fn sqrt(self) -> Double<'a> {
        Double(self.0.map(|at, value| at.ins().sqrt(value)))
    }

    pub fn compare(self, relation: FloatCC, other: Double<'a>) -> Cond<'a> {
        Cond(self.0.map_with(other.0, |at, a, b| at.ins().fcmp(relation, a, b)))
    }

    pub fn bits(self) -> Expr<'a> {
        self.0.map(|at, value| cast(at, I64, value))
    }

    /// The integer part. A guard must already have shown that it fits.
    pub fn truncated(self) -> Expr<'a> {
        self.0.map(|at, value| at.ins().fcvt_to_sint(I64, value))
    }

    /// The high and the low 32 bits, each as a natural number.
    pub fn lanes(self) -> Lanes<'a> {
        Lanes(self.0.map(|at, value| {
            let vector = at.ins().splat(F64X2, value);
            let halves = shuffle(at, vector, EXCHANGE);
            let halves = cast(at, I32X4, halves);
            at.ins().uwiden_low(halves)
        }))
    }

    /// The value as the argument of a jump.
    pub fn argument(self) -> Expr<'a> {
        self.0
    }
}

impl<'a> Lanes<'a> {
    pub fn cell(self, lane: u8) -> Expr<'a> {
        self.0.map(|at, vector| at.ins().extractlane(vector, lane))
    }

    /// The double made of the low 32 bits of each cell.
    pub fn double(self) -> Double<'a> {
        Double(self.0.map(|at, vector| {
            let gathered = shuffle(at, vector, GATHER);
            let gathered = cast(at, F64X2, gathered);
            at.ins().extractlane(gathered, 0)
        }))
    }

    /// The value as the argument of a jump.
    pub fn argument(self) -> Expr<'a> {
        self.0
    }
}
