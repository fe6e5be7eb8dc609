"""A BRP's month with a candidate, or without some members (4.1 h)."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from balancing import forms
from balancing.files.prices import read_candidate
from balancing.queries.inputs import Inputs
from balancing.queries.simulation import simulated_values
from balancing.views.common import brp_or_404
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Role
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.web.access import Request, allow


@dataclass(frozen=True)
class SimulationLine:
    """A `SimulatedValue` under its party's name."""

    name: str
    alone: Decimal
    before: Decimal | None
    after: Decimal | None

    @property
    def change(self) -> Decimal:
        """While the party is outside the BRP, it stands alone."""
        before = self.alone if self.before is None else self.before
        after = self.alone if self.after is None else self.after
        return after - before


def simulation_lines(
    inputs: Inputs, removed: Collection[Company], candidate: Table | None
) -> list[SimulationLine]:
    """The candidate first, and then the members by name."""
    lines = [
        SimulationLine(str(value.company or _("The candidate")), value.alone, value.before, value.after)
        for value in simulated_values(inputs, removed, candidate)
    ]
    return sorted(lines, key=lambda line: (line.before is not None, line.name))


@allow(Role.BRP)
def simulate(request: Request, brp_id: int, month: Month) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    inputs = Inputs(brp, month)
    form = forms.MembersSimulationForm(request, inputs)
    lines = []
    if form.is_valid():
        with form.showing_refusals():
            candidate = None
            if form.cleaned_data["candidate"]:
                _file_name, content = form.cleaned_data["candidate"]
                candidate = read_candidate(content, inputs.grid.zone)
            lines = simulation_lines(inputs, form.cleaned_data["removed"], candidate)
    context = {
        "form": form,
        "brp": brp,
        "month": month,
        "lines": lines,
        "change": sum(line.change for line in lines),
    }
    return render(request, "balancing/simulate.html", context)
