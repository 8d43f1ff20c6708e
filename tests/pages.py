"""Pages in a browser, and text that must never be taken for markup."""

from contextlib import contextmanager
from dataclasses import replace

import gpusolve
from tests.support import EXAMPLES

HOSTILE = "</script><b id=injected>=1+1"


def problems_of(page):
    """A list that grows with each error, and with all that the page logs."""
    problems = []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    return problems


@contextmanager
def opened(browser, result, folder, **options):
    """It must work offline, and ask for nothing."""
    gpusolve.write(result, folder / "plan.html", **options)
    page = browser.new_context(offline=True).new_page()
    problems = problems_of(page)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
    page.goto((folder / "plan.html").as_uri())
    yield page
    assert problems == []
    assert "NaN" not in page.locator("body").inner_text()
    assert page.locator("#injected").count() == 0
    page.close()


def hostile():
    instance = gpusolve.read(EXAMPLES / "small.json")
    customers = [
        replace(instance.customers[0], id="=cmd", name=HOSTILE, details={"Gate": HOSTILE}),
        replace(instance.customers[1], id=HOSTILE, demand=1e6),
        *instance.customers[2:],
    ]
    return replace(
        instance,
        name=HOSTILE,
        notes=[HOSTILE],
        warnings=[HOSTILE],
        customers=customers,
        vehicles=[replace(instance.vehicles[0], name="@van")],
    )
