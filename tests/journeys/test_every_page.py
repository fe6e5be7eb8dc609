"""Every page at phone width, in a real browser: no serious axe-core finding, and nothing wider than the screen.

With `OPCOM_SCREENSHOTS=folder` it goes through each page as every role, in both languages and at both widths, and
keeps a picture of each.
"""

import os
from pathlib import Path

import axe_playwright_python
import pytest
from django.urls import reverse

from tests.support import routes

pytestmark = pytest.mark.browser

AXE = (Path(axe_playwright_python.__file__).parent / "axe.min.js").read_text()
FINDINGS = """async () => {
  const found = await axe.run({ resultTypes: ["violations"], preload: false });
  const serious = found.violations.filter((each) => ["serious", "critical"].includes(each.impact));
  const wide = document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : [];
  return [...wide, ...serious.map((each) => `${each.id}: ${each.nodes[0].html.slice(0, 120)}`)];
}"""
FOLDER = os.environ.get("OPCOM_SCREENSHOTS")
VIEWS = [("ro", 360), ("en", 1280), ("en", 360), ("ro", 1280)] if FOLDER else [("ro", 360)]
ROLES = ("nobody", "hydro", "brp1", "clerk", "anre", "tso")
ADMIN = (
    "index",
    "registry_company_changelist",
    "registry_company_add",
    "registry_user_add",
    "registry_guarantee_add",
    "registry_parameter_changelist",
)


def pages(table, visit, market, half):
    """Each route that is a page, for the first role that may open it, or for all of them."""
    table = table | {f"admin:{name}": ([], {"clerk"}) for name in ADMIN}
    for name, (arguments, allowed) in list(table.items())[half::2]:
        url = reverse(name, args=arguments)
        for role in [each for each in ROLES if each in allowed][: None if FOLDER else 1]:
            response = visit(market.users.get(role)).get(url)
            if response.status_code in (200, 409) and b"<html" in response.content[:200]:
                yield role, name, url


@pytest.mark.parametrize("half", [0, 1])
def test_no_page_has_a_serious_accessibility_finding_or_overflows_a_phone(
    market, sign_in, visit, clock, half
):
    table = routes.fill(market)
    clock("2024-06-14")
    tabs, findings, listed = {}, [], list(pages(table, visit, market, half))
    for language, width in VIEWS:
        for role, name, url in listed:
            if (role, language) not in tabs:
                tabs[role, language] = sign_in(None if role == "nobody" else role, locale=language)
                tabs[role, language].add_init_script(AXE)
            page = tabs[role, language]
            page.set_viewport_size({"width": width, "height": 700})
            page.goto(url)
            findings += [f"{name} as {role}, {width}: {each}" for each in page.evaluate(FINDINGS)]
            if FOLDER:
                page.screenshot(
                    path=f"{FOLDER}/{language}-{width}-{name.replace(':', '-')}-{role}.png", full_page=True
                )
    assert len(listed) > 50 and not findings, "\n".join(findings)
