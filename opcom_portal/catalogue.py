"""What the apps add to the portal. Each app fills these in its `portal` module, which is loaded at start."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json

if TYPE_CHECKING:
    from django.db.models import QuerySet

    from opcom_portal.records.models import Document, Run
    from opcom_portal.registry.models import Company, User
    from opcom_portal.web.steps import Step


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
class DocumentKind:
    label: StrOrPromise
    series: str
    renderers: Mapping[str, Callable[["Document"], bytes]]
    """By file extension. The first is the official form."""
    layout: str = ""
    """Its folder of templates under `documents/`, if that is not named after the kind."""


PUBLIC = gettext_lazy("Public")
"""The menu section of the pages that need no login."""

calculations: dict[str, Callable[[Node], Json]] = {}
stored_calculations: dict[str, Callable[["Run"], tuple[Json, Json]]] = {}
"""For kinds whose runs name stored series: gives a run's input and result in full."""
file_kinds: dict[str, Callable[[bytes], Json]] = {}
document_kinds: dict[str, DocumentKind] = {}
task_sources: list[Callable[["User", date], Iterable[Task]]] = []
"""What is due from staff, the TSO and ANRE."""
company_task_sources: list[Callable[["QuerySet[Company]", date], Iterable[Task]]] = []
"""What is due from these companies."""
cover_checks: dict[str, list[Callable[["Company", date], Decimal]]] = defaultdict(list)
"""By market: how much cover a company lacks for what it is committed to, as things stand on a day."""
search_sources: list[Callable[["User", str], Iterable[Hit]]] = []
menu: list[MenuItem] = []
auction_pages: dict[str, StrOrPromise] = {}
"""Routes that take a PCSU auction's id, with their labels: where its penalties are settled."""
month_pages: dict[str, StrOrPromise] = {}
"""Routes that take a delivery month, with their labels: where the work goes on after a session."""
brp_month_steps: list[Callable[["Company", Month], "Step"]] = []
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


def calculate(given: object) -> Json:
    node = Node(given)
    return calculations[node["kind"].one_of(calculations)](node)
