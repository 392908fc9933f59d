"""A made-up story on all five tariffs, in a ledger of its own."""
