"""What bytes that make no sense say about a line."""

_SHOWN = 80
_TEXT = frozenset(range(0x20, 0x7F)) | set(b"\r\n\t\x06\x1b")
SEVEN_BITS = bytes(byte & 0x7F for byte in range(256))
"""A table for `bytes.translate` that takes the parity bit off."""


def shown(data: bytes) -> str:
    """Text in quotes with its escapes, and anything else in hexadecimal."""
    head, more = bytes(data[:_SHOWN]), "…" if len(data) > _SHOWN else ""
    return (repr(head)[1:] if is_text(head, 0.8) else head.hex(" ").upper()) + more


def is_text(data: bytes, share: float = 0.95) -> bool:
    return sum(byte in _TEXT for byte in data) >= share * len(data)


def parity_of(data: bytes) -> str | None:
    """E or O for 7-bit text with that parity that was read as 8 bits, and N for 7N2."""
    if len(set(data)) < 3 or max(data) < 0x80 or not is_text(data.translate(SEVEN_BITS)):
        return None
    odd = sum(byte.bit_count() & 1 for byte in data) / len(data)
    if odd >= 0.95 or odd <= 0.05:
        return "O" if odd > 0.5 else "E"
    return "N" if min(data) >= 0x80 else None


def without_parity(data: bytes) -> bytes:
    return data.translate(SEVEN_BITS) if parity_of(data) else data


def likely_cause(received: bytes, echoes: bool, addressed: bool) -> str:
    """Why a request got no answer, from whatever came in its place."""
    if not received:
        what = "power, wiring, address and baud rate" if addressed else "power, cable and baud rate"
        lead = "only the adapter's echo came back" if echoes else "nothing came back"
        return f"{lead}; check its {what}, or run `permead probe`"
    if parity := parity_of(received):
        fix = f'data_bits = 7 and parity = "{parity}"' + " and stop_bits = 2" * (parity == "N")
        return f"it sends 7-bit characters, a parity mismatch; set {fix}"
    if not is_text(received, 0.8):
        return (
            f"{shown(received)} came back; check the baud rate and parity, or run `permead probe`"
        )
    return f"{shown(received)} came back; check the driver and its menu, or run `permead probe`"
