"""Signing in: passwords, invitations, second factors, lockout and idle sessions."""
