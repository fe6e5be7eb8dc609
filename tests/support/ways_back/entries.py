"""The things that can be said about an operation's way back. Operations are named as `module:function`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReversedBy:
    """A registered kind of change undoes it."""

    code: str


@dataclass(frozen=True)
class CorrectedBy:
    """A user mends it with this operation, which may be the same one done again."""

    operation: str
    how: str


@dataclass(frozen=True)
class Final:
    """A rule allows no way back. The template says so beforehand, through `parts/final.html`."""

    article: str
    template: str


@dataclass(frozen=True)
class StepOf:
    """No page calls it. It runs inside this operation or kind of change, among others, and is undone with it."""

    operation: str


@dataclass(frozen=True)
class NothingToUndo:
    """It decides no figure, money or access, as with a check, a preview or a message sent again."""

    why: str
