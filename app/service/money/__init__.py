"""From delivery to invoice.

terms       the tariff, and credit limits
deliveries  readings, as JSON or as a sheet
weights     the weights of loads, and who may send and confirm one
accounts    entries and balances, payments and adjustments, and a month's totals
invoices    issuing and reading invoices
exports     the journal, an invoice as a table, and the ledger whole
"""
