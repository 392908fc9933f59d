"""Connections, the schema, database roles and the embedded server."""
