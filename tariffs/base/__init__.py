"""What the rest builds on: field types, months, exact arithmetic, steps and messages."""
