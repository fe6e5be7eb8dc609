"""Requests about an annual annex, and their answers (7.2.3, 7.2.5, 7.2.11)."""

from datetime import date, datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from allocation import events, parameters
from allocation.models import Clarification, Year
from allocation.operations import calendar
from allocation.queries import chain, standing
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry.models import Licence, Role, User
from opcom_portal.registry.queries import working_days

_Ground = Clarification.Ground
_ASKERS: dict[str, Role] = {
    _Ground.TSO: Role.TSO,
    _Ground.ANRE: Role.ANRE,
    _Ground.ANRE_TO_TSO: Role.ANRE,
    _Ground.OPERATOR: Role.OPERATOR,
}


def grounds_for(user: User, licence: Licence) -> list[Clarification.Ground]:
    """What the user may ask about this licence. Staff record the authorities' requests too."""
    is_seller = standing.is_seller(licence)
    fitting = [_Ground.TSO, _Ground.ANRE, _Ground.ANRE_TO_TSO] if is_seller else [_Ground.OPERATOR]
    return [ground for ground in fitting if user.role in (Role.OPERATOR, _ASKERS[ground])]


def may_answer(user: User, asked: Clarification) -> bool:
    """Whoever was asked may, and staff may record anyone's answer."""
    if user.is_operator:
        return True
    return user.is_tso if asked.is_for_tso else user.represents(asked.licence.company)


def _due(ground: str, today: date) -> date:
    if ground == _Ground.OPERATOR:  # 7.2.11 sets no time: it is the operator's own, to consolidate
        return working_days().add(today, parameters.CONSOLIDATION_DAYS.whole(today))
    days = parameters.CLARIFICATION_DAYS if ground == _Ground.TSO else parameters.REDO_DAYS
    return today + timedelta(days=days.whole(today))


def _check_can_ask(year: Year, licence: Licence, ground: str, today: date) -> None:
    dossier = chain.dossier(year, licence)
    annual = year.annual
    if annual.run_id:
        message = _("%(session)s is already published and takes no more forecasts.")
        raise Refusal(message % {"session": annual}, code="macee.session_published")
    if dossier.declared is None:
        message = _("%(licence)s has sent no annual annex.")
        raise Refusal(message % {"licence": licence}, code="macee.annual_annex_missing")
    if any(earlier.ground == ground and earlier.is_awaited(today) for earlier in dossier.clarifications):
        message = _("An earlier request is still waiting for its answer.")
        raise Refusal(message, code="macee.clarification_awaited")


@transaction.atomic
def ask(
    year: Year, licence: Licence, ground: str, question: str, *, actor: User, now: datetime
) -> Clarification:
    """Records and sends a request.

    Refused without an annex to ask about, while the same request is waiting, and after the annual session.
    """
    if ground not in grounds_for(actor, licence):
        raise PermissionDenied
    year = calendar.lock_year(year)
    today = local_day(now)
    _check_can_ask(year, licence, ground, today)
    asked = Clarification.objects.create(
        year=year,
        licence=licence,
        ground=ground,
        question=question,
        asked_by=actor,
        asked_at=now,
        due=_due(ground, today),
    )
    audit.record(events.CLARIFICATION_ASKED, asked, actor=actor, now=now, company=licence.company)
    addressee = Role.TSO if asked.is_for_tso else licence.company
    notice = Notice(addressee, asked.pk, asked.get_absolute_url(), {"asked": asked})
    outbox.notify("clarification", notice, now=now)
    return asked


@transaction.atomic
def answer(
    asked: Clarification, text: str, evidence: tuple[str, bytes] | None = None, *, actor: User, now: datetime
) -> None:
    """An answer in words and documents. A late one is taken, and marked so. `evidence` is a name and content."""
    if not may_answer(actor, asked):
        raise PermissionDenied
    calendar.lock_year(asked.year)
    asked.refresh_from_db()
    if asked.answered_at:
        raise Refusal(_("This request has already been answered."), code="macee.clarification_answered")
    asked.answer = text
    asked.answered_at = now
    asked.evidence = store_file(*evidence) if evidence else None
    asked.save()
    audit.record(events.CLARIFICATION_ANSWERED, asked, actor=actor, now=now, company=asked.licence.company)
    link = asked.get_absolute_url()
    outbox.notify("answer", Notice(_ASKERS[asked.ground], asked.pk, link, {"asked": asked}), now=now)
