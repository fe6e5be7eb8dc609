"""Holds `tests/support/ways_back/` to the code: an operation is any public function that takes `actor` and `now`."""

import inspect
import pkgutil
import re
from functools import cache
from importlib import import_module

import pytest

from opcom_portal.records.safeguards.changes import CHANGE_KINDS
from tests.support.messages import PACKAGES, ROOT
from tests.support.ways_back import WAYS_BACK
from tests.support.ways_back.entries import CorrectedBy, Final, ReversedBy, StepOf

NO_OPERATIONS = re.compile(r"\.(migrations|compatibility|demo|wsgi|__main__)\b")


@cache
def product_modules():
    return [
        import_module(module.name)
        for package in PACKAGES
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        if not NO_OPERATIONS.search(module.name)
    ]


@cache
def operations():
    return {
        f"{module.__name__}:{name}": function
        for module in product_modules()
        for name, function in vars(module).items()
        if inspect.isfunction(function)
        and function.__module__ == module.__name__
        and not name.startswith("_")
        and {"actor", "now"} <= inspect.signature(function).parameters.keys()
    }


@cache
def called_by_pages():
    """The operations that a view or the admin calls, directly or through the module that holds them."""
    called = set()
    for module in product_modules():
        if not re.search(r"\.(views|pages)\b", module.__name__):
            continue
        for call in re.findall(r"([A-Za-z_][\w.]*)\(", (ROOT / module.__file__).read_text()):
            holder, _dot, name = call.rpartition(".")
            namespace = vars(module).get(holder) if holder else module
            if inspect.ismodule(namespace):
                called.add(id(vars(namespace).get(name)))
    return {name for name, function in operations().items() if id(function) in called}


@pytest.mark.parametrize(
    "package", ["opcom_portal", "allocation", "auctions.pcsu", "auctions.pzu", "balancing", "settlement"]
)
def test_every_operation_is_listed_with_its_way_back(package):
    def of_package(names):
        return sorted(name for name in names if name.startswith(f"{package}."))

    assert of_package(WAYS_BACK) == of_package(operations())


@pytest.mark.parametrize("operation", WAYS_BACK)
def test_a_listed_way_back_exists(operation):
    assert WAYS_BACK[operation]
    for entry in WAYS_BACK[operation]:
        match entry:
            case ReversedBy(code):
                assert code in CHANGE_KINDS
            case CorrectedBy(correction):
                assert correction in called_by_pages()
            case Final(article, template):
                source = (ROOT / "templates" / template).read_text()
                assert "parts/final.html" in source and article in source
            case StepOf(outer):
                assert outer in WAYS_BACK or outer in CHANGE_KINDS
                assert operation not in called_by_pages()
