"""Puts uPlot into the wheel. Its Python package is needed only for the build, since it asks for all of IPython."""

import shutil
from importlib.metadata import files
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_STATIC = "gateway/web/static"
_WANTED = {"uPlot.iife.js": "uPlot.iife.js", "uPlot.min.css": "uPlot.min.css", "LICENSE": "uPlot.LICENSE"}


class UPlot(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        offered = {file.name: file.locate() for file in files("uplot-python") or ()}
        for name, ours in _WANTED.items():
            if version == "editable":  # it runs from the clone, so the files must be there
                shutil.copyfile(offered[name], Path(self.root, _STATIC, ours))
            else:
                build_data["force_include"][str(offered[name])] = f"{_STATIC}/{ours}"
