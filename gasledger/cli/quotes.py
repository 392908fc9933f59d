"""The command that prices a month without a contract."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

import typer

from gasledger.cli.output import print_result, print_rows, save_rows, say, warn
from gasledger.cli.session import Encoding, Json, KnownAtMoment, Output, day_option, open_context, parser
from gasledger.cli.tables import print_steps
from gasledger.language import words
from gasledger.services import quotes
from gasledger.services.quotes import MAX_USAGES, Question, Quote, QuoteRow
from gasledger.services.typed import typed_month
from gasledger.services.types import BadInput
from tariffs.base.messages import Message
from tariffs.base.steps import shown
from tariffs.base.values import quoted

app = typer.Typer()

_USAGE_HELP = f"m³: one figure, several, or a range such as 0-100 or 0-100/5. At most {MAX_USAGES:,} in all."


def _option(*names: str, metavar: str, help: str, panel: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


@app.command()
def quote(
    tariff: Annotated[str, typer.Argument(metavar="TARIFF|FILE", help="A published tariff's id, or a tariff file.")],
    month: Annotated[str, typer.Option(parser=parser(typed_month), metavar="YYYY-MM", help="The billing month.")],
    usage: Annotated[list[str], typer.Option(metavar="N...", help=_USAGE_HELP)],
    # An option takes one value, so those after the first arrive as arguments.
    more_usages: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    days: Annotated[int | None, typer.Option(help="The days of the period; 30 by default.")] = None,
    read_day: Annotated[date | None, day_option(help="The period's last day, for a changeover or a deadline.")] = None,
    new_supply: Annotated[bool, typer.Option("--new-supply", help="The first period of a new supply.")] = False,
    bill_number: Annotated[int | None, typer.Option(help="Which bill this is, for a discount on the first.")] = None,
    terms: Annotated[
        str | None, _option(metavar="JSON", help="Terms, as in contract_started.", panel="Contract")
    ] = None,
    option: Annotated[
        list[str] | None, _option(metavar="NAME", help="An option for a discount or fee; repeat it.", panel="Contract")
    ] = None,
    equipment: Annotated[
        list[str] | None, _option(metavar="KIND", help="Equipment on site; repeat it.", panel="Contract")
    ] = None,
    capacity: Annotated[str | None, _option(metavar="M3", help="The capacity in m³/h.", panel="Contract")] = None,
    meters: Annotated[int | None, _option(metavar="N", help="How many meters.", panel="Contract")] = None,
    general_tariff: Annotated[
        str | None, _option(metavar="TARIFF", help="The tariff of the months out of season.", panel="Contract")
    ] = None,
    average_price: Annotated[
        int | None, _option(metavar="YEN", help="The blended average (平均原料価格) a tonne.", panel="Prices")
    ] = None,
    price: Annotated[
        list[str] | None, _option(metavar="NAME=YEN", help="The average of lng, lpg or propane.", panel="Prices")
    ] = None,
    subsidy: Annotated[str | None, _option(metavar="YEN", help="The subsidy a m³; 0 for none.", panel="Prices")] = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """Price a month: one usage with its steps, or several as a quick table (料金早見表). Stores nothing."""
    try:
        usages = quotes.usages_from([*usage, *(more_usages or ())])
        single_terms = {"options": option, "equipment": equipment, "capacity_m3_per_hour": capacity}
        circumstances = quotes.circumstances_from(
            {
                "month": month,
                "days": days,
                "read_day": read_day,
                "new_supply": new_supply,
                "bill_number": bill_number,
                "meters": meters,
                "terms": quotes.terms_from(terms, "--terms")
                | {name: value for name, value in single_terms.items() if value},
                "general_tariff": general_tariff,
                "average_price": average_price,
                "prices": dict(map(_price_in, price)) if price else None,
                "subsidy_yen_per_m3": subsidy,
            }
        )
    except BadInput as error:
        raise typer.BadParameter(words(error.message)) from None
    question = Question(quotes.tariff_or_file(tariff), usages, circumstances)
    found = quotes.quote_if_there_is_a_ledger(lambda: open_context(create=False), question, known_at, warn)
    for warning in dict.fromkeys(warning for priced in found for warning in priced.warnings):
        warn(warning)
    if output:
        save_rows(QuoteRow, (priced.row for priced in found), output, encoding)
    elif as_json:
        for priced in found:
            print_result(priced)
    else:
        _print_quotes(found)


def _price_in(text: str) -> tuple[str, str]:
    commodity, equals, yen = text.partition("=")
    if not equals:
        raise BadInput(Message("quote.bad_price", value=quoted(text)))
    return commodity, yen


def _print_quotes(found: list[Quote]) -> None:
    first = found[0]
    say(
        Message("quote.title", tariff=first.tariff, effective=first.version, month=first.month, days=first.days), "bold"
    )
    if len(found) > 1:
        print_rows(QuoteRow, (priced.row for priced in found))
    else:
        print_steps(first.steps)
        say(Message("quote.total", usage=shown(Decimal(first.usage_m3)), amount=first.amount, tax=first.tax), "bold")
