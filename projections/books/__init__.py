"""The double-entry books, derived from invoices and money."""
