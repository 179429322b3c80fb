"""The live page for `north-sea-stocks` in Chromium: from moving a slider to redrawn plots."""

import os
import shutil
from statistics import median

from playwright.sync_api import sync_playwright

import fishcomm as fc
from tests.benchmarks.timing import Ratio, best_milliseconds
from tests.browser.conftest import ARGUMENTS

ALL_CORES = True  # the browser and the server are separate programs
TARGET = 300  # ms, or twice the solve if that is more
DRAG_STEPS = 120
# Moves the slider to each value, 60 times a second. Gives the ms from the last move to the frame that shows its result.
MOVE = """async values => {
    const model = name => Bokeh.documents[0].get_model_by_name(name), last = values.at(-1)
    const drawn = model("message").properties.tags.change
    for (const value of values.slice(0, -1)) {
        model("fishing.effort").value = value
        await new Promise(done => setTimeout(done, 1000 / 60))
    }
    const start = performance.now()
    model("fishing.effort").value = last
    await new Promise(done => drawn.connect(() => model("answer").text.includes(`: ${last},`) && done()))
    return performance.now() - start
}"""


def measure():
    sea = fc.load_scenario("north-sea-stocks", {"solvers.steady-state.check_stability": False})
    start, changed = sea.run(), sea.with_overrides({"fishing.effort": 1.1})
    solve = best_milliseconds(lambda: changed.run(start=start))
    with fc.explore("north-sea-stocks", browser=False, wait=False) as explorer, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=ARGUMENTS)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(explorer.url)
        page.get_by_role("button", name="Show Python").click()  # which tells the value that has been drawn
        page.locator("pre").wait_for()
        moves = [page.evaluate(MOVE, [round(0.55 + step / 10, 2)]) for step in range(15)]
        drags = [
            page.evaluate(MOVE, [round(0.2 + turn / 10 + step / 100, 2) for step in range(DRAG_STEPS)])
            for turn in range(5)
        ]
        browser.close()
    print(f"  the solve takes {solve:.0f} ms; the load is {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    limit = max(TARGET, 2 * solve)
    yield Ratio("one move, median of 15, against the limit", median(moves), limit, "ms", at_most=1)
    yield Ratio("the slowest of them", max(moves), limit, "ms")
    # At the end of a drag, one state may be under way. A queue would hold up to DRAG_STEPS of them.
    yield Ratio("the end of a drag, against one move", median(drags), median(moves), "ms", at_most=3)
