"""Start the dashboard so that only this machine can reach it, and it reaches nothing else.

`streamlit run app.py` reads the same settings from a copy in the clone's .streamlit folder.
"""

import socket
import sys
import tomllib
from pathlib import Path
from typing import Any

from careops.data.checks import check_count
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.settings import dotted

ADDRESS = "127.0.0.1"
_HERE = Path(__file__).parent


def serve(port: int | None = None, browser: bool = True) -> None:
    """Run until interrupted. With no port, take the first free one from 8501."""
    from streamlit.web import bootstrap

    options = settings() | ({} if browser else {"server.headless": True})
    if port is not None:
        options["server.port"] = _free(check_count("port", port, most=65535))
    keep_private()
    bootstrap.load_config_options(options)
    _warm_up()
    bootstrap.run(str(_HERE / "entry.py"), False, [], options)


def settings() -> dict[str, Any]:
    return dict(dotted(tomllib.loads((_HERE / "streamlit.toml").read_text(encoding="utf-8"))))


def keep_private() -> None:
    """Turn off what no setting does: uploads spooled to disk, and calls to an outside service."""
    from starlette.formparsers import MultiPartParser
    from streamlit import net_util

    MultiPartParser.spool_max_size = 0  # never roll over to a temporary file
    # Streamlit would look up this machine's address when a stranger knocks.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def _warm_up() -> None:
    """Load the libraries and make the examples now, and start on their answers."""
    import altair  # noqa: F401

    from careops import workflows
    from careops.dashboard import warm_up
    from careops.workflows.demo import example_files

    for subject in ("clinic", "surgery", "exchange"):
        example_files(subject)
    for name in dir(workflows):
        getattr(workflows, name)
    sys.setswitchinterval(0.001)  # or a busy thread holds up each of the browser's many requests
    warm_up.begin()


def _free(port: int) -> int:
    try:
        socket.create_server((ADDRESS, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Choose another with ",
            Parameter("port"),
            ".",
        ) from None
    return port
