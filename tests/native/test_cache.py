"""Listing, clearing and capping the cache."""

import os

import pytest

from aegen.errors import InputError
from aegen.files import PARTIAL_PREFIX
from aegen.native import cache


def store(key, size=1000, last_used=None):
    path = cache.store(cache.module_name(key), bytes(size))
    if last_used is not None:
        os.utime(path, (last_used, last_used))
    return path


def paths():
    return [entry.path for entry in cache.entries()]


def test_the_folder_follows_the_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    monkeypatch.setenv("AEGEN_CACHE", "relative")
    assert cache.folder() == tmp_path / "relative"
    monkeypatch.setenv("AEGEN_CACHE", "")
    assert cache.folder() == tmp_path / "xdg/aegen"
    monkeypatch.delenv("XDG_CACHE_HOME")
    assert cache.folder() == tmp_path / "home/.cache/aegen"


def test_a_missing_cache_is_empty_and_stays_missing(cache_folder):
    assert cache.entries() == cache.clear() == []
    assert not cache_folder.exists()


def test_entries_are_listed_most_recent_first():
    old, new = store("old", 10, last_used=100), store("new", 20, last_used=200)
    assert cache.entries() == [(new, 20, 200), (old, 10, 100)]


def test_the_least_recently_used_is_evicted(monkeypatch):
    monkeypatch.setenv("AEGEN_CACHE_MB", "0.003")
    first, _, third = (store(str(time), last_used=time) for time in (1, 2, 3))
    assert cache.find(cache.module_name("1")) == first
    fourth = store("4")
    assert set(paths()) == {first, third, fourth}


def test_the_newest_module_is_kept_whatever_the_cap(answer, monkeypatch):
    monkeypatch.setenv("AEGEN_CACHE_MB", "0")
    assert [answer("1"), answer("2"), answer("1")] == [1, 2, 1]
    assert len(paths()) == 1


@pytest.mark.parametrize("text", ["1 GB", "-1", "nan", "inf"])
def test_a_bad_cap_is_refused(text, monkeypatch):
    monkeypatch.setenv("AEGEN_CACHE_MB", text)
    with pytest.raises(InputError, match="AEGEN_CACHE_MB"):
        store("a")


def test_only_our_own_files_are_ever_removed(cache_folder, monkeypatch):
    ours = store("a")
    names = ["notes.txt", "aegen_model.so", ours.name + ".bak", PARTIAL_PREFIX + "notes"]
    for name in names:
        (cache_folder / name).write_text("keep")
        os.utime(cache_folder / name, (0, 0))
    lookalike = cache_folder / f"aegen_{'0' * 32}-{'0' * 32}.so"
    lookalike.mkdir()
    assert cache.find(cache.module_name("a")) == ours
    monkeypatch.setenv("AEGEN_CACHE_MB", "0")
    newest = store("b")
    assert [entry.path for entry in cache.clear()] == [newest]
    assert set(os.listdir(cache_folder)) == {*names, lookalike.name}


def test_a_half_written_file_goes_once_it_is_old(cache_folder):
    store("a")
    old, recent = (cache_folder / (PARTIAL_PREFIX + digit * 16) for digit in "01")
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    store("b")
    assert (old.exists(), recent.exists()) == (False, True)


def test_a_file_in_place_of_the_folder_is_named(cache_folder):
    cache_folder.touch()
    with pytest.raises(InputError, match="cannot read the cache folder"):
        cache.entries()
