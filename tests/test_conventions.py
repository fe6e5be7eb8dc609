"""The conventions of `docs/architecture.md` that no linter holds."""

import ast
import re
from functools import cache

import pytest

from opcom_portal.records.audit_events import EVENTS
from opcom_portal.records.safeguards.changes import CHANGE_KINDS
from opcom_portal.records.safeguards.warnings import WARNING_KINDS
from tests.support.messages import PACKAGES, ROOT
from tests.support.pins import pinned

CODE = re.compile(r"[a-z]+\.[a-z0-9_]+")
TAKE_A_CODE = {"Refusal", "lock_in_state"}
VAGUE_NAMES = {"found", "each", "given", "own"}


@cache
def modules():
    """The product's modules, by path. Those that serve released programs keep the released argument names."""
    paths = (
        path.relative_to(ROOT) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))
    )
    return {
        path: ast.parse((ROOT / path).read_text())
        for path in paths
        if not {"migrations", "compatibility", "compatibility.py"} & set(path.parts)
    }


def nodes(kind):
    return [
        (path, node) for path, tree in modules().items() for node in ast.walk(tree) if isinstance(node, kind)
    ]


def called_name(call):
    return getattr(call.func, "id", None) or getattr(call.func, "attr", None)


def test_every_refusal_has_a_code():
    without = [
        f"{path}:{call.lineno}"
        for path, call in nodes(ast.Call)
        if called_name(call) in TAKE_A_CODE and "code" not in {keyword.arg for keyword in call.keywords}
    ]
    assert without == []


@pytest.mark.pins
def test_refusal_and_audit_codes_stay_as_they_are_pinned():
    """`make pins` adds new codes. It removes none, since programs and stored entries rely on them."""
    refusals = {
        f"refusal {keyword.value.value}"
        for _path, keyword in nodes(ast.keyword)
        if keyword.arg == "code"
        and isinstance(keyword.value, ast.Constant)
        and CODE.fullmatch(keyword.value.value)
    }
    assert all(CODE.fullmatch(code) for code in EVENTS)
    codes = refusals | {f"event {code}" for code in EVENTS}
    codes |= {f"warning {code}" for code in WARNING_KINDS} | {f"change {code}" for code in CHANGE_KINDS}
    assert sorted(codes) == pinned("codes.txt", codes, keep_old=True)


def test_views_read_rows_through_queries():
    direct = [
        f"{path}:{node.lineno}"
        for path, node in nodes(ast.Attribute)
        if node.attr == "objects" and {"views", "views.py"} & set(path.parts)
    ]
    assert direct == []


def test_no_variable_has_a_name_that_says_nothing():
    """Models are left out, because two released columns are named `given`."""
    vague = [
        f"{path}:{name.lineno} {name.id}"
        for path, name in nodes(ast.Name)
        if isinstance(name.ctx, ast.Store) and name.id in VAGUE_NAMES and "models" not in path.parts
    ]
    assert vague == []


def test_no_line_of_a_template_is_too_long_to_read():
    """djlint does not break a run of inline tags, because that would add spaces to the page."""
    too_long = [
        f"{path.relative_to(ROOT)}:{number}"
        for path in sorted((ROOT / "templates").rglob("*.html"))
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if len(line) > 140
    ]
    assert too_long == []
