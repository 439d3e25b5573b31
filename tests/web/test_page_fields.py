"""The page in Chromium: what a field sends is what it shows."""

from playwright.async_api import expect

from tests.support.browser import browsing, fill_in, press
from tests.web.serving import bench_file, serving

_SENT = """async ([key, typed]) => {
    const { field, valueOf } = await import("./static/lib/field.js");
    const node = field({ label: "", units: ["cm", "mm"], shape: "quantity", ...key });
    const input = node.querySelector("input");
    input.value = typed;
    input.dispatchEvent(new Event("input"));
    return [valueOf(input), !node.querySelector("select").hidden];
}"""
_TYPED = [
    ({"value": "10 um"}, "12", "12 cm"),
    ({"default": "6 in ± 1 %"}, "5 ± 0.1", "5 ± 0.1 in"),
    ({"default": "1/30 ft3"}, "1/10", "1/10 ft3"),
    ({"unit": "mm"}, "± 0,5", "± 0,5 mm"),
    ({"shape": "list"}, "1; 1e2", ["1 cm", "1e2 cm"]),
    ({"shape": "list"}, "-0.1; -; 0.2 in", ["-0.1 in", "-", "0.2 in"]),
    ({"shape": "list", "default": [0, 5], "plain": "divisions"}, "0,5; 1,050", [0.5, "1,050"]),
]
_PLAIN_SHEET = {
    "method": "consolidation",
    "specimen": {"length": "20 mm"},
    "test": {"division": "0.002 mm", "time_unit": "min", "times": [0, 1, 4, 9]},
    "steps": [{"stress": "100 kPa", "readings": [0, 50, 80, 90]}],
}


async def test_a_number_is_sent_in_the_unit_that_is_seen_and_meant(tmp_path):
    async with (
        serving(bench_file(tmp_path)) as client,
        browsing(client.url, expected="status of 400") as page,
    ):
        await page.get_by_role("link", name="Analyse").click()
        await page.get_by_label("Method").select_option("falling-head")
        await expect(page.get_by_label("Upper mark")).to_have_attribute("placeholder", "e.g. 150")
        await press(page, "Analyse")
        await expect(page.get_by_text("add it, or standpipe area")).to_be_visible()
        for key, typed, sent in _TYPED:
            assert await page.evaluate(_SENT, [key, typed]) == [sent, True]

        await client.api("/api/runs", _PLAIN_SHEET)
        await page.goto(f"{client.url}/#/runs/1")
        for key, typed in {"test.times": "0; 1; 4; 16", "steps.1.readings": "0; 5; 8; 9"}.items():
            await press(page, "Amend")
            await page.get_by_label("Value to correct").select_option(key)
            await fill_in(page, {"Correct value": typed, "Reason": "misread"})
            await press(page, "Save revision")
            await expect(page.get_by_text(f"{key}: ").first).to_be_visible()
        test = (await client.api("/api/runs/1/revisions"))[-1]["test"]
        assert test["test"]["times"] == [0, 1, 4, 16]
        assert test["steps"][0]["readings"] == [0, 5, 8, 9]
