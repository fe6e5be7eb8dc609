"""The forms that every app builds on, and the page that has one form."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.fields import MomentInput, as_validation_error
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningsNotAccepted
from opcom_portal.sheets import limits
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.web.access import Request


def text_area(label: StrOrPromise, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=4000, widget=forms.Textarea(attrs={"rows": 3}), **options)


class FileInput(forms.FileField):
    def __init__(self, *, accept: str = "", **options: Any) -> None:
        super().__init__(widget=forms.FileInput(attrs={"accept": accept} if accept else None), **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            limits.check_size(value.size if value else 0)
        except Refusal as refusal:
            raise as_validation_error(refusal) from None


class AttachmentInput(FileInput):
    """A file that is kept unread, cleaned to its name and content."""

    def clean(self, data: Any, initial: Any = None) -> tuple[str, bytes] | None:
        file = super().clean(data, initial)
        return (file.name, file.read()) if file else None


class PortalForm(forms.Form):
    """Bound to the request when that is a POST. Shows an operation's refusal without losing what was typed."""

    def __init__(self, request: Request, **options: Any) -> None:
        posted = request.method == "POST"
        super().__init__(request.POST if posted else None, request.FILES if posted else None, **options)
        self.user = request.user
        self.faults: list[Fault] = []
        self.faults_code = ""
        self.warnings: list[RaisedWarning] = []

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        """Turns a refusal that is raised inside the block into the form's error, its file's faults or its warnings."""
        try:
            yield
        except FileRefused as refused:
            self.faults = refused.faults
            self.faults_code = refused.code
        except WarningsNotAccepted as refused:
            self.warnings = refused.warnings
            self.add_error(None, as_validation_error(refused))
        except Refusal as refusal:
            self.add_error(None, as_validation_error(refusal))

    def ask_staff_for_arrival(self) -> None:
        """Adds, for staff, the fields that say how and when the thing reached the operator."""
        if self.user.is_operator:
            channels = [choice for choice in Receipt.Channel.choices if choice[0] != Receipt.Channel.PORTAL]
            self.fields["channel"] = forms.ChoiceField(label=_("How it arrived"), choices=channels)
            self.fields["received_at"] = MomentInput(
                label=_("Time of receipt"),
                required=False,
                help_text=_("Bucharest time. Deadlines are checked against it. If left empty, it is now."),
            )

    @property
    def arrival(self) -> Arrival | None:
        """What staff gave for `ask_staff_for_arrival`. None for anyone else."""
        values = self.cleaned_data
        if "channel" not in values:
            return None
        return Arrival(values["channel"], values["received_at"] or self._cleaned_at)

    def full_clean(self) -> None:
        self._cleaned_at = timezone.now()
        super().full_clean()


class GridForm(PortalForm):
    """A form with some of its fields in tables, whose headings are those fields' labels."""

    leading: tuple[str, ...] = ("file",)
    """The fields above the tables."""

    def __init__(self, request: Request, **options: Any) -> None:
        super().__init__(request, **options)
        self._grids: list[list[tuple[str, list[str]]]] = []

    def add_grid(self, rows: Iterable[tuple[object, Mapping[str, forms.Field]]]) -> None:
        """Adds a table. Each row is its title and its fields by name."""
        grid: list[tuple[str, list[str]]] = []
        self._grids.append(grid)
        for title, fields in rows:
            for field in fields.values():
                field.widget.attrs |= {
                    "class": "form-control form-control-sm",
                    "aria-label": f"{title}: {field.label}",
                }
            self.fields.update(fields)
            grid.append((str(title), list(fields)))

    @property
    def grids(self) -> list[list[tuple[str, list[forms.BoundField]]]]:
        return [
            [(title, [self[name] for name in names]) for title, names in grid] for grid in self._grids if grid
        ]

    @property
    def other_fields(self) -> list[forms.BoundField]:
        placed = {name for grid in self._grids for _title, names in grid for name in names}
        return [field for field in self if field.name not in placed]

    def column(self, name: str) -> dict[str, Any]:
        """The values of the fields `<name>_<key>`, by key."""
        return {
            key.removeprefix(f"{name}_"): value
            for key, value in self.cleaned_data.items()
            if key.startswith(f"{name}_")
        }


def form_page(
    request: HttpRequest,
    form: PortalForm,
    act: Callable[[dict[str, Any]], object],
    *,
    title: str,
    button: str,
    back: str,
    done: str,
    intro: str = "",
    template: str = "form.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """A page with one form and one operation. It goes on to the page of what `act` returns, or back."""
    if form.is_valid():
        with form.showing_refusals():
            result = act(form.cleaned_data)
            messages.success(request, done)
            return redirect(result.get_absolute_url() if hasattr(result, "get_absolute_url") else back)
    page = {"form": form, "title": title, "button": button, "back": back, "intro": intro}
    return render(request, template, {**(context or {}), **page})
