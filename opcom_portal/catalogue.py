"""What the apps add to the portal. Each app fills these in its `portal` module, which is loaded at start.

Calculations are registered in `records.run_kinds`, and kinds of document in `records.models.documents`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json

if TYPE_CHECKING:  # so that this module can be imported before Django is set up
    from opcom_portal.registry.models import Company, GuaranteeEvent, User


@dataclass(frozen=True)
class Task:
    """Something due from a user."""

    title: str
    url: str
    due: date | None = None
    detail: str = ""
    company: "Company | None" = None
    """Whose task it is, if a participant's."""
    remind_days: int | None = None
    """How long before it is due a reminder goes out, if not the usual time."""


@dataclass(frozen=True)
class Hit:
    """A search result."""

    kind: str
    title: str
    url: str
    detail: str = ""


@dataclass(frozen=True)
class MenuItem:
    section: StrOrPromise
    label: StrOrPromise
    route: str
    """Shown to the roles that may open it."""
    order: int


@dataclass(frozen=True)
class Step:
    """One of the steps at the top of a process page."""

    title: str
    done: bool
    due: date | None = None
    detail: str = ""
    url: str = ""
    skipped: bool = False
    """It counts as done only because the process has gone past it."""


def next_step(steps: Sequence[Step]) -> Step | None:
    """The first step that is not done, or None once all are."""
    return next((step for step in steps if not step.done), None)


PUBLIC = gettext_lazy("Public")
"""The menu section of the pages that need no login."""

file_kinds: dict[str, Callable[[bytes], Json]] = {}
task_sources: list[Callable[["User", date], Iterable[Task]]] = []
"""What is due from staff, the TSO and ANRE."""
company_task_sources: list[Callable[["QuerySet[Company]", date], Iterable[Task]]] = []
"""What is due from these companies."""
approval_sources: list[Callable[["User"], Iterable[Task]]] = []
"""What waits for a second person, among the things that this user may see: drafts, batches and proposals."""
cover_checks: dict[str, list[Callable[["Company", date], Decimal]]] = defaultdict(list)
"""By market: how much cover a company lacks for what it is committed to, as things stand on a day."""
guarantee_event_checks: list[Callable[["GuaranteeEvent"], None]] = []
"""Each raises a Refusal, with the way forward, for an event that cannot be reversed from the registry."""
search_sources: list[Callable[["User", str], Iterable[Hit]]] = []
menu: list[MenuItem] = []
auction_pages: dict[str, StrOrPromise] = {}
"""Routes that take a PCSU auction's id, with their labels: where its penalties are settled."""
month_pages: dict[str, StrOrPromise] = {}
"""Routes that take a delivery month, with their labels: where the work goes on after a session."""
brp_month_steps: list[Callable[["Company", Month], Step]] = []
"""What follows a BRP's settlement of a month."""
routes: dict[str, str] = {}
"""URL modules, by path prefix."""
hourly_jobs: list[str] = []
"""Dotted names."""
verifiers: dict[str, Callable[[], Iterable[str]]] = {}
"""For `opcom-portal verify`, by what they check. Each yields a line for everything that is wrong."""
clock_jobs: list[Callable[[datetime], None]] = []
"""Called every second while the portal runs."""
demo_parts: list[str] = []
"""Dotted names of functions that add an app's part to the demo market, in the order they run."""
