"""What every group of the methods of `Ledger` works with."""

from gasledger.services.context import Context


class Methods:
    _context: Context
