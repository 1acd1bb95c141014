//! ELF itself: headers, sections, symbols, and the checksum that ends the file.

use object::read::elf::{FileHeader as _, SectionHeader as _, Sym as _};
use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, SectionIndex, Sym, Writer};
use object::{Endianness, LittleEndian, elf};

use super::record::{self, Record};
use crate::isa::{FloatFormat, Word};
use crate::segment::{BYTES_PER_WORD, to_bytes};

const MACHINE: u16 = 0x1108;
/// Kept in `e_flags`.
const VERSION: u32 = 2;
/// Says what machine the code is for. Version 1 lacks it, and is for the 1108's own floats.
const MACHINE_SECTION: &str = ".machine";
const CHECKSUM_BYTES: usize = 4;

pub const CODE: u32 = elf::SHF_ALLOC | elf::SHF_EXECINSTR;
pub const STORAGE: u32 = elf::SHF_ALLOC | elf::SHF_WRITE;

#[derive(Default)]
pub struct Container {
    /// The start address of a program; `None` in an object.
    pub entry: Option<u32>,
    /// Numbered from 1.
    pub sections: Vec<Section>,
    /// Numbered from 1, the local ones first.
    pub symbols: Vec<Symbol>,
    version: u32,
}

/// Addresses and sizes here count words.
#[derive(Default)]
pub struct Section {
    pub name: String,
    pub kind: u32,
    pub flags: u32,
    pub address: u32,
    pub bytes: Vec<u8>,
    /// The size of a section that has no bytes in the file.
    pub reserved: u32,
    /// For relocations, the number of the section that they change.
    pub applies_to: u32,
}

#[derive(Clone, Default)]
pub struct Symbol {
    pub name: String,
    pub global: bool,
    /// Set for an undefined name that may stay so.
    pub weak: bool,
    pub kind: u8,
    /// 0 if undefined.
    pub section: u16,
    pub value: u32,
    pub size: u32,
}

impl Section {
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), kind: elf::SHT_PROGBITS, bytes, ..Self::default() }
    }

    pub fn loaded(name: &str, flags: u32, address: u32, words: &[Word]) -> Self {
        Self { flags, address, ..Self::new(name, record::encode(words)) }
    }

    pub fn data(address: u32, reserved: u32) -> Self {
        Self { kind: elf::SHT_NOBITS, reserved, ..Self::loaded(".data", STORAGE, address, &[]) }
    }

    fn size(&self) -> u64 {
        self.bytes.len() as u64 + to_bytes(self.reserved)
    }
}

pub fn to_words(bytes: u64) -> Result<u32, String> {
    let words = u32::try_from(bytes / BYTES_PER_WORD).ok();
    let words = words.filter(|_| bytes.is_multiple_of(BYTES_PER_WORD));
    words.ok_or_else(|| format!("{bytes:#x} is not the address of a word"))
}

impl Container {
    pub fn new(entry: Option<u32>) -> Self {
        Self { entry, version: VERSION, ..Self::default() }
    }

    pub fn add_float_format(&mut self, format: FloatFormat) {
        self.sections.push(Section::new(MACHINE_SECTION, vec![format as u8]));
    }

    pub fn float_format(&self) -> Result<FloatFormat, String> {
        if self.version < 2 {
            return Ok(FloatFormat::Univac);
        }
        let bytes = &self.section(MACHINE_SECTION)?.bytes;
        let format = FloatFormat::ALL.into_iter().find(|&format| *bytes == [format as u8]);
        format.ok_or_else(|| format!("{MACHINE_SECTION} is malformed"))
    }

    /// Takes the symbols in any order, and gives the number that each then has.
    pub fn set_symbols(&mut self, symbols: Vec<Symbol>) -> Vec<u32> {
        let mut numbers = vec![0; symbols.len()];
        let mut ordered: Vec<_> = symbols.into_iter().enumerate().collect();
        ordered.sort_by_key(|(_, symbol)| symbol.global);
        for (index, symbol) in ordered {
            self.symbols.push(symbol);
            numbers[index] = self.symbols.len() as u32;
        }
        numbers
    }

    pub fn symbol(&self, number: u32) -> Result<&Symbol, String> {
        let symbol = self.symbols.get((number as usize).wrapping_sub(1));
        symbol.ok_or_else(|| format!("it has no symbol {number}"))
    }

    pub fn section(&self, name: &str) -> Result<&Section, String> {
        let section = self.sections.iter().find(|section| section.name == name);
        section.ok_or_else(|| format!("it has no {name} section"))
    }

    pub fn records<T: Record>(&self, name: &str) -> Result<Vec<T>, String> {
        record::decode(&self.section(name)?.bytes).ok_or_else(|| format!("{name} is malformed"))
    }

    /// The one record in `.module`.
    pub fn module<T: Record>(&self) -> Result<T, String> {
        let [record] = self.records(".module")?.try_into().map_err(|_| ".module is malformed")?;
        Ok(record)
    }

    fn is_segment(&self, section: &Section) -> bool {
        self.entry.is_some() && section.flags & elf::SHF_ALLOC != 0 && section.size() > 0
    }

    pub fn write(&self) -> Result<Vec<u8>, String> {
        if let Some(symbol) = self.symbols.iter().find(|symbol| symbol.name.contains('\0')) {
            return Err(format!("the external name {:?} holds a zero byte", symbol.name));
        }
        // With room for the tables and the checksum too, since growing would copy it all.
        let contents: usize = self.sections.iter().map(|section| section.bytes.len()).sum();
        let mut bytes = Vec::with_capacity(2 * contents);
        let mut out = Writer::new(Endianness::Little, true, &mut bytes);
        out.reserve_file_header();
        out.reserve_program_headers(
            self.sections.iter().filter(|s| self.is_segment(s)).count() as u32
        );
        let mut places = Vec::new();
        for section in &self.sections {
            out.reserve_section_index();
            let name = out.add_section_name(section.name.as_bytes());
            places.push((name, out.reserve(section.bytes.len(), 8) as u64));
        }
        let symtab = out.reserve_symtab_section_index();
        out.reserve_strtab_section_index();
        out.reserve_shstrtab_section_index();
        out.reserve_null_symbol_index();
        let symbols: Vec<Sym> = self.symbols.iter().map(|s| reserve_symbol(&mut out, s)).collect();
        out.reserve_symtab();
        out.reserve_strtab();
        out.reserve_shstrtab();
        out.reserve_section_headers();

        out.write_file_header(&self.header()).map_err(|error| error.to_string())?;
        out.write_align_program_headers();
        for (section, &(_, offset)) in self.sections.iter().zip(&places) {
            if self.is_segment(section) {
                out.write_program_header(&segment(section, offset));
            }
        }
        for section in &self.sections {
            out.write_align(8);
            out.write(&section.bytes);
        }
        out.write_null_symbol();
        symbols.iter().for_each(|symbol| out.write_symbol(symbol));
        out.write_strtab();
        out.write_shstrtab();
        out.write_null_section_header();
        for (section, &(name, offset)) in self.sections.iter().zip(&places) {
            let header = section_header(section, offset, symtab);
            out.write_section_header(&SectionHeader { name: Some(name), ..header });
        }
        let locals = self.symbols.iter().filter(|symbol| !symbol.global).count();
        out.write_symtab_section_header(locals as u32 + 1);
        out.write_strtab_section_header();
        out.write_shstrtab_section_header();

        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    fn header(&self) -> FileHeader {
        FileHeader {
            os_abi: elf::ELFOSABI_NONE,
            abi_version: 0,
            e_type: if self.entry.is_some() { elf::ET_EXEC } else { elf::ET_REL },
            e_machine: MACHINE,
            e_entry: to_bytes(self.entry.unwrap_or(0)),
            e_flags: self.version,
        }
    }

    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let header = checked_header(bytes)?;
        Self::contents(header, bytes).map_err(|why| format!("is damaged: {why}"))
    }

    fn contents(header: &Header, bytes: &[u8]) -> Result<Self, Box<dyn std::error::Error>> {
        let endian = LittleEndian;
        let text = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
        let is_program = header.e_type(endian) == elf::ET_EXEC;
        let entry = is_program.then_some(to_words(header.e_entry(endian))?);
        let mut container = Self { entry, version: header.e_flags(endian), ..Self::default() };
        let sections = header.sections(endian, bytes)?;
        let mut unread = bytes.len();
        for section in sections.iter().skip(1) {
            let data = section.data(endian, bytes)?;
            unread = unread.checked_sub(data.len()).ok_or("its sections overlap")?;
            let name = text(sections.section_name(endian, section)?);
            let address = to_words(section.sh_addr(endian))?;
            container.sections.push(Section { address, ..Section::new(&name, data.into()) });
        }
        let symbols = sections.symbols(endian, bytes, elf::SHT_SYMTAB)?;
        for symbol in symbols.iter().skip(1) {
            container.symbols.push(Symbol {
                name: text(symbols.symbol_name(endian, symbol)?),
                global: !symbol.is_local(),
                weak: symbol.is_weak(),
                kind: symbol.st_type(),
                section: symbol.st_shndx(endian),
                value: to_words(symbol.st_value(endian))?,
                size: to_words(symbol.st_size(endian))?,
            });
        }
        Ok(container)
    }
}

type Header = elf::FileHeader64<LittleEndian>;

/// Tells foreign, newer, truncated and damaged files apart.
fn checked_header(bytes: &[u8]) -> Result<&Header, String> {
    let endian = LittleEndian;
    if !super::is_elf(bytes) {
        return Err("is not an object or a program".into());
    }
    if bytes.len() < size_of::<Header>() {
        return Err("is truncated".into());
    }
    let header = Header::parse(bytes).ok().filter(|header| header.e_machine(endian) == MACHINE);
    let header = header.ok_or("is an ELF file for another machine, not the 1108")?;
    let version = header.e_flags(endian);
    if version > VERSION {
        return Err(format!("has format version {version}; these tools read up to {VERSION}"));
    }
    let (body, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
    let headers = u64::from(header.e_shnum(endian)) * u64::from(header.e_shentsize(endian));
    if header.e_shoff(endian).saturating_add(headers) > body.len() as u64 {
        return Err("is truncated".into());
    }
    if crc32fast::hash(body).to_le_bytes() != checksum {
        return Err("is damaged: its checksum is wrong".into());
    }
    Ok(header)
}

fn reserve_symbol<'a>(out: &mut Writer<'a>, symbol: &'a Symbol) -> Sym {
    let section = (symbol.section != 0).then_some(SectionIndex(symbol.section.into()));
    out.reserve_symbol_index(section);
    let binding = match (symbol.global, symbol.weak) {
        (false, _) => elf::STB_LOCAL,
        (true, false) => elf::STB_GLOBAL,
        (true, true) => elf::STB_WEAK,
    };
    Sym {
        name: (!symbol.name.is_empty()).then(|| out.add_string(symbol.name.as_bytes())),
        section,
        st_info: binding << 4 | symbol.kind,
        st_other: elf::STV_DEFAULT,
        st_shndx: elf::SHN_UNDEF,
        st_value: to_bytes(symbol.value),
        st_size: to_bytes(symbol.size),
    }
}

fn segment(section: &Section, offset: u64) -> ProgramHeader {
    ProgramHeader {
        p_type: elf::PT_LOAD,
        p_flags: elf::PF_R | if section.flags == CODE { elf::PF_X } else { elf::PF_W },
        p_offset: offset,
        p_vaddr: to_bytes(section.address),
        p_paddr: to_bytes(section.address),
        p_filesz: section.bytes.len() as u64,
        p_memsz: section.size(),
        p_align: BYTES_PER_WORD,
    }
}

fn section_header(section: &Section, offset: u64, symtab: SectionIndex) -> SectionHeader {
    let relocates = section.kind == elf::SHT_RELA;
    SectionHeader {
        name: None,
        sh_type: section.kind,
        sh_flags: section.flags.into(),
        sh_addr: to_bytes(section.address),
        sh_offset: offset,
        sh_size: section.size(),
        sh_link: if relocates { symtab.0 } else { 0 },
        sh_info: section.applies_to,
        sh_addralign: BYTES_PER_WORD,
        sh_entsize: if relocates { size_of::<elf::Rela64<LittleEndian>>() as u64 } else { 0 },
    }
}
