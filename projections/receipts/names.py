"""Payers' names (振込依頼人名), in a form in which they can be compared."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_AS_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
# Banks have no small kana, and write every kind of dash alike.
_AS_BANKS_WRITE = str.maketrans("ァィゥェォッャュョヮヵヶヲー‐−―", "アイウエオツヤユヨワカケオ----")
_WORD_FOR_A_TRANSFER = re.compile(r"^(?:振込入金|振込み?|フリコミ)(?:[0-9]? |[*:]|(?![0-9]) ?) *")
_NUMBER = r"[A-Z]*-?[0-9](?:[0-9A-Z-]*[0-9])?"
_NUMBER_AT_AN_END = re.compile(f"^{_NUMBER}|(?<![0-9A-Z-]){_NUMBER}$")
_LEGAL_FORM = re.compile(r"\(\w{1,4}\)|^\w{1,4}\)|\(\w{1,4}$|(?:カブシキ|ユウゲン|ゴウドウ|ゴウシ)[カガ]イシヤ")
# Interest, and the totals that a bank or an agent pays in for debits and for stores.
_NO_CUSTOMER = re.compile(
    r"^(?:[オゴ]?リソク|(?:普通預金|預金|決算|受取)?オ?利息|ケツサンリソク|ヨキンリソク|受取利子|利子)$"
    r"|コウザフリカエ|口座振替|^コウフリ|^ジフリ|^ジドウフリカエ|自動払込|シユウノウダイコウ|収納代行|コンビニシユウノウ|コンビニ収納"
    r"|デンサンシステム|電算システム|^DSK"
)
# What a bank writes where it has no name: the way in which the money came.
_ONLY_A_METHOD = re.compile(
    r"(?:振込み?|振替|[オゴ]?入金|オ?預ケ?入レ?|預金機?|現金|窓口|通帳|小切手|他店券?|他行|自動機|電信|提携|銀行|ATM|CD|[()-]"
    r"|フリコミ|フリカエ|ニユウキン|アズケイレ|ゲンキン|マドグチ|コギツテ|カ-ド|ネツト|コンビニ|セブン|ロ-ソン|ユウチヨ)+"
)


class PayerName(NamedTuple):
    """A name without its spaces, and the numbers that stood before or after it."""

    key: str
    numbers: tuple[str, ...]


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).upper().translate(_AS_KATAKANA).translate(_AS_BANKS_WRITE).strip()


@lru_cache(maxsize=4_096)
def payer_name(written: str | None) -> PayerName:
    """Return a name as it is compared: both "1001 ﾐﾎﾝ ｷﾖｳｺ" and "1001みほん きょうこ" give ミホンキヨウコ and 1001."""
    plain = _WORD_FOR_A_TRANSFER.sub("", _plain(written or ""))
    return PayerName(re.sub(r"[\s.・]", "", _NUMBER_AT_AN_END.sub("", plain)), tuple(_NUMBER_AT_AN_END.findall(plain)))


def is_only_a_method(written: str | None) -> bool:
    """Tell whether a text says only how money came, as "ATM入金" and "振込1" do. It identifies no payer."""
    return bool(_ONLY_A_METHOD.fullmatch(payer_name(written).key))


def numbers_in(text: str | None) -> list[str]:
    """Return the numbers in a free text, such as 123 in "INV-123"."""
    return [re.sub("^(?:INV|NO)-?", "", number) for number in re.findall(_NUMBER, _plain(text))] if text else []


def similar_key(written: str | None) -> str:
    """Return a key that also leaves out the legal form and long vowels. Names with the same are only alike."""
    return _LEGAL_FORM.sub("", payer_name(written).key).replace("-", "")


def is_no_customer(written: str | None) -> bool:
    """Tell whether a name or a note says that the money is interest, or a total of debits or of store receipts."""
    return bool(written and _NO_CUSTOMER.search(payer_name(written).key))
