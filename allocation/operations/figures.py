"""The TSO's and ANRE's annual figures (7.2.2-7.2.4, 7.2.12), given by them or recorded by staff."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.files.figures import INDICATORS, FigureLine, Figures
from allocation.models import Form, Year
from allocation.operations import calendar
from allocation.operations.figure_warnings import add_warnings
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
from opcom_portal.records.safeguards.warnings import Accepted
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


class _PartyKey(NamedTuple):
    """How a workbook names a licence."""

    eic: str
    licence: str


def may_give(user: User, form: str) -> bool:
    """The form's own authority may, and staff may record its figures for it."""
    return form in AUTHORS and user.role in (Role.OPERATOR, AUTHORS[form])


def check_validation(dossier: Dossier, day: date) -> None:
    """7.2.2, 7.2.3: what the TSO must have before it validates a producer's Annex 1."""
    facts = {"company": dossier.licence.company, "percent": language.number(dossier.terms.tolerance)}
    if dossier.declared is None:
        message = _("%(company)s has sent no Annex 1 to validate.")
        raise Refusal(message % facts, code="macee.annual_annex_missing")
    if dossier.tso_forecast is None:
        message = _("Give the TSO's own forecast for %(company)s first, to compare with (7.2.3).")
        raise Refusal(message % facts, code="macee.tso_forecast_missing")
    if not dossier.differences:
        return
    if not dossier.asked_by_tso:
        message = _(
            "%(company)s is more than %(percent)s%% from the TSO's forecast. Ask for a clarification first (7.2.3)."
        )
        raise Refusal(message % facts, code="macee.clarification_needed")
    if any(asked.is_awaited(day) for asked in dossier.asked_by_tso):
        message = _("%(company)s still has time to answer the request for clarification (7.2.3).")
        raise Refusal(message % facts, code="macee.clarification_awaited")


def _warning(form: Form, dossier: Dossier, rows: chain.Rows) -> str | None:
    """ANRE's figure governs, so what is odd about it is pointed out and not refused."""
    facts = {"licence": dossier.licence}
    if AUTHORS[form] == Role.TSO:
        return None
    if dossier.declared is None:
        return _("%(licence)s has sent no annual annex.") % facts
    if form == Form.ANNEX_2 and not dossier.is_validated:
        return _("The TSO has not validated the Annex 1 of %(licence)s.") % facts
    if rows != dossier.proposal(form):
        return _("The figures of %(licence)s differ from those that the portal proposed.") % facts
    return None


def _entry(form: Form, dossier: Dossier, lines: list[FigureLine], day: date) -> Entry | None:
    """None if the figures in force are these, and are up to date."""
    rows = {line.row: line.values for line in lines if line.values}
    for key in AUTHORITY_ROWS[form]:
        if key not in rows:
            message = _("The line “%(label)s” is missing or has no figures.")
            raise Refusal(message % {"label": INDICATORS[form, key]}, code="macee.line_missing")
    previous = dossier.forms.get(form)
    if previous and dossier.is_up_to_date(form) and previous.rows == rows:
        return None
    if form == Form.TSO_VALIDATION:
        check_validation(dossier, day)
    ordered_rows = {key: rows[key] for key in AUTHORITY_ROWS[form]}
    based_on = None if form == Form.TSO_FORECAST else dossier.declared
    return Entry(dossier.licence, ordered_rows, previous, based_on)


def _check_year(figures: Figures, year: Year) -> None:
    if figures.year != year.number:
        faults = Faults()
        message = _("The file is for %(period)s, but this page is for %(expected)s.")
        faults.add(figures.year_cell, message % {"period": figures.year, "expected": year})
        faults.refuse_if_any()


def _lines_by_party(figures: Figures, form: Form) -> dict[_PartyKey, list[FigureLine]]:
    """Only the form's own lines. The others are in the workbook for comparison."""
    by_party = defaultdict(list)
    for line in figures.lines:
        if line.form == form:
            by_party[_PartyKey(line.eic, line.licence)].append(line)
    return by_party


def _dossiers_by_party(year: Year, form: Form, parties: Iterable[_PartyKey]) -> dict[_PartyKey, Dossier]:
    """Those of the parties' companies that the form applies to."""
    licences = standing.all_licences().filter(company__eic__in={party.eic for party in parties})
    return {
        _PartyKey(dossier.licence.company.eic, dossier.licence.kind): dossier
        for dossier in chain.dossiers(year, licences=licences)
        if is_about(form, dossier.licence)
    }


def _dossier_of(party: _PartyKey, dossiers: Mapping[_PartyKey, Dossier]) -> Dossier:
    if party not in dossiers:
        message = _(
            "These figures do not apply to %(eic)s with the licence %(licence)s, or it is not registered."
        )
        raise Refusal(message % party._asdict(), code="macee.figures_not_applicable")
    return dossiers[party]


def _timing_warnings(form: Form, year: Year, day: date) -> list[str]:
    if year.annual.run_id:
        return [_("The session is published. These figures count only if staff run a correction.")]
    due = {Form.ANNEX_2: year.approval_due, Form.ANRE_VALIDATION: year.validation_due}.get(form)
    if due and day > due:
        return [_("These figures were due on %(due)s.") % {"due": language.day(due)}]
    return []


def check_authority_figures(
    form: Form, year: Year, figures: Figures, *, actor: User, now: datetime, arrival: Arrival | None = None
) -> CheckedSubmission:
    """What submitting the figures would store. Refused with every fault, or if it would change nothing."""
    require(actor, Role.OPERATOR, AUTHORS[form])
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    day = local_day(received_at)
    _check_year(figures, year)
    lines_by_party = _lines_by_party(figures, form)
    dossiers = _dossiers_by_party(year, form, lines_by_party)
    checked = CheckedSubmission(form, year)
    faults = Faults()
    left_blank = []
    for party, lines in lines_by_party.items():
        with faults.at(lines[0].cell):
            dossier = _dossier_of(party, dossiers)
            if not any(line.values for line in lines):
                left_blank.append(str(dossier.licence))
            elif entry := _entry(form, dossier, lines, day):
                checked.entries.append(entry)
                if warning := _warning(form, dossier, entry.rows):
                    checked.warnings.append(warning)
    faults.refuse_if_any()
    if len(left_blank) == len(lines_by_party):
        message = _("The file has no figures of the kind “%(form)s”.")
        raise Refusal(message % {"form": form.label}, code="macee.no_figures")
    if not checked.entries:
        message = _("These figures are already in force. Nothing was changed.")
        raise Refusal(message, code="macee.figures_already_in_force")
    checked.warnings += checked.overtaken(received_at)
    if left_blank:
        message = _("Left blank, and so unchanged: %(licences)s.")
        checked.warnings.append(message % {"licences": ", ".join(left_blank)})
    checked.warnings += _timing_warnings(form, year, day)
    add_warnings(checked, arrival, now)
    return checked


def store_authority_figures(
    checked: CheckedSubmission,
    *,
    actor: User,
    now: datetime,
    upload: Upload | None,
    arrival: Arrival | None,
    accepted: Accepted = None,
) -> Receipt:
    """Stores checked figures under a new receipt, and tells whoever is next in the chain."""
    for_tso = actor.is_tso  # a file that staff uploaded for it may hold other parties' lines too
    receipt = uploads.issue_receipt(
        KIND, actor=actor, now=now, upload=upload, for_tso=for_tso, arrival=arrival
    )
    store(checked, receipt, actor=actor, now=now, accepted=accepted)
    link = checked.year.get_absolute_url()
    if checked.form == Form.TSO_VALIDATION:  # 7.2.2
        notice = Notice(Role.ANRE, receipt, link, {"checked": checked, "receipt": receipt})
        outbox.notify("tso_validated", notice, now=now)
    elif checked.form == Form.ANRE_VALIDATION:  # 7.2.12
        buyers = (entry.licence.company for entry in checked.entries)
        notices = (Notice(buyer, receipt, link, {"year": checked.year}) for buyer in buyers)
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
    accepted: Accepted = None,
) -> Receipt:
    """Checks and stores the figures. Sending the same upload again gives the first receipt."""
    year = calendar.lock_year(year)
    if upload and (receipt := uploads.receipt_of(upload)):
        return receipt
    checked = check_authority_figures(form, year, figures, actor=actor, now=now, arrival=arrival)
    return store_authority_figures(
        checked, actor=actor, now=now, upload=upload, arrival=arrival, accepted=accepted
    )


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
    """The portal's proposal for every licence that is ready for the form."""
    lines = (
        FigureLine(dossier.licence.company.eic, dossier.licence.kind, form, row, values)
        for dossier in chain.dossiers(year)
        if is_ready(form, dossier, day)
        for row, values in dossier.proposal(form).items()
    )
    return Figures(year.number, tuple(lines))
