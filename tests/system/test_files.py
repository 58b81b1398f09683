import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from rdialg import InputError, OutputError
from rdialg.system.files import atomic_write, read_text, write_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_as_people_save_it(encoding, end):
    Path("a").write_bytes(
        end.join(["# title", "", "RI1 = φ11  # note", " \t", "b"]).encode(encoding)
    )
    assert read_text("a") == "# title\n\nRI1 = φ11  # note\n \t\nb"


def test_a_code_page_is_not_guessed():
    Path("a").write_bytes("ok\nf10·f01".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: byte 0xb7.*save the file as UTF-8"):
        read_text("a")


def test_a_failed_write_leaves_the_old_file_alone():
    write_text("a", "old")
    with pytest.raises(OutputError, match="No space left"), atomic_write("a") as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_writers_that_meet_leave_one_whole_file():
    texts = [letter * 100_000 for letter in "abcdefgh"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_text, "a" * 8, texts))
    assert [*Path().iterdir()] == [Path("a")]
    assert Path("a").read_text() in texts


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_links_modes_and_pipes_survive():
    Path("a").touch(0o600)
    Path("link").symlink_to("a")
    write_text("link", "new")
    assert (Path("a").read_text(), Path("a").stat().st_mode & 0o777) == ("new", 0o600)
    os.mkfifo("pipe")
    threading.Thread(target=write_text, args=("pipe", "through")).start()
    assert Path("pipe").read_text() == "through"
    assert Path("pipe").is_fifo()
