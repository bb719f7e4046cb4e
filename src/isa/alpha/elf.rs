//! Static Linux executables.

use object::LittleEndian as LE;
use object::elf::FileHeader64;
use object::read::elf::{FileHeader, ProgramHeader, Sym};

use super::program::{LARGEST_BINARY, Program, Segment, System, damaged, dynamically_linked, slice};
use crate::base::error::{Error, Result};

pub const MAGIC: &[u8] = b"\x7fELF";
const MOST_SEGMENTS: usize = 64;

pub fn parse(bytes: &[u8]) -> Result<Program> {
    check_machine(slice(bytes, 0, 20, "the ELF header")?)?;
    let unreadable = |error: object::Error| damaged(&error.to_string());
    let header = FileHeader64::<LE>::parse(bytes).map_err(unreadable)?;
    let headers = header.program_headers(LE, bytes).map_err(unreadable)?;
    if header.e_type(LE) == object::elf::ET_DYN || headers.iter().any(|part| part.p_type(LE) == object::elf::PT_INTERP)
    {
        return Err(dynamically_linked());
    }
    if header.e_type(LE) != object::elf::ET_EXEC {
        return Err(Error::input("this ELF file is not a linked executable; link it with -static"));
    }
    let loaded: Vec<_> = headers.iter().filter(|part| part.p_type(LE) == object::elf::PT_LOAD).collect();
    let total = loaded.iter().fold(0u64, |total, part| total.saturating_add(part.p_filesz(LE)));
    if loaded.len() > MOST_SEGMENTS || total > LARGEST_BINARY {
        return Err(damaged("it has more to load than a binary can hold"));
    }
    let mut segments = Vec::new();
    let mut headers_at = 0;
    for part in loaded {
        let (start, offset, stored) = (part.p_vaddr(LE), part.p_offset(LE), part.p_filesz(LE));
        let bytes = if stored == 0 { Vec::new() } else { slice(bytes, offset, stored, "a segment")?.into() };
        if (offset..offset + stored).contains(&header.e_phoff(LE)) {
            headers_at = start.wrapping_add(header.e_phoff(LE) - offset);
        }
        let [writable, executable] = [object::elf::PF_W, object::elf::PF_X].map(|flag| part.p_flags(LE) & flag == flag);
        segments.push(Segment { start, size: part.p_memsz(LE), bytes, writable, executable });
    }
    Ok(Program {
        system: System::Linux,
        entry: header.e_entry(LE),
        global_pointer: 0,
        segments,
        auxiliary: vec![[3, headers_at], [4, header.e_phentsize(LE).into()], [5, headers.len() as u64]],
        symbols: symbols(header, bytes).unwrap_or_default(),
    })
}

fn check_machine(start: &[u8]) -> Result<()> {
    let field = [start[18], start[19]];
    let name = match if start[5] == 2 { u16::from_be_bytes(field) } else { u16::from_le_bytes(field) } {
        0x9026 | 41 => return Ok(()),
        2 | 18 | 43 => "SPARC".into(),
        3 => "x86".into(),
        8 | 10 => "MIPS".into(),
        20 | 21 => "PowerPC".into(),
        40 => "ARM".into(),
        62 => "x86-64".into(),
        183 => "AArch64".into(),
        243 => "RISC-V".into(),
        number => format!("ELF machine {number}"),
    };
    Err(Error::input(format!("the binary is for {name}, not for Alpha")))
}

/// Names only label the code, so a binary runs without them.
fn symbols(header: &FileHeader64<LE>, bytes: &[u8]) -> Option<Vec<(u64, String)>> {
    let table = header.sections(LE, bytes).ok()?.symbols(LE, bytes, object::elf::SHT_SYMTAB).ok()?;
    let code =
        table.iter().filter(|symbol| [object::elf::STT_FUNC, object::elf::STT_NOTYPE].contains(&symbol.st_type()));
    let named = code.filter_map(|symbol| {
        let name = table.symbol_name(LE, symbol).ok()?;
        Some((symbol.st_value(LE), String::from_utf8_lossy(&name[..name.len().min(200)]).into()))
    });
    Some(named.collect())
}
