"""Units, rounding, periods, working days and codes. No Django."""
