"""The pages about companies, their accounts and their guarantees."""
