"""All SQL on the log and on the tables beside it."""
