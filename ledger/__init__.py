"""The events, the rules that admit them, and the hash-chained PostgreSQL store."""
