"""docs/teaching.md and its picture, held to the notebooks."""

import json
import re
from functools import cache
from pathlib import Path

import pytest

from tools.prerequisites import PICTURE, Lesson, direct_needs, draw, read_lessons

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/teaching.md").read_text("utf-8")
PLANS = ["Self-study", "Twelve weeks", "One day", "Half a day"]
PART = re.compile(r"(\d\d)(?: §(\d+)(?:–(\d+))?)?")
IN_WORDS = {"an hour": 60, "two hours": 120}


@cache
def text(folder, lesson):
    (path,) = (ROOT / folder).glob(f"{lesson}_*.ipynb")
    return "\n".join("".join(cell["source"]) for cell in json.loads(path.read_text("utf-8"))["cells"])


def sections(lesson):
    """The number of words in each numbered section."""
    parts = re.split(r"^## ", text("lessons", lesson), flags=re.MULTILINE)
    return {int(number[1]): len(part.split()) for part in parts if (number := re.match(r"(\d+)\. ", part))}


def stated_minutes(line):
    time = re.search(rf"(\d+) minutes|{'|'.join(IN_WORDS)}", line)
    return int(time[1]) if time[1] else IN_WORDS[time[0]]


def part_minutes(part):
    lesson, first, last = PART.fullmatch(part).groups()
    whole = stated_minutes(re.search(r"\*\*Time:\*\*.*", text("lessons", lesson))[0])
    if not first:
        return whole
    words = sections(lesson)
    return whole * sum(words[n] for n in range(int(first), int(last or first) + 1)) / sum(words.values())


def exercise_minutes(key):
    return stated_minutes(
        re.search(rf"^## {re.escape(key)} · .*\s+(\*.*)", text("exercises", key[:2]), re.M)[1]
    )


def plan(title):
    """The rows of the first table under a heading, and its row of totals."""
    table = re.search(r"(^\|.*\n)+", PAGE.split(f"\n## {title}\n")[1], re.MULTILINE)[0]
    *rows, total = [[cell.strip() for cell in line.split("|")[1:6]] for line in table.splitlines()[2:]]
    assert rows and total[0] == "Total"
    return rows, total


def listed(cell):
    """What a cell lists. One in italics is a break or an explanation."""
    return cell.split(", ") if cell and not cell.startswith("*") else []


def test_the_picture_is_current():
    assert PICTURE.read_text("utf-8") == draw(read_lessons()), "Run: python -m tools.prerequisites"


def write_lessons(folder, *headers):
    for number, header in enumerate(headers):
        source = f"# {number:02} · Q&A: why?\n\n- **Before this:** {header}\n- **Time:** 10 minutes."
        (folder / f"{number:02}_x.ipynb").write_text(json.dumps({"cells": [{"source": [source]}]}))
    return folder


def test_headers_give_needs_and_lesser_uses(tmp_path):
    last = "[02](02_x.ipynb) for exercise 01.3,\n  and [00](00_x.ipynb). The rest is from lessons 01 to 03."
    lessons = read_lessons(
        write_lessons(tmp_path, "algebra.", "algebra.", "[00](00_x.ipynb).", "none.", last)
    )
    assert lessons[4] == Lesson("Q&A", needs={0, 2}, draws_on={1, 3})
    assert direct_needs(lessons) == {0: set(), 1: set(), 2: {0}, 3: set(), 4: {2}}
    assert "04 Q&amp;A: after 02 (uses 01, 03)." in draw(lessons)


def test_a_lesson_cannot_need_a_later_one(tmp_path):
    with pytest.raises(ValueError, match=r"00_x\.ipynb names 01"):
        read_lessons(write_lessons(tmp_path, "[01](01_x.ipynb).", "algebra."))


def test_every_exercise_and_section_exists():
    ours, index = PAGE.split("\n## Index to the sources\n")
    ours += re.sub(r"^\|[^|]*", "", index, flags=re.MULTILINE)  # less the sources' own section numbers
    exercises = re.findall(r"\b(\d\d)\.(\d+)\b", ours)
    parts = [(lesson, n) for lesson, *ends in PART.findall(ours) for n in ends if n]
    further = re.findall(r"(\d\d) further", ours)
    assert exercises and further and len(re.findall(r"\d\d §\d", ours)) == ours.count("§") > 0
    assert [(a, b) for a, b in exercises if f'check("{a}.{b}"' not in text("exercises", a)] == []
    assert [(lesson, n) for lesson, n in parts if int(n) not in sections(lesson)] == []
    assert [lesson for lesson in further if "## Going further" not in text("lessons", lesson)] == []


def test_every_lesson_has_notes_and_a_place_in_self_study():
    numbers = [f"{number:02}" for number in read_lessons()]
    assert re.findall(r"^\| \[(\d\d)\]", PAGE, re.MULTILINE) == numbers
    assert sorted(part for row in plan("Self-study")[0] for part in listed(row[1])) == numbers


@pytest.mark.parametrize("title", PLANS)
def test_plans_take_prerequisites_first(title):
    lessons, taken = read_lessons(), set()
    for _, parts, _, exercises, _ in plan(title)[0]:
        for part in listed(parts):
            lesson = lessons[int(part[:2])]
            assert (lesson.needs | lesson.draws_on) - taken == set(), part
            taken.add(int(part[:2]))
        assert [key for key in listed(exercises) if int(key[:2]) not in taken] == []


@pytest.mark.parametrize("title", PLANS)
def test_times_are_the_notebooks_own_and_add_up(title):
    rows, total = plan(title)
    for _, parts, minutes, exercises, practice in rows:
        if listed(parts):
            rounding = 5 if "§" in parts else 0  # the page promises a part's time to about five minutes
            assert int(minutes) == pytest.approx(sum(map(part_minutes, listed(parts))), abs=rounding), parts
        assert int(practice or 0) == sum(map(exercise_minutes, listed(exercises))), exercises
    assert [int(total[n]) for n in (2, 4)] == [sum(int(row[n] or 0) for row in rows) for n in (2, 4)]


@pytest.mark.parametrize(("title", "hours"), [("One day", 8), ("Half a day", 4)])
def test_each_step_of_a_workshop_starts_when_the_last_ends(title, hours):
    clock = 9 * 60
    for start, _, minutes, _, practice in plan(title)[0]:
        assert start == f"{clock // 60}:{clock % 60:02}"
        clock += int(minutes) + int(practice or 0)
    assert clock == (9 + hours) * 60


def test_the_course_fits_twelve_weeks_of_three_hours():
    rows, _ = plan("Twelve weeks")
    assert [int(row[0]) for row in rows] == list(range(1, 13))
    assert max(int(row[2]) for row in rows) <= 180
