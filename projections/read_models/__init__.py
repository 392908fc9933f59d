"""The read models: ordinary tables, each a function of the log."""
