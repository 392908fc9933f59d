"""The kinds of clause that a tariff can have."""
