"""The command that prints the monthly notice of unit prices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import note, print_result, print_rows, save_rows, say, warn
from gasledger.cli.session import BillingMonth, Encoding, Json, KnownAtMoment, open_context
from gasledger.cli.tariffs import TariffId
from gasledger.services import price_notices
from gasledger.services.price_notices import STANDARD_USAGE_M3, NoticeRequest, NoticeRow, PriceNotice
from gasledger.services.quotes import terms_from
from gasledger.services.types import BadInput
from tariffs.base.messages import Message, located
from tariffs.base.steps import shown

app = typer.Typer()


@app.command("price-notice")
def price_notice(
    tariff_id: TariffId,
    month: BillingMonth,
    usage: Annotated[str, typer.Option(metavar="N", help="A standard household's m³ a month.")] = str(
        STANDARD_USAGE_M3
    ),
    terms: Annotated[str | None, typer.Option(metavar="JSON", help="Its terms, as in contract_started.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .pdf, .csv or .xlsx file.")
    ] = None,
    encoding: Encoding = "utf-8",
    known_at: KnownAtMoment = None,
    as_json: Json = False,
) -> None:
    """The notice for customers (単位料金のお知らせ): a month's unit prices, and the change for a standard household."""
    if output and output.suffix.lower() not in (".pdf", ".csv", ".xlsx"):
        raise BadInput(located(str(output), Message("price_notice.file_name")))
    request = NoticeRequest(tariff_id, month, usage, terms_from(terms, "--terms"))
    with open_context() as context:
        found = price_notices.notice(context, request, known_at)
        if found.no_household:
            warn(Message("price_notice.no_household", cause=found.no_household))
        if output and output.suffix.lower() == ".pdf":
            price_notices.write_notice_pdf(context, request, output, known_at)
            note(Message("cli.wrote", path=str(output)))
        elif output:
            save_rows(NoticeRow, found.rows, output, encoding)
    if as_json:
        print_result(found)
    elif not output:
        say(Message("price_notice.title", tariff=tariff_id, month=month), "bold")
        print_rows(NoticeRow, found.rows)
        for sentence in _sentences(found):
            say(sentence)


def _sentences(found: PriceNotice) -> Iterator[Message]:
    prices, household = found.prices, found.household
    if prices.prices == "before_tax":
        yield Message("price_notice.before_tax")
    if prices.average_price is not None:
        yield Message("price_notice.average", yen=prices.average_price)
    if prices.government_yen_per_m3:
        yield Message("price_notice.subsidy", yen=shown(prices.government_yen_per_m3))
    if prices.rebate_yen_per_m3:
        yield Message("price_notice.rebate", yen=shown(prices.rebate_yen_per_m3))
    if household:
        yield Message("price_notice.household", usage=shown(household.usage_m3), amount=household.amount)
        if household.previous_amount is not None:
            yield Message(
                "price_notice.household_before", amount=household.previous_amount, change=f"{household.change:+,}"
            )
