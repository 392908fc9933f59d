"""Telling whose money a receipt is (入金消込): barcodes, payers, matching, and what stays in suspense."""
