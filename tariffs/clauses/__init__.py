"""The kinds of clause that a tariff can have. Each module has one kind's fields, its checks and its formulas.

`schema/version.py` gives each kind its place in a tariff, and lists each module's `check` in `CHECKS`. It imports these
modules, so they import `TariffVersion` only for annotations. The formulas take figures, not events: `tariffs/bill`
calls those of the monthly bill, and `projections/account` finds the figures for the rest.
"""
