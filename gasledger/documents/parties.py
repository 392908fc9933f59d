"""The recipient and the issuer, as a letter prints them."""

import re

from ledger.events.contract import ERASED_NAME, Customer
from ledger.events.shared import IssuerRegistered

_CORPORATE = re.compile(r"会社|法人|組合|[(（][株有][)）]|[㈱㈲]")


def honorific(name: str) -> str:
    """Return 御中 for a name that is plainly an organisation's, with no person's after it, and otherwise 様."""
    if name == ERASED_NAME:
        return ""
    return "御中" if _CORPORATE.search(name) and len(name.split()) == 1 else "様"


def recipient(customer: Customer) -> dict[str, object]:
    place = customer.mailing or customer
    name = place.name or customer.name
    return {"address": _address(place.postal_code, place.address), "name": name, "honorific": honorific(name)}


def _address(postal_code: str | None, address: str | None) -> list[str]:
    return list(filter(None, (postal_code and f"〒{postal_code.removeprefix('〒')}", address)))


def issuer_details(issuer: IssuerRegistered | None) -> dict[str, object] | None:
    if not issuer:
        return None
    reached_by = filter(None, (issuer.phone and f"電話 {issuer.phone}", issuer.email))
    contact = [*_address(issuer.postal_code, issuer.address), *reached_by]
    return {"name": issuer.name, "registration_number": issuer.registration_number, "contact": contact}
