"""What PCSU's documents say. They are official, so call these with Romanian active."""
