"""What parties owe and are owed: settlement notes."""
