"""What changes the registry, and the reminders. These operations leave records, so they stand above both."""
