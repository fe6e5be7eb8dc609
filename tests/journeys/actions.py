"""What a user does with a page."""

from playwright.sync_api import expect


def follow(page, *names):
    """Clicks each link or button of the page's content in turn."""
    for name in names:
        main = page.get_by_role("main")
        main.get_by_role("link", name=name).or_(main.get_by_role("button", name=name)).first.click()
        page.wait_for_load_state()


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"[name={name}]").fill(str(value))


def menu(page, name):
    page.get_by_role("navigation", name="Menu").get_by_role("link", name=name, exact=True).first.click()


def fetch(page, name):
    with page.expect_download() as download:
        page.get_by_role("main").get_by_role("link", name=name).first.click()
    return download.value.path().read_bytes()


def attach(page, content, name="anexa.xlsx"):
    page.locator("[type=file]").set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )


def send_file(page, content, name="anexa.xlsx"):
    attach(page, content, name)
    follow(page, "Read the file")


def sees(page, *texts):
    for text in texts:
        expect(page.get_by_role("main")).to_contain_text(text)
