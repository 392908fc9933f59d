"""The barcode on a convenience-store slip (コンビニ払込票): GS1-128, with 44 digits.

They are 91, the issuer code (6), the client code (5), our invoice number (16), the count of reissues (1), the last day
as YYMMDD, the stamp flag (1), the amount (6) and a check digit.
"""

from datetime import date
from typing import NamedTuple

MAX_YEN = 300_000
# From this amount before tax, the store puts a revenue stamp (収入印紙) on its receipt.
STAMP_FROM_YEN = 50_000
_NO_LAST_DAY = "999999"


class Barcode(NamedTuple):
    issuer_code: str
    client_code: str
    invoice: int
    reissues: int
    last_day: date | None
    needs_stamp: bool
    amount: int

    @property
    def digits(self) -> str:
        last_day = f"{self.last_day:%y%m%d}" if self.last_day else _NO_LAST_DAY
        free_field = f"{self.client_code}{self.invoice:016}"
        body = f"91{self.issuer_code}{free_field}{self.reissues}{last_day}{self.needs_stamp:d}{self.amount:06}"
        return body + check_digit(body)


def check_digit(body: str) -> str:
    """Return the digit that brings the sum up to a multiple of ten, with weights of 3, 1, 3 and so on from the right.

    For 123 the sum is 3 × 3 + 2 + 1 × 3 = 14, and the digit is 6.
    """
    return str(-(3 * sum(map(int, body[::-2])) + sum(map(int, body[-2::-2]))) % 10)


def is_sound(digits: str) -> bool:
    return digits.startswith("91") and check_digit(digits[:-1]) == digits[-1]


def codes_and_invoice(digits: str) -> tuple[tuple[str, str], int]:
    """Return a barcode's issuer and client codes, and the invoice that it is for if those are ours."""
    return (digits[2:8], digits[8:13]), int(digits[13:29])
