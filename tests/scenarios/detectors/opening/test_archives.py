"""Archives open directly."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from scenarios import limits
from scenarios.errors import InputError
from tests.scenarios.detectors.roads import assert_holds, run, table, told

ROWS = table()
FIRST, SECOND = (day.to_csv(index=False).encode() for _, day in ROWS.groupby(ROWS.timestamp.dt.day))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def imported(content, folder):
    (folder / "download").write_bytes(content)
    return run(folder / "download")


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "inner", [bytes, gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"b.csv": data})]
)
def test_tables_are_read_and_notes_passed_over(tmp_path, pack, inner):
    members = {
        "days/a.csv": FIRST,
        "b.csv": inner(SECOND),
        "Contents.txt": b"Exported today.",
        "__MACOSX/._a.csv": b"\0",
    }
    result = imported(pack(members), tmp_path)
    assert_holds(result.field, ROWS)
    assert "Contents.txt passed over" in told(result)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "empty archive"),
        (zipped({"a.csv": FIRST})[:-30], "damaged archive"),
        (zipped({"a.csv": FIRST, "b.csv": b"nothing"}), r"download.b\.csv: found no row"),
        (b"7z\xbc\xaf\x27\x1c", "Unpack it"),
    ],
    ids=range(4),
)
def test_a_bad_archive_gets_a_message(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        imported(content, tmp_path)


def test_a_member_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(FIRST) - 1)
    with pytest.raises(InputError, match="more than the limit"):
        imported(zipped({"a.csv": FIRST}), tmp_path)
