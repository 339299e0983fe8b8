"""Usage: publish.py FOLDER. Puts each NAME.md between the docs' `<!-- bench NAME -->` markers."""
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SECTION = re.compile(r"(<!-- bench ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def main(results):
    def fill(section):
        measured = results / f"{section[2]}.md"
        if not measured.exists():
            print(f"Left as it was, since it has not been measured: {section[2]}")
            return section[0]
        return f"{section[1]}\n{measured.read_text()}\n{section[3]}"

    for page in ROOT / "README.md", *ROOT.glob("docs/*/*.md"):
        page.write_text(SECTION.sub(fill, page.read_text()))
    for chart in results.glob("*.svg"):
        shutil.copy(chart, ROOT / "docs/images")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
