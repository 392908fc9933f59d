"""Events of direct debit (口座振替): who may be debited, what the bank was asked for, and what it could not collect."""

import re
import unicodedata
from collections.abc import Mapping
from hashlib import sha256
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from ledger.events.base import DatedEvent, Event
from ledger.events.generated import GeneratedEvent
from ledger.events.money import InvoiceNumber
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.validation import FieldError
from tariffs.base.values import Day, Name, PositiveYen, Record, Text, quoted

AccountType = Literal["ordinary", "current", "tax_reserve", "other"]
FailureCause = Literal["no_funds", "no_account", "stopped_by_holder", "no_mandate", "stopped_by_company", "other"]
AccountStatus = Literal["first_debit", "changed", "unchanged"]
# What a debit is for: the number of an invoice, or the id under which a balance was first brought forward.
DebtName = int | str

# The code of ゆうちょ銀行.
POST_BANK = "9900"

_HALF_WIDTH = {unicodedata.normalize("NFKC", chr(code)): chr(code) for code in range(0xFF66, 0xFFA0)}
_AS_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_AS_BANKS_WRITE = str.maketrans("ァィゥェォッャュョヮヵヶヰヱー‐−―・", "アイウエオツヤユヨワカケイエ----.")
_NOT_FOR_BANKS = re.compile(r"[^0-9A-Z ().\-ｦｱ-ﾟ]")


def bank_kana(name: str) -> str:
    """Return a name as the banks spell it: half-width, with no small kana. It is stored so, and so never changes."""
    spaced = name.replace("゛", "ﾞ").replace("゜", "ﾟ")
    plain = unicodedata.normalize("NFKD", spaced).upper().translate(_AS_KATAKANA).translate(_AS_BANKS_WRITE)
    spelled = "".join(_HALF_WIDTH.get(character, character) for character in plain)
    if stray := _NOT_FOR_BANKS.search(spelled):
        raise ValueError(Message("event_field.not_for_banks", character=quoted(stray[0])))
    if not 0 < len(spelled := spelled.strip()) <= 200:
        raise ValueError(Message("event_field.kana_length"))
    return spelled


def digits(least: int, most: int) -> tuple[AfterValidator, WithJsonSchema]:
    """Return the annotations of a code that has that many digits."""

    def checked(text: str) -> str:
        if not re.fullmatch(f"[0-9]{{{least},{most}}}", text):
            code = "event_field.not_digits" if least == most else "event_field.not_up_to_digits"
            raise ValueError(Message(code, value=quoted(text), digits=most))
        return text

    return AfterValidator(checked), WithJsonSchema({"type": "string", "pattern": f"^[0-9]{{{least},{most}}}$"})


Kana = Annotated[Name, AfterValidator(bank_kana)]


class BankAccount(Record):
    bank_code: Annotated[Name, *digits(4, 4)]
    bank_name: Kana | None = None
    branch_code: Annotated[Name, *digits(3, 3)]
    branch_name: Kana | None = None
    account_type: AccountType
    account_number: Annotated[Name, *digits(7, 7)]
    holder: Kana

    @model_validator(mode="before")
    @classmethod
    def _from_a_passbook(cls, given: object) -> object:
        """Take a ゆうちょ passbook's 記号 and 番号 as the branch and the account: 10290-12345671 is 029 and 1234567."""
        if not isinstance(given, Mapping) or given.get("bank_code") != POST_BANK:
            return given
        symbol, number = given.get("branch_code"), given.get("account_number")
        if not (isinstance(symbol, str) and isinstance(number, str) and len(symbol) == 5):
            return given
        if not re.fullmatch("1[0-9]{3}0", symbol):
            raise FieldError("branch_code", Message("event_field.not_a_passbook_symbol", value=quoted(symbol)))
        if not re.fullmatch("[0-9]{1,7}1", number):
            raise FieldError("account_number", Message("event_field.not_a_passbook_number", value=quoted(number)))
        return {"account_type": "ordinary", **given, "branch_code": symbol[1:4], "account_number": number.zfill(8)[:7]}

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.bank_code, self.branch_code, self.account_number


class DebitConsignorRegistered(Event):
    """The retailer as its bank or collection agent knows it (委託者), and the account that receives.

    An account is debited through the last one recorded that has its bank in `banks`, or else the last without `banks`.
    `remitter` is the name under which an agent pays the totals in.
    """

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["debit_consignor_registered"]
    consignor_code: Annotated[Name, *digits(10, 10)]
    account: BankAccount
    banks: Annotated[tuple[Annotated[Name, *digits(4, 4)], ...], Field(min_length=1, max_length=2_000)] | None = None
    remitter: Text | None = None


class DebitMandateGiven(DatedEvent):
    """The customer's account may be debited from `date` on (口座振替依頼). It replaces any earlier mandate."""

    personal_field = "account"
    erased_details: ClassVar[dict[str, object]] = {
        "bank_code": "0000",
        "branch_code": "000",
        "account_type": "other",
        "account_number": "0000000",
        "holder": "-",
    }

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.MANDATE
    )

    type: Literal["debit_mandate_given"]
    account: BankAccount
    customer_number: Annotated[Name, *digits(1, 20)] | None = None

    @property
    def is_erased(self) -> bool:
        return self.account.identity == ("0000", "000", "0000000")


class DebitMandateEnded(DatedEvent):
    """No debit is made on or after `date` (口座振替の解約), until another mandate is given."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.MANDATE
    )

    type: Literal["debit_mandate_ended"]


class DebitFailed(DatedEvent):
    """The bank could not collect (振替不能). With `request` and `invoice`, that invoice may be requested again."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.REPLAY
    )

    type: Literal["debit_failed"]
    amount: PositiveYen
    cause: FailureCause
    request: Annotated[int, Field(strict=True, ge=1, le=10**9)] | None = None
    invoice: InvoiceNumber | None = None
    # In place of `invoice`, the id of a `balance_brought_forward`.
    brought_forward: Name | None = None

    @property
    def debt(self) -> DebtName | None:
        return self.invoice or self.brought_forward

    @model_validator(mode="after")
    def _names_one_debit(self) -> Self:
        if self.request is not None and self.debt is None:
            raise FieldError("invoice", Message("event_field.required_with", other="request"))
        if self.brought_forward is not None and self.invoice is not None:
            raise FieldError("brought_forward", Message("event_field.not_with", other="invoice"))
        return self


class DebitRequestMade(GeneratedEvent):
    """A request file (振替請求データ). Its `count` debits follow it in the log, in the order of the file."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["debit_request_made"]
    request: int
    debit_date: Day
    consignor_event: str
    count: int
    total: int
    # Whether its file keeps to the banks' narrower sets of characters. A file is written the same every time.
    strict_characters: bool = False


class DebitRequested(GeneratedEvent, DatedEvent):
    """One row of a request, to be collected on `date`. It refers to the mandate, and does not copy the account."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["debit_requested"]
    request: int
    # One of these two says what it is for.
    invoice: int | None = None
    brought_forward: str | None = None
    amount: int
    mandate_event: str
    customer_number: str
    account_status: AccountStatus
    delayed_by_company: bool = False

    @property
    def debt(self) -> DebtName:
        return self.invoice or self.brought_forward or ""


def naming(debt: DebtName) -> dict[str, Any]:
    """Return the field by which a debit, its payment or its failure names a debt."""
    return {"invoice" if isinstance(debt, int) else "brought_forward": debt}


def result_id(request: int, debt: DebtName) -> str:
    """Return the id of a debit's result. The payment and the failure share it, so that a debit can never have both."""
    # A balance's own id may be too long to be part of another.
    part = debt if isinstance(debt, int) else f"balance-{sha256(debt.encode()).hexdigest()[:32]}"
    return f"debit/{request}/{part}"


class DebitRequestCancelled(GeneratedEvent):
    """The request never reached the bank, so its invoices may be requested again."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["debit_request_cancelled"]
    request: int
    reason: Text
