"""Finds a form's values by their labels: in the label's own cell, to its right, or below it."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from opcom_portal.market.language import gettext as _
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Sheet, fold

_SLACK = 3
"""How many columns further right than the others a value may stand. Beyond that it is a stray figure."""


@dataclass(frozen=True)
class Label:
    title: str
    """As printed on the form."""
    pattern: str
    """Matches the start of the folded text."""

    def _after(self, cell: Cell) -> str | None:
        """The cell's text after the label, or None if it does not start with the label."""
        match = re.match(rf"(?:[0-9]{{1,2}} )?(?:{self.pattern})\b", cell.folded)
        if not match:
            return None
        count = 0
        for word in re.finditer(r"[^\W_]+", cell.text):
            count += len(fold(word[0]).split())
            if count >= len(match[0].split()):
                return cell.text[word.end() :]
        return ""

    def rest(self, cell: Cell) -> str | None:
        """What follows the label in this cell, or None if the cell does not start with it."""
        after = self._after(cell)
        if after is None:
            return None
        without_colon = re.sub(r"^\.?[\])*\s]*[:=]?[*\s]*", "", after)
        return re.sub(r"^[–—-]\s+(?=\D)", "", without_colon)  # a dash before a digit is a minus sign

    def is_plainly(self, cell: Cell) -> bool:
        """The cell is the label, and not a sentence or a name that happens to start like it."""
        after = self._after(cell)
        return after is not None and bool(re.match(r"\.?\s*($|[:=*\])(\[])", after))

    def places(self, cells: Iterable[Cell]) -> list[Cell]:
        """The cells that are plainly the label or, if there are none, those that start like it."""
        candidates = [cell for cell in cells if self._after(cell) is not None]
        return [cell for cell in candidates if self.is_plainly(cell)] or candidates


class Form:
    """The labelled values of one sheet. `notes` matches the form's own remarks, which are never values."""

    def __init__(self, sheet: Sheet, labels: Mapping[str, Label], notes: str) -> None:
        self.sheet = sheet
        self.labels = labels
        self.notes = re.compile(notes)
        self.places = {key: label.places(sheet.texts) for key, label in labels.items()}
        self._reach = sys.maxsize
        self._value_columns: dict[int, int] = {}
        self._label_cells = {cell for cells in self.places.values() for cell in cells}

    def __contains__(self, key: str) -> bool:
        return bool(self.places[key])

    def has_plainly(self, key: str) -> bool:
        return any(map(self.labels[key].is_plainly, self.places[key]))

    def value(self, key: str, faults: Faults) -> Cell | None:
        """The label's value. A missing label, a missing value and two different values are faults."""
        title = self.labels[key].title
        if key not in self:
            faults.add(None, _("The label “%(label)s” was not found.") % {"label": title})
            return None
        values = self.values(key)
        if not values:
            label = self.places[key][0]
            empty = self.sheet.at(label.row, label.column + 1)
            faults.add(empty, _("“%(label)s” is missing its value.") % {"label": title})
            return None
        for other in values[1:]:
            if other.text != values[0].text:
                message = _("“%(label)s” is given twice, with different values (see also %(cell)s).")
                faults.add(other, message % {"label": title, "cell": values[0].reference})
        return values[0]

    def align_on(self, key: str, proves: Callable[[Cell], bool]) -> None:
        """A value that can be checked, such as a code, shows in which column the form's values stand."""
        if proven := next(filter(proves, self.values(key)), None):
            if proven.row == self.places[key][0].row and self._one_column_of_labels():
                self._reach = proven.column + _SLACK
        elif key in self:
            label = self.places[key][0]
            candidates = [cell for cell in self.sheet.filled(label.row).values() if proves(cell)]
            if len(candidates) == 1:
                self._value_columns[label.column] = candidates[0].column

    def _one_column_of_labels(self) -> bool:
        return len({cell.column for cell in self._label_cells}) == 1

    def values(self, key: str) -> list[Cell]:
        """The value at each place where the label stands."""
        neighbours = (self._beside(cell, self.labels[key]) for cell in self.places[key])
        return [cell for cell in neighbours if cell is not None]

    def all_values(self) -> list[Cell]:
        return [cell for key in self.labels for cell in self.values(key)]

    def _is_note(self, cell: Cell) -> bool:
        return bool(self.notes.fullmatch(cell.folded))

    def _beside(self, place: Cell, label: Label) -> Cell | None:
        rest = re.sub(
            r"[(\[][^()\[\]]*[)\]][*:]*",
            lambda remark: "" if self.notes.fullmatch(fold(remark[0])) else remark[0],
            label.rest(place) or "",
        ).strip()
        if fold(rest):
            return replace(place, value=rest)
        if place.column in self._value_columns:
            aligned = self.sheet.at(place.row, self._value_columns[place.column])
            return aligned if aligned.text else None
        for column, cell in self.sheet.filled(place.row).items():
            if column <= place.column or self._is_note(cell) or cell.text == ":":
                continue
            if cell in self._label_cells or column > self._reach:
                break
            return cell
        below = self.sheet.at(place.row + 1, place.column)
        return below if below.text and below not in self._label_cells and not self._is_note(below) else None
