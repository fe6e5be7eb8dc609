"""The pages of the registry and of the records, the home page and the admin."""
