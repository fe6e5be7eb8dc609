"""What looks wrong among the figures that staff enter in the registry."""
