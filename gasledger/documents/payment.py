"""What an invoice says of the customer's account, and of how to pay."""

from collections.abc import Iterator

from gasledger.documents import wording
from gasledger.documents.figures import figure, signed, yen
from gasledger.documents.sources import Sources

_METHODS = {
    "direct_debit": "お支払方法は口座振替です。ご登録の口座から振替いたしますので、お手続きは不要です。",
    "transfer": "お支払方法はお振込みです。",
    "store": "下の払込票により、コンビニエンスストアでお支払いください。お振込みでもお支払いいただけます。",
}


def account_cells(sources: Sources) -> list[tuple[str, str]]:
    """Return the headings and figures that lead from the balance before to the amount to pay. With none, no cell."""
    if not (to_pay := sources.to_pay) or not to_pay.before:
        return []
    own = (
        ("今回の差額", signed(to_pay.total)) if sources.invoice.revision else ("今回のご請求金額", figure(to_pay.total))
    )
    if to_pay.before > 0:
        cells = [("前回までの未払額", figure(to_pay.before)), own]
    else:
        cells = [own, ("お預かり金の充当", figure(-to_pay.credit_applied))]
    cells.append(("お支払いいただく金額", figure(to_pay.yen)))
    return [*cells, ("お預かり金の残高", figure(to_pay.credit_left))] if to_pay.credit_left else cells


def instructions(sources: Sources) -> str | None:
    """Return the issuer's own words on where to pay, for a customer who has to send the money."""
    is_sent = sources.to_pay.method == "transfer" if sources.to_pay else sources.invoice.total > 0
    return sources.issuer.payment_instructions if sources.issuer and is_sent else None


def terms(sources: Sources) -> Iterator[str]:
    """Yield the paragraphs on paying."""
    to_pay, total = sources.to_pay, sources.invoice.total
    if to_pay and total > 0 and not to_pay.yen:
        yield f"お預かり金から{yen(total)}を充当しましたので、今回お支払いいただく金額はありません。"
        return
    if sources.invoice.revision:
        yield wording.difference_terms(sources)
    else:
        yield from wording.payment_terms(sources)
    if to_pay and to_pay.yen:
        if to_pay.before > 0:
            yield "未払額のお支払期限は、それぞれの請求書のとおりです。行き違いでお支払い済みの場合は、ご容赦ください。"
        yield _METHODS["store" if sources.barcode else to_pay.method]
