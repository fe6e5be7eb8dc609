"""Keeps programs that were written against an earlier release working. The portal's own code uses none of it."""
