"""What looks wrong in the figures that enter an auction."""
