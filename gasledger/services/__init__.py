"""The use cases. Every front end calls these, and nothing below them."""
