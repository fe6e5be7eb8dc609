"""MACEE workbooks, in and out."""
