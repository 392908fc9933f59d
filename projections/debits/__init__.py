"""Direct debit (口座振替): what may be requested, and what was."""
