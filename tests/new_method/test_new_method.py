"""A method is one folder and one line. This adds the toy one to a copy of permead, and uses it."""

import json
import os
import re
import shutil
import signal
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from playwright.async_api import expect

import permead
from permead_sim.benches.bench import SimulatedBench, as_toml
from permead_sim.wire.mitutoyo import MitutoyoGauge
from tests.support import commands
from tests.support.browser import browsing, fill_in, press
from tests.support.exported import checked_ags, pdf_text
from tests.support.waiting import until


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def methods(tmp_path, monkeypatch):
    """The folder of methods in the permead that commands run from here on."""
    package = shutil.copytree(Path(permead.__file__).parent, tmp_path / "source/permead")
    shutil.copytree(Path(__file__).with_name("shrinkage"), package / "methods/shrinkage")
    line = '    "linear-shrinkage": "shrinkage.method",'
    edit(package / "methods/registry.py", "METHODS = {\n", f"METHODS = {{\n{line}\n")
    monkeypatch.setenv("PYTHONPATH", str(package.parent), prepend=os.pathsep)
    return package / "methods"


async def test_it_passes_through_the_form_the_terminal_a_resume_and_every_export(methods, tmp_path):
    dial_mm = [2.0]
    async with SimulatedBench() as bench:
        gauge = MitutoyoGauge(lambda: dial_mm[0])
        await bench.plug_in("dial", gauge, driver="mitutoyo", interval="50 ms")
        bench.settings["rigs"]["oven"] = {"settlement": "dial.position"}
        async with commands.Daemon(bench.write_files(tmp_path)) as daemon:

            async def has_read(run):
                return (await daemon.api(f"/api/runs/{run}"))["readings_sha256"]

            async with browsing(daemon.url, expected="status of 400") as page:
                await page.get_by_role("link", name="Start a test").click()
                await page.get_by_label("Method").select_option(label="Linear shrinkage")
                await press(page, "Start")
                await expect(page.get_by_text("Length of the bar is missing")).to_be_visible()
                await fill_in(page, {"Project": "Dam", "Sample": "C1", "Length of the bar": "140"})
                await press(page, "Start")
                await until(lambda: page.url.endswith("/runs/1"))
                await until(lambda: has_read(1))
                dial_mm[0] = 9.0
                await expect(page.locator(".live")).to_contain_text("5.000")

            await daemon.stop(signal.SIGKILL)
            dial_mm[0] = 37.0  # a quarter of 140 mm, and past the end
            await daemon.start()
            result = await daemon.result(1)
            assert (result["state"], len(result["gaps"])) == ("complete", 1)
            assert result["shrinkage_pct"] == pytest.approx(25)

            test = {"method": "linear-shrinkage", "rig": "oven", "test": {"bar_length": "1 cm"}}
            (tmp_path / "bar.toml").write_text(as_toml(test))
            assert (await daemon.command("run", "start", "bar.toml")).status == 0
            await until(lambda: has_read(2))
            dial_mm[0] = 40.0
            await daemon.result(2)
            shown = (await daemon.command("run", "show", 2)).out
            assert re.search(r"Linear shrinkage +30\.00 %", shown)
            assert "25.00" in (await daemon.command("run", "list")).out
            assert "25.00" in (await daemon.command("sample", "C1")).out
            assert "25.00" in json.dumps(await daemon.api("/api/sample?id=C1&project=Dam"))
            assert (await daemon.command("run", "verify", 1, "--json")).json["verified"]
            for suffix in ("csv", "json", "xlsx", "pdf", "ags"):
                written = await daemon.command("export", 1, "--output", f"bar.{suffix}")
                assert written.status == 0, written.err

    assert json.loads((tmp_path / "bar.json").read_text()) == result
    assert "Linear shrinkage Verdict 25.00 % valid" in pdf_text(tmp_path / "bar.pdf")
    assert checked_ags(tmp_path / "bar.ags")["LLIN"][0]["LLIN_LS"] == "25"
    rows = openpyxl.load_workbook(tmp_path / "bar.xlsx").worksheets[0].values
    assert any("Linear shrinkage" in row and pytest.approx(25) in row for row in rows)
    again = await commands.permead("analyze", "bar.toml", "bar.csv", "--json", cwd=tmp_path)
    assert again.json["shrinkage_pct"] == pytest.approx(70)  # its first 7 mm, on the 1 cm bar


async def test_a_new_key_needs_only_its_declaration_and_its_use(methods, tmp_path):
    declared = '    backlash = key(kinds.si("length", "any"), "Backlash", default="0 mm")\n'
    declared += (
        '    mould = key(kinds.choice(("brass", "steel")), "Mould")\n'  # required, with no example
    )
    edit(methods / "shrinkage/keys.py", "    end_at =", f"{declared}    end_at =")
    edit(
        methods / "shrinkage/method.py", "_first_mm) /", "_first_mm + 1e3 * self._test.backlash) /"
    )
    command = partial(commands.permead, cwd=tmp_path)

    assert (await command("init")).status == 0
    edit(tmp_path / "linear-shrinkage.toml", '# backlash = "0 mm"', 'backlash = "0.4 mm"')
    (tmp_path / "bar.csv").write_text("time [s],settlement [mm]\n0,0\n60,0.5\n120,1\n")
    result = (await command("analyze", "linear-shrinkage.toml", "bar.csv", "--json")).json
    assert result["shrinkage_pct"] == pytest.approx(1)

    (tmp_path / "head.csv").write_text("time [s],head [mm]\n0,9\n60,8\n")
    refused = await command("analyze", "linear-shrinkage.toml", "head.csv")
    assert refused.status == 2 and "head.csv has no settlement" in refused.err

    (tmp_path / "bench.toml").write_text('[http]\nlisten = "127.0.0.1:0"\n')
    async with commands.Daemon(tmp_path / "bench.toml") as daemon, browsing(daemon.url) as page:
        assert "backlash" in json.dumps(await daemon.api("/openapi.json"))
        await page.get_by_role("link", name="Analyse").click()
        await page.get_by_label("Method").select_option("linear-shrinkage")
        await expect(page.get_by_label("Backlash")).to_be_visible()
