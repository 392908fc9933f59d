"""The methods of `Ledger` that import tables, receipts and the trade statistics."""

from typing import Any, cast

from gasledger.api.base import Methods
from gasledger.services import imports
from gasledger.services.context import Progress
from gasledger.services.imports import (
    FilePath,
    ImportedReceipts,
    ImportedStatistics,
    ImportedTable,
    KindName,
    TextEncoding,
)


class ImportMethods(Methods):
    def import_table(
        self,
        kind: KindName,
        path: FilePath,
        *,
        skip_bad: bool = False,
        rejects: FilePath | None = None,
        sheet: str | None = None,
        encoding: TextEncoding | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> ImportedTable:
        """Append the rows of a CSV, TSV or Excel file, as `gasledger import KIND` does."""
        return imports.import_table(
            self._context,
            kind,
            path,
            skip_bad=skip_bad,
            rejects=rejects,
            sheet=sheet,
            encoding=encoding,
            dry_run=dry_run,
            progress=progress,
        )

    def import_bank_receipts(self, path: FilePath, **options: Any) -> ImportedReceipts:
        """Record a bank's incoming money: a Zengin file, or a table. It takes the options of `import_table`."""
        return cast(ImportedReceipts, self.import_table("bank-receipts", path, **options))

    def import_store_receipts(self, path: FilePath, **options: Any) -> ImportedReceipts:
        """Record a collection agent's results from convenience stores. It takes the options of `import_table`."""
        return cast(ImportedReceipts, self.import_table("store-receipts", path, **options))

    def import_trade_statistics(
        self, path: FilePath, *, correct: str | None = None, dry_run: bool = False
    ) -> ImportedStatistics:
        """Append the trade statistics' (貿易統計) new months. With a reason in `correct`, those that differ too."""
        return imports.import_trade_statistics(self._context, path, correct=correct, dry_run=dry_run)
