"""Output files appear whole or not at all."""

import errno
import os
import stat

import pytest

from aegen.errors import InputError
from aegen.files import open_atomically, write_atomically


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    return path


def assert_untouched(path):
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(("data", "written"), [("θ\r\n", b"\xce\xb8\r\n"), (b"\0\xff", b"\0\xff")])
def test_text_and_bytes_are_written_exactly(data, written, existing):
    write_atomically(existing, data)
    assert existing.read_bytes() == written
    assert list(existing.parent.iterdir()) == [existing]


def test_the_old_file_stands_until_the_block_ends(existing):
    with open_atomically(existing) as stream:
        stream.write("new")
        stream.flush()
        assert existing.read_text() == "old"
    assert existing.read_text() == "new"


def test_an_interrupt_keeps_the_old_file(existing):
    with pytest.raises(KeyboardInterrupt), open_atomically(existing):
        raise KeyboardInterrupt
    assert_untouched(existing)


def test_a_full_disk_keeps_the_old_file(existing, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"result\.csv: No space"):
        write_atomically(existing, "new")
    assert_untouched(existing)


def test_a_write_protected_file_is_not_replaced(existing, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # no mode bit would stop root
    with pytest.raises(InputError, match="Permission denied"):
        write_atomically(existing, "new")
    assert_untouched(existing)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent/out.csv", "folder does not exist"),
        (".", "Is a directory"),
        ("absent/", "not the name of a file"),
        ("", "not the name of a file"),
        ("a\0b", "not the name of a file"),
    ],
)
def test_a_bad_path_is_explained(name, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        write_atomically(name, "new")
    assert os.listdir() == []


def test_links_and_permissions_survive(existing, tmp_path):
    existing.chmod(0o640)
    link = tmp_path / "link"
    link.symlink_to(existing)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (existing.read_text(), stat.S_IMODE(existing.stat().st_mode)) == ("new", 0o640)


def test_a_pipe_is_written_and_its_closing_is_no_input_error():
    reader, writer = os.pipe()
    write_atomically(f"/dev/fd/{writer}", "new")
    assert os.read(reader, 10) == b"new"
    with pytest.raises(BrokenPipeError), open_atomically(f"/dev/fd/{writer}") as stream:
        os.close(reader)
        stream.write("more")
    os.close(writer)
