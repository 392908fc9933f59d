"""Invoices and corrections as PDF. Only the typesetting needs the extra `gasledger[pdf]`."""
