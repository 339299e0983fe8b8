"""Installs for real, as root, in a mount namespace whose changes vanish with it."""
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CHT_BUILD", ROOT / "build"))
MAKE = f"make -s -C {shlex.quote(str(ROOT))} BUILD={shlex.quote(os.path.relpath(BUILD, ROOT))}"
PLAIN_ENVIRONMENT = {"PATH": "/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin", "LC_ALL": "C.UTF-8"}
OVERLAY = """
mount -t tmpfs tmpfs "$1"
for folder in usr etc var; do
    mkdir "$1/$folder" "$1/$folder.work"
    mount -t overlay overlay -o "lowerdir=/$folder,upperdir=$1/$folder,workdir=$1/$folder.work" \
        "/$folder"
done
echo ready
read -r _
"""


@pytest.fixture
def shell(tmp_path):
    """Runs commands on a system without CHT, in a folder with the sample data."""
    layers, home = tmp_path / "layers", tmp_path / "home"
    layers.mkdir()
    home.mkdir()

    def run(command):
        done = subprocess.run(["nsenter", "--mount", f"--target={holder.pid}", "bash", "-ec",
                               f"cd; {command}"], env=PLAIN_ENVIRONMENT | {"HOME": str(home)},
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done.stdout

    with subprocess.Popen(["unshare", "--mount", "--propagation=private", "sh", "-ec", OVERLAY,
                           "sh", layers], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"ready\n", "this test needs root and overlayfs"
        root = shlex.quote(str(ROOT))
        run(f"cp {root}/sample_data/*.tif {root}/docs/examples/*.c .")
        run(f"dpkg --purge gdal-cht; {MAKE} uninstall")
        assert not knows_cht(run)
        yield run


def knows_cht(shell):
    """Through the driver, or through /vsicht/."""
    golden = shlex.quote(f"/vsicht/{min(ROOT.glob('tests/golden/valid/*.cht'))}")
    shown = shell(f"gdalinfo --formats; gdalinfo {golden} || true")
    return " CHT " in shown or "Size is" in shown


def checksums(info):
    return re.findall(r"Checksum=\d+", info)


def check_use(shell, setting=""):
    shell(f"{setting}\ngdal_translate -q scene.tif scene.cht")
    for name, driver in ("scene.cht", "CHT"), ("/vsicht/scene.cht", "GTiff"):
        info = shell(f"{setting}\ngdalinfo -checksum {name} 2>&1")
        assert info.startswith(f"Driver: {driver}/")
        assert checksums(info) == checksums(shell("gdalinfo -checksum scene.tif")) != []
    assert "COUNT=1" in shell(f"{setting}\ngdalinfo -mdd MATCH:chip.tif scene.cht")
    assert "scene.cht,chip.tif,412,230,64,64," in shell(f"{setting}\ngdal_match chip.tif scene.cht")
    assert "--scheduler" in shell(f"{setting}\ngdal_match_dask --help")
    found = shell(f"""{setting}
        eval "cc -std=c11 -Wall -Werror find_window.c -o find $(pkg-config --cflags --libs cht)"
        ./find scene.cht 412 230 64 64""")
    assert found == "412 230\n"
    found = shell(f"""{setting}
        eval "cc -std=c11 -Wall -Werror find_similar.c -o like $(pkg-config --cflags --libs cht)"
        ./like scene.cht -best 3 -orientations""").splitlines()
    assert len(found) == 3 and found[0].endswith(" r0 1.000")
    assert "libcht.so.1]" in shell("readelf -d find")


def check_manual_and_completion(shell, prefix):
    assert "-orientations" in shell("man gdal_match")
    assert "gdal_match" in shell(
        f"source {prefix}/share/bash-completion/completions/gdal_match; complete -p gdal_match")


def test_package(shell):
    package, = BUILD.glob("deb/*.deb")
    # Slim images tell dpkg to drop manuals.
    shell(f"dpkg --path-include='*' --install {shlex.quote(str(package))}")
    check_use(shell)
    check_manual_and_completion(shell, "/usr")

    major, minor, _ = shell("gdal-config --version").split(".", 2)
    assert re.search(rf"libgdal\w+ \(<< {major}\.{int(minor) + 1}~\)", shell("dpkg -s gdal-cht"))
    version = shell("pkg-config --modversion cht").strip()
    assert package.name.startswith(f"gdal-cht_{version}+gdal{major}.{minor}_")

    shell("dpkg --purge gdal-cht")
    assert not knows_cht(shell)


def test_clone_that_is_then_removed(shell):
    shell(f"git config --global safe.directory '*'; git clone -q {shlex.quote(ROOT.as_uri())} cht")
    printed = shell("make -s -C cht CFLAGS=-O0 KERNEL_CFLAGS=-Og install; rm -rf cht")
    assert "GDAL_DRIVER_PATH" not in printed
    check_use(shell)
    check_manual_and_completion(shell, "/usr/local")

    shell(f"{MAKE} uninstall")
    assert not knows_cht(shell)
    assert "libcht" not in shell("ldconfig -p")


def test_other_prefix_with_the_line_that_make_prints(shell):
    shell("mkdir -p 'my tools/bin'; chmod 700 'my tools/bin'")
    setting = shell(f'{MAKE} install PREFIX="$HOME/my tools"').splitlines()[-1]
    assert shell("stat -c %a 'my tools/bin' 'my tools/lib'").split() == ["700", "755"]
    assert not knows_cht(shell)
    check_use(shell, f"""{setting}
        export PATH="$HOME/my tools/bin:$PATH" LD_LIBRARY_PATH="$HOME/my tools/lib"
        export PKG_CONFIG_PATH="$HOME/my tools/lib/pkgconfig" """)

    shell(f'{MAKE} uninstall PREFIX="$HOME/my tools"')
    assert shell("find 'my tools' ! -type d") == ""


def test_destdir_takes_every_file(shell):
    shell(f'{MAKE} install DESTDIR="$HOME/stage"')
    staged = shell("cd stage; find . ! -type d").split()
    for name in "gdal_CHT.so", "gdal_vsicht.so":
        assert any(path.endswith(f"/gdalplugins/{name}") for path in staged)
    shell("cd /; for path in " + " ".join(staged) + '; do test ! -e "$path"; done')
    assert "stage" not in shell("cat stage/usr/local/lib/pkgconfig/cht.pc")

    shell(f'{MAKE} uninstall DESTDIR="$HOME/stage"')
    assert shell("find stage ! -type d") == ""
