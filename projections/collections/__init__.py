"""Collecting what is overdue (督促): reminders, stop notices, and who may be stopped or should be resumed."""
