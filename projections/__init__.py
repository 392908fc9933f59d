"""What the events imply: periods, bills, penalties and balances."""
