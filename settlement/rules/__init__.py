"""Invoices and payments as pure functions. Articles refer to MACEE's Procedura privind încasările și plățile."""
