"""What goes into the workbooks that users download."""

from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Q

from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.files.figures import FigureLine
from allocation.models import Form, Year
from allocation.queries import chain, standing
from allocation.queries.chain import Dossier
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
    layout, company = LAYOUTS[number], licences[0].company
    sent = standing.in_force(year, [Form.annex(number)], month, Q(licence__in=licences))
    rows = tuple(
        Row(key, each.kind if layout.for_buyer else None, sent[each.pk].rows[key] if each.pk in sent else ())
        for each in licences
        for key in layout.rows
    )
    return Annex(number, company.name, company.eic, company.acer, month or year.number, rows)


def figure_lines(form: str, dossiers: Iterable[Dossier], *, proposed: bool = False) -> Iterator[FigureLine]:
    for dossier in dossiers:
        if not is_about(form, dossier.licence):
            continue
        company, values = (
            dossier.licence.company,
            dossier.proposal(form) if proposed else dossier.prefill(form),
        )
        beside = [dossier.forms[other] for other in _SHOWN_BESIDE[form] if other in dossier.forms]
        rows = [(other.form, key, figures) for other in beside for key, figures in other.rows.items()]
        rows += [(form, key, values.get(key, ())) for key in AUTHORITY_ROWS[form]]
        yield from (
            FigureLine(company.eic, dossier.licence.kind, str(f), key, v, company.name) for f, key, v in rows
        )
