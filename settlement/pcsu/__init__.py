"""PCSU's billing: the penalty for a refused contract (ANRE Order 65/2014, art. 64)."""
