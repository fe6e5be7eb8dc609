"""What looks wrong in a BRP's figures. `kinds` words each warning, and the other modules compare."""
