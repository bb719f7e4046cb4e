//! Dinero's binary format, little-endian.

use super::*;

pub const FORMAT: Format =
    Format::new("din-binary", "8 bytes: address, size, label and padding", "", Syntax::Binary { bytes: 8, parse });

fn parse(record: &[u8], sink: &mut Sink) -> Parsed {
    let &[a, b, c, d, size_low, size_high, label, _] = record else { return Err("8 bytes") };
    let kind = *din::LABELS.get(usize::from(label)).ok_or("a label from 0 to 5")?;
    let (address, bytes) = (u32::from_le_bytes([a, b, c, d]), u16::from_le_bytes([size_low, size_high]));
    sink.push_after_fetch(xdin::sized(kind, address.into(), bytes.into())?);
    Ok(())
}
