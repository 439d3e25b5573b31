"""Checks through the daemon: how they are made, kept, and handed to later runs."""

import asyncio
import json
import signal
from subprocess import DEVNULL
from subprocess import PIPE as PIPED

import pytest
from pytest import approx

from permead.runner.entries import source_of
from permead.settings.apparatus import overlaid
from permead.store import runs
from permead.store.database import read_only
from permead_sim.benches.bench import as_toml
from tests.apparatus.rigs import AREA_MM2, PIPE, check_file, loss_mm
from tests.apparatus.scripted import (
    CONSTANT,
    FALLING,
    QUICK,
    begin,
    ended,
    in_thread,
    make,
    on_record,
    scripted,
    told,
)
from tests.support.commands import PERMEAD, Daemon
from tests.support.exported import checked_ags, pdf_text
from tests.web.serving import serving, typed_sheet


async def given_to(client, folder, test):
    """The [apparatus] table that a run of this test is started with."""
    run_id = (await client.api("/api/runs", test))["id"]
    await client.api(f"/api/runs/{run_id}/stop", {})
    with read_only(folder / "data") as connection:
        return source_of(runs.get_run(connection, run_id)).apparatus


def number(text):
    return float(text.split()[0])


async def test_the_terminal_guides_a_check_and_a_killed_daemon_resumes_it(tmp_path, command):
    async with scripted() as (bench, water), Daemon(bench.write_files(tmp_path)) as daemon:
        water.set(200)
        options = ("--standpipe-diameter", "3 mm", "--volume", "4 mL", "--steady-for", "0.5 s")
        words = (*PERMEAD, "apparatus", "compliance", "cell", *options)
        guided = await asyncio.create_subprocess_exec(
            *words, cwd=tmp_path, stdin=DEVNULL, stdout=PIPED, stderr=PIPED
        )
        assert b"Shut the specimen's valve" in await guided.stderr.readuntil(b"Add 4 mL of water")
        await daemon.stop(signal.SIGKILL)
        water.set(200 + 4000 / (AREA_MM2 + 0.8))
        await daemon.start()
        out, err = (each.decode() for each in await guided.communicate())
        assert guided.returncode == 0 and 'compliance = "0.80 ± ' in out
        assert "This check is on record for cell." in err
    assert command("run", "verify", 1, "--json").json["verified"]


async def test_each_method_is_given_the_latest_valid_checks_that_concern_it(tmp_path, command):
    async with scripted() as (bench, water), serving(bench.write_files(tmp_path)) as client:
        assert await given_to(client, tmp_path, FALLING) == {}
        water.set(4)
        await make(client, "zero", **QUICK)
        water.set(6)
        zero = await make(client, "zero", **QUICK)
        water.set(900, mm_s=-0.1, g_s=-1 / 3600)
        unsound = await in_thread(command, "apparatus", "zero", "cell", "--steady-for", "0.2 s")
        assert "suspect, so it is not on record" in unsound.err
        standpipe = await make(client, "leak", duration="0.7 s", **PIPE)
        beaker = await make(client, "leak", duration="0.7 s")

        water.set(6 + loss_mm(1), g_s=0.9982)
        run_id = await begin(client, "empty-cell", flows=2, steady_for="0.5 s")
        await told(client, "Flow 1 of 2 is measured")
        water.set(6 + loss_mm(4), g_s=4 * 0.9982)
        empty = await ended(client, run_id)
        points = [[number(each) for each in pair] for pair in empty["entry"]["empty_cell"]]
        assert points == [approx([10.5, 1], rel=0.1), approx([48, 4], rel=0.1)]

        falling = await given_to(client, tmp_path, FALLING)
        constant = await given_to(client, tmp_path, CONSTANT)
        for table, leak in ((falling, standpipe), (constant, beaker)):
            used = {"zero": zero, "leak": leak, "empty_cell": empty}
            origins = {key: f"run {each['id']}, {each['ended'][:10]}" for key, each in used.items()}
            assert table == {key: each["entry"][key] for key, each in used.items()} | {
                "origins": origins
            }
        assert number(falling["zero"]) == 6
        assert number(falling["leak"]) == approx(0.36 * AREA_MM2, rel=0.25)
        assert number(constant["leak"]) == approx(1, rel=0.25)

        wider = {"reason": "misread", "set": {"test.standpipe_diameter": "1.5 mm"}}
        await client.api(f"/api/runs/{standpipe['id']}/amend", wider)
        amended = await given_to(client, tmp_path, FALLING)
        assert number(amended["leak"]) == approx(number(falling["leak"]) / 4, rel=0.02)
        assert "revision 2" in amended["origins"]["leak"]

        for kind in ("csv", "xlsx"):
            command("export", run_id, "--output", f"empty.{kind}")
            test = check_file("empty-cell", flows=2, steady_for="0.5 s")
            (tmp_path / "check.toml").write_text(as_toml(test))
            again = command("analyze", "check.toml", f"empty.{kind}", "--json").json
            assert again["entry"] == empty["entry"]
        (tmp_path / "check.toml").write_text(as_toml(test | {"apparatus": {"zero": "7 mm"}}))
        typed = command("analyze", "check.toml", "empty.csv", "--json").json
        assert typed["empty_cell"][0]["head_m"] == approx(0.0095)

    shown = command("apparatus", "show").out
    assert f"run {zero['id']}, " in shown and "Compliance      not on record" in shown


async def test_a_check_lapses_when_its_rig_changes_and_the_bench_file_wins(tmp_path, command):
    def zero_row():
        bench.write_files(tmp_path)
        return command("apparatus", "show", "cell", "--json").json["cell"][0]

    async with scripted() as (bench, water):
        async with serving(bench.write_files(tmp_path)) as client:
            water.set(4)
            await make(client, "zero", **QUICK)
        rig, channels = bench.settings["rigs"]["cell"], bench.settings["instruments"]["board"]
        channels["channels"]["mass"]["scale"] = 2
        assert zero_row()["run"] == 1
        channels["channels"]["level"]["scale"] = 1.01
        assert zero_row()["value"] is None and "recalibrated" in zero_row()["remark"]
        del channels["channels"]["level"]["scale"]
        rig["barometer"] = "board.air"
        assert zero_row()["value"] is None and "channels have changed" in zero_row()["remark"]
        del rig["barometer"]
        rig["apparatus"] = {"zero": "9 ± 1 mm", "thermometer_in_flow": True}
        assert "in place of run 1" in zero_row()["remark"]
        async with serving(bench.write_files(tmp_path)) as client:
            given = await given_to(client, tmp_path, FALLING)
        assert given == rig["apparatus"] | {"origins": {"zero": "the bench file"}}


async def test_zeroing_all_of_a_heads_channels_is_a_zero_on_record(tmp_path, command):
    async with scripted() as (bench, water):
        rigs = bench.settings["rigs"]
        rigs["tapped"] = {"head_upper": "board.level", "head_lower": "board.lower"}
        rigs["sealed"] = {"head": "board.level", "barometer": "board.air"}
        async with serving(bench.write_files(tmp_path)) as client:
            water.set(4)
            await make(client, "zero", **QUICK)
            said = (await in_thread(command, "zero", "board.level")).out
            assert "now the zero on record for cell" in said
            assert "tapped has no zero on record" in said and "sealed has no zero" in said
            given = await given_to(client, tmp_path, FALLING)
            assert given["zero"] == "0.00 ± 0.50 mm"
            assert given["origins"]["zero"].startswith("permead zero, 20")

            await asyncio.gather(
                client.api("/api/channels/board.lower/zero", {}),
                client.api("/api/channels/board.air/zero", {"to": "101 kPa"}),
            )
            assert (await on_record(client, "tapped"))["zero"]["value"] == "0.0 ± 1.0 mm"
            assert (await on_record(client, "sealed"))["zero"]["value"] is None
            await client.api("/api/channels/board.level/zero", {"clear": True})
            assert "cleared" in (await on_record(client))["zero"]["remark"]
            later = await make(client, "zero", **QUICK)
            assert (await on_record(client))["zero"]["run"] == later["id"]


async def test_a_check_is_listed_and_exported_but_is_no_sample(tmp_path, command):
    (tmp_path / "spec.toml").write_text('[[requirements]]\nproperty = "k"\nat_most = "1 m/s"')
    async with scripted() as (bench, water), serving(bench.write_files(tmp_path)) as client:
        water.set(4)
        labels = {"sample": {"project": "SR1820", "id": "not soil"}, "rig": "cell"}
        await client.api("/api/runs", check_file("zero", **QUICK) | labels)
        await ended(client, 1)
        await client.api("/api/runs", typed_sheet())
        assert (await client.api("/api/search"))["runs"][1]["headline"]["text"] == "4.0"
        assert len((await client.api("/api/samples"))["samples"]) == 1
        assert "/api/rigs/{rig}/apparatus" in (await client.api("/openapi.json"))["paths"]
        assert (await client.send("GET", "/api/rigs/sell/apparatus")).status == 404
        assert (await client.send("POST", "/api/runs/1/next", {})).status in (400, 409)

    assert "apparatus-check" in command("run", "list").out
    for kind in ("pdf", "json", "ags"):
        assert command("export", 1, "--output", f"check.{kind}").status == 0
    assert 'zero = "4.00 ± 0.50 mm"' in pdf_text(tmp_path / "check.pdf")
    assert "left out" in checked_ags(tmp_path / "check.ags")["TRAN"][0]["TRAN_REM"]
    command("export", "--project", "SR1820", "--output", "project.ags")
    assert len(checked_ags(tmp_path / "project.ags")["SAMP"]) == 1
    (tmp_path / "all.json").write_text(json.dumps(command("run", "list", "--json").json))
    for results in ((), ("all.json",)):
        verdict = command("accept", "spec.toml", *results, "--json").json
        assert (verdict["outcome"], len(verdict["samples"])) == ("pass", 1)
    assert "not the result of a permeability test" in command("compare", 1, 2).err


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (("zero", "sell"), "did you mean cell?"),
        (("compliance", "cell", "--volume", "4 mL"), "--standpipe-diameter: is missing"),
        (("leak", "cell", "--duration", "soon"), "--duration: "),
        (("empty-cell", "cell"), "do the zero check first"),
    ],
)
async def test_the_terminal_refuses_before_any_work_on_the_rig(tmp_path, command, args, words):
    async with scripted() as (bench, _):
        bench.write_files(tmp_path)
    status, _, err = command("apparatus", *args)
    assert status == 2 and words in err


def test_a_typed_value_does_not_inherit_the_origin_of_a_stored_one():
    stored = {"zero": "1 mm", "leak": "1 mL/h", "origins": {"zero": "run 1", "leak": "run 2"}}
    assert overlaid(stored, {"zero": "2 mm"}) == {
        "zero": "2 mm",
        "leak": "1 mL/h",
        "origins": {"leak": "run 2"},
    }
