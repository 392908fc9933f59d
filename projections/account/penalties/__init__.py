"""Charges other than bills and late charges: penalties, leaving early and clawbacks."""
