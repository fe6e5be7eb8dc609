"""The TSO's and ANRE's annual figures (7.2.2-7.2.4, 7.2.12), given by them or recorded by staff."""

from collections import defaultdict
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.files.figures import INDICATORS, FigureLine, Figures
from allocation.models import Form, Year
from allocation.operations import calendar
from allocation.operations.submissions import CheckedSubmission, Entry, store
from allocation.queries import chain, standing
from allocation.queries.chain import Dossier
from allocation.queries.templates import AUTHORITY_ROWS, is_about
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from opcom_portal.sheets.faults import Faults

KIND = "figures"
AUTHORS: dict[str, Role] = {
    Form.TSO_FORECAST: Role.TSO,
    Form.TSO_VALIDATION: Role.TSO,
    Form.ANNEX_2: Role.ANRE,
    Form.ANRE_VALIDATION: Role.ANRE,
}


def may_give(user: User, form: str) -> bool:
    return form in AUTHORS and user.role in (Role.OPERATOR, AUTHORS[form])


def check_validation(dossier: Dossier, day: date) -> None:
    """7.2.2, 7.2.3: what the TSO must have before it validates a producer's Annex 1."""
    named = {"company": dossier.licence.company, "percent": language.number(dossier.terms.tolerance)}
    if dossier.declared is None:
        raise Refusal(_("%(company)s has sent no Annex 1 to validate.") % named)
    if dossier.tso_forecast is None:
        raise Refusal(
            _("Give the TSO's own forecast for %(company)s first, to compare with (7.2.3).") % named
        )
    if dossier.differences and not dossier.asked_by_tso:
        message = _(
            "%(company)s is more than %(percent)s%% from the TSO's forecast. Ask for a clarification first (7.2.3)."
        )
        raise Refusal(message % named)
    if dossier.differences and any(asked.is_awaited(day) for asked in dossier.asked_by_tso):
        raise Refusal(
            _("%(company)s still has time to answer the request for clarification (7.2.3).") % named
        )


def _warning(form: Form, dossier: Dossier, rows: chain.Rows) -> str | None:
    """ANRE's figure governs, so what is odd about it is pointed out and not refused."""
    named = {"licence": dossier.licence}
    if AUTHORS[form] == Role.TSO:
        return None
    if dossier.declared is None:
        return _("%(licence)s has sent no annual annex.") % named
    if form == Form.ANNEX_2 and not dossier.is_validated:
        return _("The TSO has not validated the Annex 1 of %(licence)s.") % named
    if rows != dossier.proposal(form):
        return _("The figures of %(licence)s differ from those that the portal proposed.") % named
    return None


def _entry(form: Form, dossier: Dossier, lines: list[FigureLine], day: date) -> Entry | None:
    """None if the figures in force are these, and are up to date."""
    rows = {line.row: line.values for line in lines if line.values}
    for key in AUTHORITY_ROWS[form]:
        if key not in rows:
            raise Refusal(
                _("The line “%(label)s” is missing or has no figures.") % {"label": INDICATORS[form, key]}
            )
    previous = dossier.forms.get(form)
    current = {Form.TSO_FORECAST: True, Form.TSO_VALIDATION: dossier.is_validated}.get(
        form, dossier.is_decided
    )
    if previous and current and previous.rows == rows:
        return None
    if form == Form.TSO_VALIDATION:
        check_validation(dossier, day)
    ordered = {key: rows[key] for key in AUTHORITY_ROWS[form]}
    return Entry(dossier.licence, ordered, previous, None if form == Form.TSO_FORECAST else dossier.declared)


def check_authority_figures(
    form: Form, year: Year, figures: Figures, *, actor: User, now: datetime, arrival: Arrival | None = None
) -> CheckedSubmission:
    require(actor, Role.OPERATOR, AUTHORS[form])
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    day = local_day(received_at)
    checked, faults = CheckedSubmission(form, year), Faults()
    if figures.year != year.number:
        message = _("The file is for %(period)s, but this page is for %(expected)s.")
        faults.add(figures.year_cell, message % {"period": figures.year, "expected": year})
        faults.refuse_if_any()
    by_party: dict[tuple[str, str], list[FigureLine]] = defaultdict(list)
    for line in figures.lines:
        if line.form == form:
            by_party[line.eic, line.licence].append(line)
    licences = standing.all_licences().filter(company__eic__in={eic for eic, _kind in by_party})
    known = {(d.licence.company.eic, d.licence.kind): d for d in chain.dossiers(year, licences=licences)}
    blank = []
    for party, lines in by_party.items():
        with faults.at(lines[0].cell):
            if party not in known or not is_about(form, known[party].licence):
                message = _(
                    "These figures do not apply to %(eic)s with the licence %(licence)s, or it is not registered."
                )
                raise Refusal(message % {"eic": party[0], "licence": party[1]})
            if not any(line.values for line in lines):
                blank.append(str(known[party].licence))
            elif entry := _entry(form, known[party], lines, day):
                checked.entries.append(entry)
                checked.warnings += filter(None, [_warning(form, known[party], entry.rows)])
    faults.refuse_if_any()
    if not checked.entries:
        if len(blank) == len(by_party):
            raise Refusal(_("The file has no figures of the kind “%(form)s”.") % {"form": form.label})
        raise Refusal(_("These figures are already in force. Nothing was changed."))
    checked.warnings += checked.overtaken(received_at)
    if blank:
        checked.warnings.append(
            _("Left blank, and so unchanged: %(licences)s.") % {"licences": ", ".join(blank)}
        )
    due = {Form.ANNEX_2: year.approval_due, Form.ANRE_VALIDATION: year.validation_due}.get(form)
    if year.annual.run_id:
        checked.warnings.append(
            _("The session is published. These figures count only if staff run a correction.")
        )
    elif due and day > due:
        checked.warnings.append(_("These figures were due on %(due)s.") % {"due": language.day(due)})
    return checked


def store_authority_figures(
    checked: CheckedSubmission, *, actor: User, now: datetime, upload: Upload | None, arrival: Arrival | None
) -> Receipt:
    of_tso = actor.is_tso  # a file that staff uploaded for it may hold other parties' lines too
    receipt = uploads.issue_receipt(
        KIND, actor=actor, now=now, upload=upload, for_tso=of_tso, arrival=arrival
    )
    store(checked, receipt, actor=actor, now=now)
    context, link = {"checked": checked, "receipt": receipt}, checked.year.get_absolute_url()
    if checked.form == Form.TSO_VALIDATION:  # 7.2.2
        outbox.notify("tso_validated", Notice(Role.ANRE, receipt, link, context), now=now)
    elif checked.form == Form.ANRE_VALIDATION:  # 7.2.12
        notices = (Notice(e.licence.company, receipt, link, {"year": checked.year}) for e in checked.entries)
        outbox.notify("anre_validated", *notices, now=now)
    return receipt


@transaction.atomic
def submit_authority_figures(
    form: Form,
    year: Year,
    figures: Figures,
    *,
    actor: User,
    now: datetime,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
) -> Receipt:
    year = calendar.lock_year(year)
    if upload and (receipt := uploads.receipt_of(upload)):
        return receipt
    checked = check_authority_figures(form, year, figures, actor=actor, now=now, arrival=arrival)
    return store_authority_figures(checked, actor=actor, now=now, upload=upload, arrival=arrival)


def is_ready(form: Form, dossier: Dossier, day: date) -> bool:
    """Whether the form is awaited for this licence, and its proposal could be accepted as it is."""
    if not is_about(form, dossier.licence) or not dossier.proposal(form):
        return False
    if form != Form.TSO_VALIDATION:
        return not dossier.is_decided
    try:
        check_validation(dossier, day)
    except Refusal:
        return False
    return not dossier.is_validated


def proposals(form: Form, year: Year, day: date) -> Figures:
    lines = (
        FigureLine(dossier.licence.company.eic, dossier.licence.kind, form, row, values)
        for dossier in chain.dossiers(year)
        if is_ready(form, dossier, day)
        for row, values in dossier.proposal(form).items()
    )
    return Figures(year.number, tuple(lines))
