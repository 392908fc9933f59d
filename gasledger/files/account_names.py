"""The retailer's own names for the accounts and the tax categories, as its accounting software has them."""

from decimal import Decimal

from pydantic import ValidationError

from gasledger.files import cells
from gasledger.files.columns import Column
from gasledger.files.kinds.base import Kind
from gasledger.files.source import Source
from gasledger.files.table import open_table
from ledger.errors import Fault, Refused
from tariffs.base.messages import Message
from tariffs.base.validation import field_faults
from tariffs.base.values import Name, Quantity, Record


class AccountName(Record):
    """What one of our accounts is called there. With `tax_percent` it is only for sales at that rate."""

    account: Name
    name: Name | None = None
    code: Name | None = None
    sub_account: Name | None = None
    department: Name | None = None
    tax_percent: Quantity | None = None
    tax_category: Name | None = None
    reduction_tax_category: Name | None = None


class _AccountNames(Kind):
    name = "account-names"
    has_template = False
    columns = (
        Column("account", "科目キー キー key", cells.identifier, "sales:bill", required=True),
        Column("name", "勘定科目 勘定科目名 科目名 account_name", cells.text, "売上高", required=True),
        Column("code", "科目コード 勘定科目コード コード account_code", cells.identifier, "4110"),
        Column("sub_account", "補助科目", cells.text, "ガス"),
        Column("department", "部門", cells.text, ""),
        Column("tax_percent", "税率", cells.number("%"), "", units="%"),
        Column("tax_category", "税区分", cells.text, ""),
        Column("reduction_tax_category", "返還の税区分 返還税区分", cells.text, ""),
    )


def read_account_names(path: Source) -> tuple[list[AccountName], list[Fault]]:
    """Return the rows of a CSV or Excel file, and what was passed over in it. Raises BadInput or Refused."""
    names: dict[tuple[str, Decimal | None], AccountName] = {}
    faults: list[Fault] = []
    with open_table(path, _AccountNames()) as table:
        for line, _, values, found in table.records():
            if not found:
                try:
                    name = AccountName.model_validate(values)
                    is_first = names.setdefault((name.account, name.tax_percent), name) is name
                    found = [] if is_first else [("account", Message("closing.account_twice"))]
                except ValidationError as error:
                    found = list(field_faults(error))
            faults += [Fault(table.source, line, table.heading_of(field), cause) for field, cause in found]
    if faults:
        raise Refused(faults)
    return list(names.values()), table.passed_over
