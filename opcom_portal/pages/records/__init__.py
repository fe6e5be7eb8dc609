"""The pages about documents, the audit trail and the outbox."""
