"""The place of the PCSU auction and the day-ahead market (PZU). Neither is implemented."""
