"""A file in a code page that cannot be told from Windows-1252."""

import pytest

import aegen


def error_of(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    with pytest.raises(aegen.InputError) as caught:
        aegen.load(path)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "encoding"), [("\u0447", "cp1251"), ("\u901f\u5ea6", "shift_jis")]
)
def test_a_garbled_name_is_blamed_on_the_encoding(name, encoding, tmp_path):
    text = f'[state]\n"{name}" = [0, 1]\n[next]\n"{name}" = "{name}/2"\n'
    assert "encoding" in error_of(tmp_path / "m.toml", text, encoding)


def test_another_fault_is_not(tmp_path):
    text = '[state]\nx = [0, 1]\n[next]\nx = "y"  # \u00e9t\u00e9\n'
    assert "UTF-8" not in error_of(tmp_path / "m.toml", text, "cp1252")
