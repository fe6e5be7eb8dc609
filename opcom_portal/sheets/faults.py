"""What is wrong with a file, and where."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.grid import Cell


@dataclass(frozen=True)
class Fault:
    message: str
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class FileRefused(Refusal):
    """A file that cannot be taken. It has a code of its own where one cause refuses the whole file."""

    def __init__(self, faults: Iterable[Fault] | str, *, code: str = "file.refused") -> None:
        self.faults = [Fault(faults)] if isinstance(faults, str) else list(faults)
        super().__init__("\n".join(map(str, self.faults)), code=code)


class Faults:
    """Collects every fault, so that the user mends the file in one go."""

    def __init__(self, sheet: str = "") -> None:
        self.sheet = sheet
        self.found: list[tuple[tuple[int, int], Fault]] = []

    def add(self, cell: Cell | None, message: str) -> None:
        """Records a fault of the cell, or of the whole sheet if there is no cell."""
        if cell is None:
            self.found.append(((-1, -1), Fault(message, self.sheet)))
        else:
            self.found.append(((cell.row, cell.column), Fault(message, cell.sheet, cell.reference)))

    @contextmanager
    def at(self, cell: Cell | None) -> Iterator[None]:
        """Records a refusal raised inside the block as a fault of this cell."""
        try:
            yield
        except Refusal as refusal:
            self.add(cell, str(refusal))

    def refuse_if_any(self) -> None:
        """Raises FileRefused with every fault once, in the order of their cells."""
        if self.found:
            in_order = sorted(self.found, key=lambda entry: entry[0])
            raise FileRefused(dict.fromkeys(fault for _, fault in in_order))
