"""The regulation as pure functions. Quantities are whole MW, and prices are bani for a MWh."""
