"""pip builds the package from a git URL, and the examples in the docs run with it."""

import subprocess
from pathlib import Path

from installed import README_OUTPUT, ROOT, examples, install, run


def test_pip_installs_it_from_git(scene_path):
    # A repository of the working tree, which may have changes that its own has not.
    git = ["git", "--git-dir=repository", f"--work-tree={ROOT}", "-c", "user.name=test", "-c",
           "user.email=test@localhost"]
    subprocess.run(["git", "init", "-q", "--bare", "repository"], check=True)
    subprocess.run([*git, "add", "--all"], check=True)
    subprocess.run([*git, "commit", "-qm", "Test"], check=True)
    # Without optimisation, it compiles in a fraction of the time.
    python = install(f"git+file://{Path.cwd()}/repository", CFLAGS="-O0",
                     KERNEL_CFLAGS="-O0 -DCHT_SANITIZED")
    assert run(python, "-c", examples("README.md")) == README_OUTPUT
    assert "r270" in run(python, "-c", examples("docs/guide/python.md"))
