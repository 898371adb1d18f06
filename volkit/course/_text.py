"""Words that came from a file, made to stay words in a terminal or a spreadsheet."""

import sys


def printable(text: str) -> str:
    """One line, with every control character spelt out."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def complain(problem: object) -> None:
    print(f"volkit: {printable(str(problem))}", file=sys.stderr)
