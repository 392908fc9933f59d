"""Which tariff bills a period: the contract's own or, in its off season (適用期間外), the general tariff."""

from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import Held, Sheet
from tariffs.bill.supply import Supply
from tariffs.bill.versions import Published, Tariff
from tariffs.clauses.off_season import is_off_season


def in_season_versions(
    sheet: Sheet, supply: Supply, published: Published, old: Published | None, general: Tariff | None
) -> tuple[Published, Published | None]:
    """Return what `Tariff.for_period` chose, with the general tariff in place of a version that is out of season.

    The general tariff never passes a month on in its turn, so tariffs cannot form a loop. Raises Held.
    """
    month = supply.billing_month
    is_off, old_is_off = is_off_season(published.version, month), old and is_off_season(old.version, month)
    if not (is_off or old_is_off):
        return published, old
    general = _hand_over(sheet, old if old and not is_off else published, month, general)
    if old is None or (is_off and old_is_off):
        published, old = general.for_period(sheet, supply)
    elif old_is_off:
        old = general.on_day(sheet, published.version.effective - ONE_DAY)
    else:
        # The period is still split on the day, and by the clause, of the change in the contract's own tariff.
        change = {"effective": published.version.effective, "changeover": published.version.changeover}
        version, event = general.on_day(sheet, supply.last_day)
        published = Published(version.model_copy(update=change), event)
    if any(each and is_off_season(each.version, month) for each in (published, old)):
        detail = Message("hold.general_tariff_off_season", tariff=general.id, month=month)
        raise Held("general_tariff_missing", detail, Message("remedy.name_general_tariff"))
    return published, old


def _hand_over(sheet: Sheet, published: Published, month: str, general: Tariff | None) -> Tariff:
    """Return the general tariff, and write the step that says why it bills. Raises Held if there is none."""
    version = published.version
    assert version.off_season
    if general is None:
        detail = Message("hold.off_season_unpriced", tariff=version.id, month=month)
        raise Held("general_tariff_missing", detail, Message("remedy.name_general_tariff"))
    label, formula = Label("step.off_season"), Formula("formula.off_season")
    sheet.put(label, version.off_season.clause, formula, general.id, (published.event,), month=month, tariff=version.id)
    return general
