"""The market as pure functions. A whole number is kW, or bani for a MWh. A Decimal is MW, or lei for a MWh."""
