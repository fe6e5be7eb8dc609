"""The PCSU clock auction and the day-ahead market, each a Django app."""
