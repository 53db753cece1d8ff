"""A chart as SVG, for a report that has no script."""

import json
import subprocess
import sys
from functools import cache
from typing import Any

from careops.data.labels import printable
from careops.report.document import Chart

_WIDTH = 680
_APART = (
    "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.vegalite_to_svg("
    "sys.stdin.read(), allowed_base_urls=[]).encode())"
)


def svg(block: Chart) -> str:
    """Empty if a limit on memory keeps the renderer from starting."""
    spec = block.spec()
    spec["config"] = spec.get("config", {}) | {
        "font": "Liberation Sans, Arial, Helvetica, sans-serif",
        "view": {
            "continuousWidth": _WIDTH,
            "discreteWidth": _WIDTH,
            "continuousHeight": 280,
            "stroke": None,
        },
        "axis": {"labelFontSize": 12, "titleFontSize": 12, "gridColor": "#eceef1"},
        "legend": {"labelFontSize": 12, "titleFontSize": 12, "labelLimit": 320},
    }
    if _address_space_is_limited():
        return _drawn_apart(_printable(spec)) if _can_draw_apart() else ""
    import vl_convert

    return vl_convert.vegalite_to_svg(_printable(spec), allowed_base_urls=[])


def _address_space_is_limited() -> bool:
    """The renderer reserves many gigabytes, and aborts the whole process if it cannot."""
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


@cache
def _can_draw_apart() -> bool:
    return bool(_drawn_apart({"mark": "point", "data": {"values": []}}))


def _drawn_apart(spec: dict[str, Any]) -> str:
    line = [sys.executable, "-c", _APART]
    done = subprocess.run(line, input=json.dumps(spec).encode(), capture_output=True, check=False)
    return "" if done.returncode else done.stdout.decode()


def _printable(spec: Any) -> Any:
    """A control character in a label makes vl-convert abort the whole process."""
    if isinstance(spec, dict):
        return {_printable(key): _printable(each) for key, each in spec.items()}
    if isinstance(spec, list | tuple):
        return [_printable(each) for each in spec]
    return printable(spec) if isinstance(spec, str) else spec
