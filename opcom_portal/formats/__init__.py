"""Dates are written day first in both languages."""
