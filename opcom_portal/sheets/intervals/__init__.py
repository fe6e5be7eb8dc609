"""Tables with a row for each quarter-hour or hour."""
