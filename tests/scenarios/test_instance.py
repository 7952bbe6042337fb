import gzip
import json

import numpy as np
import pytest

from scenarios import InputError
from scenarios.instance import read_instance

TABLE = [[[0, 1.5], [0, 0]]]
INSTANCE = {"positions_km": [0, 2], "sensors": 2, "max_move_km": 1.5, "energy_stored": [[3, 4]]}
INSTANCE |= dict.fromkeys(["error", "reduction", "benefit", "energy_needed", "error_dev"], TABLE)
TEXT = json.dumps(INSTANCE | {"name": "Süd", "benefit_dev": None}, indent=1, ensure_ascii=False)


@pytest.mark.parametrize(
    "content",
    [TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")]
    + [gzip.compress(TEXT.encode())],
    ids=["utf-8", "bom", "utf-16", "cp1252", "gzip"],
)
def test_an_instance_is_read_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "road.json").write_bytes(content)
    assert {key: np.asarray(value).tolist() for key, value in read_instance(path).items()} == INSTANCE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1 is not valid JSON"),
        ("[1]", "one JSON object"),
        ("[" * 100_000, "nested too deeply"),
        ('{"sensors": 2, "sensors": 3}', "'sensors' is given 2 times"),
        ('{"sensors": 2}', "needs positions_km, max_move_km, error, reduction"),
        (json.dumps(INSTANCE | {"benefit_devs": TABLE}), "did you mean 'benefit_dev'"),
        (json.dumps(INSTANCE | {"sensors": True}), "sensors is true, but must be a number"),
        (
            json.dumps(INSTANCE | {"positions_km": [0, "1,5"]}),
            r'positions_km\[1\] is "1,5", but must be a number',
        ),
        (json.dumps(INSTANCE | {"error": [[[0, None], [0, 0]]]}), r"error\[0\]\[0\]\[1\] is null"),
        (json.dumps(INSTANCE | {"error": TABLE[0]}), r"error\[0\]\[0\] is 0, but must be a list of numbers"),
        (
            json.dumps(INSTANCE | {"error": [[[0], [0, 0], [0, 0]]]}),
            r"error\[0\]\[0\] has 1 numbers, but must have 2",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_malformed_file_is_refused_by_name_and_place(tmp_path, text, message):
    (path := tmp_path / "road.json").write_text(text)
    with pytest.raises(InputError, match=f"road.json: .*{message}"):
        read_instance(path)


def test_an_oversize_file_is_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.instance.MAX_CHARACTERS", 100)
    (path := tmp_path / "road.json").write_text("?" * 101)
    with pytest.raises(InputError, match="over 100 characters"):
        read_instance(path)
