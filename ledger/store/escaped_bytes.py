"""Reading salts and hashes that the first release stored as text.

With PostgreSQL's `standard_conforming_strings` off, it stored the bytes 01 AB as the six characters `\\x01ab`: every
salt on an append, and the hashes too on a restore. Nothing was lost, and the length tells the two forms apart.
"""

_PREFIX = b"\\x".hex()


def unescaped(stored_hex: str, size: int) -> str:
    """Return the hex of a value of `size` bytes, given the hex of what was stored for it."""
    if len(stored_hex) == len(_PREFIX) + 4 * size and stored_hex.startswith(_PREFIX):
        return bytes.fromhex(stored_hex.removeprefix(_PREFIX)).decode(errors="replace")
    return stored_hex


def escaped(true_hex: str) -> str:
    """Return the hex of what was stored for a value. The first append after such a restore was chained to this."""
    return _PREFIX + true_hex.encode().hex()
