"""Released names whose results the portal no longer builds. Only the table of moved names leads here."""

from balancing import forms
from balancing.queries.inputs import Inputs
from balancing.rules.calculation import IMBALANCE
from balancing.run_kinds import write_out
from balancing.views.tasks import month_steps, month_url
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.web.access import Request


def _inputs_as_json(inputs: Inputs) -> Json:
    """Unlike `Inputs.run_input`, it is there while the month has gaps, with null for what is missing."""
    return {
        "kind": IMBALANCE,
        "brp": inputs.brp.eic,
        "month": str(inputs.month),
        "zone": inputs.grid.zone.key,
        "extra": str(inputs.terms.extra) if inputs.terms else None,
        "note": str(inputs.terms) if inputs.terms else None,
        "prices": inputs.prices_id,
        "members": [member.as_json() for member in inputs.member_series],
    }


inputs_as_json = property(_inputs_as_json)
progress_steps = property(month_steps)
progress_url = property(month_url)


def as_calculation(run: Run) -> tuple[Json, Json]:
    """The run's input and result, written out in full."""
    stored = write_out(run)
    return stored.input, stored.result


class GapsForm(forms.PriceGapsForm):
    def __init__(self, request: Request, given: Inputs) -> None:
        super().__init__(request, given)


class SimulationForm(forms.MembersSimulationForm):
    def __init__(self, request: Request, given: Inputs) -> None:
        super().__init__(request, given)
