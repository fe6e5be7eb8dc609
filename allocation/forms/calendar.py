"""The forms of a year's calendar and of running a session."""

from collections.abc import Iterator
from datetime import date

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models import Year
from allocation.queries import public
from opcom_portal.fields import DayInput
from opcom_portal.market.periods import LAST_YEAR, month_name
from opcom_portal.web.access import Request
from opcom_portal.web.forms import PortalForm, text_area


class OpenYearForm(PortalForm):
    number = forms.IntegerField(label=_("Year of delivery"), min_value=2001, max_value=LAST_YEAR)
    annual_day = forms.IntegerField(
        label=_("Day of December for the annual session"), min_value=1, max_value=31, initial=21
    )
    monthly_day = forms.IntegerField(
        label=_("Day of the month for the monthly sessions"),
        min_value=1,
        max_value=31,
        initial=20,
        help_text=_("In the month before delivery. A session on a day off moves to the next working day."),
    )
    first_month = forms.TypedChoiceField(
        label=_("First delivery month handled in the portal"),
        coerce=int,
        choices=lambda: [(number, month_name(number)) for number in range(1, 13)],
        help_text=_("Earlier months get no monthly session and no settlement notes."),
    )

    def __init__(self, request: Request) -> None:
        last_year = public.years().first()
        last_number = last_year.number if last_year else timezone.localdate().year
        super().__init__(request, initial={"number": last_number + 1})


class CalendarForm(PortalForm):
    """The dates of what is not yet published."""

    def __init__(self, request: Request, year: Year) -> None:
        super().__init__(request)
        self.sessions = list(year.sessions.filter(run=None))
        if year.annual.run_id is None:
            for name, day in year.deadlines.items():
                self.fields[name] = DayInput(label=Year.deadline_label(name), initial=day)
        for session in self.sessions:
            self.fields[f"held_{session.pk}"] = DayInput(label=_("Session date"), initial=session.held_on)
            if session.month:
                self.fields[f"due_{session.pk}"] = DayInput(
                    label=_("Forecasts due"), initial=session.forecasts_due
                )

    def deadline_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in Year.DEADLINES if name in self.fields]

    def session_fields(self) -> Iterator[tuple[object, forms.BoundField | None, forms.BoundField]]:
        """Each session with its fields for the forecasts' deadline, if it has one, and for its date."""
        for session in self.sessions:
            forecasts_due = self[f"due_{session.pk}"] if session.month else None
            yield session, forecasts_due, self[f"held_{session.pk}"]

    def session_dates(self) -> dict[int, tuple[date | None, date]]:
        """As `operations.calendar.reschedule` takes them."""
        dates = self.cleaned_data
        return {
            session.pk: (dates.get(f"due_{session.pk}"), dates[f"held_{session.pk}"])
            for session in self.sessions
        }


class RunForm(PortalForm):
    reason = text_area(_("Reason"), required=False)
