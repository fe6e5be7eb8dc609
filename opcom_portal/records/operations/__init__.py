"""Keeping records. Call these inside the transaction of the change that they record."""
