"""Write a commented bench file and test files to start from."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from permead.cli.template import Template
from permead.errors import InputError
from permead.methods.example_sheet import EXAMPLE_SHEET
from permead.methods.registry import METHODS, method_named
from permead.settings.bench import BenchFile

_HEADING = """The instruments on this bench, and the rigs that they serve.
`permead check` tries this file; `permead serve` runs it."""
_HOW_TO = """Take the # off a key to use it. "Empty" says what holds without it.
± or +/- gives a limit of error."""
_LINE = {"baud": 9600, "interval": "200 ms"}
_CHANNELS = {
    "upper": {"register": 0, "table": "input", "type": "float32", "order": "ABCD", "unit": "kPa"},
    "lower": {"register": 2, "table": "input", "type": "float32", "unit": "kPa"},
    "water": {
        "register": 4,
        "table": "input",
        "type": "int16",
        "unit": "degC",
        "scale": 0.1,
        "fault_values": [0x8000],
    },
}
_ADC = {"driver": "modbus", "port": "/dev/ttyUSB1", **_LINE, "address": 1}
_RIG = "cell-1"
_ROLES = {
    "head_upper": "adc.upper",
    "head_lower": "adc.lower",
    "outflow": "balance.mass",
    "temperature": "adc.water",
}
_BENCH = {
    "bench": {"name": "bench-1", "data_dir": "data"},
    "http": {"listen": "127.0.0.1:8470"},
    "mqtt": {"embedded": "127.0.0.1:1883"},
    "instruments": {
        "balance": {"driver": "mt-sics", "port": "/dev/ttyUSB0", **_LINE},
        "adc": _ADC | {"channels": _CHANNELS},
    },
    "rigs": {_RIG: _ROLES},
}


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="default: this one")


def run(args: Namespace) -> None:
    for name, text in sorted(templates().items()):
        path = args.folder / f"{name}.toml"
        if path.exists():
            print(f"Kept  {path}, which is already there")
            continue
        try:
            args.folder.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}; name another folder"
            ) from None
        print(f"Wrote {path}")
    print("\nNext: replace the example instruments in bench.toml with what `permead probe` finds,")
    print("then run `permead check` and `permead serve`.")
    print(f"With no instruments: permead analyze {args.folder / 'sheet.toml'}")


def templates() -> dict[str, str]:
    heading = "Trials timed by hand: permead analyze sheet.toml"
    sheet_keys = method_named(EXAMPLE_SHEET["method"]).keys
    texts = {
        "bench": Template().text(_HEADING, BenchFile, _BENCH),
        "sheet": Template(offers_more=False).text(heading, sheet_keys, EXAMPLE_SHEET),
    }
    for name in METHODS:
        if (method := method_named(name)).roles:
            heading = f"permead run start {name}.toml --wait\n{_HOW_TO}"
            texts[name] = Template(_ROLES).text(heading, method.keys, {"method": name, "rig": _RIG})
    return texts
