"""A tariff version and a contract's terms, as files and events hold them."""
