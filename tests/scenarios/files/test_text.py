import gzip

import pytest

from scenarios.errors import InputError
from scenarios.files.text import EncodingGuessWarning, read_text, shell_command

TEXT = 'name = "Straße “Süd” – 5 €"\nformat = 1\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_saved_form_gives_the_same_text(tmp_path, encoding, line_end, pack):
    (tmp_path / "file").write_bytes(pack(TEXT.replace("\n", line_end).encode(encoding)))
    assert read_text(tmp_path / "file") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "starts as UTF-16 text but breaks off"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
    ],
    ids=["picture", "half a character", "cut gzip"],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Кольцевая", "cp1251"), ("京沪高速", "gbk"), ("경부선", "cp949"), ("М4", "cp1251"), ("G2京", "gbk")],
)
def test_another_alphabet_in_a_legacy_code_page_is_not_garbled_in_silence(
    tmp_path, monkeypatch, name, encoding
):
    (tmp_path / "file").write_bytes(f'name = "{name}"'.encode(encoding))
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.warns(EncodingGuessWarning, match="Save it in UTF-8"):
        read_text(tmp_path / "file")
    monkeypatch.setattr("locale.getencoding", lambda: encoding.replace("gbk", "cp936"))
    assert name in read_text(tmp_path / "file")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Conceição – “Süd”", "cp1252"),
        ("A7 à l’été, “5 °C”, 3 m², £5, é ½", "cp1252"),
        ("京沪高速 ééé", "utf-8"),
    ],
)
def test_sound_text_gives_no_warning(tmp_path, name, encoding):
    (tmp_path / "file").write_bytes(name.encode(encoding))
    assert read_text(tmp_path / "file") == name


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("posix", r"go 'C:\roads\a.toml' 'my road\' 'a=1&2'"),
        ("nt", r'go C:\roads\a.toml "my road\\" "a=1&2"'),
    ],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, system, expected):
    with monkeypatch.context() as patch:
        patch.setattr("os.name", system)
        command = shell_command("go", r"C:\roads\a.toml", "my road\\", "a=1&2")
    assert command == expected
