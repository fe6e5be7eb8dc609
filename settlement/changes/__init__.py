"""The corrections to the books that one person proposes and another approves."""
