"""The only place that asks what day it is."""

from datetime import date, datetime

from tariffs.base.values import JAPAN


def now() -> datetime:
    return datetime.now(JAPAN)


def today() -> date:
    return now().date()
