"""The market as pure functions. Quantities are kW, and prices are bani for a MWh."""
