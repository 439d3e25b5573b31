import re
from urllib.parse import quote, unquote

import jsonschema
import pytest
from openapi_spec_validator import validate

from permead.settings.files import read_toml
from permead_sim.benches.bench import as_toml
from tests.released import offered
from tests.web.serving import EXAMPLES, FALL, FALL_LOG, HOSTILE, bench_file, serving, typed_sheet


async def test_the_openapi_description_is_valid_and_explains_every_route(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        description = await client.api("/openapi.json")
        start = description["paths"]["/api/runs"]["post"]
        test_file, result = (
            each["content"]["application/json"]["schema"]
            for each in (start["requestBody"], start["responses"]["201"])
        )
        others = [typed_sheet(f"liner/{each.stem}") for each in EXAMPLES.glob("liner/L1-[15]-*")]
        result |= {"components": description["components"]}
        for test in (typed_sheet(), *others):
            jsonschema.validate(await client.api("/api/runs", test), result)
    schemas = description["components"]["schemas"]
    assert "k_ref_m_s" in schemas["PermeabilityResult"]["properties"] and len(others) == 2
    files = jsonschema.Draft202012Validator(test_file)
    for path in offered.FILES.glob("*.toml"):  # between them, they have every released key
        if "method" in (test := read_toml(path).data):
            files.validate(test)
    assert not files.is_valid(typed_sheet(specimen={"lenght": "1 cm"}))
    del result["components"]
    validate(description)
    paths = description["paths"]
    contract = ["/api/status", "/api/runs", "/metrics", "/healthz", "/api/runs/{run_id}"]
    assert {*contract, "/api/runs/{run_id}/export", "/api/runs/{run_id}/stop"} <= set(paths)
    for path, methods in paths.items():
        for operation in methods.values():
            assert operation.get("description"), path
            assert "4XX" in operation["responses"] and "422" not in operation["responses"]


async def test_no_route_is_upset_by_bad_input(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        await client.api("/api/runs", typed_sheet())
        paths = (await client.api("/openapi.json"))["paths"]
        for path, methods in paths.items():
            for value in ("9" * 30, quote(HOSTILE, safe=""), "%00") if "{" in path else ():
                for method in methods:
                    body = {} if method == "post" else None
                    answer = await client.send(method.upper(), re.sub("{.*?}", value, path), body)
                    assert 400 <= answer.status < 500, (path, value)
                    assert set(answer.json) == {"error", "field"}
            for body in (b"[]", b"null", b"{", b'{"x": {}}') if "post" in methods else ():
                address = re.sub("{.*?}", "1", path)
                answer = await client.send("POST", address, body, content_type="application/json")
                assert answer.status < 500, (path, body)


async def test_a_refusal_names_its_field(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        test = typed_sheet(specimen={"length": "15"})
        answer = await client.send("POST", "/api/runs", test)
        assert (answer.status, answer.json["field"]) == (400, "specimen.length")
        assert "unit" in answer.json["error"]
        as_form = await client.send("POST", "/api/runs", b"a=1", content_type="text/plain")
        assert as_form.status == 400 and "application/json" in as_form.json["error"]
        assert (await client.send("GET", "/api/runs/1")).status == 404
        await client.api("/api/runs", typed_sheet())
        assert (await client.send("POST", "/api/runs/1/stop")).status == 409
        assert (await client.send("GET", "/api/runs/1/report?revision=2")).status == 404


async def test_search_finds_by_words_in_any_script_and_turns_pages(tmp_path):
    samples = [("Ÿpres dam", "Β-1"), ("Ÿpres dam", "100%"), ("Плотина", HOSTILE), ("x", "x")]
    async with serving(bench_file(tmp_path)) as client:
        for project, name in samples:
            await client.api("/api/runs", typed_sheet(sample={"project": project, "id": name}))

        async def found(query):
            answer = await client.api(f"/api/search?{quote(query, safe='=&')}")
            return [each["id"] for each in answer["runs"]]

        assert await found("text=") == [4, 3, 2, 1]
        assert await found("text=ÿPRES β-1") == [1]
        assert await found("text=плотина") == await found("text=<script>") == [3]
        assert await found("text=%") == [2]
        assert await found("text=' OR 1") == []
        assert await found("project=Ÿpres dam&offset=1&limit=1") == [1]
        assert (await client.api("/api/search"))["projects"] == ["x", "Ÿpres dam", "Плотина"]
        listed = await client.api(f"/api/runs?sample={quote(HOSTILE)}")
        assert listed == [await client.api("/api/runs/3")]


async def test_a_hostile_name_cannot_leave_a_download_s_header(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        sample = {"id": HOSTILE, "project": "Ж\r\nSet-Cookie: a=1"}
        await client.api("/api/runs", typed_sheet(sample=sample))
        answer = await client.send("GET", "/api/runs/1/export?format=json")
    assert answer.json["sample"]["id"] == HOSTILE and "set-cookie" not in answer.headers
    name = unquote(answer.headers["content-disposition"].partition("filename*=utf-8''")[2])
    assert name.startswith("run-1") and name.endswith(".json")
    assert not set(name) & set('/\\"<>\r\n')


async def test_an_upload_is_analysed_and_nothing_of_it_is_kept(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    test = ("fall.toml", as_toml(FALL).encode("utf-16"))
    async with serving(bench_file(tmp_path)) as client:
        log = ("../../day 1.csv", FALL_LOG.encode())
        result = (await client.upload(test=test, log=log)).json["result"]
        assert result["k_ref_m_s"] == pytest.approx(1e-5, rel=1e-3)
        assert result["log"] == "day 1.csv"

        photo = await client.upload(test=test, log=("photo.jpg", b"\xff\xd8\xff\xe0\0\0JFIF"))
        assert photo.status == 400 and "photo.jpg" in photo.json["error"]
        assert str(scratch) not in photo.json["error"]

        cut = b"--E\r\nContent-Disposition: form-data"
        kind = "multipart/form-data; boundary=E"
        assert (await client.send("POST", "/api/analyze", cut, content_type=kind)).status == 400
        assert await client.api("/api/runs") == []
    assert not list(scratch.iterdir())
