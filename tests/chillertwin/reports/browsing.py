import re


def watched(browser, report, **options):
    """The page, and a list that gathers its errors, console lines and requests."""
    page, problems = browser.new_context(offline=True, **options).new_page(), []

    def note(request):
        if not request.url.startswith("data:") and request.url != report.as_uri():
            problems.append(request.url)

    page.on("request", note)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.goto(report.as_uri())
    return page, problems


def opened(browser, report):
    """The page, unfolded, once it is known to be whole with no network, and fit for a client."""
    page, problems = watched(browser, report)
    if page.locator("#live").count():
        page.wait_for_selector("#live input:enabled")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths
    assert all(widths)
    assert not re.findall(
        r"\b(?:nan|None(?! of)|inf)\b|\(e?s\)|-0\.0*(?![\d.])", page.inner_text("body")
    )
    for width in (1200, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not problems
    return page
