"""What is kept for good: uploads, runs, issued documents, the audit trail and the outbox."""
