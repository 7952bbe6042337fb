"""Choose one direction of one road from files that may hold many."""

import re
from collections.abc import Callable

import numpy as np

from scenarios.detectors.log import Log, listed, post_text
from scenarios.detectors.opening.column import Column
from scenarios.detectors.options import Options
from scenarios.errors import InputError

_COMPASS = {"n": "north", "s": "south", "e": "east", "w": "west"}
_BESIDE_MAIN_LINE = re.compile("hv|hov|or|fr|ff|cd|(?:o(?:n|ff)[ -])?ramp", re.IGNORECASE)


class Corridor:
    """Applies the user's choice to each file in turn, and sees that all of them describe the same road."""

    def __init__(self, options: Options, log: Log) -> None:
        self._options = options
        self._log = log
        self._offered: dict[str, set[str]] = {"freeway": set(), "heading": set()}
        self._posts: set[float] = set()
        self.chosen: dict[str, str] = {}
        """The freeway and the heading, as the files name them."""

    def on_road(self, about: dict[str, Column], keep: np.ndarray, source: object) -> np.ndarray:
        """Return which of the kept rows lie on the main line of the chosen freeway and heading."""
        rows, keep = np.count_nonzero(keep), keep.copy()
        for role, same in (("freeway", _same_freeway), ("heading", _same_heading)):
            if role in about:
                keep[keep] = self._match(role, about[role].rows(keep), same, source)
        self._log.count(
            rows - np.count_nonzero(keep), "row", "left out: on another road or in another direction"
        )
        if "type" in about:
            texts, codes = about["type"].distinct()
            beside = np.array([bool(_BESIDE_MAIN_LINE.fullmatch(text)) for text in texts])[codes] & keep
            self._log.count(beside.sum(), "row", "left out: ramps, HOV lanes and connectors")
            keep &= ~beside
        return keep

    def posts_wanted(self, posts: np.ndarray) -> np.ndarray:
        """Return which posts lie in the chosen range and are not excluded."""
        self._posts.update(posts[~np.isnan(posts)].tolist())
        ends = self._options.from_post, self._options.to_post
        low, high = sorted((-np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]))
        return (posts >= low) & (posts <= high) & ~np.isin(posts, np.round(self._options.exclude_stations, 6))

    def finish(self) -> None:
        """Refuse a choice that matched nothing, and record what the choices left out."""
        for role, offered in self._offered.items():
            if (wanted := getattr(self._options, role)) is not None and role not in self.chosen:
                remedy = (
                    f"Choose from {listed(sorted(offered), 30)}"
                    if offered
                    else "They name none: leave it out"
                )
                raise InputError(f"--{role} {wanted} matches no row of the files. {remedy}.")
        posts = np.array(sorted(self._posts))
        if not len(posts):
            return
        excluded = np.unique(np.round(self._options.exclude_stations, 6))
        for post in np.setdiff1d(excluded, posts):
            nearest = np.sort(posts[np.argsort(abs(posts - post))[:3]])
            raise InputError(
                f"--exclude-station {post_text(post)}: no station stands there. "
                f"The nearest are {listed(map(post_text, nearest))}."
            )
        wanted = self.posts_wanted(posts)
        if wanted.sum() < 2 <= len(posts):
            raise InputError(
                f"fewer than two of the stations, {post_text(posts[0])} to {post_text(posts[-1])}, are left. "
                "Widen --from-post and --to-post, or exclude fewer."
            )
        if len(excluded):
            self._log.change(f"excluded as asked: {listed(map(post_text, excluded), 30)}")
        self._log.count((~wanted).sum() - len(excluded), "station", "left out: outside the chosen posts")

    def _match(
        self, role: str, column: Column, same: Callable[[str, str], bool], source: object
    ) -> np.ndarray:
        texts, codes = column.distinct()
        named = [text for text in texts if text]
        self._offered[role].update(named)
        wanted = getattr(self._options, role)
        for text in named:
            if (wanted is None or same(wanted, text)) and not same(self.chosen.setdefault(role, text), text):
                choices = sorted(self._offered[role], key=lambda name: (len(name), name))
                raise InputError(
                    f"{source}: the data hold more than one {role}: {listed(choices, 30)}. "
                    f"Choose one with --{role}."
                )
        return np.array([wanted is None or same(wanted, text) for text in texts], bool)[codes]


def compass_point(heading: str) -> str | None:
    """Return north, south, east or west for a heading such as N, NB or Northbound."""
    found = re.fullmatch(r"([nsew])(?:orth|outh|ast|est)?[ -]?(?:b|bound)?", heading.strip().lower())
    return _COMPASS[found[1]] if found else None


def _same_heading(one: str, other: str) -> bool:
    return (compass_point(one) or one.casefold()) == (compass_point(other) or other.casefold())


def _same_freeway(one: str, other: str) -> bool:
    """I-405 is I405 and 405, but not US-405."""
    names = [re.sub(r"[\W_]", "", name.casefold()) for name in (one, other)]
    if any(name.isdigit() for name in names):
        names = [re.sub(r"^\D+", "", name) for name in names]
    return names[0] == names[1]
