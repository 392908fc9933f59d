"""What an invoice would print, with no database and no PDF."""

from datetime import date
from decimal import Decimal

from gasledger.documents.content import content_of
from gasledger.documents.sources import Sources
from projections.account.invoicing import draft_invoices


def contents(found):
    """Of every invoice that an account would get, with no database."""
    return [content_of(Sources(draft, found)) for draft in draft_invoices(found, date(2030, 1, 1), 1)]


def rows(content):
    return [(row["label"], row["working"], row["yen"]) for row in content["supply"]["rows"]]


def amount(figure):
    return Decimal(figure.replace(",", "").replace("△", "-"))


def check_adds_up(content):
    """As a customer with a calculator would. Returns the labels of the rows."""
    assert sum(amount(line["yen"]) for line in content["lines"]) == amount(content["total"])
    assert sum(amount(taxable) for _, taxable, _ in content["taxes"]) == amount(content["total"])
    if not (supply := content["supply"]):
        return set()
    assert sum(amount(row["yen"]) for row in supply["rows"]) == amount(content["lines"][0]["yen"])
    for row in supply["rows"]:
        if row["label"].endswith("端数処理"):
            assert abs(amount(row["yen"])) < Decimal("1.01")
        if row["parts"] and not row["working"]:
            assert sum(amount(part["yen"]) for part in row["parts"]) == amount(row["yen"])
    for _, *terms, applied in supply["unit_prices"]["rows"]:
        assert sum(amount(term) for term in terms if term != "―") == amount(applied)
    assert sum(amount(row[-1]) for row in supply["meters"]["rows"]) == amount(supply["meters"]["total"])
    return {row["label"] for row in supply["rows"]}
