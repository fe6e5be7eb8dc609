"""MACEE's billing: notes, invoices, summaries, regularisations and the month close.

Articles refer to Procedura privind încasările și plățile aferente MACEE.
"""
