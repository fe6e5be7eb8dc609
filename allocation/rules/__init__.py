"""Procedura privind funcționarea MACEE as pure functions. Article numbers refer to that procedure."""
