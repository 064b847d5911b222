"""Reading a page in a browser, offline."""

import contextlib


@contextlib.contextmanager
def opened(browser, file, width=1200, address=""):
    """The drawn page. Any request, console error or gap in a sentence fails the test."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    page.route(
        lambda url: not url.startswith(file.as_uri()), lambda route: (faults.append(route.request.url), route.abort())
    )
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.goto(file.as_uri() + address)
    page.wait_for_selector("body[aria-busy=false]")
    yield page
    assert not [gap for gap in ("NaN", "undefined", "null", "Infinity") if gap in page.text_content("main")]
    assert faults == []
    page.close()


def choose(page, name, value):
    page.select_option(f"#{name}", value)
    page.wait_for_selector("body[aria-busy=false]")
