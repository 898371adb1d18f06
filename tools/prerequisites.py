"""Draw docs/prerequisites.svg from the lessons' own headers: ``python -m tools.prerequisites``.

The first sentence after "Before this:" names what a lesson needs. Any later sentence names lessons that it
only draws on in places. A lesson is named by a link, or in a range such as "lessons 05 to 09".
"""

import json
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path

ROOT = Path(__file__).parents[1]
PICTURE = ROOT / "docs/prerequisites.svg"

_ROW, _LANE, _LABELS = 36, 13, 250  # pixels: a lesson's height, the gap between lines, the width of the text
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b88400", "#3a9fd8", "#8c6bb1", "#a0694b")
# The picture paints its own background, since a page's theme need not be the one that the browser reports.
_STYLE = """<style>
svg { font: 14px Helvetica, Arial, sans-serif }
rect { fill: #fff } text { fill: #1f2328 } .after { fill: #59636e; font-size: 12px }
path { fill: none; stroke-width: 2 }
@media (prefers-color-scheme: dark) {
  rect { fill: #0d1117 } text { fill: #f0f6fc } .after { fill: #a6aeb8 }
}
</style>"""


@dataclass(frozen=True)
class Lesson:
    title: str
    needs: frozenset[int]
    draws_on: frozenset[int]


def read_lessons(folder: Path = ROOT / "lessons") -> dict[int, Lesson]:
    """Each lesson's header, by its number."""
    lessons: dict[int, Lesson] = {}
    for path in sorted(folder.glob("[0-9][0-9]_*.ipynb")):
        text = "\n".join("".join(cell["source"]) for cell in json.loads(path.read_text("utf-8"))["cells"])
        title = re.match(r"# \d\d · ([^:\n]+)", text)
        before = re.search(r"^- \*\*Before this:\*\*(.+(?:\n(?!- ).+)*)", text, re.MULTILINE)
        if not title or not before:
            raise ValueError(f"{path.name} needs a title '# NN · Topic' and a line '- **Before this:**'.")
        first, *rest = re.split(r"\.\s", before[1])
        needs, draws_on = _named(first), _named(" ".join(rest))
        if unknown := (needs | draws_on) - set(lessons):
            raise ValueError(f"{path.name} names {_listed(unknown)} under 'Before this', but not before it.")
        lessons[int(path.name[:2])] = Lesson(title[1], needs, draws_on - needs)
    return lessons


def _named(text: str) -> frozenset[int]:
    text = re.sub(r"\[[^]]*\]\((\d\d)_[^)]*\)", r"\1", text)
    ranges = re.findall(r"(?<![\d.])(\d\d)(?: to (\d\d))?(?!\.?\d)", text)
    return frozenset(n for first, last in ranges for n in range(int(first), int(last or first) + 1))


def direct_needs(lessons: dict[int, Lesson]) -> dict[int, frozenset[int]]:
    """What each lesson needs, less whatever those lessons need in their turn."""
    behind: dict[int, frozenset[int]] = {}
    direct = {}
    for number, lesson in lessons.items():
        implied = frozenset(n for need in lesson.needs for n in behind[need])
        behind[number], direct[number] = lesson.needs | implied, lesson.needs - implied
    return direct


def _listed(numbers: frozenset[int]) -> str:
    return ", ".join(f"{n:02}" for n in sorted(numbers))


def _lanes(spans: dict[int, int]) -> dict[int, int]:
    """Give each line, from its first row to its last, a lane of its own. Short lines go nearest the dots."""
    lanes: dict[int, int] = {}
    for start in sorted(spans, key=lambda start: spans[start] - start):
        taken = {lane for other, lane in lanes.items() if other <= spans[start] and start <= spans[other]}
        lanes[start] = min(set(range(1, len(taken) + 2)) - taken)
    return lanes


def draw(lessons: dict[int, Lesson]) -> str:
    """An SVG with a row for each lesson, and a line from it to those that need it. It fits a phone."""
    direct = direct_needs(lessons)
    y = {number: 20 + _ROW * row for row, number in enumerate(lessons)}
    users = {number: [n for n in lessons if number in direct[n]] for number in lessons}
    # The next row is reached by a straight line between the dots. Only further ones take a lane.
    far = {number: [n for n in users[number] if y[n] - y[number] > _ROW] for number in lessons}
    lanes = _lanes({number: max(ends) for number, ends in far.items() if ends})
    x = 22 + _LANE * max(lanes.values(), default=0)
    trunks, branches, rows, alt = [], [], [], []
    for number, lesson in lessons.items():
        top = y[number]
        colour = _COLOURS[(lanes[number] - 1) % len(_COLOURS)] if number in lanes else "#808080"
        if users[number] != far[number]:
            branches.append(f'<path stroke="{colour}" d="M{x} {top}v{_ROW}"/>')
        if far[number]:
            left = x - 8 - _LANE * lanes[number]
            trunk = f"M{x} {top}q-4 12 -13 12H{left + 8}q-8 0 -8 8V{y[far[number][-1]] - 10}"
            trunks.append(f'<path stroke="{colour}" d="{trunk}"/>')
            for end in far[number]:
                branch = f"M{left} {y[end] - 10}q0 10 10 10H{x}"
                branches.append(f'<path stroke="{colour}" d="{branch}"/>')
        after = f"after {_listed(direct[number])}" if direct[number] else "needs no other lesson"
        if lesson.draws_on:
            after += f" (uses {_listed(lesson.draws_on)})"
        name = f"{number:02} {escape(lesson.title)}"
        rows += [
            f'<circle cx="{x}" cy="{top}" r="6" fill="{colour}"/>',
            f'<text x="{x + 13}" y="{top + 1}">{name}</text>',
            f'<text x="{x + 13}" y="{top + 15}" class="after">{after}</text>',
        ]
        alt.append(f"{name}: {after}.")
    width, height = x + 13 + _LABELS, max(y.values()) + 28
    size = f'width="{width}" height="{height}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" {size} viewBox="0 0 {width} {height}">',
            "<title>Which lesson needs which</title>",
            f"<desc>{' '.join(alt)}</desc>",
            _STYLE,
            f'<rect {size} rx="6"/>',
            *trunks,
            *branches,
            *rows,
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    PICTURE.write_text(draw(read_lessons()), "utf-8", newline="\n")
