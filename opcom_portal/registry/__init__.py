"""Companies, licences, users, guarantees and parameters."""
