"""A check from the page, in Chromium."""

import json

from playwright.async_api import expect

from tests.apparatus.rigs import AREA_MM2
from tests.apparatus.scripted import scripted
from tests.support.browser import TABLET, browsing, fill_in, fits_the_screen, press
from tests.web.serving import serving


async def test_the_page_guides_a_check_and_shows_it_on_record(tmp_path):
    async with (
        scripted() as (bench, water),
        serving(bench.write_files(tmp_path)) as client,
        browsing(client.url, TABLET) as page,
    ):
        water.set(200)
        row = page.get_by_role("listitem", name="Compliance")
        await expect(row).to_contain_text("Not on record")
        await row.get_by_role("button").click()
        await expect(page.get_by_role("dialog")).to_contain_text("Shut the specimen's valve")
        await fill_in(page, {"Water to add": "4 mL", "Read for": "0.4 s"})
        await press(page, "Start the check")
        await expect(page.get_by_role("dialog")).to_contain_text("Give the standpipe's diameter")
        await fill_in(page, {"Standpipe diameter": "3 mm"})
        await press(page, "Start the check")
        await expect(page.locator(".prompt")).to_contain_text("Add 4 mL of water")
        water.set(200 + 4000 / (AREA_MM2 + 0.8))
        await expect(row).to_contain_text("0.80 ± ")
        await expect(row).to_contain_text("from run 1")
        await fits_the_screen(page)

        await page.get_by_role("link", name="Start a test").click()
        await page.get_by_text("Checks of the apparatus").last.click()
        await fill_in(page, {"Empty cell": "3 mm at 0.3 mL/s; 31 mm at 3 mL/s", "Leak": "1 g/h"})
        await page.get_by_label("Thermometer in the flow").select_option("true")
        async with page.expect_request("**/api/runs") as sent:
            await page.route("**/api/runs", lambda route: route.fulfill(json={"id": 1}))
            await press(page, "Start")
        assert json.loads((await sent.value).post_data)["apparatus"] == {
            "leak": "1 g/h",
            "empty_cell": [["3 mm", "0.3 mL/s"], ["31 mm", "3 mL/s"]],
            "thermometer_in_flow": True,
        }
        await expect(page.locator(".headline")).to_contain_text('compliance = "0.80 ± ')
