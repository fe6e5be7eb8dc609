"""Procedura privind încasările și plățile (MACEE) as pure functions. Articles refer to that procedure."""
