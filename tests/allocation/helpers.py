from opcom_portal.records.run_kinds import calculation_for


def calculate(stored_input):
    """From JSON to JSON, as `opcom-portal calculate` does it."""
    calculation = calculation_for(stored_input)
    return calculation.compute(calculation.input.read(stored_input)).as_json()
