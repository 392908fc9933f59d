"""The kinds of table that can be imported. Each has its columns, and turns a row into an event."""
