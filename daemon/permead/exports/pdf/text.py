"""Type and colours. The fonts come with permead, so a report looks the same from any computer."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

REGULAR, BOLD = "DejaVuSansCondensed", "DejaVuSansCondensed-Bold"
SIZE, SMALL = 8.5, 7.5
_MOST_LINES = 25
"""Of full width. Wrapping may double them, and a page holds over 60."""

INK, MUTED, ACCENT = HexColor("#1b2430"), HexColor("#566170"), HexColor("#14507a")
RULE, BACKGROUND = HexColor("#d3d9e0"), HexColor("#f1f5f9")
_GOOD, _DOUBTFUL, _BAD = HexColor("#17703a"), HexColor("#a15c00"), HexColor("#b3261e")
VERDICT_COLOURS = {
    **dict.fromkeys(("valid", "pass"), _GOOD),
    **dict.fromkeys(("suspect", "warning", "inconclusive"), _DOUBTFUL),
    **dict.fromkeys(("invalid", "error", "fail"), _BAD),
}

_FONTS = [
    TTFont(name, Path(__file__).with_name("fonts") / f"{name}.ttf") for name in (REGULAR, BOLD)
]
for _font in _FONTS:
    registerFont(_font)
_DRAWABLE = {chr(code) for code in _FONTS[0].face.charToGlyph if code in _FONTS[1].face.charToGlyph}


def drawable(text: str) -> str:
    """A letter that the fonts lack is written as its code, so that nothing is lost unseen."""

    def drawn(letter: str) -> str:
        if not letter.isprintable() and letter != "\N{NO-BREAK SPACE}":
            return " "
        return letter if letter in _DRAWABLE else f"[U+{ord(letter):04X}]"

    if text.isascii() and text.isprintable():
        return text
    return "".join(map(drawn, unicodedata.normalize("NFC", text)))


def width_of(text: str, size: float = SIZE, bold: bool = False) -> float:
    return stringWidth(drawable(text), BOLD if bold else REGULAR, size)


def shortened(text: str, width: float, size: float) -> str:
    """One line, which keeps the text's end."""
    text = drawable(text)
    kept = min(len(text), 200)
    while kept and width_of(line := _elided(text, kept), size) > width:
        kept -= 1
    return line if kept else ""


def pieces(text: str, width: float) -> Iterator[str]:
    """The text in parts that each fit a page, in a column of this width, however they wrap."""
    start, used = 0, 0.0
    for word in re.finditer(r"\S{1,20}|\s", text):
        is_line_end = word[0].splitlines() == [""]
        used += width if is_line_end else width_of(word[0])
        if used > _MOST_LINES * width:
            yield text[start : word.start()]
            start, used = word.start(), 0.0
    yield text[start:]


def paragraph(
    text: str, size: float = SIZE, bold: bool = False, colour: Color = INK, right: bool = False
) -> Paragraph:
    """Whatever it holds is text, never markup."""
    markup = "<br/>".join(escape(drawable(line)) for line in text.splitlines())
    return Paragraph(markup, _style(size, bold, colour, right))


def _elided(text: str, kept: int) -> str:
    return text if kept == len(text) else f"{text[: kept // 2]}…{text[-(kept // 2 + 1) :]}"


@cache
def _style(size: float, bold: bool, colour: Color, right: bool) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=BOLD if bold else REGULAR,
        fontSize=size,
        leading=1.25 * size,
        textColor=colour,
        alignment=TA_RIGHT if right else TA_LEFT,
    )
