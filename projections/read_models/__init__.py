"""The read models: ordinary tables that `gasledger rebuild` can make again from the log.

Each table has one module, which declares it, writes it and queries it. There are three kinds:

- Copies of the log (`customers`, `invoices`, `invoice_lines`, `unit_prices`, `open_debits`) are filled by SQL alone.
- The journal (`journal`, `journal_totals`) has what each event posts. `books` reads it.
- Account tables (`contracts`, `supplies`, `balances`, `attention`, `work_state`) hold what `derive` gives.

`writer` brings them up to date, and `positions` says how far each has come. `job_runs` is for monitoring, and is
the one table here that does not come from the log.
"""
