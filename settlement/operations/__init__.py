"""Each thing a user does with money: one function, one transaction.

Invoices, the ledger and the bank work in any issuer's books. `keeper` is the company whose books they
are, or None for the operator.
"""
