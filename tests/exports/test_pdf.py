import io
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from permead.datasheet import Axis, Column, Fact, Facts, Grid, Plot, Report, Series
from permead.exports.formats import export, export_report
from permead.exports.pdf.axes import scale_for
from permead.exports.pdf.pages import write_pdf
from permead.settings.export import Style
from tests.exports.results import logged, oedometer, one_of_each, sheet
from tests.support.exported import HOSTILE, output_of, pdf_text

BLANK = Report("Trial report", Facts("Result", [Fact("Answer", 1.0)]), [])


def words_off_the_page(path):
    boxes = output_of("pdftotext", "-bbox", path, "-")
    width = float(re.search(r'<page width="([\d.]+)"', boxes)[1])
    words = re.findall(r'xMin="([-\d.]+)".*?xMax="([-\d.]+)".*?>(.*?)<', boxes)
    assert words
    return [word for left, right, word in words if float(left) < 45 or float(right) > width - 45]


def test_the_data_sheet_has_the_figures_that_its_source_prints(tmp_path):
    record = sheet(tested_by="Lab 2")
    path = export(record, "pdf", tmp_path)
    text = pdf_text(path)
    for expected in (
        "Project SR1820",
        "Boring B-5",
        "Between tappings 11.43 cm",
        "Volume 1256.6 cm³",
        "Void ratio 0.648",
        "1 5.50 250 65.0 23.0 0.481 9.859e-04 0.93",
        "9.18e-02 cm/s",
        "95 % interval",
        "Uncertainty budget",
        "Velocity against gradient",
        f"permead {record.document['software_version']}",
        record.document["readings_sha256"],
        "Tested by Checked by Approved by Lab 2 Signature Date",
        "End of report",
        "Page 2 of 2",
    ):
        assert expected in text
    assert "(A4)" in output_of("pdfinfo", path)
    fonts = output_of("pdffonts", path).splitlines()[2:]
    assert fonts and all(each.split()[-5] == "yes" for each in fonts), "each is embedded"


def test_letter_paper_and_us_units(tmp_path):
    path = export(sheet(), "pdf", tmp_path, Style("letter", "us"))
    text = pdf_text(path)
    assert "(letter)" in output_of("pdfinfo", path)
    # 9.18e-4 m/s is 260 ft/day, and 23 °C is 73.4 °F. The unit weights are the source's.
    for expected in ("k at 68 °F", "2.60e+02 ft/day", "9.18e-02 cm/s", "Diameter 4 in", "73.4"):
        assert expected in text
    assert "Dry density 102.6" in text and "Bulk density 104.2" in text
    assert "°C" not in text and "kg/m³" not in text


@pytest.mark.parametrize("units", ["si", "us"])
def test_every_method_and_verdict_fits_the_page(tmp_path, units):
    for name, record in one_of_each(id=HOSTILE).items():
        path = export(record, "pdf", tmp_path / "sheet.pdf", Style(units=units))
        text = pdf_text(path)
        assert f"Sample {HOSTILE}" in text and record.document["verdict"] in text, name
        assert all(each["code"] in text for each in record.document["findings"]), name
        assert not words_off_the_page(path), name


def test_a_consolidation_test_in_us_units_has_no_kpa_left(tmp_path):
    text = pdf_text(export(oedometer()[0], "pdf", tmp_path, Style(units="us")))
    # 100 kPa is 2089 lb/ft².
    assert "Step 3, 2.09 ksf: root time Step 3, 2.09 ksf: log time" in text and "kPa" not in text


def test_a_result_with_no_k_says_so(tmp_path):
    text = pdf_text(export(logged("constant-head", "shut valve")[0], "pdf", tmp_path))
    assert "not determined invalid" in text and "k is below" in text


@pytest.mark.parametrize(
    "name",
    [
        "Łódź Şişli Ærøskøbing Nguyễn Đặng Ștefan Straße",
        "Ἀθῆναι Θεσσαλονίκη Ώρα",
        "Щёлково Ґалаґан Ђорђе Қызылорда",
        '<b>bold</b> &amp; <img src="missing.png"/> <font',
    ],
)
def test_a_name_stays_as_it_was_typed(tmp_path, name):
    text = pdf_text(export(sheet(id=name, laboratory=name), "pdf", tmp_path))
    assert text.startswith(name) and f"Sample {name}" in text


def test_a_letter_that_the_fonts_lack_is_given_by_its_code(tmp_path):
    assert "Sample A[U+571F]" in pdf_text(export(sheet(id="A土"), "pdf", tmp_path))


def test_long_texts_and_tables_are_whole(tmp_path):
    words = [f"word{n}" for n in range(2500)]
    wide = Grid(
        "Wide", [Column(f"Heading{n}", "", "d") for n in range(30)], [list(range(7000, 7030))]
    )
    report = replace(
        BLANK,
        sections=[
            Facts("Remarks", [Fact("Long", " ".join(words)), Fact("Unbroken", "x" * 9000)]),
            Facts("Lines", [Fact("Many", "line\n" * 200), Fact("Blank", "a" + "\n" * 200 + "b")]),
            Grid("Tall", [Column("N", "", "d"), Column("Note")], [[n, "ok"] for n in range(700)]),
            Grid("Notes", [Column("By"), Column("Note")], [["me", "very " * 3000 + "long"]]),
            wide,
        ],
    )
    path = export_report(report, tmp_path)
    text = pdf_text(path)
    assert set(words) | {str(n) for n in (*range(700), *range(7000, 7030))} <= set(text.split())
    assert text.count("x") == 9000 and text.count("line") == 200 and text.count("very") == 3000
    assert not words_off_the_page(path)


_VALUES = st.lists(st.floats(-1e12, 1e12) | st.floats(), min_size=1, max_size=4)


@given(_VALUES, _VALUES, st.booleans(), st.text(max_size=30))
def test_any_numbers_and_words_can_be_drawn(x, y, log, text):
    series = Series(text, x[: len(y)], y[: len(x)], "line-points")
    plot = Plot(text, Axis(text, log=log), Axis("y", inverted=log), [series, series])
    report = Report(text, Facts(text, [Fact(text, text)]), [], plots=[plot])
    file = io.BytesIO()
    write_pdf(report, file, "a4", text, sample={"laboratory": text, "tested_by": text})
    assert file.getvalue().rstrip().endswith(b"%%EOF")


@given(st.floats(1e-13, 1e6), st.floats(1.001, 1e6), st.booleans())
def test_an_axis_holds_its_values_and_has_labels_that_differ(low, ratio, log):
    scale = scale_for(Axis("x", "m", log), [low, low * ratio])
    labels = [label for _, label in scale.ticks if label]
    assert 0 <= scale.share(low) < scale.share(low * ratio) <= 1
    assert 2 <= len(labels) == len(set(labels))
