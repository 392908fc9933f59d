"""A made-up mandate for direct debit."""

from tests.support.events import event

ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": "ordinary", "account_number": "1234567"}


def mandate(day, contract="C"):
    return event("debit_mandate_given", contract, date=day, account=ACCOUNT | {"holder": "ﾐﾎﾝ ﾀﾛｳ"})
