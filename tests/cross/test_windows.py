"""What only Windows can get wrong: the DLL's form, and the names and sharing of files."""

import os
import re
import subprocess
import zlib
from pathlib import Path

import pytest

from systems import BUILD, ROOT

DLL = BUILD / "wheel/windows/lib/libcht.dll"
PIXELS = bytes(range(64))
READ = [["image", str(zlib.crc32(PIXELS))]]


def objdump(option):
    return subprocess.check_output(["x86_64-w64-mingw32-objdump", option, DLL], text=True)


def write(name):
    Path("pixels.raw").write_bytes(PIXELS)
    return ["write", 1, name, "pixels.raw", 8, 8, 1, 1]


def test_it_needs_only_windows_and_exports_only_the_public_calls():
    headers = objdump("--private-headers")
    assert set(re.findall(r"DLL Name: (.*)", headers)) == {"KERNEL32.dll", "msvcrt.dll"}
    public = {name for path in [*ROOT.glob("driver/cht*.h"), *ROOT.glob("matcher/cht*.h")]
              for name in re.findall(r"^CHT_API [^(]*\b(cht_\w+)\(", path.read_text(), re.M)}
    assert set(re.findall(r"^\t\[ *\d+\] (\w+)$", headers, re.M)) == public


def test_no_wide_move_needs_an_aligned_stack():
    """Running cannot prove it, since a stack is often aligned by chance."""
    moves = set(re.findall(r"\t(vmov\w+) .*%[yz]mm", objdump("--disassemble")))
    assert "vmovdqu" in moves
    assert [move for move in moves if re.match("vmov(ap|dqa|nt)", move)] == []


@pytest.mark.parametrize("name", ["Zürich 東京 🌍/карта.cht", "/".join(["long" * 20] * 5) + ".cht"],
                         ids=["unicode", "long"])
def test_a_name_is_written_replaced_and_read(windows, name):
    path = Path(name).absolute()
    path.parent.mkdir(parents=True)
    Path(f"{name}.aux.xml").touch()
    spellings = [name, name.replace("/", "\\"), f"Z:{path}", f"\\\\?\\Z:{path}".replace("/", "\\")]
    answers = windows.run([command for spelling in spellings
                           for command in (write(spelling), ["read", 1, spelling])])
    assert answers == [([], 0, ""), (READ, 0, "")] * len(spellings)
    assert os.listdir(path.parent) == [path.name]


def test_a_failure_names_its_cause(windows):
    os.mkdir("folder")
    answers = windows.run([["read", 1, "é.cht"], ["read", 1, "folder"], ["read", 1, "NUL"],
                           ["read", 1, "\udce9.cht"], write("folder"), write("absent/a.cht")])
    assert [answer.message for answer in answers] == [
        "é.cht: cannot open the file: File not found", "folder: not a regular file",
        "NUL: not a regular file", "\ufffd.cht: the name is not in UTF-8",
        "folder: not a regular file", "absent/a.cht: cannot create the file: Path not found"]


def test_an_open_file_stays_as_it_was(windows):
    earlier = (ROOT / "tests/golden/valid/container-mask.cht").read_bytes()
    Path("open.cht").write_bytes(earlier)
    held, refused = windows.run([["hold", 1, "open.cht"], write("open.cht")])
    assert held.status == 0 and "while any program has it open" in refused.message
    assert Path("open.cht").read_bytes() == earlier
    assert sorted(os.listdir()) == ["open.cht", "pixels.raw"]
