"""The pages that need no login (7.7)."""

from collections.abc import Iterator
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.files.annex_writer import file_name, write_annex
from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.files.calendar import CalendarDate, write_calendar
from allocation.models import Form, Session, Year
from allocation.queries import public as published
from opcom_portal.caching.answers import remembered
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Licence, Registration
from opcom_portal.web.access import public
from opcom_portal.web.downloads import download
from opcom_portal.web.exports import export_rows

_ARTICLES = {
    "annex_1_due": "7.2.1",
    "annex_5_due": "7.2.10",
    "approval_due": "7.2.4",
    "annex_2_due": "7.2.6",
    "validation_due": "7.2.12",
}


def _chain_dates(year: Year) -> Iterator[CalendarDate]:
    for name, day in year.deadlines.items():
        yield CalendarDate(
            f"macee-{year}-{name}", day, f"{Year.deadline_label(name)}, {year}", _ARTICLES[name]
        )


def _session_dates(session: Session) -> Iterator[CalendarDate]:
    if session.month and session.forecasts_due:
        title = _("Annexes 3 and 6 for %(month)s") % {"month": session.month.label}
        yield CalendarDate(f"{session.subject}-forecasts", session.forecasts_due, title, "7.2.7, 7.2.13")
        title = _("Annexes 4 and 7 for %(month)s") % {"month": session.month.label}
        yield CalendarDate(f"{session.subject}-amendments", session.amendments_due, title, "7.2.8, 7.2.14")
    yield CalendarDate(session.subject, session.held_on, str(session), "7.4" if session.month else "7.3")


def calendar_dates(today: date) -> list[CalendarDate]:
    """In order: those of this year and the years that follow, or else of the last one that was opened."""
    dates: list[CalendarDate] = []
    for year in published.calendar_years(today):
        dates += _chain_dates(year)
        for session in published.sessions().filter(year=year):
            dates += _session_dates(session)
    return sorted(dates, key=lambda calendar_date: calendar_date.day)


@public
def calendar(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    dates = calendar_dates(today)
    context = {
        "coming": [calendar_date for calendar_date in dates if calendar_date.day >= today],
        "past": [calendar_date for calendar_date in dates if calendar_date.day < today],
        "annexes": [(number, Form.annex(number).label) for number in LAYOUTS],
    }
    return render(request, "allocation/public_calendar.html", context)


@public
def calendar_file(request: HttpRequest) -> HttpResponse:
    content = write_calendar(calendar_dates(timezone.localdate()), timezone.now())
    return download(request, content, "macee.ics")


@public
def blank_template(request: HttpRequest, number: int) -> HttpResponse:
    if number not in LAYOUTS:
        raise Http404
    empty_rows = tuple(Row(key, None, ()) for key in LAYOUTS[number].rows)
    annex = Annex(number, name="", eic="", acer="", period=None, rows=empty_rows)
    return download(request, write_annex(annex), file_name(annex))


@remembered
def participant_rows(today: date) -> list[Json]:
    """The register in the reader's language, for its page and its export."""
    return [
        {
            "id": participant.company_id,
            "name": participant.name,
            "eic": participant.eic,
            "licences": participant.licence_kinds,
            "licence_names": [Licence.Kind(kind).label for kind in participant.licence_kinds],
            "status": participant.status,
            "label": str(Registration.Status(participant.status).label),
            "since": participant.since,
        }
        for participant in published.registered_participants(today)
    ]


@public
def participants(request: HttpRequest) -> HttpResponse:
    rows = participant_rows(timezone.localdate())
    headings = [_("Company"), "EIC", _("Licence"), _("State"), _("From")]
    cells = (
        [row["name"], row["eic"], ", ".join(row["licences"]), row["label"], row["since"]] for row in rows
    )
    if exported := export_rows(request, _("Participants"), headings, cells):
        return exported
    return render(request, "allocation/public_participants.html", {"participants": rows})


def _table_section(publication: published.PublishedSession | published.PublishedAdjustment) -> Json:
    if isinstance(publication, published.PublishedAdjustment):
        months = [{"month": month, "traded": change} for month, change in publication.changes.items()]
        return {"title": str(publication.adjustment), "at": publication.published_at, "months": months}
    return {
        "title": str(publication.session),
        "at": publication.published_at,
        "price": publication.price,
        "months": [vars(month_totals) for month_totals in publication.months],
    }


@remembered
def table_sections(year_id: int) -> list[Json]:
    """For `public_totals.html`: a section for each published session and adjustment, newest first."""
    return [_table_section(publication) for publication in published.publications(year_id)]


@public
def totals(request: HttpRequest) -> HttpResponse:
    """The year that `?year=` names, or else the newest."""
    years = list(published.allocated_years())
    named_years = [year for year in years if str(year) == request.GET.get("year")]
    year = next(iter(named_years or years), None)
    context = {"years": years[::-1], "year": year, "totals": table_sections(year.pk) if year else []}
    return render(request, "allocation/public_totals.html", context)
