"""What goes into the workbooks that users download."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from django.db.models import Q

from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.files.figures import FigureLine
from allocation.models import Form, Session, Year
from allocation.queries import chain, standing
from allocation.queries.chain import Dossier
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Licence

AUTHORITY_ROWS: dict[str, tuple[str, ...]] = {
    Form.TSO_FORECAST: chain.COMPARED_ROWS,
    Form.TSO_VALIDATION: chain.COMPARED_ROWS,
    Form.ANNEX_2: ("approved",),
    Form.ANRE_VALIDATION: ("validated",),
}
_SHOWN_BESIDE: dict[str, tuple[Form, ...]] = {
    Form.TSO_FORECAST: (),
    Form.TSO_VALIDATION: (Form.ANNEX_1, Form.TSO_FORECAST),
    Form.ANNEX_2: (Form.ANNEX_1, Form.TSO_VALIDATION),
    Form.ANRE_VALIDATION: (Form.ANNEX_5,),
}


def is_about(form: str, licence: Licence) -> bool:
    """Whether an authority's form applies to this kind of licence."""
    return standing.is_seller(licence) != (form == Form.ANRE_VALIDATION)


def prefilled_annex(number: int, licences: Sequence[Licence], year: Year, month: Month | None) -> Annex:
    """With the company's details and, if the annex was sent before, the figures in force."""
    layout = LAYOUTS[number]
    company = licences[0].company
    sent = standing.in_force(year, [Form.annex(number)], month, Q(licence__in=licences))
    rows = []
    for licence in licences:
        kind = licence.kind if layout.for_buyer else None
        figures = sent[licence.pk].rows if licence.pk in sent else {}
        rows += [Row(key, kind, figures.get(key, ())) for key in layout.rows]
    return Annex(number, company.name, company.eic, company.acer, month or year.number, tuple(rows))


def licences_in_annex_5(licence: Licence, session: Session) -> list[Licence]:
    """One workbook serves all of a company's buying licences: this one, and those that the session expects."""
    buying = licence.company.licences.filter(kind__in=BUYER_LICENCES)
    return [other for other in buying if other == licence or standing.is_expected(other, session)]


def _line(licence: Licence, form: str, row: str, values: tuple[Decimal, ...]) -> FigureLine:
    return FigureLine(licence.company.eic, licence.kind, str(form), row, values, licence.company.name)


def figure_lines(form: str, dossiers: Iterable[Dossier], *, proposed: bool = False) -> Iterator[FigureLine]:
    """An authority's workbook: for each licence, the lines to compare with, and then those to fill.

    The latter hold the figures in force while those are up to date or, with `proposed`, always the proposal.
    """
    for dossier in dossiers:
        if not is_about(form, dossier.licence):
            continue
        for other_form in _SHOWN_BESIDE[form]:
            if submission := dossier.forms.get(other_form):
                for row, values in submission.rows.items():
                    yield _line(dossier.licence, other_form, row, values)
        starting_rows = dossier.proposal(form) if proposed else dossier.prefill(form)
        for row in AUTHORITY_ROWS[form]:
            yield _line(dossier.licence, form, row, starting_rows.get(row, ()))
