"""Warnings, reversals and approvals: one mechanism of each, which every app uses."""
