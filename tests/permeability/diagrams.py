"""python -m tests.permeability.diagrams. Draws the manual's diagrams from the tables of phases."""

from permead.methods.permeability.phases import CONSTANT_HEAD, FALLING_HEAD


def diagram(table):
    """In Mermaid. It begins at the table's first phase."""
    arrows = {}
    for (before, seen), after in table.items():
        arrows.setdefault((before, after), []).append(seen)
    lines = [f"    {a} --> {b}: {', or '.join(seen)}" for (a, b), seen in arrows.items()]
    return "\n".join(
        ["stateDiagram-v2", "    direction LR", f"    [*] --> {next(iter(table))[0]}", *lines]
    )


if __name__ == "__main__":
    print(diagram(CONSTANT_HEAD), diagram(FALLING_HEAD), sep="\n\n")
