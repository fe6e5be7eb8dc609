"""Gathers tasks from the apps. A source that is refused, as for lack of a parameter, does not stop the others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal import catalogue
from opcom_portal.administration import parameter_tasks
from opcom_portal.catalogue import Task
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Company, User
from opcom_portal.registry.parameters import ParameterUnset

_CompanySource = Callable[[QuerySet[Company], date], Iterable[Task]]
_ApprovalSource = Callable[[User], Iterable[Task]]


@dataclass
class DueTasks:
    today: date
    tasks: list[Task] = field(default_factory=list)
    obstacles: dict[str, Refusal] = field(default_factory=dict)
    """Why some tasks may be missing, by message."""

    def add(self, tasks: Iterable[Task]) -> None:
        """One at a time, so that those before a refusal are kept."""
        for task in tasks:
            self.tasks.append(task)

    @contextmanager
    def noting_refusals(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.obstacles[str(refusal)] = refusal
            if isinstance(refusal, ParameterUnset):
                parameter_tasks.note_gap(refusal, self.today)


def of_user(user: User, today: date) -> DueTasks:
    """What is due from the user in its own role. For staff, that includes the parameters that are missing."""
    due = DueTasks(today)
    for source in catalogue.task_sources:
        with due.noting_refusals():
            due.add(source(user, today))
    if user.is_operator:
        due.add(parameter_tasks.missing(today))
    return due


def _add_company_tasks(due: DueTasks, source: _CompanySource, companies: QuerySet[Company]) -> None:
    """If the source is refused, it is asked about each company alone, since only some may be the cause."""
    try:
        due.add(list(source(companies, due.today)))
    except Refusal:
        for company_id in companies.values_list("pk", flat=True):
            with due.noting_refusals():
                due.add(source(companies.filter(pk=company_id), due.today))


def of_companies(companies: QuerySet[Company], today: date) -> DueTasks:
    due = DueTasks(today)
    for source in catalogue.company_task_sources:
        _add_company_tasks(due, source, companies)
    return due


def on_home_page(user: User, today: date) -> DueTasks:
    """What is due from the user, and from the companies that it acts for."""
    due = of_user(user, today)
    if not user.oversees:
        for source in catalogue.company_task_sources:
            _add_company_tasks(due, source, user.companies.all())
    return due


def _task_about(obstacle: Refusal, user: User) -> Task:
    if user.is_operator and isinstance(obstacle, ParameterUnset):
        return parameter_tasks.task_to_set(obstacle.definition, obstacle.day)
    return Task(_("Some of your tasks may be missing from this list."), reverse("home"), detail=str(obstacle))


def guarded(source: _ApprovalSource) -> _ApprovalSource:
    """A source for the approvals queue that, when it is refused, lists the reason after what it has."""

    def waiting(user: User) -> list[Task]:
        due = DueTasks(timezone.localdate())
        with due.noting_refusals():
            due.add(source(user))
        return [*due.tasks, *(_task_about(obstacle, user) for obstacle in due.obstacles.values())]

    return waiting
