"""The commands of docs/guide/recipes.md print what the page says they print."""
import os
import re
import subprocess

import pytest

from matching import BUILD, ROOT

RECIPES = (ROOT / "docs/guide/recipes.md").read_text().split("\n## ")[1:]


def blocks(text, kind):
    return "".join(re.findall(rf"```{kind}\n(.*?)```", text, re.DOTALL))


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.partition("\n")[0])
def test_recipe(recipe):
    os.symlink(ROOT / "sample_data", "sample_data")
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", blocks(recipe, "sh")], capture_output=True,
        text=True, env={**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
                        "GDAL_DRIVER_PATH": str(BUILD / "plugins")})
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == blocks(recipe, "text") != ""
