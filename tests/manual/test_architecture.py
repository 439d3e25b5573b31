"""The architecture page leads to code that is there."""

import re

from tests.manual.tables import DOCS


def test_each_link_leads_to_a_file_that_defines_the_name_beside_it():
    page = (DOCS / "architecture.md").read_text("utf-8")
    links = re.findall(r"\]\((\.\./[^)]+)\)(?:, `(\w+)`)?", page)
    assert any(name == "conductivity" for _, name in links)
    for path, name in links:
        assert (DOCS / path).exists(), path
        if name:
            defined = rf"(?m)^\s*((async )?def|class) {name}\b|^{name}\b"
            assert re.search(defined, (DOCS / path).read_text("utf-8")), (path, name)
