//! The one table of the 1108's unprivileged instructions: codes, effects and times.

use serde::{Deserialize, Serialize};

/// What an instruction's a field names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AField {
    A,
    X,
    R,
    /// Any control register, whose address is the low seven bits of j and a together.
    Control,
    /// A console key.
    Key,
    Unused,
}

/// What an instruction does with its effective address U.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Read,
    /// Reads U and U+1.
    ReadPair,
    Write,
    WritePair,
    /// Reads and writes the word at U.
    Update,
    /// Reads at U up to R1 times, counting R1 down.
    Repeated,
    /// Runs the word at U, with whatever effects that has.
    Executed,
    /// Jumps to U.
    Target,
    /// Shifts by U places.
    Count,
    /// U is a request number, or is ignored.
    Number,
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    /// To the next instruction or the one after it.
    Skip,
    /// To U or the next instruction.
    Branch,
    Jump,
    /// Away, leaving a return address.
    Call,
}

#[derive(Debug)]
pub struct Row {
    pub mnemonic: &'static str,
    pub f: u8,
    /// The minor function code, where j is neither a partial word nor part of a register address.
    pub j: Option<u8>,
    pub a: AField,
    pub operand: Operand,
    /// The registers read, counted from the one that the a field names: 0 is A and 1 is A+1.
    /// A register that is only partly written is read too.
    pub reads: &'static [u8],
    /// The registers written, counted likewise.
    pub writes: &'static [u8],
    pub flow: Flow,
    /// The time without a skip, a conditional jump, indirection or repetition.
    pub nanoseconds: u16,
}

macro_rules! instructions {
    ($($name:ident $mnemonic:literal $f:literal $j:expr, $a:ident $operand:ident
        [$($read:literal)*] [$($write:literal)*] $flow:ident $time:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Opcode {
            $($name,)*
        }

        impl Opcode {
            pub const ALL: &[Opcode] = &[$(Opcode::$name,)*];
        }

        const ROWS: &[Row] = &[$(Row {
            mnemonic: $mnemonic,
            f: $f,
            j: $j,
            a: AField::$a,
            operand: Operand::$operand,
            reads: &[$($read),*],
            writes: &[$($write),*],
            flow: Flow::$flow,
            nanoseconds: $time,
        },)*];
    };
}

instructions! {
    //          f    j           a       U         reads writes  flow   time
    Sa   "SA"   0o01 None,       A       Write     [0]   []      Next   750;
    Sna  "SNA"  0o02 None,       A       Write     [0]   []      Next   750;
    Sma  "SMA"  0o03 None,       A       Write     [0]   []      Next   750;
    Sr   "SR"   0o04 None,       R       Write     [0]   []      Next   750;
    Sz   "SZ"   0o05 None,       Unused  Write     []    []      Next   750;
    Sx   "SX"   0o06 None,       X       Write     [0]   []      Next   750;
    La   "LA"   0o10 None,       A       Read      []    [0]     Next   750;
    Lna  "LNA"  0o11 None,       A       Read      []    [0]     Next   750;
    Lma  "LMA"  0o12 None,       A       Read      []    [0]     Next   750;
    Lnma "LNMA" 0o13 None,       A       Read      []    [0]     Next   750;
    Aa   "AA"   0o14 None,       A       Read      [0]   [0]     Next   750;
    Ana  "ANA"  0o15 None,       A       Read      [0]   [0]     Next   750;
    Ama  "AMA"  0o16 None,       A       Read      [0]   [0]     Next   750;
    Anma "ANMA" 0o17 None,       A       Read      [0]   [0]     Next   750;
    Au   "AU"   0o20 None,       A       Read      [0]   [1]     Next   750;
    Anu  "ANU"  0o21 None,       A       Read      [0]   [1]     Next   750;
    Bt   "BT"   0o22 None,       X       Repeated  [0]   [0]     Next   2250;
    Lr   "LR"   0o23 None,       R       Read      []    [0]     Next   750;
    Ax   "AX"   0o24 None,       X       Read      [0]   [0]     Next   750;
    Anx  "ANX"  0o25 None,       X       Read      [0]   [0]     Next   750;
    Lxm  "LXM"  0o26 None,       X       Read      [0]   [0]     Next   750;
    Lx   "LX"   0o27 None,       X       Read      []    [0]     Next   750;
    Mi   "MI"   0o30 None,       A       Read      [0]   [0 1]   Next   2375;
    Msi  "MSI"  0o31 None,       A       Read      [0]   [0]     Next   2375;
    Mf   "MF"   0o32 None,       A       Read      [0]   [0 1]   Next   2375;
    Di   "DI"   0o34 None,       A       Read      [0 1] [0 1]   Next   10125;
    Dsf  "DSF"  0o35 None,       A       Read      [0]   [1]     Next   10125;
    Df   "DF"   0o36 None,       A       Read      [0 1] [0 1]   Next   10125;
    Or   "OR"   0o40 None,       A       Read      [0]   [1]     Next   750;
    Xor  "XOR"  0o41 None,       A       Read      [0]   [1]     Next   750;
    And  "AND"  0o42 None,       A       Read      [0]   [1]     Next   750;
    Mlu  "MLU"  0o43 None,       A       Read      [0]   [1]     Next   750;
    Tep  "TEP"  0o44 None,       A       Read      [0]   []      Skip   875;
    Top  "TOP"  0o45 None,       A       Read      [0]   []      Skip   875;
    Lxi  "LXI"  0o46 None,       X       Read      [0]   [0]     Next   750;
    Tlem "TLEM" 0o47 None,       X       Read      [0]   [0]     Skip   875;
    Tz   "TZ"   0o50 None,       Unused  Read      []    []      Skip   875;
    Tnz  "TNZ"  0o51 None,       Unused  Read      []    []      Skip   875;
    Te   "TE"   0o52 None,       A       Read      [0]   []      Skip   875;
    Tne  "TNE"  0o53 None,       A       Read      [0]   []      Skip   875;
    Tle  "TLE"  0o54 None,       A       Read      [0]   []      Skip   875;
    Tg   "TG"   0o55 None,       A       Read      [0]   []      Skip   875;
    Tw   "TW"   0o56 None,       A       Read      [0 1] []      Skip   875;
    Tnw  "TNW"  0o57 None,       A       Read      [0 1] []      Skip   875;
    Tp   "TP"   0o60 None,       Unused  Read      []    []      Skip   875;
    Tn   "TN"   0o61 None,       Unused  Read      []    []      Skip   875;
    Se   "SE"   0o62 None,       A       Repeated  [0]   []      Skip   2250;
    Sne  "SNE"  0o63 None,       A       Repeated  [0]   []      Skip   2250;
    Sle  "SLE"  0o64 None,       A       Repeated  [0]   []      Skip   2250;
    Sg   "SG"   0o65 None,       A       Repeated  [0]   []      Skip   2250;
    Sw   "SW"   0o66 None,       A       Repeated  [0 1] []      Skip   2250;
    Snw  "SNW"  0o67 None,       A       Repeated  [0 1] []      Skip   2250;
    Jgd  "JGD"  0o70 None,       Control Target    [0]   [0]     Branch 750;
    Mse  "MSE"  0o71 Some(0o00), A       Repeated  [0]   []      Skip   2250;
    Msne "MSNE" 0o71 Some(0o01), A       Repeated  [0]   []      Skip   2250;
    Msle "MSLE" 0o71 Some(0o02), A       Repeated  [0]   []      Skip   2250;
    Msg  "MSG"  0o71 Some(0o03), A       Repeated  [0]   []      Skip   2250;
    Msw  "MSW"  0o71 Some(0o04), A       Repeated  [0 1] []      Skip   2250;
    Msnw "MSNW" 0o71 Some(0o05), A       Repeated  [0 1] []      Skip   2250;
    Masl "MASL" 0o71 Some(0o06), A       Repeated  [0]   []      Skip   2250;
    Masg "MASG" 0o71 Some(0o07), A       Repeated  [0]   []      Skip   2250;
    Da   "DA"   0o71 Some(0o10), A       ReadPair  [0 1] [0 1]   Next   1625;
    Dan  "DAN"  0o71 Some(0o11), A       ReadPair  [0 1] [0 1]   Next   1625;
    Ds   "DS"   0o71 Some(0o12), A       WritePair [0 1] []      Next   1500;
    Dl   "DL"   0o71 Some(0o13), A       ReadPair  []    [0 1]   Next   1500;
    Dln  "DLN"  0o71 Some(0o14), A       ReadPair  []    [0 1]   Next   1500;
    Dlm  "DLM"  0o71 Some(0o15), A       ReadPair  []    [0 1]   Next   1500;
    Djz  "DJZ"  0o71 Some(0o16), A       Target    [0 1] []      Branch 750;
    Dte  "DTE"  0o71 Some(0o17), A       ReadPair  [0 1] []      Skip   1625;
    Slj  "SLJ"  0o72 Some(0o01), Unused  Update    []    []      Call   2125;
    Jps  "JPS"  0o72 Some(0o02), A       Target    [0]   [0]     Branch 750;
    Jns  "JNS"  0o72 Some(0o03), A       Target    [0]   [0]     Branch 750;
    Ah   "AH"   0o72 Some(0o04), A       Read      [0]   [0]     Next   750;
    Anh  "ANH"  0o72 Some(0o05), A       Read      [0]   [0]     Next   750;
    At   "AT"   0o72 Some(0o06), A       Read      [0]   [0]     Next   750;
    Ant  "ANT"  0o72 Some(0o07), A       Read      [0]   [0]     Next   750;
    Ex   "EX"   0o72 Some(0o10), Unused  Executed  []    []      Next   750;
    Er   "ER"   0o72 Some(0o11), Unused  Number    []    []      Next   1375;
    Ssc  "SSC"  0o73 Some(0o00), A       Count     [0]   [0]     Next   750;
    Dsc  "DSC"  0o73 Some(0o01), A       Count     [0 1] [0 1]   Next   875;
    Ssl  "SSL"  0o73 Some(0o02), A       Count     [0]   [0]     Next   750;
    Dsl  "DSL"  0o73 Some(0o03), A       Count     [0 1] [0 1]   Next   875;
    Ssa  "SSA"  0o73 Some(0o04), A       Count     [0]   [0]     Next   750;
    Dsa  "DSA"  0o73 Some(0o05), A       Count     [0 1] [0 1]   Next   875;
    Lsc  "LSC"  0o73 Some(0o06), A       Read      []    [0 1]   Next   1125;
    Dlsc "DLSC" 0o73 Some(0o07), A       ReadPair  []    [0 1 2] Next   2125;
    Lssc "LSSC" 0o73 Some(0o10), A       Count     [0]   [0]     Next   750;
    Ldsc "LDSC" 0o73 Some(0o11), A       Count     [0 1] [0 1]   Next   875;
    Lssl "LSSL" 0o73 Some(0o12), A       Count     [0]   [0]     Next   750;
    Ldsl "LDSL" 0o73 Some(0o13), A       Count     [0 1] [0 1]   Next   875;
    Ts   "TS"   0o73 Some(0o17), Unused  Update    []    []      Next   1625;
    Jz   "JZ"   0o74 Some(0o00), A       Target    [0]   []      Branch 750;
    Jnz  "JNZ"  0o74 Some(0o01), A       Target    [0]   []      Branch 750;
    Jp   "JP"   0o74 Some(0o02), A       Target    [0]   []      Branch 750;
    Jn   "JN"   0o74 Some(0o03), A       Target    [0]   []      Branch 750;
    J    "J"    0o74 Some(0o04), Unused  Target    []    []      Jump   750;
    Jk   "JK"   0o74 Some(0o04), Key     Target    []    []      Branch 750;
    Hj   "HJ"   0o74 Some(0o05), Unused  Target    []    []      Jump   750;
    Hkj  "HKJ"  0o74 Some(0o05), Key     Target    []    []      Jump   750;
    Nop  "NOP"  0o74 Some(0o06), Unused  Number    []    []      Next   750;
    Aaij "AAIJ" 0o74 Some(0o07), Unused  Target    []    []      Jump   750;
    Jnb  "JNB"  0o74 Some(0o10), A       Target    [0]   []      Branch 750;
    Jb   "JB"   0o74 Some(0o11), A       Target    [0]   []      Branch 750;
    Jmgi "JMGI" 0o74 Some(0o12), X       Target    [0]   [0]     Branch 750;
    Lmj  "LMJ"  0o74 Some(0o13), X       Target    [0]   [0]     Call   875;
    Jo   "JO"   0o74 Some(0o14), Unused  Target    []    []      Branch 750;
    Jno  "JNO"  0o74 Some(0o15), Unused  Target    []    []      Branch 750;
    Jc   "JC"   0o74 Some(0o16), Unused  Target    []    []      Branch 750;
    Jnc  "JNC"  0o74 Some(0o17), Unused  Target    []    []      Branch 750;
    Fa   "FA"   0o76 Some(0o00), A       Read      [0]   [0 1]   Next   1875;
    Fan  "FAN"  0o76 Some(0o01), A       Read      [0]   [0 1]   Next   1875;
    Fm   "FM"   0o76 Some(0o02), A       Read      [0]   [0 1]   Next   2625;
    Fd   "FD"   0o76 Some(0o03), A       Read      [0]   [0 1]   Next   8250;
    Luf  "LUF"  0o76 Some(0o04), A       Read      []    [0 1]   Next   750;
    Lcf  "LCF"  0o76 Some(0o05), A       Read      [0]   [1]     Next   1125;
    Mcdu "MCDU" 0o76 Some(0o06), A       Read      [0]   [1]     Next   750;
    Cdu  "CDU"  0o76 Some(0o07), A       Read      [0]   [1]     Next   750;
    Dfa  "DFA"  0o76 Some(0o10), A       ReadPair  [0 1] [0 1]   Next   2625;
    Dfan "DFAN" 0o76 Some(0o11), A       ReadPair  [0 1] [0 1]   Next   2625;
    Dfm  "DFM"  0o76 Some(0o12), A       ReadPair  [0 1] [0 1]   Next   4250;
    Dfd  "DFD"  0o76 Some(0o13), A       ReadPair  [0 1] [0 1]   Next   17250;
    Dfu  "DFU"  0o76 Some(0o14), A       ReadPair  []    [0 1 2] Next   1500;
    Dfp  "DFP"  0o76 Some(0o15), A       ReadPair  [0]   [1 2]   Next   2125;
    Fel  "FEL"  0o76 Some(0o16), A       Read      []    [0 1]   Next   1000;
    Fcl  "FCL"  0o76 Some(0o17), A       ReadPair  []    [0]     Next   1625;
    // Only a machine with IEEE floats has these, whose work the integer instructions cannot do.
    Dfte  "DFTE"  0o37 Some(0o00), A     ReadPair  [0 1] []      Skip   1625;
    Dftne "DFTNE" 0o37 Some(0o01), A     ReadPair  [0 1] []      Skip   1625;
    Dftle "DFTLE" 0o37 Some(0o02), A     ReadPair  [0 1] []      Skip   1625;
    Dftg  "DFTG"  0o37 Some(0o03), A     ReadPair  [0 1] []      Skip   1625;
    Dflm  "DFLM"  0o37 Some(0o04), A     ReadPair  []    [0 1]   Next   1500;
    Dfsq  "DFSQ"  0o37 Some(0o05), A     ReadPair  []    [0 1]   Next   17250;
    Dfix  "DFIX"  0o37 Some(0o06), A     ReadPair  []    [0]     Next   2125;
}

const SYNONYMS: [(&str, Opcode); 7] = [
    ("LN", Opcode::Lna),
    ("LM", Opcode::Lma),
    ("SN", Opcode::Sna),
    ("SM", Opcode::Sma),
    ("TNG", Opcode::Tle),
    ("TNGM", Opcode::Tlem),
    ("DLCF", Opcode::Dfp),
];

/// The opcode for each value of the ten bits f and j.
static BY_CODE: [Option<Opcode>; 1024] = {
    let mut table = [None; 1024];
    let mut index = 0;
    while index < ROWS.len() {
        let row = &ROWS[index];
        let (mut j, last) = if let Some(j) = row.j { (j, j) } else { (0, 15) };
        while j <= last && !matches!(row.a, AField::Key) {
            table[row.f as usize * 16 + j as usize] = Some(Opcode::ALL[index]);
            j += 1;
        }
        index += 1;
    }
    table
};

impl Opcode {
    #[inline]
    pub const fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub const fn mnemonic(self) -> &'static str {
        self.row().mnemonic
    }

    /// The instruction with this mnemonic or synonym, in either case.
    pub fn named(name: &str) -> Option<Opcode> {
        let mut names =
            Opcode::ALL.iter().map(|&opcode| (opcode.mnemonic(), opcode)).chain(SYNONYMS);
        names.find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, opcode)| opcode)
    }

    /// The instruction with these fields, unless it is illegal or privileged.
    #[inline]
    pub fn from_fields(f: u8, j: u8, a: u8) -> Option<Opcode> {
        match BY_CODE[(usize::from(f) * 16 + usize::from(j)) % BY_CODE.len()]? {
            Opcode::J if a != 0 => Some(Opcode::Jk),
            Opcode::Hj if a != 0 => Some(Opcode::Hkj),
            opcode => Some(opcode),
        }
    }

    /// Whether these are the codes of an instruction that only the executive may run.
    pub const fn is_privileged(f: u8, j: u8) -> bool {
        matches!((f, j), (0o72, 0o13..=0o16) | (0o73, 0o14..=0o16) | (0o75, _))
    }

    /// Whether the instruction is illegal on a machine with the 1108's own floats.
    #[inline]
    pub const fn needs_ieee(self) -> bool {
        self as u8 >= Opcode::Dfte as u8
    }

    /// Whether j selects a partial word or an immediate.
    #[inline]
    pub const fn takes_partial(self) -> bool {
        (self as u8) < Opcode::Jgd as u8
    }

    /// Whether the instruction rewrites the carry and overflow designators.
    pub const fn sets_designators(self) -> bool {
        use Opcode::*;
        matches!(self, Aa | Ana | Ama | Anma | Au | Anu | Ax | Anx | Da | Dan)
    }

    /// Whether the instruction reads the mask in R2.
    pub const fn is_masked(self) -> bool {
        use Opcode::*;
        matches!(self, Mlu | Mse | Msne | Msle | Msg | Msw | Msnw | Masl | Masg)
    }
}
