//! Encodes IP addresses and networks, such as `192.0.2.1` and `2001:db8::/32`. IPv4 sorts before IPv6.
//!
//! ```text
//! 4 │ the address in 4 bytes  │ the prefix's length, or 32
//! 6 │ the address in 16 bytes │ the prefix's length, or 128
//! ```

use std::net::IpAddr;

use super::cursor::TextCursor;
use super::unreadable::KeyReadError;

pub fn encode(text: &str, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    let (address, prefix) = parse(text).ok_or(KeyReadError::Malformed)?;
    match address {
        IpAddr::V4(address) => out.extend([4].into_iter().chain(address.octets())),
        IpAddr::V6(address) => out.extend([6].into_iter().chain(address.octets())),
    }
    out.push(prefix);
    Ok(())
}

fn parse(text: &str) -> Option<(IpAddr, u8)> {
    let mut cursor = TextCursor(text);
    let address: IpAddr = cursor.take_while(|character| character != '/').parse().ok()?;
    let bits = if address.is_ipv4() { 32 } else { 128 };
    let prefix = if cursor.eat(&['/']) { cursor.number(1..=3)? } else { bits };
    (cursor.is_finished() && prefix <= bits).then_some((address, prefix))
}
