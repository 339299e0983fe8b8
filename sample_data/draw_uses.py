"""Usage: draw_uses.py PICTURE. Draws the README's picture from gdal_match's hits in the samples."""
import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch, Rectangle
from osgeo import gdal
from PIL import Image

SAMPLES = Path(__file__).resolve().parent
SCENE = SAMPLES / "scene.tif"
HIT_COLOUR, TRAINING_COLOUR, SYMBOL_COLOUR = "#ffd400", "#4fd8ff", "#d6188c"
TILE_SIDE, CORNER_SIDE = 256, 16


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int


def find(*arguments: object) -> list[Box]:
    printed = subprocess.check_output(["gdal_match", "-q", *map(str, arguments)], text=True)
    return [Box(*(int(row[column]) for column in Box._fields))
            for row in csv.DictReader(printed.splitlines())]


def show(axes: Any, path: Path) -> None:
    with Image.open(path) as image:
        axes.imshow(image.convert("RGBA"), extent=(0, image.width, image.height, 0))
    axes.set_axis_off()


def outline(axes: Any, box: Box, colour: str, margin: int = 0) -> None:
    axes.add_patch(Rectangle((box.x - margin, box.y - margin), box.width + 2 * margin,
                             box.height + 2 * margin, fill=False, color=colour, linewidth=2))


def show_template(axes: Any, path: Path, label: str) -> Any:
    """Puts the template and its label under a panel."""
    inset = axes.inset_axes([0, -0.29, 0.175, 0.25])
    show(inset, path)
    axes.text(0.21, -0.165, label, transform=axes.transAxes, va="center", fontsize=12)
    return inset


def draw_location(axes: Any) -> None:
    chip = SAMPLES / "chip_turned.png"
    [hit] = find("-orientations", chip, SCENE)
    axes.set_title("Where on the map is this picture?")
    show(axes, SCENE)
    outline(axes, hit, HIT_COLOUR)
    inset = show_template(axes, chip, "No coordinates, and turned:\nfound to the pixel")
    axes.add_artist(ConnectionPatch((0.5, 1), (hit.x, hit.y + hit.height), inset.transAxes,
                                    axes.transData, arrowstyle="-|>", color=HIT_COLOUR,
                                    linewidth=2, mutation_scale=16))


def draw_overlap(axes: Any, scratch: Path) -> None:
    """As in the recipe, the overlap follows from where the test tile's corner is found."""
    training, test = Box(130, 70, TILE_SIDE, TILE_SIDE), Box(280, 200, TILE_SIDE, TILE_SIDE)
    axes.set_title("Which training and test tiles overlap?")
    show(axes, SCENE)
    for name, tile, colour, label_y in [("training", training, TRAINING_COLOUR, 36),
                                        ("test", test, HIT_COLOUR, TILE_SIDE - 16)]:
        gdal.Translate(str(scratch / f"{name}.png"), str(SCENE), srcWin=list(tile))
        outline(axes, tile, colour)
        axes.text(tile.x + 12, tile.y + label_y, name, fontsize=11,
                  bbox={"color": colour, "pad": 2})
    [corner] = find("-template_srcwin", 0, 0, CORNER_SIDE, CORNER_SIDE, scratch / "test.png",
                    scratch / "training.png")
    axes.add_patch(Rectangle((training.x + corner.x, training.y + corner.y), TILE_SIDE - corner.x,
                             TILE_SIDE - corner.y, color="red", alpha=0.55, linewidth=0))
    show_template(axes, scratch / "test.png", "This test tile shares the red\npart with a "
                  "training tile")


def draw_symbols(axes: Any) -> None:
    symbol, sheet = SAMPLES / "symbol.png", SAMPLES / "map.tif"
    hits = find(symbol, sheet)
    axes.set_title("Where does this symbol occur?")
    show(axes, sheet)
    for hit in hits:
        outline(axes, hit, SYMBOL_COLOUR, margin=9)
    show_template(axes, symbol, f"Found {len(hits)} times,\non any background")


def main(picture: str) -> None:
    figure = Figure(figsize=(12, 4), dpi=100)
    figure.subplots_adjust(left=0.01, right=0.99, top=0.91, bottom=0.22, wspace=0.04)
    location, overlap, symbols = figure.subplots(1, 3)
    draw_location(location)
    with tempfile.TemporaryDirectory() as scratch:
        draw_overlap(overlap, Path(scratch))
    draw_symbols(symbols)
    for axes in location, overlap, symbols:
        axes.title.set(fontsize=13, fontweight="bold")
    figure.savefig(picture, pil_kwargs={"quality": 90, "subsampling": 0})


if __name__ == "__main__":
    gdal.UseExceptions()
    main(sys.argv[1])
