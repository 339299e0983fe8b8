"""The command line. gdal_match checks the values; here they are only told apart from rasters."""
import json
import subprocess
from dataclasses import dataclass, field
from functools import cache
from typing import Any

USAGE = """\
Usage: gdal_match_dask [options] <template> <raster>...
       gdal_match_dask [options] -t <template> [-t <template>]... <raster>...
       gdal_match_dask -shared [options] <raster>...

Runs gdal_match on a Dask cluster, and prints the same hits in the same order.

  --scheduler ADDRESS   Use this cluster, as in tcp://head:8786. Default: one on this machine.
  --window-pixels N     Cut larger rasters into windows of about N pixels. Default: 250000000.
  --locate-parts N      Spread -locate's pictures over N parts. Default: 1, since with more the
                        last digits can differ, and rarely the verdict on a doubtful picture.
  --shared-parts N      Spread -shared's rasters over N parts. Default: one for each worker.
  -q                    Show no progress and no hints.

All of gdal_match's search options work, as do -limit, -count, -stats, --config, -o, -georef and
-preview: see gdal_match --help. Files are written on this machine.
"""

# How many values each option takes. gdal_match says so for its own.
GENERAL_OPTIONS = {"--config": 2, "--debug": 1}
OWN_OPTIONS = {"--scheduler": 1, "--window-pixels": 1, "--locate-parts": 1, "--shared-parts": 1,
               "-q": 0, "--help": 0}
# These are for the gdal_match that writes the files, and not for the workers.
OUTPUT_OPTIONS = {"-o", "-of", "-f", "-lco", "-t_srs", "-georef", "-preview", "-overwrite"}
ALIASES = {"-h": "--help", "--quiet": "-q"}


class RequestError(Exception):
    """The search cannot be run, for the reason given."""


@dataclass
class Request:
    options: list[list[str]] = field(default_factory=list)  # each a name, then its values
    rasters: list[str] = field(default_factory=list)

    def every(self, name: str) -> list[list[str]]:
        return [option[1:] for option in self.options if option[0] == name]

    def has(self, name: str) -> bool:
        return bool(self.every(name))

    def values(self, name: str) -> list[str]:
        """Those of the option's last use, or none."""
        return self.every(name)[-1] if self.has(name) else []

    def whole_number(self, name: str) -> int | None:
        if not self.has(name):
            return None
        text = self.values(name)[0]
        if not text.isdecimal():
            raise RequestError(f"{name} needs a whole number, not '{text}'")
        return int(text)

    def search_arguments(self, *without: str) -> list[str]:
        return [word for option in self.options for word in option
                if option[0] not in {*OWN_OPTIONS, *OUTPUT_OPTIONS, *without}]

    def output_arguments(self) -> list[str]:
        return [word for option in self.options for word in option if option[0] in OUTPUT_OPTIONS]

    @property
    def needs_merging(self) -> bool:
        """Whether a later part can change or precede the hits of an earlier one."""
        return self.has("-best") or self.has("-locate")

    @property
    def needs_records(self) -> bool:
        return self.needs_merging or self.has("-shared") or bool(self.output_arguments())


@cache
def gdal_match_options() -> dict[str, Any]:
    return dict(json.loads(subprocess.run(["gdal_match", "--json-usage"], stdout=subprocess.PIPE,
                                          check=False).stdout))


def take_option(name: str, rest: list[str]) -> list[str]:
    """Pops the option's values off the end of `rest`."""
    count = (GENERAL_OPTIONS | OWN_OPTIONS).get(name)
    if count is None and name in gdal_match_options():
        if not gdal_match_options()[name]["query"] and name not in OUTPUT_OPTIONS:
            raise RequestError(f"{name} is not supported on a cluster")
        count = gdal_match_options()[name]["values"]
    if count is None:
        raise RequestError(f"unknown option {name}; see --help")
    if len(rest) < count:
        raise RequestError(f"{name} needs {count} value{'s' if count > 1 else ''}")
    return [name] + [rest.pop() for _ in range(count)]


def parse(arguments: list[str]) -> Request:
    request = Request()
    rest = arguments[::-1]
    while rest:
        word = rest.pop()
        if word == "--":
            request.rasters += rest[::-1]
            break
        if word.startswith("-"):
            request.options.append(take_option(ALIASES.get(word.lower(), word.lower()), rest))
        else:
            request.rasters.append(word)
    if request.rasters and not request.has("-t") and not request.has("-shared"):
        request.options.append(["-t", request.rasters.pop(0)])
    if not request.rasters and not request.has("--help"):
        raise RequestError("a template and a raster are needed; see --help")
    return request
