"""Open XML as a sheet: its rows are the repeated elements under the root, and its columns their attributes."""

from collections import Counter
from collections.abc import Callable, Sequence
from xml.parsers import expat

from scenarios.detectors.opening.column import Column
from scenarios.detectors.opening.sheets import HEAD_ROWS, Body, Sheet, check_rows
from scenarios.errors import InputError
from scenarios.files.archives import Source


def open_xml(source: Source, start: bytes) -> Sheet:
    """`start` is the beginning of the file, which settles the element and its attributes."""
    first: list[tuple[str, dict[str, str]]] = []
    _parse(source, start, False, lambda tag, attributes: first.append((tag, attributes)))
    tags = Counter(tag for tag, attributes in first if len(attributes) > 1)
    if not tags:
        raise InputError(
            f"{source.path} is XML, but its values are not attributes of rows. Export it as CSV."
        )
    [(row_tag, _)] = tags.most_common(1)
    rows = [attributes for tag, attributes in first if tag == row_tag][:HEAD_ROWS]
    names = list(dict.fromkeys(name for row in rows for name in row))

    def load(first_row: int, wanted: Sequence[int]) -> Body:
        texts: dict[int, list[str]] = {index: [] for index in wanted}
        shared: dict[str, str] = {}  # one copy of each text

        def keep(tag: str, attributes: dict[str, str]) -> None:
            if tag == row_tag:
                for index, column in texts.items():
                    text = attributes.get(names[index], "")
                    column.append(shared.setdefault(text, text))

        _parse(source, source.read(None), True, keep)
        check_rows(len(texts[wanted[0]]), source.path)
        return Body({index: Column.of(column[first_row - 1 :]) for index, column in texts.items()}, first_row)

    return Sheet(
        source.path, row_tag, [names, *([row.get(name, "") for name in names] for row in rows)], load
    )


def _parse(
    source: Source, content: bytes, whole: bool, element: Callable[[str, dict[str, str]], None]
) -> None:
    def refuse_entity(*_: object) -> None:
        raise InputError(f"{source.path} declares XML entities, which are not read. Export it as CSV.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = element, refuse_entity
    try:
        parser.Parse(content, whole)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(
            f"{source.path} is XML, but damaged or cut short ({error}). Export it as CSV."
        ) from None
