"""The columns that a utility adds to a tower: its order, voltage, due date and priority."""

import contextlib
import datetime
import re
from collections.abc import Iterator

from planner.model.lines import highest_kv
from planner.sources.points.headers import other_words, terms, vocabulary, words
from planner.sources.points.table import Table
from planner.sources.points.values import CellError

# For each column, the words that name it, and those that may stand beside them.
_HEADERS = (
    (
        vocabulary("order seq sequence reihenfolge orden ordem ordre volgorde порядок 顺序"),
        vocabulary("on in the of along"),
    ),
    (
        vocabulary(
            "voltage volt volts kv spannung nennspannung spannungsebene tensión tensão tensione "
            "voltaje spanning napięcie napětí напряжение 电压 电压等级"
        ),
        vocabulary("k v nominal rated operating max level class val num in"),
    ),
    (
        vocabulary(
            "due duedate deadline fällig fälligkeit faellig frist échéance vencimiento vencimento "
            "scadenza срок 截止日期"
        ),
        vocabulary("date by on next datum am bis fecha data de d"),
    ),
    (
        vocabulary(
            "priority prio priorität prioritaet priorité prioridad prioridade priorità prioriteit "
            "priorytet urgency dringlichkeit приоритет 优先级"
        ),
        vocabulary("level class code of de stufe"),
    ),
)
_PRIORITIES = {
    1: vocabulary("1 urgent high hoch dringend alta haute urgente"),
    2: vocabulary("2 medium mittel media moyenne"),
    3: vocabulary("3"),
    None: vocabulary("0 none no normal routine low niedrig baja baixa basse"),
}
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d.*$")
_TWO_WAYS = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d\d|\d{4})")
_IN_WORDS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def find_columns(table: Table, free: list[int]) -> Iterator[int | None]:
    for naming, beside in _HEADERS:
        fitting = [
            column
            for column in free
            if (naming & set(terms(title := table.header[column])) or terms(title) == ("k", "v"))
            and not other_words(title, "line", "tower", "name", "inspect", also=naming | beside)
        ]
        yield fitting[0] if len(fitting) == 1 else None


def order(cell: str) -> int:
    if not (whole := re.fullmatch(r"(\d{1,9})([.,]0+)?", cell)):
        raise CellError(f"the order “{cell[:30]}” is no whole number")
    return int(whole[1])


def priority(cell: str) -> int | None:
    """Read 1, 2 or 3, also as “P1”, “1.0”, “1 - urgent” or a word such as “high”."""
    said = [w for w in words(re.sub(r"[.,]0+$", "", cell)) if w not in ("p", "prio", "priority")]
    first, *rest = said or [""]
    # Words may explain a number, but a second word or number may contradict the first.
    is_plain = not rest or (first.isdecimal() and not any(map(str.isdecimal, rest)))
    for level, names in _PRIORITIES.items():
        if re.sub(r"^0+\B", "", first) in names and is_plain and cell[0] != "-":
            return level
    raise CellError(f"the priority “{cell[:30]}” is not 1, 2 or 3")


def has_time_of_day(cell: str) -> bool:
    return bool((clock := _TIME_OF_DAY.search(cell)) and re.match(r"[T ][0:]*[1-9]", clock[0]))


def voltage_kv(cell: str) -> float:
    if not (kilovolts := highest_kv(cell)):
        raise CellError(f"“{cell[:30]}” is no voltage")
    return kilovolts


def is_day_first(cells: list[str]) -> bool | None:
    """Return whether a column's dates, such as 3/4/2027, put the day first.

    Return None if the column shows neither order, or both.
    """
    dates = [match for cell in cells if (match := _TWO_WAYS.fullmatch(_TIME_OF_DAY.sub("", cell)))]
    day_first = any(int(match[1]) > 12 for match in dates)
    month_first = any(int(match[3]) > 12 for match in dates)
    return None if day_first == month_first else day_first


def date(cell: str, day_first: bool | None) -> datetime.date:
    text = _TIME_OF_DAY.sub("", cell)
    either = _TWO_WAYS.fullmatch(text)
    if either and day_first is None and either[2] != "." and int(either[1]) != int(either[3]):
        raise CellError(f"“{text}” could be day or month first; write it as YYYY-MM-DD")
    with contextlib.suppress(ValueError):
        if match := re.fullmatch(r"(20\d\d)\D?(\d\d?)\D?(\d\d?)\D?", text):
            return datetime.date(*map(int, match.groups()))
        if re.fullmatch(r"[45]\d{4}(\.\d+)?", text):
            return _SPREADSHEET_EPOCH + datetime.timedelta(int(float(text)))
        if either:
            first, second, year = int(either[1]), int(either[3]), 2000 + int(either[4]) % 2000
            is_day = day_first is not False
            return datetime.date(year, *((second, first) if is_day else (first, second)))
    for form in _IN_WORDS:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(" ".join(re.findall(r"\w+", text)), form).date()
    raise CellError(f"“{cell[:30]}” is no date; write it as YYYY-MM-DD")
