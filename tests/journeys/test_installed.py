"""The portal as it is installed outside the checkout, with its real web server and worker."""

import re
import shutil
import site
import subprocess
import sys
import time
import zipfile

import pytest

from opcom_portal.demo import companies, logins
from opcom_portal.registry.files import write_companies
from tests.journeys.actions import fetch, follow, menu, sees, send_file
from tests.support.files import pdf_text
from tests.support.messages import ROOT
from tests.support.server import processes_using, running

pytestmark = pytest.mark.browser


def run(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, text=True, **options
    ).stdout


def eventually(condition):
    for _ in range(600):
        if condition():
            return True
        time.sleep(0.2)
    return False


def install_from_git(folder):
    """Builds a wheel from a git URL of this tree, and installs it into an environment of its own."""
    source, environment = folder / "source", folder / "environment"
    unwanted = shutil.ignore_patterns(".venv", ".git", ".*_cache", ".hypothesis", "__pycache__", "*.mo")
    shutil.copytree(ROOT, source, ignore=unwanted)
    git = ["git", "-C", source, "-c", "user.name=Test", "-c", "user.email=test@tests.example"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run(*git, *words)
    pip = [sys.executable, "-m", "pip"]
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, f"git+{source.as_uri()}")
    (wheel,) = folder.glob("*.whl")
    assert not [
        name
        for name in zipfile.ZipFile(wheel).namelist()
        if name.startswith(("tests", "templates", "static"))
    ]
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    run(*pip, "--python", environment / "bin/python", "install", "--no-deps", wheel)
    # Borrows the dependencies. The editable install beside them is a .pth file, which is not followed.
    (next(environment.glob("lib/*/site-packages")) / "dependencies.pth").write_text(site.getsitepackages()[0])
    shutil.rmtree(source)
    return environment / "bin/opcom-portal"


@pytest.mark.demo
def test_the_installed_demo_has_its_styles_translations_pdfs_and_worker(tmp_path, open_page):
    with running([install_from_git(tmp_path), "demo"], tmp_path) as (address, printed, process):
        assert logins.PASSWORD in printed
        page = open_page(address, "supplier", logins.PASSWORD, locale="ro")
        sees(page, "Ce am de făcut")
        assert (
            page.locator("header").evaluate("bar => getComputedStyle(bar).backgroundColor")
            == "rgb(21, 50, 77)"
        )
        workbook = fetch(page, "anexa-6")
        follow(page, "Transmiteți Anexa 6")
        page.get_by_role("button", name="English").click()
        send_file(page, workbook)
        follow(page, "Confirm")
        menu(page, "Settlement notes")
        assert "Nota de decontare" in pdf_text(fetch(page, "PDF"))
        assert eventually(lambda: any(tmp_path.glob("state/demo/outbox/*.eml"))), "the worker sent no mail"
        process.terminate()
        assert process.wait() == 0
    assert eventually(lambda: not processes_using(tmp_path))


def test_an_empty_installation_is_set_up_from_the_browser(tmp_path, open_page):
    with running([sys.executable, "-m", "opcom_portal", "serve"], tmp_path) as (address, printed, process):
        page = open_page(address)
        page.goto(re.search(r"\S+/setup/\S+", printed)[0])
        page.get_by_label("Username").fill("boss")
        for name in ("password1", "password2"):
            page.locator(f"[name={name}]").fill("cal-baterie-capsa")
        follow(page, "Create", "Enter the operator's own details")
        for name, value in companies.details(100, "Operatorul de Test S.A.").items():
            field = page.locator(f"[name={name}]")
            field.select_option(value) if name == "county" else field.fill(value)
        page.locator("[name=_save]").click()
        page.get_by_role("link", name="Back to the portal").click()
        follow(page, "Register or import the companies")
        send_file(page, write_companies([companies.details(1, "Prima Test S.R.L.")]))
        follow(page, "Confirm")
        sees(page, "Prima Test S.R.L.")
        page.goto("/")
        follow(page, "Open the next MACEE year", "Open the year")
        sees(page, "Annual session for")
        process.kill()
    assert eventually(lambda: not processes_using(tmp_path)), "the children outlived their parent"
