"""Settings and the ground that every mechanism stands on. Imports no app."""
