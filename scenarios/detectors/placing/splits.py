"""Notice a column that divides the stations into roads, carriageways or directions, whatever it is called."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import chain, combinations, pairwise
from typing import Literal

import numpy as np

from scenarios.detectors.log import ImportLog, flag, quoted
from scenarios.detectors.recognizing import vocabulary
from scenarios.detectors.recognizing.column_names import read_header
from scenarios.errors import InputError
from scenarios.wording import listed

MAX_GROUPS = 8
DIRECTION_IN_TEXT = re.compile(
    r"(?<![A-Za-z])(?:[NSEW]/?B|"
    r"(?i:(?:north|south|east|west|in|out)[ -]?bound|(?:anti|counter)?-?clockwise))(?![A-Za-z])"
)
_ENDING = re.compile(r"(?<=[\d_ -])[A-Za-z]$")
_SIDE = re.compile(
    r"(?i)[nsewolr+-]|north|south|east|west|nord|noord|sud|süd|zuid|sur|ost|oost|est|ouest|oeste|norte"
    r"|left|right|links|rechts|li|re|pos|neg|positive|negative|inc|dec|increasing|decreasing|up|down|a?cw|ccw|inner|outer"
)
_BESIDE = re.compile(
    r"(?i)(?:(?:on|off|entry|exit)[ _-]?)?(?:ramps?|slip(?: ?road)?)"
    r"|(?:hov|hot|express|managed|reversible|connector|collector|frontage)(?:[ _-](?:lanes?|road))?"
)
_STREET = re.compile("st|street|ave|av|avenue|rd|road|blvd|dr|drive|ln|way|pkwy|hwy")
_MOST_WORDS = 20
_ROAD_WORDS = f"{vocabulary.DIRECTIONS}|{vocabulary.ROADS}|corridor|facility|side|bearing"
_OTHER_WORDS = (
    r"\w*lanes?|\w*type|\w*class|kind|model|vendor|make|technology|status|active|owner|agency|user|limit|length"
    r"|width|surface|county|city|district|region|state|zip|section|cross|year|weather|\w*flags?|quality"
)

Verdict = Literal["ask", "warn", "suspect"]


class Splits:
    """Collects what each column says of each station, and judges the columns once all files are read."""

    def __init__(self) -> None:
        self._values: dict[str, dict[tuple[float, str], set[str]]] = defaultdict(lambda: defaultdict(set))
        self.suspects: list[str] = []
        """Questions to ask if the traffic too looks like two roads."""

    def add(self, column: str, post: float, identifier: str, value: str) -> None:
        if value:
            self._values[column][post, identifier].add(value)

    def judge(self, has_heading: bool, log: ImportLog) -> None:
        """Raise the question if a column surely splits the road, and warn if it may."""
        findings = []
        for column, values in self._values.items():
            if all(len(each) == 1 for each in values.values()):  # any other changes with time
                stations = [(post, min(each)) for (post, _), each in values.items()]
                findings += [
                    (verdict, _question(column, labels))
                    for verdict, labels in _judged(column, stations, has_heading)
                ]
        for verdict, question in findings:
            if verdict == "ask":
                raise InputError(question)
        self.suspects = [question for _, question in findings]
        for verdict, question in findings:
            if verdict == "warn":
                log.warn(question)


def _judged(
    column: str, stations: list[tuple[float, str]], has_heading: bool
) -> Iterator[tuple[Verdict, list[str]]]:
    header = read_header(column)
    along = [value for _, value in sorted(set(stations))]
    groups, switches = Counter(along), _switches(along)
    if 2 <= len(groups) <= MAX_GROUPS and len(groups) < len(along):
        mixed, harmless = switches >= len(groups), header.says(_OTHER_WORDS)
        few = 2 * len(groups) <= len(along)
        sides = all(map(_SIDE.fullmatch, groups)) and (mixed or not (harmless or has_heading))
        directions = sides or all(map(DIRECTION_IN_TEXT.fullmatch, groups))
        beside = 0 < sum(bool(_BESIDE.fullmatch(value)) for value in groups) < len(groups)
        roads = header.says(_ROAD_WORDS) and not harmless and few and (mixed or not has_heading)
        if directions or roads or (beside and header.role != "type"):
            yield "ask", along
        elif mixed and few and switches >= max(3, (len(along) - 1) / 4):
            alternate = len(groups) == 2 and switches >= 0.75 * (len(along) - 1)
            yield "suspect" if harmless else "ask" if alternate else "warn", along
    if has_heading:
        return
    if header.says(vocabulary.BEARINGS) and (halves := _by_bearing(along)):
        yield "ask", halves
    for pattern, wildcard in ((DIRECTION_IN_TEXT, "*{}*"), (_ENDING, "*{}")):
        marked = [
            (post, wildcard.format(found[0])) for post, text in stations if (found := pattern.search(text))
        ]
        along = [value for _, value in sorted(set(marked))]
        if len(marked) >= 0.8 * len(stations) and 2 <= len({*along}) <= min(
            4, _switches(along), len(along) / 2
        ):
            yield "ask", along
    if len(groups) > len(stations) / 2 and (patterns := _by_word(stations)):
        words = {value.strip("* ") for value in patterns}
        initials = min(map(len, words)) == 1 and any(" " in text for text in groups)  # as in "N Main St"
        yield "ask" if all(map(_SIDE.fullmatch, words)) and not initials else "warn", patterns


def _by_bearing(along: list[str]) -> list[str] | None:
    """The degrees on each station's side, as one text, if some neighbours face opposite ways."""
    if not all(re.fullmatch(r"\d{1,3}(?:\.\d+)?", value) for value in along):
        return None
    turns = np.cos(np.radians(np.diff([float(value) for value in along]))) < -0.5
    if not turns.any():
        return None
    sides = np.append(0, turns.cumsum() % 2)
    names = [",".join(dict.fromkeys(np.array(along)[sides == side])) for side in (0, 1)]
    return [names[side] for side in sides]


def _by_word(stations: list[tuple[float, str]]) -> list[str] | None:
    """A pattern for each station, if every text has one of two words and these take turns along the road."""
    texts = [text[:200] for _, text in sorted(set(stations))]
    # "North of Main St" says where a station is, and not which way it looks.
    words = [set(re.findall(r"[^\W\d_]+(?![^\W\d_]| of\b|/[oO]\b)", text)) for text in texts]
    common = sorted(word for word, count in Counter(chain(*words)).items() if count >= max(len(texts) / 4, 2))
    for pair in combinations(
        [word for word in common if not _STREET.fullmatch(word.lower())][:_MOST_WORDS], 2
    ):
        along = [word for each in words for word in pair if word in each]
        if all(len(each & {*pair}) == 1 for each in words) and _switches(along) >= max(
            3, (len(along) - 1) / 2
        ):
            patterns = {word: _pattern(word, texts, along) for word in pair}
            if all(patterns.values()):
                return [patterns[word] for word in along]
    return None


def _pattern(word: str, texts: list[str], along: list[str]) -> str:
    """One that `--where` matches to this word's stations alone; empty if there is none."""
    for pattern in (f"{word}*", f"*{word}", f"*{word}*", f"* {word} *"):
        if [fnmatchcase(text, pattern) for text in texts] == [each == word for each in along]:
            return pattern
    return ""


def _switches(along: list[str]) -> int:
    return sum(one != other for one, other in pairwise(along))


def _question(column: str, along: list[str]) -> str:
    groups = dict(sorted(Counter(along).items()))
    sizes = listed(f"{quoted(value)} has {size}" for value, size in groups.items())
    one, every = (flag("where", f"{column}={values}") for values in (next(iter(groups)), ",".join(groups)))
    return (
        f"The column {quoted(column)} divides the stations as if into roads or directions: {sizes}. "
        f"Import with {one} for the first of them, or with {every} if they are one road."
    )
