import codecs
import gzip

import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import decode, read_text

TEXT = "Job;Fräsen\nMüller € 3;12\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), "f") == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Заказ;Резка;Сварка;Покраска\nКорпус насоса;1;2;3\n", "cp1251"),
        ("注文,切断,溶接,塗装\nポンプのケース,1,2,3\n", "cp932"),
    ],
)
def test_a_guessed_code_page_is_reported(text, encoding):
    said = []
    assert decode(text.encode(encoding), "f", explain=said.append) == text
    assert encoding in said[0]


def test_a_stray_byte_does_not_spoil_utf8():
    text = "Fräsen, Löten, Kühlen, Prüfen, Glühen, Caf"
    assert decode(text.encode() + b"\xe9", "f") == text + "é"


def test_a_given_encoding_beats_the_guess_but_not_a_mark():
    assert decode("Łódź".encode("cp1250"), "f", encoding="cp1250") == "Łódź"
    assert decode(codecs.BOM_UTF8 + "Łódź".encode(), "f", encoding="cp1250") == "Łódź"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (gzip.compress(b"1 2", mtime=0), None, "gzip"),
        (b"\xd0\xcf\x11\xe0", None, "Save it as plain .xlsx"),
        (bytes(100), None, "NUL bytes"),
        (TEXT.encode("utf-16")[:-1], None, "not valid utf-16"),
        (b"1", "klingon", "no encoding 'klingon'"),
    ],
)
def test_what_is_no_text_is_refused(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, "f", encoding=encoding)


def test_missing_files_folders_and_large_files(tmp_path):
    (tmp_path / "orders.csv").write_text("12345")
    with pytest.raises(InputError, match=r"no such file. Did you mean 'orders.csv'"):
        read_text(tmp_path / "order.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "orders.csv", most_bytes=4)
    assert read_text(tmp_path / "orders.csv", most_bytes=5) == "12345"
