"""The portal as it is installed outside the checkout, with its real web server and worker."""

import base64
import email.policy
import re
import shutil
import site
import subprocess
import sys
import time
import zipfile
from datetime import date

import pytest
from django_otp.oath import totp

from opcom_portal.demo import companies, logins
from opcom_portal.registry.files import write_companies
from tests.journeys.actions import fetch, fill, follow, menu, sees, send_file
from tests.support.files import opened, pdf_text, saved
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


def enrol(page):
    fill(page, code=f"{totp(base64.b32decode(page.locator('#key').inner_text())):06}")
    follow(page, "Confirm", "I have kept them")


def invited(page, open_page, address, folder):
    """The second member of staff, who gets its link by e-mail."""
    page.goto("/")
    follow(page, "Add a second member of staff")
    fill(page, username="second", email="second@staff.example")
    page.locator("[name=_save]").click()
    assert eventually(lambda: any(folder.glob("state/outbox/*.eml"))), "the worker sent no invitation"
    message = email.message_from_bytes(
        next(folder.glob("state/outbox/*.eml")).read_bytes(), policy=email.policy.default
    )
    second = open_page(address)
    second.goto(re.search(r"http\S+", message.get_content())[0])
    fill(second, new_password1="lup-cerneala-gard", new_password2="lup-cerneala-gard")
    follow(second, "Save")
    fill(second, username="second", password="lup-cerneala-gard")
    follow(second, "Sign in")
    enrol(second)
    return second


def set_up_the_market(page):
    for _parameter in range(3):
        page.goto("/")
        page.get_by_role("link", name=re.compile("Set the parameter “(?!PZU)")).first.click()
        fill(page, since="2020-01-01", number=0, source="Test")
        page.locator("[name=_save]").click()
    page.goto("/")
    follow(page, "Register or import the companies")
    listed = [
        companies.details(n, f"Firma {n} Test S.R.L.") | {"acer": companies.acer(n), "licences": kind}
        for n, kind in enumerate("PF")
    ]
    since = dict.fromkeys(("licensed_since", "active_since"), date(2020, 1, 1))
    send_file(page, write_companies(each | since | {"brp": each["eic"]} for each in listed))
    follow(page, "Confirm", "Firma 1 Test")
    page.goto("/")
    follow(page, "Open the next MACEE year", "Open the year")
    menu(page, "Users and parameters")
    page.get_by_role("row", name="Guarantees and deposits").get_by_role("link", name="Add").click()
    page.locator(".select2-selection").click()
    page.get_by_role("option", name="Firma 1 Test").click()
    page.locator("[name=kind]").select_option("cash")
    fill(page, reference="DEP", amount=10**7, first_day="2020-01-01")
    page.locator("[name=_save]").click()


def allocate(page):
    """Staff record ANRE's figures for it, and run the annual session."""
    for side, monthly in (("Producers", 800), ("Buyers", 1000)):
        page.goto("/")
        menu(page, "Sessions")
        follow(page, side)
        page.get_by_role("link", name="Upload in bulk").last.click()
        book = opened(fetch(page, "Download the prefilled workbook"))
        for cell in book.active[book.active.max_row][-12:]:
            cell.value = monthly
        send_file(page, saved(book))
        follow(page, "Confirm")
    menu(page, "Sessions")
    follow(page, "Annual session for", "Run the session")


def test_an_empty_installation_reaches_its_first_published_allocation_from_the_browser(tmp_path, open_page):
    with running([sys.executable, "-m", "opcom_portal", "serve"], tmp_path) as (address, printed, process):
        page = open_page(address)
        page.goto(re.search(r"\S+/setup/\S+", printed)[0])
        page.get_by_label("Username").fill("boss")
        for name in ("password1", "password2"):
            page.locator(f"[name={name}]").fill("cal-baterie-capsa")
        follow(page, "Create")
        enrol(page)
        follow(page, "Enter the operator's own details")
        for name, value in companies.details(100, "Operatorul de Test S.A.").items():
            field = page.locator(f"[name={name}]")
            field.select_option(value) if name == "county" else field.fill(value)
        page.locator("[name=_save]").click()
        second = invited(page, open_page, address, tmp_path)
        set_up_the_market(page)
        allocate(page)
        second.reload()
        follow(second, "Check and publish the draft")
        sees(second, "Draft")
        for reason in (
            second.get_by_role("main").get_by_role("textbox").all()
        ):  # asked before the session date
            reason.fill("Test")
        follow(second, "Publish")
        sees(second, "Published", "5,200.0")
        process.kill()
    assert eventually(lambda: not processes_using(tmp_path)), "the children outlived their parent"
