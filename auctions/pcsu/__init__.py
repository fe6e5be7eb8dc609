"""PCSU: the simultaneous descending clock auction. Articles are those of ANRE Order 65/2014."""
